//! Numbers as ALI feeds spell them, and fitting them to a field's width.

use serde::Deserialize;

use super::field::Field;
use crate::location::LengthUnit;

/// How a feed writes its numbers: `[records.numbers]`, or a layout's `[numbers]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Notation {
    /// The unit of a length that names none.
    unit: LengthUnit,
    /// A longitude with no sign is west.
    pub unsigned_is_west: bool,
    /// How many of its digits are decimals, in a coordinate that has no point.
    implied_decimals: Option<u8>,
}

impl Default for Notation {
    fn default() -> Self {
        Self { unit: LengthUnit::Metre, unsigned_is_west: false, implied_decimals: None }
    }
}

/// A number's text, taken apart.
pub struct Spelled<'a> {
    sign: Option<char>,
    digits: &'a str,
    suffix: &'a str,
}

impl<'a> Spelled<'a> {
    /// Reads "-17", "- 00017", "00-17", "W122.68", "122.68 W", "25M" and "90%".
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let (sign, rest) = match text.split_at(text.find(['+', '-']).unwrap_or(0)) {
            (padding, rest) if padding.bytes().all(|byte| byte == b'0') => {
                let sign = rest.chars().next().filter(|c| "+-NSEWnsew".contains(*c));
                (sign, rest.get(sign.map_or(0, char::len_utf8)..)?.trim_start())
            }
            _ => return None,
        };
        let (digits, suffix) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
        Some(Self { sign, digits, suffix: suffix.trim() })
    }

    pub fn has_sign(&self) -> bool {
        self.sign.is_some() || !self.suffix.is_empty()
    }
}

impl Notation {
    /// Degrees, metres or percent.
    pub fn read(&self, field: Field, number: &Spelled) -> Option<f64> {
        let magnitude = number.digits.parse::<f64>().ok().filter(|value| value.is_finite())?;
        if field.is_coordinate() {
            return self.coordinate(field, number, magnitude);
        }
        let value = match number.sign {
            None | Some('+') => magnitude,
            Some('-') if field == Field::Altitude => 0.0 - magnitude,
            _ => return None,
        };
        match number.suffix {
            "" | "%" if field.is_confidence() => Some(value),
            _ if field.is_confidence() => None,
            "" => Some(value * self.unit.metres()),
            unit if unit.chars().all(|c| c.is_alphabetic() || c == '\'') => {
                LengthUnit::from_label(unit).map(|unit| value * unit.metres())
            }
            _ => None,
        }
    }

    fn coordinate(&self, field: Field, number: &Spelled, magnitude: f64) -> Option<f64> {
        let implied = self.implied_decimals.filter(|_| !number.digits.contains('.'));
        let degrees = magnitude / 10f64.powi(implied.unwrap_or(0).into());
        let sign = match (number.sign, number.suffix) {
            (sign, "") => sign,
            (None, hemisphere) => Some(hemisphere.parse().ok()?),
            _ => return None,
        };
        match (sign.map(|sign| sign.to_ascii_uppercase()), field) {
            (None, Field::Longitude) if self.unsigned_is_west => Some(-degrees),
            (None | Some('+'), _) | (Some('N'), Field::Latitude) | (Some('E'), Field::Longitude) => {
                Some(degrees)
            }
            (Some('-'), _) | (Some('S'), Field::Latitude) | (Some('W'), Field::Longitude) => Some(-degrees),
            _ => None,
        }
    }

    /// The value in at most `width` characters, with as many decimals as fit and say something.
    /// `None` if its whole part does not fit. Signed values are filled with zeros.
    pub fn write(&self, field: Field, value: f64, width: usize) -> Option<String> {
        if field.is_coordinate() {
            return self.write_coordinate(field, value, width);
        }
        let value = if field.is_confidence() { value } else { value / self.unit.metres() };
        let as_text = |decimals: i32| {
            let scale = 10f64.powi(decimals);
            let steps = match field {
                _ if field.is_uncertainty() => (value * scale - 1e-6).ceil(),
                _ if field.is_confidence() => (value * scale + 1e-6).floor(),
                _ => (value * scale).round(),
            };
            let rounded = steps / scale + 0.0;
            if matches!(field, Field::Altitude | Field::Height) {
                format!("{rounded:+0width$}")
            } else {
                rounded.to_string()
            }
        };
        (0..=2).rev().map(as_text).find(|text| text.len() <= width)
    }

    fn write_coordinate(&self, field: Field, degrees: f64, width: usize) -> Option<String> {
        let sign = match degrees < 0.0 {
            true if field == Field::Longitude && self.unsigned_is_west => "",
            true => "-",
            false => "+",
        };
        let filled = |digits: String| format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()));
        let with = |decimals: usize| format!("{:.decimals$}", degrees.abs());
        match self.implied_decimals {
            Some(decimals) => {
                Some(filled(with(decimals.into()).replace('.', ""))).filter(|text| text.len() <= width)
            }
            None => (1..=6).rev().map(|decimals| filled(with(decimals))).find(|text| text.len() <= width),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(notation: &str, field: Field, text: &str) -> Option<f64> {
        toml::from_str::<Notation>(notation).unwrap().read(field, &Spelled::parse(text)?)
    }

    #[test]
    fn feeds_spell_numbers_in_many_ways() {
        for text in ["-17", "- 00017", "  -17", "00-17", "-17M", "-17.0 m"] {
            assert_eq!(read("", Field::Altitude, text), Some(-17.0), "{text}");
        }
        for text in ["-122.5", "W122.5", "122.5 W", "-0122.500"] {
            assert_eq!(read("", Field::Longitude, text), Some(-122.5), "{text}");
        }
        let bare = "unsigned_is_west = true\nimplied_decimals = 6";
        assert_eq!(read(bare, Field::Longitude, "122500000"), Some(-122.5));
        assert_eq!(read("", Field::Altitude, "100FT"), Some(30.48));
        assert_eq!(read("unit = 'ft'", Field::Uncertainty, "100"), Some(30.48));
        assert_eq!(read("unit = 'ft'", Field::Confidence, "90%"), Some(90.0));
    }

    #[test]
    fn what_could_be_misread_is_not_read() {
        for text in ["1,500", "12 34", "1e3", "N/A", "5-6", "12YD", "12M5", "NaN", ".", "é"] {
            assert_eq!(read("", Field::Altitude, text), None, "{text}");
        }
        assert_eq!(read("", Field::Uncertainty, "-5"), None);
        assert_eq!(read("", Field::Latitude, "45.5W"), None);
    }

    #[test]
    fn decimals_give_way_and_whole_parts_do_not() {
        let write = |field, value, width| Notation::default().write(field, value, width);
        assert_eq!(write(Field::Longitude, -73.993263, 11).unwrap(), "-073.993263");
        assert_eq!(write(Field::Longitude, -122.68066, 9).unwrap(), "-122.6807");
        assert_eq!(write(Field::Altitude, 99.94, 5).unwrap(), "+99.9");
        assert_eq!(write(Field::Altitude, 99.96, 5).unwrap(), "+0100");
        assert_eq!(write(Field::Altitude, -0.001, 5).unwrap(), "+0000");
        assert_eq!(write(Field::Altitude, 9999.6, 5), None);
        assert_eq!(write(Field::Uncertainty, 123.01, 3).unwrap(), "124");
        assert_eq!(write(Field::Confidence, 67.9, 3).unwrap(), "67");
    }
}
