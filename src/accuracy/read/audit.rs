//! zgate's own audit log, as a network log: what the gateway received, and when.

use serde::Deserialize;

use super::{Attempt, Entry, Fault, Field, GpsTime, Reported};
use crate::location::{Altitude, Confidence, Feed, Geodetic, LatLon, Shape, WarningCode};

pub const FIELDS: [Field; 5] = [Field::Id, Field::Time, Field::Latitude, Field::Longitude, Field::Altitude];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    audit_version: u32,
    time: jiff::Timestamp,
    id: Option<Box<str>>,
    position: Option<Position>,
    #[serde(default)]
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Position {
    latitude: f64,
    longitude: f64,
    altitude: Option<f64>,
    horizontal_uncertainty: Option<f64>,
    vertical_uncertainty: Option<f64>,
    confidence: Option<f64>,
    /// Absent when it is the same, and null when it alone is unknown.
    #[serde(default, deserialize_with = "present")]
    vertical_confidence: Option<Option<f64>>,
}

#[derive(Deserialize)]
struct Warning {
    code: String,
}

fn present<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Option<Option<f64>>, D::Error> {
    Option::deserialize(value).map(Some)
}

pub fn entry(line: u64, text: &str, feed: &Feed, time_offset: f64) -> Result<Entry, Fault> {
    let record: Line = serde_json::from_str(text)
        .map_err(|error| Fault::Row(format!("this is not a line of zgate's audit log: {error}")))?;
    if record.audit_version != 1 {
        return Err(Fault::File("this audit log is of a later version; use the zgate that wrote it".into()));
    }
    let is_tower = record.warnings.iter().any(|warning| warning.code == WarningCode::TOWER_POSITION.as_str());
    let fix = record.position.filter(|_| !is_tower).map(|position| position.reported(feed)).transpose()?;
    let time = GpsTime::from_utc(record.time.as_duration().as_secs_f64()) + time_offset;
    Ok(Entry {
        line,
        id: record.id,
        attempt: Attempt { time: Some(time), time_to_fix: None, fix },
        ..Entry::default()
    })
}

impl Position {
    fn reported(self, feed: &Feed) -> Result<Reported, Fault> {
        let confidence = |percent: Option<f64>| percent.map_or(Confidence::Missing, Confidence::stated);
        let fix = Geodetic {
            shape: Shape::from_radius(self.horizontal_uncertainty),
            altitude: self.altitude.map(Altitude),
            vertical_uncertainty: self.vertical_uncertainty,
            confidence: confidence(self.confidence),
            vertical_confidence: self.vertical_confidence.map(confidence),
            ..Geodetic::at(LatLon::new(self.latitude, self.longitude)?)
        };
        Ok(Reported::new(&fix.checked()?, feed))
    }
}
