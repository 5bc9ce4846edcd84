//! What a file's heights are measured from.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::formats::text;
use crate::location::LengthUnit;

/// A vertical datum, held as the EPSG code of a CRS that uses it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct VerticalDatum(u32);

const NAMES: [(&str, VerticalDatum); 11] = [
    ("NAVD88", VerticalDatum::NAVD88),
    ("EGM96", VerticalDatum::EGM96),
    ("EGM2008", VerticalDatum::EGM2008),
    ("WGS84-ellipsoid", VerticalDatum::WGS84_ELLIPSOID),
    ("NAD83-ellipsoid", VerticalDatum::NAD83_ELLIPSOID),
    ("NGVD29", VerticalDatum::NGVD29),
    ("NMVD03", VerticalDatum(6640)),
    ("PRVD02", VerticalDatum(6641)),
    ("VIVD09", VerticalDatum(6642)),
    ("ASVD02", VerticalDatum(6643)),
    ("GUVD04", VerticalDatum(6644)),
];

impl VerticalDatum {
    pub const NAVD88: Self = Self(5703);
    pub const NGVD29: Self = Self(7968);
    pub const EGM96: Self = Self(5773);
    pub const EGM2008: Self = Self(3855);
    pub const WGS84_ELLIPSOID: Self = Self(4979);
    pub const NAD83_ELLIPSOID: Self = Self(6319);
    pub(super) const ETRS89_ELLIPSOID: Self = Self(4937);
    pub(super) const GDA2020_ELLIPSOID: Self = Self(7843);
    pub const SPELLINGS: &str = "NAVD88, EGM96, EGM2008, WGS84-ellipsoid, NAD83-ellipsoid or an EPSG code";

    pub fn from_epsg(code: u32) -> Self {
        Self(code)
    }

    /// The datum that a vertical CRS with no code names.
    pub(super) fn from_description(description: &str) -> Option<Self> {
        let long_names = [
            ("North American Vertical Datum 1988", Self::NAVD88),
            ("North American Vertical Datum of 1988", Self::NAVD88),
            ("National Geodetic Vertical Datum 1929", Self::NGVD29),
            ("NAVD 1988", Self::NAVD88),
            ("NGVD 1929", Self::NGVD29),
            ("Normaal Amsterdams Peil", Self(5709)),
        ];
        let description = text::fold(description);
        let mut names = NAMES.into_iter().chain(long_names);
        names.find(|(name, _)| description.contains(&text::fold(name))).map(|(_, datum)| datum)
    }

    pub(super) fn code(self) -> u32 {
        self.0
    }

    /// One code for each datum, whatever the unit or the realisation.
    pub fn canonical(self) -> Self {
        match self.0 {
            6360 | 8228 => Self::NAVD88,
            5702 => Self::NGVD29,
            7912 | 7665 | 9754 => Self::WGS84_ELLIPSOID,
            6321 | 6324 => Self::NAD83_ELLIPSOID,
            7931 => Self::ETRS89_ELLIPSOID,
            _ => self,
        }
    }

    /// The foot that the code itself specifies. Codes in metres are used too loosely to count.
    pub fn foot(self) -> Option<LengthUnit> {
        match self.0 {
            6360 | 5702 => Some(LengthUnit::UsSurveyFoot),
            8228 => Some(LengthUnit::Foot),
            _ => None,
        }
    }
}

impl FromStr for VerticalDatum {
    type Err = String;

    fn from_str(spelling: &str) -> Result<Self, String> {
        let folded = text::fold(spelling);
        let named = NAMES.into_iter().find(|(name, _)| text::fold(name) == folded).map(|(_, datum)| datum);
        named.or_else(|| folded.trim_start_matches("epsg").parse().ok().map(Self)).ok_or_else(|| {
            let guess = text::closest(spelling, NAMES.map(|(name, _)| name));
            let hint = guess.map(|name| format!(" (did you mean {name}?)")).unwrap_or_default();
            format!("{} is not a vertical datum{hint}; write {}", text::quote(spelling), Self::SPELLINGS)
        })
    }
}

/// The spelling that the config takes.
impl fmt::Display for VerticalDatum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMES.iter().find(|(_, datum)| datum == self) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "EPSG:{}", self.0),
        }
    }
}

impl Serialize for VerticalDatum {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for VerticalDatum {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a vertical datum, such as \"NAVD88\" or \"EPSG:5703\"")]
        enum Written {
            Code(u32),
            Name(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Code(code) => Ok(Self(code)),
            Written::Name(name) => name.parse().map_err(serde::de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_datum_is_read_however_it_is_typed() {
        for spelling in ["NAVD88", "navd 88", "EPSG:5703", "5703", "epsg:6360"] {
            assert_eq!(spelling.parse::<VerticalDatum>().unwrap().canonical(), VerticalDatum::NAVD88);
        }
        assert!("NAVD89".parse::<VerticalDatum>().unwrap_err().contains("did you mean NAVD88"));
        // These name no surface: "WGS84" heights are as often above EGM96 as above the ellipsoid.
        assert!("WGS84".parse::<VerticalDatum>().is_err() && "MSL".parse::<VerticalDatum>().is_err());
    }
}
