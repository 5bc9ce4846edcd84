//! A fix from named values: JSON keys, CSV columns and query parameters have the same names.

use std::borrow::Cow;

use super::DecodeError;
use super::number::{self, DecimalMark};
use super::table::{Column, Header, Row};
use super::text::{closest, fold, is_guessed, quote};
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

    pub fn named(name: &str) -> Option<Self> {
        let exact = Self::ALL.into_iter().find(|field| field.name() == name);
        exact.or_else(|| {
            let name = fold(name);
            Self::ALL
                .into_iter()
                .find(|field| field.names().iter().any(|known| known.eq_ignore_ascii_case(&name)))
        })
    }

    fn is_text(self) -> bool {
        matches!(self, Self::Id | Self::Method)
    }

    fn is_length(self) -> bool {
        matches!(self, Self::Altitude | Self::HorizontalUncertainty | Self::VerticalUncertainty)
    }
}

/// A name that was ignored, and the missing field that it looks like.
type Slip<'a> = (&'a str, &'static str);

/// Other names are the sender's own business, unless one looks like a number that is missing.
fn find_slip<'a>(others: impl Iterator<Item = &'a str>, has: impl Fn(Field) -> bool) -> Option<Slip<'a>> {
    let is_missing = |field: &Field| !field.is_text() && *field != Field::VerticalConfidence && !has(*field);
    let missing = || Field::ALL.into_iter().filter(is_missing).map(Field::name);
    others.take(32).find_map(|name| Some((name, closest(name, missing())?)))
}

/// The values of one fix, gathered by name.
#[derive(Debug, Default)]
pub struct Fields<'a> {
    values: [Option<(&'a str, LengthUnit)>; Field::ALL.len()],
    mark: DecimalMark,
    slip: Option<Slip<'a>>,
}

impl<'a> Fields<'a> {
    pub fn from_pairs(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, DecodeError> {
        let (mut fields, mut others) = (Self::default(), Vec::new());
        for (name, value) in pairs {
            match Field::named(name) {
                Some(field) if fields.values[field as usize].is_some() => {
                    return Err(DecodeError::invalid_value(format!(
                        "{} is given twice; give it once",
                        field.name()
                    )));
                }
                Some(field) => fields.values[field as usize] = Some((value, LengthUnit::Metre)),
                None => others.push(name),
            }
        }
        fields.slip = find_slip(others.into_iter(), |field| fields.values[field as usize].is_some());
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

    fn coordinate(&self, field: Field) -> Result<f64, DecodeError> {
        self.number(field)?.ok_or_else(|| {
            let state = if self.values[field as usize].is_some() { "empty" } else { "missing" };
            let slip = self.slip.filter(|(_, meant)| *meant == field.name());
            let slip = slip.map(|(name, _)| format!(" (is it {}?)", quote(name))).unwrap_or_default();
            DecodeError::invalid_value(format!(
                "the {} is {state}{slip}; a fix needs both latitude and longitude, in degrees",
                field.name()
            ))
        })
    }

    fn geodetic(&self) -> Result<Geodetic, DecodeError> {
        let origin = LatLon::new(self.coordinate(Field::Latitude)?, self.coordinate(Field::Longitude)?)?;
        let geodetic = Geodetic {
            shape: Shape::from_radius(self.number(Field::HorizontalUncertainty)?),
            altitude: self.number(Field::Altitude)?.map(Altitude),
            vertical_uncertainty: self.number(Field::VerticalUncertainty)?,
            confidence: self.confidence(Field::Confidence)?.unwrap_or(Confidence::Missing),
            vertical_confidence: self.confidence(Field::VerticalConfidence)?,
            ..Geodetic::at(origin)
        };
        Ok(geodetic.checked()?)
    }

    pub fn to_fix(&self, original: Original) -> Result<Fix, DecodeError> {
        let mut fix = Fix::new(Some(self.geodetic()?), original);
        fix.id = self.text(Field::Id).map(str::to_owned);
        fix.method = self.text(Field::Method).map(|method| method.trim().to_owned());
        if fix.method.as_deref().is_some_and(|method| Provenance::is_tower_method(&fold(method))) {
            fix.provenance = Provenance::Tower;
        }
        if fix.id.iter().chain(&fix.method).any(|text| !text.is_ascii()) && is_guessed(&fix.original.bytes) {
            let message = "The input is not UTF-8, so its text was read as Windows-1252; save it as UTF-8.";
            fix.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
        }
        if let Some((name, meant)) = self.slip {
            let message = format!("{} was ignored; did you mean {meant}?", quote(name));
            fix.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
        }
        Ok(fix)
    }

    /// The values as a query string, with each number in plain form and each length in metres.
    pub fn to_query(&self) -> String {
        let value = |field: Field| match (!field.is_text()).then(|| self.number(field)) {
            Some(Ok(number)) => number.map(|number| Cow::Owned(number.to_string())),
            _ => self.text(field).map(Cow::Borrowed),
        };
        let pairs = Field::ALL.into_iter().filter_map(|field| Some((field.name(), value(field)?)));
        form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    }
}

/// Where a table keeps each field.
#[derive(Debug, Clone)]
pub struct FieldColumns {
    known: Vec<(Field, Column, LengthUnit)>,
    slip: Option<(String, &'static str)>,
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
                if matches!(field, Field::Latitude | Field::Longitude) {
                    column.check_degrees()?;
                }
                let unit = if field.is_length() { column.length_unit()? } else { LengthUnit::Metre };
                known.push((field, column, unit));
            }
        }
        let is_other = |column: &&Column| known.iter().all(|(_, used, _)| used.index != column.index);
        let others = header.columns().iter().filter(is_other).map(|column| column.heading.as_str());
        let slip = find_slip(others, |field| known.iter().any(|(found, ..)| *found == field));
        Ok(Self { slip: slip.map(|(name, meant)| (name.to_owned(), meant)), known })
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Column> {
        self.known.iter().filter(|(field, ..)| !field.is_text()).map(|(_, column, _)| column)
    }

    pub fn read<'a>(&'a self, row: &'a Row) -> Fields<'a> {
        let slip = self.slip.as_ref().map(|(name, meant)| (name.as_str(), *meant));
        let mut fields = Fields { mark: row.mark, slip, ..Fields::default() };
        for (field, column, unit) in &self.known {
            fields.values[*field as usize] = Some((row.text(column).unwrap_or_default(), *unit));
        }
        fields
    }
}
