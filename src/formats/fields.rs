//! A fix from named values: JSON keys, CSV columns and query parameters have the same names.

use super::DecodeError;
use super::number::{self, DecimalMark};
use super::table::{Column, Header};
use super::text::{closest, fold, quote};
use crate::location::{
    Altitude, Confidence, Fix, Geodetic, LatLon, LengthUnit, Original, Provenance, Shape, Warning,
    WarningCode,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Id,
    Latitude,
    Longitude,
    Altitude,
    HorizontalUncertainty,
    VerticalUncertainty,
    Confidence,
    VerticalConfidence,
    Method,
}

impl Field {
    const ALL: [Self; 9] = [
        Self::Id,
        Self::Latitude,
        Self::Longitude,
        Self::Altitude,
        Self::HorizontalUncertainty,
        Self::VerticalUncertainty,
        Self::Confidence,
        Self::VerticalConfidence,
        Self::Method,
    ];

    /// The proper name first. "Elevation", "height" and "z" are no names for an altitude, since
    /// they often mean another datum.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Id => &["id"],
            Self::Latitude => &["latitude", "lat"],
            Self::Longitude => &["longitude", "lon", "lng", "long"],
            Self::Altitude => &["altitude", "alt"],
            Self::HorizontalUncertainty => &["horizontalUncertainty"],
            Self::VerticalUncertainty => &["verticalUncertainty"],
            Self::Confidence => &["confidence"],
            Self::VerticalConfidence => &["verticalConfidence"],
            Self::Method => &["method"],
        }
    }

    fn name(self) -> &'static str {
        self.names()[0]
    }

    fn named(name: &str) -> Option<Self> {
        let exact = Self::ALL.into_iter().find(|field| field.name() == name);
        exact.or_else(|| {
            let name = fold(name);
            Self::ALL
                .into_iter()
                .find(|field| field.names().iter().any(|known| known.eq_ignore_ascii_case(&name)))
        })
    }

    fn is_length(self) -> bool {
        matches!(self, Self::Altitude | Self::HorizontalUncertainty | Self::VerticalUncertainty)
    }
}

/// The values of one fix, gathered by name.
#[derive(Debug, Default)]
pub struct Fields<'a> {
    values: [Option<(&'a str, LengthUnit)>; Field::ALL.len()],
    mark: DecimalMark,
    unknown_names: Vec<&'a str>,
}

impl<'a> Fields<'a> {
    pub fn from_pairs(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, DecodeError> {
        let mut fields = Self::default();
        for (name, value) in pairs {
            match Field::named(name) {
                Some(field) if fields.values[field as usize].is_some() => {
                    return Err(DecodeError::invalid_value(format!(
                        "{} is given twice; give it once",
                        field.name()
                    )));
                }
                Some(field) => fields.values[field as usize] = Some((value, LengthUnit::Metre)),
                None => fields.unknown_names.push(name),
            }
        }
        Ok(fields)
    }

    fn text(&self, field: Field) -> Option<&'a str> {
        self.values[field as usize].map(|(text, _)| text).filter(|text| !text.is_empty())
    }

    fn number(&self, field: Field) -> Result<Option<f64>, DecodeError> {
        let Some((text, unit)) = self.values[field as usize].filter(|(text, _)| !number::is_blank(text))
        else {
            return Ok(None);
        };
        let number = if field.is_length() {
            number::length(text, self.mark, unit)
        } else {
            number::parse(text.trim_end_matches(['°', '%', ' ']), self.mark)
        };
        number.map(Some).map_err(|cause| DecodeError::invalid_value(format!("the {} {cause}", field.name())))
    }

    fn confidence(&self, field: Field) -> Result<Option<Confidence>, DecodeError> {
        let is_word = |text: &str| text.trim().starts_with(char::is_alphabetic) && !number::is_blank(text);
        if self.text(field).is_some_and(is_word) {
            return Ok(Some(Confidence::Unknown));
        }
        Ok(self.number(field)?.map(Confidence::stated))
    }

    /// `None` if both latitude and longitude are empty.
    pub fn geodetic(&self) -> Result<Option<Geodetic>, DecodeError> {
        let origin = match (self.number(Field::Latitude)?, self.number(Field::Longitude)?) {
            (Some(latitude), Some(longitude)) => LatLon::new(latitude, longitude)?,
            (None, None) => return Ok(None),
            _ => return Err(no_position()),
        };
        let geodetic = Geodetic {
            shape: Shape::from_radius(self.number(Field::HorizontalUncertainty)?),
            altitude: self.number(Field::Altitude)?.map(Altitude),
            vertical_uncertainty: self.number(Field::VerticalUncertainty)?,
            confidence: self.confidence(Field::Confidence)?.unwrap_or(Confidence::Missing),
            vertical_confidence: self.confidence(Field::VerticalConfidence)?,
            ..Geodetic::at(origin)
        };
        Ok(Some(geodetic.checked()?))
    }

    pub fn to_fix(&self, original: Original) -> Result<Fix, DecodeError> {
        let mut fix = Fix::new(Some(self.geodetic()?.ok_or_else(no_position)?), original);
        fix.id = self.text(Field::Id).map(str::to_owned);
        if fix.id.as_ref().is_some_and(|id| !id.is_ascii())
            && std::str::from_utf8(&fix.original.bytes).is_err()
        {
            let message = "The input is not UTF-8, so the id was read as Windows-1252; save it as UTF-8.";
            fix.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
        }
        fix.method = self.text(Field::Method).map(|method| method.trim().to_owned());
        if fix.method.as_deref().is_some_and(Provenance::is_tower_method) {
            fix.provenance = Provenance::Tower;
        }
        fix.warnings.extend(self.unknown_names.iter().take(32).find_map(|name| self.misspelling(name)));
        Ok(fix)
    }

    /// Other names are the sender's own business, unless one looks like a field that is missing.
    fn misspelling(&self, name: &str) -> Option<Warning> {
        let missing = Field::ALL.into_iter().filter(|field| field.is_length() || *field == Field::Confidence);
        let missing = missing.filter(|field| self.values[*field as usize].is_none()).map(Field::name);
        let meant = closest(name.get(..name.len().min(40))?, missing)?;
        Some(Warning::new(
            WarningCode::IRREGULAR_INPUT,
            format!("{} was ignored; did you mean {meant}?", quote(name)),
        ))
    }
}

fn no_position() -> DecodeError {
    DecodeError::invalid_value("a fix needs both latitude and longitude, in degrees")
}

/// Where a table keeps each field.
#[derive(Debug, Clone)]
pub struct FieldColumns {
    known: Vec<(Field, Column, LengthUnit)>,
    others: Vec<String>,
}

impl FieldColumns {
    pub const WANTED: &str = "latitude and longitude columns";

    pub fn is_header(header: &Header) -> bool {
        header.has(Field::Latitude.names()) && header.has(Field::Longitude.names())
    }

    pub fn find(header: &Header) -> Result<Self, DecodeError> {
        let mut known = Vec::new();
        for field in Field::ALL {
            if let Some(column) = header.column(field.names())? {
                let unit = if field.is_length() { column.length_unit()? } else { LengthUnit::Metre };
                known.push((field, column, unit));
            }
        }
        let others =
            header.columns().iter().filter(|column| known.iter().all(|(_, used, _)| used != *column));
        let others = others.map(|column| column.heading.clone()).collect();
        Ok(Self { known, others })
    }

    pub fn read<'a>(&'a self, row: &'a super::table::Row) -> Fields<'a> {
        let unknown_names = self.others.iter().map(String::as_str).collect();
        let mut fields = Fields { mark: row.mark, unknown_names, ..Fields::default() };
        for (field, column, unit) in &self.known {
            fields.values[*field as usize] = Some((row.text(column).unwrap_or_default(), *unit));
        }
        fields
    }
}
