//! Finding columns by name, whatever their letter case and punctuation.

use crate::formats::DecodeError;
use crate::formats::text::{fold, quote};
use crate::location::LengthUnit;

/// Units other than lengths that a heading may end in.
const OTHER_UNITS: [&str; 10] = ["%", "°", "deg", "degrees", "percent", "pct", "s", "sec", "seconds", "ms"];

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub index: usize,
    /// The heading as written.
    pub heading: String,
    /// What the heading says in brackets or as its last word, or a row of units says below it.
    pub unit: Option<String>,
    /// The folded heading, with its unit and without.
    keys: [String; 2],
}

impl Column {
    pub fn new(index: usize, heading: &str) -> Self {
        let heading = heading.trim();
        let bracketed =
            heading.strip_suffix([')', ']', '）']).and_then(|rest| rest.rsplit_once(['(', '[', '（']));
        let last_word = heading.rsplit_once([' ', '_']).filter(|(_, word)| is_unit(word));
        let (name, unit) =
            bracketed.or(last_word).map_or((heading, None), |(name, unit)| (name, Some(unit.trim())));
        Self {
            index,
            heading: heading.to_owned(),
            unit: unit.map(str::to_owned),
            keys: [fold(heading), fold(name)],
        }
    }

    pub fn is_named(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.keys.contains(&fold(name)))
    }

    /// Metres unless the heading says otherwise.
    pub fn length_unit(&self) -> Result<LengthUnit, DecodeError> {
        self.unit.as_deref().map_or(Some(LengthUnit::Metre), LengthUnit::from_label).ok_or_else(|| {
            let unit = quote(self.unit.as_deref().unwrap_or_default());
            DecodeError::unsupported(format!(
                "the column {} is in {unit}; use m, ft or us-ft",
                quote(&self.heading)
            ))
        })
    }
}

#[derive(Debug, Clone)]
pub struct Header(Vec<Column>);

impl Header {
    pub fn new<'a>(headings: impl Iterator<Item = &'a str>) -> Self {
        Self(headings.enumerate().map(|(index, heading)| Column::new(index, heading)).collect())
    }

    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    pub(super) fn width(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.0.iter().any(|column| column.is_named(names))
    }

    /// The one column that has any of these names. Two are an error.
    pub fn column(&self, names: &[&str]) -> Result<Option<Column>, DecodeError> {
        let mut found = self.0.iter().filter(|column| column.is_named(names));
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => Err(DecodeError::malformed(format!(
                "the columns {} and {} mean the same; remove or rename one",
                quote(&one.heading),
                quote(&other.heading)
            ))),
            (one, _) => Ok(one.cloned()),
        }
    }

    /// Adopts a row that holds nothing but units. False if this is not one.
    pub(super) fn take_units<'a>(&mut self, cells: impl Iterator<Item = &'a str>) -> bool {
        let units: Vec<&str> = cells.map(|cell| cell.trim_matches(['(', ')', '[', ']'])).collect();
        let only_units = units.iter().all(|unit| matches!(*unit, "" | "-") || is_unit(unit));
        if only_units {
            for (column, unit) in self.0.iter_mut().zip(units).filter(|(_, unit)| is_unit(unit)) {
                column.unit = Some(unit.to_owned());
            }
        }
        only_units
    }
}

fn is_unit(word: &str) -> bool {
    let is_length = !word.contains(|c: char| c.is_ascii_digit()) && LengthUnit::from_label(word).is_some();
    is_length || OTHER_UNITS.iter().any(|unit| word.eq_ignore_ascii_case(unit))
}
