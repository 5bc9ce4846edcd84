//! One row of any log.

use super::GpsTime;
use crate::accuracy::tags::Tags;
use crate::location::{Feed, Geodetic, LatLon, Position};

/// A call, a result or a true position: whichever parts the row has.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub line: u64,
    pub id: Option<Box<str>>,
    pub tags: Tags,
    /// When the call was placed.
    pub start: Option<GpsTime>,
    /// Seconds.
    pub duration: Option<f64>,
    pub attempt: Attempt,
    pub truth: Option<Truth>,
}

/// One try at locating a call.
#[derive(Debug, Clone, Copy, Default)]
pub struct Attempt {
    pub time: Option<GpsTime>,
    /// Seconds since the call was placed.
    pub time_to_fix: Option<f64>,
    pub fix: Option<Reported>,
}

/// Where the system under test put the caller.
#[derive(Debug, Clone, Copy)]
pub struct Reported {
    pub at: LatLon,
    pub altitude: Option<f64>,
    /// Metres at 90 %, across and vertically, where size and confidence are both known.
    pub uncertainty: [Option<f32>; 2],
    /// A size was stated, but not at a confidence that can be brought to 90 %.
    pub confidence_unknown: bool,
}

impl Reported {
    /// With the uncertainty that the gateway itself would pass on.
    pub fn new(fix: &Geodetic, feed: &Feed) -> Self {
        let position = Position::from_fix(fix, feed, &mut Vec::new());
        let stated = [
            (position.horizontal_uncertainty, position.confidence),
            (position.vertical_uncertainty, position.confidence_upward()),
        ];
        let is_missing = feed.zero_is_missing && position.altitude == Some(0.0) && stated[1].0.is_none();
        Self {
            at: position.at(),
            altitude: position.altitude.filter(|_| !is_missing),
            uncertainty: stated
                .map(|(metres, percent)| Some(metres? as f32).filter(|_| percent == Some(90.0))),
            confidence_unknown: stated
                .iter()
                .any(|(metres, percent)| metres.is_some() && *percent != Some(90.0)),
        }
    }
}

/// Where the caller really was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Truth {
    pub at: LatLon,
    pub altitude: Option<f64>,
}
