//! A test call, judged against its truth.

use geo::{Bearing, Distance, Geodesic, Point};
use serde::Serialize;

use super::read::{GpsTime, Reported, Truth};
use super::tags::Tags;
use crate::location::{LatLon, Plane, round_to};

/// Metres a second from which a late or early clock shows in the errors.
const MOVING: f64 = 5.0;

/// Kept small, since a campaign may have millions.
#[derive(Debug, Clone)]
pub struct Call {
    /// In the log of calls.
    pub line: u64,
    pub id: Option<Box<str>>,
    pub tags: Tags,
    /// When it was placed, or failing that when it was located.
    pub time: Option<GpsTime>,
    pub truth: Option<Truth>,
    /// Metres a second, where the truth is a track.
    pub speed: Option<f32>,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, Copy)]
pub enum Outcome {
    /// It did not last long enough.
    NotCompleted,
    /// The network's log has nothing for it.
    NotCorrelated,
    NoFix,
    /// Its only fixes came after the deadline.
    LateFix,
    Located(Located),
}

/// The fix that counts. Lengths are metres, and an error is absent where its truth is.
#[derive(Debug, Clone, Copy)]
pub struct Located {
    pub time_to_fix: Option<f32>,
    pub time_to_first_fix: Option<f32>,
    pub altitude: Option<f32>,
    pub horizontal_error: Option<f32>,
    /// East and north of the truth.
    pub offset: [f32; 2],
    /// Reported minus true.
    pub vertical_error: Option<f32>,
    /// At 90 %, across and vertically.
    pub uncertainty: [Option<f32>; 2],
    pub confidence_unknown: bool,
    /// How many seconds of travel the fix lies ahead of a moving truth.
    pub lead: Option<f32>,
    pub floor: Option<FloorCheck>,
}

/// How zgate's own range did, for a call whose true floor is known.
#[derive(Debug, Clone, Copy)]
pub enum FloorCheck {
    NoRange,
    Range { floors: u16, held: bool },
}

/// A call's outcome in a word, with outliers and calls that lack truth told apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Status {
    NotCompleted,
    NotCorrelated,
    NoFix,
    LateFix,
    NoTruth,
    Outlier,
    Scored,
}

impl From<Status> for &str {
    fn from(status: Status) -> Self {
        match status {
            Status::NotCompleted => "not-completed",
            Status::NotCorrelated => "not-correlated",
            Status::NoFix => "no-fix",
            Status::LateFix => "late-fix",
            Status::NoTruth => "no-truth",
            Status::Outlier => "outlier",
            Status::Scored => "scored",
        }
    }
}

impl Call {
    pub fn is_completed(&self) -> bool {
        !matches!(self.outcome, Outcome::NotCompleted)
    }

    pub fn located(&self) -> Option<&Located> {
        match &self.outcome {
            Outcome::Located(located) => Some(located),
            _ => None,
        }
    }

    pub fn horizontal_error(&self) -> Option<f64> {
        self.located()?.horizontal_error.map(f64::from)
    }

    pub fn vertical_error(&self) -> Option<f64> {
        self.located()?.vertical_error.map(f64::from)
    }

    /// 1 in a campaign that has no weights.
    pub fn weight(&self) -> f64 {
        self.tags.weight.map_or(1.0, f64::from)
    }

    pub fn status(&self, outlier: f64) -> Status {
        match (self.outcome, self.horizontal_error()) {
            (Outcome::NotCompleted, _) => Status::NotCompleted,
            (Outcome::NotCorrelated, _) => Status::NotCorrelated,
            (Outcome::NoFix, _) => Status::NoFix,
            (Outcome::LateFix, _) => Status::LateFix,
            (_, None) => Status::NoTruth,
            (_, Some(error)) if error > outlier => Status::Outlier,
            _ => Status::Scored,
        }
    }
}

impl Located {
    /// `velocity` is the truth's, in metres a second east and north.
    pub fn measure(fix: &Reported, truth: Option<&Truth>, velocity: [f64; 2]) -> Self {
        // An error of exactly 3 m must not miss the limit by the last bit of a subtraction.
        let kept = |metres: f64| round_to(metres, 4) as f32;
        let offset = truth.map(|truth| displacement(truth.at, fix.at));
        let speed = velocity[0].hypot(velocity[1]);
        let lead =
            |[east, north]: [f64; 2]| ((east * velocity[0] + north * velocity[1]) / speed.powi(2)) as f32;
        Self {
            time_to_fix: None,
            time_to_first_fix: None,
            altitude: fix.altitude.map(kept),
            horizontal_error: offset.map(|[east, north]| kept(east.hypot(north))),
            offset: offset.unwrap_or_default().map(kept),
            vertical_error: fix
                .altitude
                .zip(truth.and_then(|truth| truth.altitude))
                .map(|(z, true_z)| kept(z - true_z)),
            uncertainty: fix.uncertainty,
            confidence_unknown: fix.confidence_unknown,
            lead: offset.filter(|_| speed >= MOVING).map(lead),
            floor: None,
        }
    }
}

/// Metres east and north, whose length is that of the geodesic on the WGS84 ellipsoid.
///
/// Over short ways a plane at the middle latitude gives that length to 0.1 mm, many times faster.
pub fn displacement(from: LatLon, to: LatLon) -> [f64; 2] {
    let middle = LatLon { latitude: from.latitude.midpoint(to.latitude), longitude: from.longitude };
    let plane = Plane::at(middle);
    let [east, north] = plane.to_metres(to);
    if east.hypot(2.0 * north) < 1000.0 && middle.latitude.abs() < 80.0 {
        return [east, 2.0 * north];
    }
    let [from, to] = [from, to].map(|at| Point::new(at.longitude, at.latitude));
    let (east, north) = Geodesic.bearing(from, to).to_radians().sin_cos();
    let metres = Geodesic.distance(from, to);
    [east * metres, north * metres]
}

#[cfg(test)]
mod tests {
    use geo::Destination;
    use proptest::prelude::*;

    use super::*;

    fn metres(from: LatLon, to: LatLon) -> f64 {
        let [east, north] = displacement(from, to);
        east.hypot(north)
    }

    #[test]
    fn the_equator_is_a_quarter_meridian_from_the_pole() {
        let at = |latitude| LatLon { latitude, longitude: 10.0 };
        assert!((metres(at(0.0), at(90.0)) - 10_001_965.729).abs() < 1e-3);
    }

    proptest! {
        #[test]
        fn the_short_cut_is_the_geodesic_to_a_tenth_of_a_millimetre(
            latitude in -90.0..90.0f64,
            longitude in prop_oneof![-180.0..180.0f64, Just(179.9999)],
            bearing in 0.0..360.0f64,
            length in 0.0..1500.0f64,
        ) {
            let to = Geodesic.destination(Point::new(longitude, latitude), bearing, length);
            let found = metres(LatLon { latitude, longitude }, LatLon { latitude: to.y(), longitude: to.x() });
            prop_assert!((found - length).abs() < 1e-4);
        }
    }
}
