//! What zgate itself would have told the dispatcher about a test call.

use crate::accuracy::call::FloorCheck;
use crate::accuracy::read::Reported;
use crate::accuracy::tags::{Dimension, Names, Tags};
use crate::location::{Altitude, Confidence, Feed, Fix, FloorChance, Format, Geodetic, Original, Shape};
use crate::resolve::Site;
use crate::structures::comparable;

/// `None` unless the true floor is known. Its number is trusted before its label.
pub fn check(fix: &Reported, tags: &Tags, names: &Names, site: &Site, feed: &Feed) -> Option<FloorCheck> {
    let label = tags.get(Dimension::Floor).map(|label| comparable(names.text(label)));
    if label.is_none() && tags.floor_int.is_none() {
        return None;
    }
    let is_true = |floor: &FloorChance| match tags.floor_int {
        Some(floor_int) => floor.floor_int == i32::from(floor_int),
        None => label.as_ref().is_some_and(|label| *label == comparable(&floor.floor)),
    };
    let geodetic = Geodetic {
        shape: Shape::from_radius(fix.uncertainty[0].map(f64::from)),
        altitude: fix.altitude.map(Altitude),
        vertical_uncertainty: fix.uncertainty[1].map(f64::from),
        confidence: Confidence::Percent(90.0),
        ..Geodetic::at(fix.at)
    };
    let answer = site.resolve(&Fix::new(Some(geodetic), Original::new(Format::Csv, "")), feed);
    Some(answer.floor_estimate.map_or(FloorCheck::NoRange, |estimate| FloorCheck::Range {
        floors: estimate.floors.len() as u16,
        held: estimate.floors.iter().any(is_true),
    }))
}
