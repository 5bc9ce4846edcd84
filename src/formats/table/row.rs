//! The cells of one row.

use bytes::Bytes;

use super::Column;
use crate::formats::DecodeError;
use crate::formats::number::{self, DecimalMark};
use crate::formats::stream::DOS_END;
use crate::formats::text::quote;

#[derive(Debug, Clone, Default)]
pub struct Row {
    /// From 1, as an editor or a spreadsheet counts.
    pub line: u64,
    /// The row as it arrived; for a spreadsheet, its cells joined by tabs.
    pub bytes: Bytes,
    pub mark: DecimalMark,
    text: String,
    ends: Vec<usize>,
}

impl Row {
    pub(super) fn with_capacity(line: u64, length: usize) -> Self {
        Self { line, text: String::with_capacity(length), ends: Vec::with_capacity(16), ..Self::default() }
    }

    pub(super) fn push(&mut self, cell: &str) {
        // Fixed-width exports pad with NUL.
        let is_padding = |c: char| c.is_whitespace() || c == '\0' || c == char::from(DOS_END);
        self.text.push_str(cell.trim_matches(is_padding));
        self.ends.push(self.text.len());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Every cell, trimmed.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|index| self.cell(index))
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn cell(&self, index: usize) -> &str {
        let Some(end) = self.ends.get(index) else { return "" };
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..*end]
    }

    /// `None` for an empty cell.
    pub fn text(&self, column: &Column) -> Option<&str> {
        Some(self.cell(column.index)).filter(|cell| !cell.is_empty())
    }

    /// An id or a label. Data tools write the whole number 7 as 7.0, which must still match a 7.
    pub fn label(&self, column: &Column) -> Option<&str> {
        let text = self.text(column)?;
        Some(text.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(text))
    }

    /// `None` for an empty cell, or one that says "n/a" or the like.
    pub fn number(&self, column: &Column) -> Result<Option<f64>, DecodeError> {
        self.read(column, |cell| number::parse(cell, self.mark))
    }

    /// The same in metres, by the unit in the cell or the heading.
    pub fn length(&self, column: &Column) -> Result<Option<f64>, DecodeError> {
        let unit = column.length_unit()?;
        self.read(column, |cell| number::length(cell, self.mark, unit))
    }

    fn read(
        &self,
        column: &Column,
        parse: impl Fn(&str) -> Result<f64, String>,
    ) -> Result<Option<f64>, DecodeError> {
        let cell = self.text(column).filter(|cell| !number::is_blank(cell));
        cell.map(parse).transpose().map_err(|cause| {
            DecodeError::invalid_value(format!("in the column {}, {cause}", quote(&column.heading)))
        })
    }
}
