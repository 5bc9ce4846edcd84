//! What goes around and between the encoded answers of a batch.

use std::io::{self, Write};

use super::{csv, geojson};
use crate::location::Format;

/// The form of a whole output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Format(Format),
    /// JSON answers in one array, not one a line.
    JsonArray,
}

impl Target {
    pub fn format(self) -> Format {
        match self {
            Self::Format(format) => format,
            Self::JsonArray => Format::Json,
        }
    }
}

pub struct Writer<W> {
    out: W,
    target: Target,
    is_first: bool,
}

impl<W: Write> Writer<W> {
    pub fn begin(mut out: W, target: Target) -> io::Result<Self> {
        let mut opening = Vec::new();
        match target {
            Target::JsonArray => opening.push(b'['),
            Target::Format(Format::Geojson) => opening.extend(geojson::OPENING),
            Target::Format(Format::Csv) => csv::write_header(&mut opening),
            Target::Format(_) => {}
        }
        out.write_all(&opening)?;
        Ok(Self { out, target, is_first: true })
    }

    pub fn item(&mut self, encoded: &[u8]) -> io::Result<()> {
        if encoded.is_empty() {
            return Ok(());
        }
        let (before, after) = match (self.target, std::mem::take(&mut self.is_first)) {
            (Target::JsonArray, false) => (",", ""),
            (Target::Format(Format::Geojson), is_first) => (if is_first { "\n" } else { ",\n" }, ""),
            (Target::Format(Format::Json | Format::E2 | Format::Gad), _) => ("", "\n"),
            _ => ("", ""),
        };
        [before.as_bytes(), encoded, after.as_bytes()].iter().try_for_each(|part| self.out.write_all(part))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self.target {
            Target::JsonArray => self.out.write_all(b"]")?,
            Target::Format(Format::Geojson) => self.out.write_all(geojson::CLOSING)?,
            Target::Format(_) => {}
        }
        self.out.flush()
    }
}
