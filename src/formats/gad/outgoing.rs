//! What of an answer the binary formats can hold.

use super::Scale;
use crate::location::{Answer, Confidence, Fix, Geodetic, Position, Provenance, Shape, Warning, WarningCode};

const HIGHEST_ALTITUDE: f64 = 32_767.0;
const MOST_VERTICES: usize = 15;

/// The answer's position, without what no code reaches. A polygon or an arc keeps its outline if
/// nothing was rescaled and `holds` says that the format has such a shape.
pub fn outgoing(
    fix: &Fix,
    answer: &Answer,
    holds: impl Fn(&Geodetic) -> bool,
    warnings: &mut Vec<Warning>,
) -> Option<Geodetic> {
    let position = answer.position.as_ref()?;
    let stated = |percent: Option<f64>| percent.map_or(Confidence::Unknown, Confidence::Percent);
    let mut geodetic = Geodetic {
        shape: position.shape.clone(),
        // These formats cannot say that a position is a tower's, so its altitude would mislead.
        altitude: position.altitude().filter(|_| fix.provenance != Provenance::Tower),
        vertical_uncertainty: position.vertical_uncertainty,
        confidence: stated(position.confidence),
        vertical_confidence: position.vertical_confidence.map(stated),
        ..Geodetic::at(position.at())
    };
    if position.horizontal_uncertainty.is_some_and(|metres| Scale::HORIZONTAL.code(metres).is_none()) {
        geodetic.shape = Shape::Point;
        warnings.push(left_out("The horizontal uncertainty is past the largest code"));
    }
    if geodetic.altitude.take_if(|altitude| altitude.0.abs().round() > HIGHEST_ALTITUDE).is_some() {
        warnings.push(left_out("The altitude is past the largest code"));
    }
    if geodetic.vertical_uncertainty.take_if(|metres| Scale::VERTICAL.code(*metres).is_none()).is_some() {
        warnings.push(left_out("The vertical uncertainty is past the largest code"));
    }
    let outline = fix
        .geodetic
        .as_ref()
        .filter(|stated| {
            geodetic.altitude.is_none()
                && !answer.warns(WarningCode::AXES_SWAPPED)
                && is_unscaled_outline(stated, position)
        })
        .map(|stated| Geodetic { origin: stated.origin, shape: stated.shape.clone(), ..geodetic.clone() });
    Some(outline.filter(holds).unwrap_or(geodetic))
}

fn is_unscaled_outline(stated: &Geodetic, position: &Position) -> bool {
    let codable = match stated.shape {
        Shape::Polygon(ref vertices) => vertices.len() <= MOST_VERTICES,
        Shape::ArcBand { outer_radius, opening_angle, .. } => {
            opening_angle > 0.0 && Scale::HORIZONTAL.code(outer_radius).is_some()
        }
        _ => false,
    };
    codable && stated.shape.enclosing_circle(stated.origin).1 == position.horizontal_uncertainty
}

/// The vertical uncertainty, for a shape whose one confidence must hold for it too.
pub fn vertical_at_same_confidence(geodetic: &Geodetic, warnings: &mut Vec<Warning>) -> Option<f64> {
    let metres = geodetic.vertical_uncertainty?;
    if geodetic.vertical_confidence.is_some_and(|own| own != geodetic.confidence) {
        warnings.push(left_out("The vertical uncertainty has a confidence of its own"));
        return None;
    }
    Some(metres)
}

pub(super) fn left_out(what: &str) -> Warning {
    Warning::new(WarningCode::DOES_NOT_FIT, format!("{what}, and was left out."))
}
