//! The cells of one row.

use bytes::Bytes;

use super::Column;
use crate::formats::DecodeError;
use crate::formats::number::{self, DecimalMark};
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
        self.text.push_str(cell.trim());
        self.ends.push(self.text.len());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Every cell, trimmed.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|index| self.cell(index))
    }

    fn cell(&self, index: usize) -> &str {
        let Some(end) = self.ends.get(index) else { return "" };
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..*end]
    }

    /// `None` for an empty cell.
    pub fn text(&self, column: &Column) -> Option<&str> {
        Some(self.cell(column.index)).filter(|cell| !cell.is_empty())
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
