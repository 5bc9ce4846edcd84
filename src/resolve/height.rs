//! Height above the ground, and the fixes that get none.

use crate::location::{
    Elevation, Feed, Fix, Ground, HeightEstimate, Position, Provenance, Warning, WarningCode, Z90, ZMeaning,
};

/// Why this fix's Z is not the caller's altitude, if it is not.
pub fn no_altitude(fix: &Fix, feed: &Feed) -> Option<&'static str> {
    let geodetic = fix.geodetic.as_ref()?;
    let Some(altitude) = geodetic.altitude else {
        return Some("The fix has no altitude.");
    };
    let has_uncertainty = geodetic.vertical_uncertainty.is_some_and(|metres| metres > 0.0);
    if feed.zero_is_missing && altitude.0 == 0.0 && !has_uncertainty {
        return Some("An altitude of exactly 0 with no uncertainty is taken as missing.");
    }
    match (feed.z, fix.provenance) {
        (ZMeaning::NotAltitude, _) => Some("This feed's Z is not an altitude."),
        (ZMeaning::Altitude, Provenance::Wireline) => {
            Some("A wireline record's Z is not a phone's altitude.")
        }
        _ => None,
    }
}

/// The height, unless the position has no altitude or an impossible one.
pub fn above(
    ground: &Ground,
    position: &Position,
    feed: &Feed,
    warnings: &mut Vec<Warning>,
) -> Option<HeightEstimate> {
    let height = position.altitude()? - Elevation(ground.elevation);
    // The ground's uncertainty is at 90 %, and must be at the phone's confidence to be added.
    let ground_uncertainty = match position.vertical_sigma().zip(position.vertical_uncertainty) {
        Some((sigma, metres)) => ground.uncertainty / Z90 * (metres / sigma),
        None => ground.uncertainty,
    };
    let uncertainty = position.vertical_uncertainty.map(|metres| metres.hypot(ground_uncertainty));
    let slack = uncertainty.unwrap_or(ground.uncertainty);
    if height.0 > feed.max_height + slack || height.0 < -feed.max_depth - slack {
        warnings.push(Warning::new(
            WarningCode::IMPLAUSIBLE_ALTITUDE,
            "The altitude is too far from the ground to be believed; its unit or datum may be wrong.",
        ));
        return None;
    }
    if uncertainty.is_none() {
        warnings.push(Warning::new(
            WarningCode::UNCERTAINTY_UNKNOWN,
            "The altitude came with no uncertainty, so the height has none and no floor is estimated.",
        ));
    } else if position.horizontal_uncertainty.is_none() {
        warnings.push(Warning::new(
            WarningCode::UNCERTAINTY_UNKNOWN,
            "The position came with no uncertainty, so the height holds only if the position is right.",
        ));
    }
    let confidence = uncertainty.and(position.confidence_upward());
    Some(HeightEstimate { value: height.0, uncertainty, confidence })
}
