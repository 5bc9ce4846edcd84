//! An answer in a few lines that a dispatcher would understand.

use super::text::one_line;
use crate::location::{Answer, Basis, Civic, DisplayUnit, Element, FloorEstimate, HeightEstimate};

/// Buildings less likely than this are not worth a dispatcher's time.
const WORTH_NAMING: f64 = 0.05;

pub fn describe(answer: &Answer, unit: DisplayUnit) -> String {
    let mut lines = vec![(
        "Height",
        answer.height.as_ref().map_or("not known".into(), |height| self::height(height, unit)),
    )];
    if let Some(outdoors) = answer.outdoor_probability.filter(|_| answer.likely_outdoors()) {
        lines.push(("Place", format!("probably outdoors ({})", percent(outdoors))));
    }
    if let Some(estimate) = &answer.floor_estimate {
        lines.push(("Floor", floors(estimate, answer.likely_outdoors())));
    }
    for building in answer.buildings.iter().filter(|building| building.probability >= WORTH_NAMING).take(3) {
        let name = building.name.as_ref().unwrap_or(&building.id);
        lines.push((
            "Building",
            format!("{name} ({}), {}", percent(building.probability), range(&building.floor_estimate)),
        ));
    }
    if let Some(bridge) = &answer.bridge {
        let (on, under) = (percent(bridge.on_probability), percent(bridge.under_probability));
        lines.push((
            "Bridge",
            format!("{}: on it {on}, under it {under}", bridge.name.as_ref().unwrap_or(&bridge.id)),
        ));
    }
    if let Some(dispatchable) = &answer.dispatchable_location {
        lines.push((
            "Address",
            format!("{} (estimated, {} %)", address(&dispatchable.civic), dispatchable.confidence),
        ));
    }
    if let Some(position) = &answer.position {
        let within = match position.horizontal_uncertainty {
            Some(metres) => format!(
                "within {} {} ({})",
                unit.whole_up(metres),
                unit.symbol(),
                confidence(position.confidence)
            ),
            None => "uncertainty unknown".into(),
        };
        lines.push(("Position", format!("{:.6}, {:.6}, {within}", position.latitude, position.longitude)));
    }
    lines.extend(answer.warnings.iter().map(|warning| ("Note", warning.message.to_string())));
    lines.iter().map(|(label, text)| format!("{label:<9} {}\n", one_line(text))).collect()
}

/// An address on one line, with what is inside the building last.
pub fn address(civic: &Civic) -> String {
    let inside = [
        (Element::A3, ""),
        (Element::Bld, ""),
        (Element::Flr, "floor "),
        (Element::Unit, "unit "),
        (Element::Room, "room "),
        (Element::Loc, ""),
    ];
    let labelled = inside.into_iter().filter_map(|(element, label)| {
        let value = civic.get(element)?;
        // "Floor 6" and "Suite 200" name themselves.
        let has_word = value
            .split(' ')
            .next()
            .is_some_and(|word| word.len() > 2 && word.chars().all(char::is_alphabetic));
        Some(format!("{}{value}", if has_word { "" } else { label }))
    });
    let parts = [civic.street_address()].into_iter().chain(labelled);
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn height(height: &HeightEstimate, unit: DisplayUnit) -> String {
    let (whole, symbol) = (unit.whole(height.value), unit.symbol());
    let place = match whole {
        0 => "at ground level".into(),
        1.. => format!("{whole} {symbol} above the ground"),
        _ => format!("{} {symbol} below the ground", -whole),
    };
    match height.uncertainty {
        Some(metres) => format!(
            "{place}, give or take {} {symbol} ({})",
            unit.whole_up(metres),
            confidence(height.confidence)
        ),
        None => format!("{place}, uncertainty unknown"),
    }
}

fn floors(estimate: &FloorEstimate, likely_outdoors: bool) -> String {
    let basis = match estimate.basis {
        Basis::Surveyed => "surveyed floors",
        Basis::Counted => "the number of floors",
        Basis::Height => "building height",
        Basis::Zone => "the area's floor levels",
        Basis::Assumed => "an outline only",
    };
    let condition = if likely_outdoors { "if indoors, " } else { "" };
    format!("{condition}estimated {} ({} % confidence, from {basis})", range(estimate), estimate.confidence)
}

fn range(estimate: &FloorEstimate) -> String {
    match estimate.range() {
        (lowest, Some(highest)) => format!("floors {lowest} to {highest}"),
        (only, None) => format!("floor {only}"),
    }
}

fn confidence(percent: Option<f64>) -> String {
    percent.map_or("confidence unknown".into(), |percent| format!("{percent} % confidence"))
}

/// Never 100: an estimate is not a certainty.
fn percent(probability: f64) -> String {
    format!("{:.0} %", (probability * 100.0).min(99.0))
}
