//! Warns when the fix disagrees with the address or floor that came with the call.

use super::weigh::{Candidate, Weights};
use crate::location::{Answer, Civic, Element, Format, Warning, WarningCode};
use crate::structures::{Structures, could_be_one_street};

/// What came with the call is contradicted only if the fix gives it less than this.
const UNLIKELY: f32 = 0.01;

/// Whether the call already says where the caller is, so that no address is derived for it.
pub fn came_with_a_place(answer: &Answer) -> bool {
    stated_floor(answer).is_some() || stated_address(answer).is_some()
}

pub fn warn(answer: &mut Answer, weights: &Weights, structures: &Structures) {
    if stated_floor(answer).is_some_and(|floor| contradicts_floor(floor, weights)) {
        let message =
            "The altitude does not fit the floor that came with the call, which is passed on unchanged.";
        answer.warnings.push(Warning::new(WarningCode::FLOOR_CONTRADICTED, message));
    }
    if stated_address(answer).is_some_and(|civic| contradicts_address(civic, weights, structures)) {
        let message =
            "The fix does not fit the address that came with the call, which is passed on unchanged.";
        answer.warnings.push(Warning::new(WarningCode::ADDRESS_CONTRADICTED, message));
    }
}

fn stated_floor(answer: &Answer) -> Option<&str> {
    answer.civic.as_ref()?.get(Element::Flr)
}

/// In ALI and E2, the street address beside a phone's fix is usually the cell site's.
fn stated_address(answer: &Answer) -> Option<&Civic> {
    let is_legacy =
        matches!(answer.original.format, Format::Ali21 | Format::Ali31 | Format::Screen | Format::E2);
    answer.civic.as_ref().filter(|civic| !is_legacy && civic.get(Element::Rd).is_some())
}

/// A building that has no such label, such as "Lobby", says nothing against it.
fn contradicts_floor(floor: &str, weights: &Weights) -> bool {
    let against = |candidate: &Candidate| {
        let floor_int = candidate.building.floor_int_of(floor)?;
        Some(
            candidate
                .floors
                .iter()
                .filter(|(other, _)| *other != floor_int)
                .map(|(_, weight)| weight)
                .sum::<f32>(),
        )
    };
    let telling = weights.candidates.iter().take(20).filter_map(against);
    telling.sum::<f32>() > (1.0 - UNLIKELY) * weights.indoors
}

/// A building with no address says nothing against it either.
fn contradicts_address(civic: &Civic, weights: &Weights, structures: &Structures) -> bool {
    let store = structures.store();
    let leading_number = |text: &str| text.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u32>().ok();
    let (number, street) = (civic.get(Element::Hno).and_then(leading_number), civic.join(&[Element::Rd]));
    let (mut fitting, mut others) = (0.0, 0.0);
    for candidate in &weights.candidates {
        let points = candidate.building.addresses();
        let fits = points.iter().any(|point| {
            number.zip(leading_number(store.text(point.number))).is_none_or(|(stated, known)| stated == known)
                && could_be_one_street(
                    &street,
                    store.streets[point.street as usize].get(Element::Rd).unwrap_or(""),
                )
        });
        match (fits, points.is_empty()) {
            (true, _) => fitting += candidate.weight,
            (false, false) => others += candidate.weight,
            (false, true) => {}
        }
    }
    fitting < UNLIKELY * weights.indoors && others > 0.9 * weights.indoors
}
