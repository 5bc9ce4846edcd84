//! A location as it arrived, whatever its format.

use base64::Engine;
use bytes::Bytes;
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Altitude, Civic, Confidence, Element, InvalidFix, LatLon, Pdf, Shape, Warning};

/// No uncertainty or altitude is larger than half the Earth's circumference.
pub(super) const LONGEST: f64 = 2e7;

/// A format that zgate reads or writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// In: an object, an array or JSON Lines. Out: one answer a line
    Json,
    /// A table with a header row
    Csv,
    /// PIDF-LO: bare, in a HELD response, or in a SIP message or multipart body
    Pidf,
    /// An E2 GeographicPosition in hex, one a line
    E2,
    /// A 3GPP TS 23.032 shape in hex, one a line
    Gad,
    /// NENA ALI 3.1 records
    Ali31,
    /// NENA ALI 2.1 records
    Ali21,
    /// ALI screen text, by a layout
    Screen,
    /// A FeatureCollection (output only)
    Geojson,
    /// The parameters of `GET /v1/locate`; seen only as an answer's `original`
    #[value(skip)]
    Query,
}

impl Format {
    /// The name in commands, routes and answers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Pidf => "pidf",
            Self::E2 => "e2",
            Self::Gad => "gad",
            Self::Ali31 => "ali31",
            Self::Ali21 => "ali21",
            Self::Screen => "screen",
            Self::Geojson => "geojson",
            Self::Query => "query",
        }
    }
}

/// The bytes that a fix was read from.
#[derive(Debug, Clone, PartialEq)]
pub struct Original {
    pub format: Format,
    pub bytes: Bytes,
}

impl Original {
    pub fn new(format: Format, bytes: impl Into<Bytes>) -> Self {
        Self { format, bytes: bytes.into() }
    }
}

impl Serialize for Original {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("format", &self.format)?;
        match std::str::from_utf8(&self.bytes) {
            Ok(text) => map.serialize_entry("text", text)?,
            Err(_) => map.serialize_entry("base64", &base64::prelude::BASE64_STANDARD.encode(&self.bytes))?,
        }
        map.end()
    }
}

/// A position with its uncertainty, as the source stated them.
#[derive(Debug, Clone, PartialEq)]
pub struct Geodetic {
    /// The shape's centre; an arc band's apex; any vertex of a polygon.
    pub origin: LatLon,
    pub shape: Shape,
    /// The middle of the vertical range.
    pub altitude: Option<Altitude>,
    /// Metres either side of the altitude.
    pub vertical_uncertainty: Option<f64>,
    pub confidence: Confidence,
    /// For a source that states two confidences.
    pub vertical_confidence: Option<Confidence>,
    pub pdf: Pdf,
}

impl Geodetic {
    /// A bare point, to be filled in.
    pub fn at(origin: LatLon) -> Self {
        Self {
            origin,
            shape: Shape::Point,
            altitude: None,
            vertical_uncertainty: None,
            confidence: Confidence::Missing,
            vertical_confidence: None,
            pdf: Pdf::Normal,
        }
    }

    /// Refuses numbers that would poison the arithmetic. Every decoder ends with this.
    pub fn checked(self) -> Result<Self, InvalidFix> {
        let (lengths, angles) = self.shape.measures();
        if !lengths
            .into_iter()
            .chain(self.vertical_uncertainty)
            .all(|length| (0.0..=LONGEST).contains(&length))
        {
            return Err(InvalidFix("an uncertainty must be from 0 to 20,000,000 metres".into()));
        }
        if !angles.iter().all(|angle| angle.abs() <= 720.0) {
            return Err(InvalidFix("an angle must be from -720 to 720 degrees".into()));
        }
        if !self.altitude.is_none_or(|altitude| altitude.0.abs() <= LONGEST) {
            return Err(InvalidFix("an altitude must be a number of metres, within 20,000,000 of 0".into()));
        }
        Ok(self)
    }

    /// The same fix with latitude and longitude exchanged throughout, if that is a position.
    pub fn swapped(&self) -> Option<Self> {
        let shape = match &self.shape {
            Shape::Polygon(vertices) => {
                Shape::Polygon(vertices.iter().map(|at| at.swapped()).collect::<Option<_>>()?)
            }
            other => other.clone(),
        };
        Some(Self { origin: self.origin.swapped()?, shape, ..*self })
    }
}

/// Whose position a fix is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Provenance {
    #[default]
    Caller,
    /// A cell tower's: nothing may be derived from it.
    Tower,
    /// A wireline record's, whose Z may be a structure's elevation.
    Wireline,
}

impl Provenance {
    const TOWER_METHOD: &str = "Cell";

    /// Whether a method token says that the position is a tower's.
    pub fn is_tower_method(method: &str) -> bool {
        method.eq_ignore_ascii_case(Self::TOWER_METHOD)
    }
}

/// What legacy formats say about a call, carried from one format to another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CallDetails {
    /// The calling number, or the routing key that stands in for it.
    pub number: Option<String>,
    pub callback: Option<String>,
    /// As it arrived: a code such as `H`, or a name such as `WPH2`.
    pub class_of_service: Option<String>,
    pub esn: Option<String>,
    pub company: Option<String>,
}

/// One location as it arrived, decoded.
#[derive(Debug, Clone, PartialEq)]
pub struct Fix {
    pub(crate) id: Option<String>,
    pub(crate) geodetic: Option<Geodetic>,
    pub(crate) civic: Option<Civic>,
    /// An IANA method token, such as `GPS` or `Cell`.
    pub(crate) method: Option<String>,
    pub(crate) provenance: Provenance,
    pub(crate) time: Option<jiff::Timestamp>,
    pub(crate) call: CallDetails,
    /// What the decoder noticed.
    pub(crate) warnings: Vec<Warning>,
    pub(crate) original: Original,
    /// A table row's values as a query string, since the row cannot be read again without its table.
    pub(crate) query: Option<String>,
}

impl Fix {
    pub(crate) fn new(geodetic: Option<Geodetic>, original: Original) -> Self {
        Self {
            id: None,
            geodetic,
            civic: None,
            method: None,
            provenance: Provenance::Caller,
            time: None,
            call: CallDetails::default(),
            warnings: Vec::new(),
            original,
            query: None,
        }
    }

    /// The method to write out. A tower's position is always marked as one.
    pub(crate) fn method_token(&self) -> Option<&str> {
        if self.provenance == Provenance::Tower {
            Some(Provenance::TOWER_METHOD)
        } else {
            self.method.as_deref()
        }
    }

    /// The "UBP NNNNNN" in the location description. It is carried along and never used, since
    /// uncompensated pressure says nothing sound about altitude (REQ-003 §3.2.1).
    pub(crate) fn uncompensated_pressure(&self) -> Option<&str> {
        let description = self.civic.as_ref()?.get(Element::Loc)?;
        description.match_indices("UBP ").find_map(|(start, _)| {
            description
                .get(start..start + 10)
                .filter(|text| text.bytes().skip(4).all(|byte| byte.is_ascii_digit()))
        })
    }
}
