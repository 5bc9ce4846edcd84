//! Quantities that allow only meaningful arithmetic (REQ-003 §2.3).

use std::ops::Sub;

use serde::{Deserialize, Serialize};

/// A value that no fix can have.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidFix(pub(crate) String);

/// A WGS84 position in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LatLon {
    pub latitude: f64,
    pub longitude: f64,
}

impl LatLon {
    pub fn new(latitude: f64, longitude: f64) -> Result<Self, InvalidFix> {
        if !(-90.0..=90.0).contains(&latitude) {
            return Err(InvalidFix(
                "latitude must be from -90 to 90 degrees; check that it is not the longitude".into(),
            ));
        }
        if !(-180.0..=180.0).contains(&longitude) {
            return Err(InvalidFix("longitude must be from -180 to 180 degrees".into()));
        }
        Ok(Self { latitude, longitude })
    }

    /// The position with its two numbers exchanged, if that is one too.
    pub fn swapped(self) -> Option<Self> {
        Self::new(self.longitude, self.latitude).ok()
    }
}

/// The phone, in metres above the WGS84 ellipsoid.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Altitude(pub f64);

/// The ground, in metres above the WGS84 ellipsoid.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Elevation(pub f64);

/// Metres above the ground.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Height(pub f64);

impl Sub<Elevation> for Altitude {
    type Output = Height;

    fn sub(self, ground: Elevation) -> Height {
        Height(self.0 - ground.0)
    }
}

/// The unit of lengths in a data file or a feed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, clap::ValueEnum)]
pub enum LengthUnit {
    #[serde(rename = "m", alias = "metres", alias = "meters")]
    #[value(name = "m")]
    Metre,
    #[serde(rename = "ft", alias = "feet")]
    #[value(name = "ft")]
    Foot,
    #[serde(rename = "us-ft")]
    #[value(name = "us-ft")]
    UsSurveyFoot,
}

impl LengthUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => 0.3048,
            Self::UsSurveyFoot => 1200.0 / 3937.0,
        }
    }

    /// The name that the config uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Metre => "m",
            Self::Foot => "ft",
            Self::UsSurveyFoot => "us-ft",
        }
    }

    /// Reads the spellings that files use.
    pub fn from_label(label: &str) -> Option<Self> {
        let letters: String = label.chars().filter(|c| c.is_alphabetic() || *c == '\'').collect();
        match letters.to_lowercase().as_str() {
            "m" | "metre" | "metres" | "meter" | "meters" => Some(Self::Metre),
            "ft" | "foot" | "feet" | "'" | "internationalfoot" => Some(Self::Foot),
            "usft" | "ftus" | "footus" | "ussurveyfoot" | "ussurveyfeet" => Some(Self::UsSurveyFoot),
            _ => None,
        }
    }

    /// The unit that is this many metres long.
    pub fn from_metres(metres: f64) -> Option<Self> {
        [Self::Metre, Self::Foot, Self::UsSurveyFoot]
            .into_iter()
            .find(|unit| (unit.metres() - metres).abs() < 1e-7)
    }
}

/// The unit that a person is shown. Machine formats are always in metres.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
pub enum DisplayUnit {
    #[default]
    #[serde(rename = "m", alias = "metres", alias = "meters")]
    #[value(name = "m", alias = "metres", alias = "meters")]
    Metres,
    #[serde(rename = "ft", alias = "feet")]
    #[value(name = "ft", alias = "feet")]
    Feet,
}

impl DisplayUnit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Metres => "m",
            Self::Feet => "ft",
        }
    }

    fn convert(self, metres: f64) -> f64 {
        match self {
            Self::Metres => metres,
            Self::Feet => metres / LengthUnit::Foot.metres(),
        }
    }

    /// A length to the nearest whole unit.
    pub fn whole(self, metres: f64) -> i64 {
        self.convert(metres).round() as i64
    }

    /// An uncertainty in whole units, rounded up so that a display never claims too much.
    pub fn whole_up(self, metres: f64) -> i64 {
        (self.convert(metres) - 1e-9).ceil() as i64
    }
}

/// Rounds to a number of decimals, and never to negative zero.
pub fn round_to(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn displays_round_uncertainty_up_and_values_to_nearest() {
        assert_eq!(DisplayUnit::Metres.whole_up(4.1), 5);
        assert_eq!(DisplayUnit::Metres.whole_up(4.0), 4);
        assert_eq!(DisplayUnit::Feet.whole_up(3.048), 10);
        assert_eq!(DisplayUnit::Feet.whole(25.2), 83);
    }

    #[test]
    fn positions_off_the_globe_are_refused() {
        for (latitude, longitude) in [(90.1, 0.0), (0.0, -180.5), (f64::NAN, 0.0)] {
            assert!(LatLon::new(latitude, longitude).is_err());
        }
    }
}
