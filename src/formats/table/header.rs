//! Finding columns by name, whatever their letter case and punctuation.

use super::Row;
use crate::formats::DecodeError;
use crate::formats::text::{fold, folded, quote};
use crate::location::LengthUnit;

/// Units that a heading may end in, beside the lengths that are read. Some are known only to be refused.
const OTHER_UNITS: [&str; 13] =
    ["%", "percent", "pct", "s", "sec", "seconds", "ms", "km", "cm", "mm", "yd", "rad", "radians"];
const DEGREES: [&str; 3] = ["°", "deg", "degrees"];
/// What else may be said of a latitude or a longitude without changing its meaning.
const PLAIN_ANGLE: [&str; 17] = [
    "", "degree", "decimal", "dec", "dd", "wgs", "84", "wgs84", "epsg", "4326", "gps", "n", "north", "e",
    "east", "x", "y",
];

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
        names.iter().any(|name| self.keys.iter().any(|key| key.chars().eq(folded(name))))
    }

    /// Metres unless the heading says otherwise.
    pub fn length_unit(&self) -> Result<LengthUnit, DecodeError> {
        let unit = self.unit.as_deref().map_or(Some(LengthUnit::Metre), length_unit);
        unit.ok_or_else(|| self.wrong_unit("m, ft or us-ft"))
    }

    /// Refuses a latitude or a longitude in radians, in another datum or counted westward.
    pub fn check_degrees(&self) -> Result<(), DecodeError> {
        let mut words = self.unit.as_deref().unwrap_or_default().split(|c: char| !c.is_alphanumeric());
        let is_plain = words.all(|word| is_among(word, &DEGREES) || is_among(word, &PLAIN_ANGLE));
        if is_plain { Ok(()) } else { Err(self.wrong_unit("degrees, and say so in the heading")) }
    }

    pub fn wrong_unit(&self, wanted: &str) -> DecodeError {
        let (heading, unit) = (quote(&self.heading), quote(self.unit.as_deref().unwrap_or_default()));
        DecodeError::unsupported(format!("the column {heading} is in {unit}; give it in {wanted}"))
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

    /// Whether a row says the same again, as it does where two files were joined.
    pub(super) fn is_repeated_by(&self, row: &Row) -> bool {
        self.0.iter().all(|column| row.cell(column.index) == column.heading)
    }

    /// Adopts a row of units. False if this is not one.
    ///
    /// Beside degrees, any word counts as a unit: one that is not known must be refused, not missed.
    pub(super) fn take_units(&mut self, row: &Row) -> bool {
        let cells = || row.cells().map(|cell| cell.trim_matches(['(', ')', '[', ']'])).enumerate();
        let units = || cells().filter(|(_, unit)| !matches!(*unit, "" | "-"));
        let is_units = units().all(|(_, unit)| unit.split(' ').next().is_some_and(is_unit))
            || units().any(|(_, unit)| is_among(unit, &DEGREES))
                && units().all(|(_, unit)| !unit.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
        for (index, unit) in units().filter(|_| is_units) {
            let Some(column) = self.0.get_mut(index) else { break };
            let differs = |own: &String| length_unit(own) != length_unit(unit);
            let other = column.unit.take().filter(differs);
            column.unit = Some(other.map_or(unit.to_owned(), |own| format!("{own} and {unit}")));
        }
        is_units
    }
}

/// A unit with a digit, such as `0.1 m`, is none of ours.
fn length_unit(word: &str) -> Option<LengthUnit> {
    LengthUnit::from_label(word).filter(|_| !word.contains(|c: char| c.is_ascii_digit()))
}

fn is_unit(word: &str) -> bool {
    length_unit(word).is_some() || is_among(word, &DEGREES) || is_among(word, &OTHER_UNITS)
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| word.eq_ignore_ascii_case(known))
}
