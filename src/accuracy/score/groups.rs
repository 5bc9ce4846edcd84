//! Calls sorted into morphologies, regions, buildings, test points, devices, hours or speeds.

use std::collections::{BTreeMap, HashSet};

use jiff::tz::TimeZone;
use serde::{Serialize, Serializer};

use crate::accuracy::call::Call;
use crate::accuracy::tags::{Dimension, Label, Names};

/// The name of the group of calls that lack a label which others have.
const UNSTATED: &str = "(unstated)";

/// The field-trial plan's speeds (§4.7) and those between them, each with the miles an hour that it ends at.
const SPEEDS: [(f32, &str); 6] = [
    (1.0, "stationary"),
    (20.0, "1-20 mph"),
    (40.0, "20-40 mph"),
    (50.0, "40-50 mph"),
    (70.0, "50-70 mph"),
    (f32::INFINITY, "over 70 mph"),
];
/// Metres a second.
const MILE_AN_HOUR: f32 = 0.44704;

/// Something for each group, in the order in which the logs first name them.
#[derive(Debug, Clone)]
pub struct Grouped<T>(pub Vec<(String, T)>);

impl<T: Serialize> Serialize for Grouped<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// What a name need only be unique within.
pub fn parents(dimension: Dimension) -> &'static [Dimension] {
    match dimension {
        Dimension::TestPoint => &[Dimension::Region, Dimension::Building],
        Dimension::Building => &[Dimension::Region],
        _ => &[],
    }
}

/// Empty if no call has such a label. Where point 1 of one building is not point 1 of the next,
/// or likewise buildings in regions, each name follows its parent's, as in `Tower/1`.
pub fn split<'a>(calls: &'a [Call], dimension: Dimension, names: &Names) -> Vec<(String, Vec<&'a Call>)> {
    if calls.iter().all(|call| call.tags.get(dimension).is_none()) {
        return Vec::new();
    }
    let parents = parents(dimension);
    let mut groups: BTreeMap<[Option<Label>; 3], Vec<&Call>> = BTreeMap::new();
    for call in calls {
        let own = call.tags.get(dimension);
        let parent = |at: usize| own.and(call.tags.get(*parents.get(at)?));
        groups.entry([parent(0), parent(1), own]).or_default().push(call);
    }
    let is_enough =
        |skip: &usize| groups.keys().map(|key| &key[*skip..]).collect::<HashSet<_>>().len() == groups.len();
    let skip = (0..3).rev().find(is_enough).unwrap_or(0);
    let name = |key: [Option<Label>; 3]| {
        let parts: Vec<&str> = key.into_iter().skip(skip).flatten().map(|label| names.text(label)).collect();
        if parts.is_empty() { UNSTATED.to_owned() } else { parts.join("/") }
    };
    groups.into_iter().map(|(key, calls)| (name(key), calls)).collect()
}

/// By the hour of the day, in the zone that `clock` names or else in UTC.
pub fn by_hour<'a>(calls: &'a [Call], clock: Option<&str>) -> Vec<(String, Vec<&'a Call>)> {
    let zone = clock.and_then(|name| TimeZone::get(name).ok()).unwrap_or(TimeZone::UTC);
    let name = |hour| format!("{hour:02}:00 {}", zone.iana_name().unwrap_or("UTC"));
    in_bands(calls, |call| call.time?.hour(&zone), name)
}

pub fn by_speed(calls: &[Call]) -> Vec<(String, Vec<&Call>)> {
    let band = |call: &Call| {
        let speed = call.speed? / MILE_AN_HOUR;
        SPEEDS.iter().position(|(end, _)| speed < *end)
    };
    in_bands(calls, band, |band| SPEEDS[band].1.to_owned())
}

/// In rising order. Empty if no call is in any band.
fn in_bands<Band: Ord>(
    calls: &[Call],
    band: impl Fn(&Call) -> Option<Band>,
    name: impl Fn(Band) -> String,
) -> Vec<(String, Vec<&Call>)> {
    if calls.iter().all(|call| band(call).is_none()) {
        return Vec::new();
    }
    let mut groups: BTreeMap<_, Vec<&Call>> = BTreeMap::new();
    for call in calls {
        groups.entry(band(call)).or_default().push(call);
    }
    groups.into_iter().map(|(band, calls)| (band.map_or(UNSTATED.to_owned(), &name), calls)).collect()
}
