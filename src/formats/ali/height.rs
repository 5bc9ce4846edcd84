//! The line that a call taker reads, such as `HGT=+25M +/-5 EST FLR 7-9`.

use super::does_not_fit;
use super::record::plain;
use crate::location::{Answer, DisplayUnit, Warning};

pub const LABEL: &str = "HGT=";
const OUTDOORS: &str = "LIKELY OUTDOORS";

/// The fullest line that fits `width`. The floors may give way, but never a caveat.
pub fn line(answer: &Answer, unit: DisplayUnit, width: usize, warnings: &mut Vec<Warning>) -> Option<String> {
    let height = answer.height.as_ref()?;
    let symbol = unit.symbol().to_uppercase();
    let uncertainty = height.uncertainty.map_or("?".into(), |metres| unit.whole_up(metres).to_string());
    let mut start = format!("{LABEL}{:+}{symbol} +/-{uncertainty}", unit.whole(height.value));
    match (height.uncertainty, height.confidence) {
        (None, _) | (_, Some(90.0)) => {}
        (_, Some(percent)) => start += &format!(" CONF {}%", percent.floor()),
        (_, None) => start += " CONF UNKNOWN",
    }
    let joined = |floors: Option<String>, outdoors: &str| {
        let parts = [Some(start.clone()), floors, answer.likely_outdoors().then(|| outdoors.to_owned())];
        Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" ")).filter(|line| line.len() <= width)
    };
    let floors = floor_range(answer).map(|range| format!("EST FLR {range}"));
    joined(floors.clone(), OUTDOORS).or_else(|| {
        let shorter = joined(None, OUTDOORS).or_else(|| joined(None, "OUTDOORS?"));
        match (&shorter, floors) {
            (None, _) => warnings.push(does_not_fit("There is no room for the height line.")),
            (_, Some(_)) => {
                warnings.push(does_not_fit("There is no room for the floors in the height line."))
            }
            _ => {}
        }
        shorter
    })
}

/// The floors and the caveat that goes with them, for a field of their own.
pub fn floors(answer: &Answer) -> Option<String> {
    match (floor_range(answer), answer.likely_outdoors()) {
        (Some(range), true) => Some(format!("{range} {OUTDOORS}")),
        (None, true) => Some(OUTDOORS.into()),
        (range, false) => range,
    }
}

fn floor_range(answer: &Answer) -> Option<String> {
    let range = match answer.floor_estimate.as_ref()?.range() {
        (only, None) => only.to_owned(),
        (lowest, Some(highest)) if lowest.contains('-') || highest.contains('-') => {
            format!("{lowest} TO {highest}")
        }
        (lowest, Some(highest)) => format!("{lowest}-{highest}"),
    };
    // A floor's label must not pass for a field's.
    Some(plain(&range).replace(['=', ':'], " "))
}
