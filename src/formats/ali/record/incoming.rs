//! From the text of a record's fields to a fix.

use super::Record;
use crate::formats::ali::field::Field;
use crate::formats::ali::number::{Notation, Spelled};
use crate::formats::ali::{RecordsConfig, description};
use crate::formats::{DecodeError, text};
use crate::location::{
    Altitude, CallDetails, Civic, Confidence, Fix, Geodetic, LatLon, Original, Shape, Warning, WarningCode,
};

impl Record {
    /// A bad coordinate is an error. Any other bad number costs only itself.
    pub fn parse(
        values: impl IntoIterator<Item = (Field, impl AsRef<[u8]>)>,
        notation: &Notation,
    ) -> Result<Self, DecodeError> {
        let mut record = Self::default();
        for (field, value) in values {
            let value = text::decode(value.as_ref());
            // Some exports fill a field with NULs.
            match value.trim_matches(|c: char| c.is_whitespace() || c == '\0') {
                "" => {}
                _ if field.is_derived() => {}
                value if field.is_measure() => record.read_measure(field, value, notation)?,
                value if field.is_phone_number() => {
                    record.set_text(field, &value.replace(|c: char| !c.is_ascii_digit(), ""));
                }
                value => record.set_text(field, value),
            }
        }
        let halves = (record.text.remove(&Field::AreaCode), record.text.remove(&Field::LocalNumber));
        if let (area, Some(local)) = halves {
            record.text.entry(Field::Number).or_insert(area.unwrap_or_default() + &local);
        }
        Ok(record)
    }

    fn read_measure(&mut self, field: Field, value: &str, notation: &Notation) -> Result<(), DecodeError> {
        let spelled = Spelled::parse(value);
        let number = spelled.as_ref().and_then(|spelled| notation.read(field, spelled));
        let number = match number {
            // Feeds spell an unknown confidence as 0.
            None if field.is_confidence() => 0.0,
            None if field.is_coordinate() => {
                return Err(DecodeError::invalid_value(format!(
                    "the {} {} is not in decimal degrees; check where the field starts and ends",
                    field.name(),
                    text::quote(value)
                )));
            }
            None => {
                self.irregular(format!("The {} field holds no usable number, and is ignored.", field.name()));
                return Ok(());
            }
            Some(degrees) if field.is_coordinate() && degrees.abs() > 180.0 => {
                return Err(DecodeError::invalid_value(format!(
                    "the {} {} is off the globe; if this feed drops the decimal point, set implied_decimals",
                    field.name(),
                    text::quote(value)
                )));
            }
            Some(number) => number,
        };
        if field == Field::Longitude && number > 0.0 && spelled.is_some_and(|spelled| !spelled.has_sign()) {
            self.irregular(
                "The longitude has no sign and is taken as east; if it is west, set unsigned_is_west.".into(),
            );
        }
        if self.measures.insert(field, number).is_some_and(|earlier| earlier != number) {
            return Err(DecodeError::invalid_value(format!(
                "the {} is given twice, differently",
                field.name()
            )));
        }
        Ok(())
    }

    fn irregular(&mut self, message: String) {
        self.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
    }

    pub fn into_fix(self, original: Original, config: &RecordsConfig) -> Result<Fix, DecodeError> {
        let geodetic = self.geodetic()?;
        Ok(self.into_fix_at(geodetic, original, config))
    }

    pub fn into_fix_at(self, geodetic: Option<Geodetic>, original: Original, config: &RecordsConfig) -> Fix {
        let owned = |field| self.text(field).map(str::to_owned);
        let class = self.text(Field::Class).unwrap_or_default();
        Fix {
            civic: Some(self.civic()).filter(|civic| !civic.is_empty()),
            method: config.classes.method(class).map(str::to_owned),
            provenance: config.classes.provenance(class),
            call: CallDetails {
                number: owned(Field::Number),
                callback: owned(Field::Callback),
                class_of_service: owned(Field::Class),
                esn: owned(Field::Esn),
                company: owned(Field::Company),
            },
            warnings: self.warnings.clone(),
            ..Fix::new(geodetic, original)
        }
    }

    fn geodetic(&self) -> Result<Option<Geodetic>, DecodeError> {
        let origin = match (self.measure(Field::Latitude), self.measure(Field::Longitude)) {
            // Zeros are how a record says that it has no coordinates.
            (None | Some(0.0), None | Some(0.0)) => return Ok(None),
            (Some(latitude), Some(longitude)) => LatLon::new(latitude, longitude)?,
            _ => {
                return Err(DecodeError::invalid_value(
                    "only one of latitude and longitude is there; check the labels or the layout",
                ));
            }
        };
        let geodetic = Geodetic {
            shape: Shape::from_radius(self.measure(Field::Uncertainty)),
            altitude: self.measure(Field::Altitude).map(Altitude),
            vertical_uncertainty: self.measure(Field::VerticalUncertainty).filter(|metres| *metres > 0.0),
            confidence: self.measure(Field::Confidence).map_or(Confidence::Missing, Confidence::stated),
            vertical_confidence: self.measure(Field::VerticalConfidence).map(Confidence::stated),
            ..Geodetic::at(origin)
        };
        Ok(Some(geodetic.checked()?))
    }

    fn civic(&self) -> Civic {
        let mut civic = description::subaddress(self.text(Field::Location).unwrap_or_default());
        for (field, element) in Field::CIVIC {
            if let Some(value) = self.text(field) {
                civic.set(element, value);
            }
        }
        civic
    }
}
