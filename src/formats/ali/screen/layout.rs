//! A layout file: where a centre's screens hold each field.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use serde::Deserialize;

use crate::formats::ali::field::Field;
use crate::formats::ali::frame::LONGEST_TEXT;
use crate::formats::ali::number::Notation;
use crate::formats::text;
use crate::location::DisplayUnit;

const NENA_SAMPLE: &[u8] = include_bytes!("../../../../schemas/layouts/nena-sample.toml");

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    #[serde(default = "first_version")]
    version: u32,
    /// The digits between a frame's type and its text.
    #[serde(default = "two_digits")]
    pub position_digits: usize,
    /// The lines of an empty screen, for writing one.
    #[serde(default)]
    pub(super) background: Vec<String>,
    pub(super) fields: BTreeMap<Field, Slot>,
    #[serde(default)]
    pub(super) numbers: Notation,
    #[serde(default)]
    pub(super) height: HeightLine,
}

/// A field's place. Lines and columns count from 1, and offsets from 0.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Slot {
    pub label: Option<String>,
    line: Option<NonZeroU16>,
    column: Option<NonZeroU16>,
    offset: Option<u16>,
    width: Option<NonZeroU16>,
    /// The value goes on for this many characters at the start of the next line.
    pub wrap: u16,
    pub align: Align,
    /// How a phone number is written, with `#` for each digit.
    pub pattern: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Align {
    #[default]
    Left,
    Right,
}

/// A fixed place, counted from 0.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Cell { line: usize, column: usize },
    Offset(usize),
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct HeightLine {
    pub mode: Mode,
    pub units: DisplayUnit,
    pub width: Option<usize>,
    line: Option<NonZeroU16>,
    column: Option<NonZeroU16>,
    offset: Option<u16>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    /// A new last line.
    #[default]
    Append,
    /// Over blank columns, so that the length stays.
    Overwrite,
}

impl Layout {
    pub fn built_in(name: &str) -> Option<Self> {
        (name == "nena-sample").then(|| Self::parse(NENA_SAMPLE).ok()).flatten()
    }

    /// Reads a layout file.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let layout: Self = toml::from_str(&text::decode_lines(bytes)).map_err(|error| error.to_string())?;
        layout.check()?;
        Ok(layout)
    }

    fn check(&self) -> Result<(), String> {
        if self.version != 1 {
            return Err(format!("this zgate reads layouts of version 1, not {}", self.version));
        }
        if !(2..=3).contains(&self.position_digits) {
            return Err("position_digits must be 2 or 3".into());
        }
        if !self.background.iter().all(|line| is_printable(line)) {
            return Err("background lines may hold only printable ASCII".into());
        }
        if let Some(missing) =
            [Field::Latitude, Field::Longitude].iter().find(|field| !self.fields.contains_key(field))
        {
            return Err(format!("[fields] must say where the {} is", missing.name()));
        }
        for (field, slot) in &self.fields {
            slot.check(*field).map_err(|fault| format!("[fields] {}: {fault}", field.name()))?;
            if let Some((other, _)) = self.fields.range(..field).find(|(_, other)| slot.collides_with(other))
            {
                return Err(format!(
                    "[fields] {} and {} are in the same place; move one",
                    other.name(),
                    field.name()
                ));
            }
        }
        let HeightLine { mode, line, column, offset, .. } = self.height;
        match (mode, self.height.place()) {
            (_, None) if line.or(column).is_some() => Err("[height] needs line and column together".into()),
            (_, Some(_)) if line.is_some() && offset.is_some() => {
                Err("[height] takes a line or an offset, not both".into())
            }
            (Mode::Append, Some(_)) => Err("[height] has a place, so it needs mode = \"overwrite\"".into()),
            (Mode::Overwrite, None) if !self.fields.contains_key(&Field::Altitude) => {
                Err("[height] overwrites after the Z field, so [fields] needs an altitude".into())
            }
            _ => Ok(()),
        }
    }
}

impl Slot {
    pub fn line(&self) -> Option<usize> {
        self.line.map(from_zero)
    }

    pub fn place(&self) -> Option<Place> {
        place(self.line, self.column, self.offset)
    }

    pub fn width(&self) -> Option<usize> {
        self.width.map(|width| width.get().into()).or(self.pattern.as_ref().map(String::len))
    }

    fn check(&self, field: Field) -> Result<(), &'static str> {
        let numbers = [self.line, self.column, self.width].into_iter().flatten().map(NonZeroU16::get);
        let faults = [
            (field.is_derived(), "this is part of the height line; see [height]"),
            (
                self.label
                    .iter()
                    .chain(&self.pattern)
                    .any(|text| text.trim().is_empty() || !is_printable(text)),
                "a label or pattern must be printable ASCII",
            ),
            (
                self.offset.is_some() && self.line.or(self.column).is_some(),
                "give line and column, or offset, not both",
            ),
            (self.column.is_some() && self.line.is_none(), "a column needs a line"),
            (
                self.label.is_none() && self.place().is_none(),
                "give a label, or line and column, or an offset",
            ),
            (self.place().is_some() && self.width().is_none(), "a column or an offset needs a width"),
            (
                self.wrap > 0 && (self.column.is_none() || field.is_measure()),
                "only text at a line and column can wrap",
            ),
            (
                field.is_coordinate() && self.width().is_some_and(|width| width < 8),
                "a coordinate needs a width of at least 8",
            ),
            (
                numbers
                    .chain(self.offset)
                    .chain([self.wrap])
                    .any(|number| usize::from(number) > LONGEST_TEXT),
                "a screen has only 511 characters",
            ),
        ];
        faults.into_iter().find(|(found, _)| *found).map_or(Ok(()), |(_, fault)| Err(fault))
    }

    fn collides_with(&self, other: &Self) -> bool {
        let overlap =
            |a: usize, b: usize| a < b + other.width().unwrap_or(0) && b < a + self.width().unwrap_or(0);
        match (self.place(), other.place()) {
            (Some(Place::Offset(a)), Some(Place::Offset(b))) => overlap(a, b),
            (Some(Place::Cell { line, column: a }), Some(Place::Cell { line: same, column: b })) => {
                line == same && overlap(a, b)
            }
            _ => self.label.is_some() && self.label == other.label && self.line == other.line,
        }
    }
}

impl HeightLine {
    pub fn place(&self) -> Option<Place> {
        place(self.line, self.column, self.offset)
    }
}

fn place(line: Option<NonZeroU16>, column: Option<NonZeroU16>, offset: Option<u16>) -> Option<Place> {
    let cell = line
        .zip(column)
        .map(|(line, column)| Place::Cell { line: from_zero(line), column: from_zero(column) });
    cell.or(offset.map(|offset| Place::Offset(offset.into())))
}

fn from_zero(count: NonZeroU16) -> usize {
    usize::from(count.get() - 1)
}

fn is_printable(text: &str) -> bool {
    text.bytes().all(|byte| (b' '..=b'~').contains(&byte))
}

fn first_version() -> u32 {
    1
}

fn two_digits() -> usize {
    2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistake_in_a_layout_is_named() {
        let start =
            "[fields]\nlatitude = { label = 'Y=' }\nlongitude = { line = 1, column = 1, width = 11 }\n";
        for (more, message) in [
            ("altitud = { label = 'Z=' }", "unknown variant `altitud`"),
            ("altitude = { line = 2, column = 1 }", "altitude: a column or an offset needs a width"),
            (
                "altitude = { line = 1, column = 11, width = 5 }",
                "longitude and altitude are in the same place",
            ),
            ("horizontal_uncertainty = { offset = 20 }", "] uncertainty: a column or an offset needs"),
            ("altitude = { line = 0, column = 1, width = 5 }", "nonzero"),
            ("[height]\nmode = 'overwrite'", "needs an altitude"),
        ] {
            let error = Layout::parse(format!("{start}{more}").as_bytes()).unwrap_err();
            assert!(error.contains(message), "{error}");
        }
    }
}
