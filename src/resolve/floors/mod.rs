//! From a position and its altitude to buildings, floors and an address.

mod contradiction;
mod dispatchable;
mod range;
mod spread;
mod weigh;

use range::Tally;
use spread::{Across, Upward};
use weigh::{Candidate, Scales, Weights};

use crate::gis::Freshness;
use crate::location::{
    Answer, Basis, BridgeEstimate, BuildingCandidate, FloorEstimate, Warning, WarningCode,
};
use crate::structures::{Building, Kind, Structures};
use crate::terrain::{Access, NoGround, Terrain};

/// Beyond these standard deviations, about 250 and 30 metres at 90 %, a range says nothing.
const WIDEST_ACROSS: f64 = 128.3;
const WIDEST_UPWARD: f64 = 18.3;
const MOST_BUILDINGS: usize = 5;
/// A building, a bridge or a basis with a smaller share is not worth a mention.
const WORTH_LISTING: f32 = 0.01;
const REAL_WEIGHT: f32 = 0.05;

/// Fills in the indoor part of an answer that has a height. Fails only with [`NoGround::Cold`].
pub fn add(
    answer: &mut Answer,
    structures: &Structures,
    terrain: &Terrain,
    access: Access,
) -> Result<(), NoGround> {
    let (Some(position), Some(ground)) = (&answer.position, &answer.ground) else { return Ok(()) };
    if structures.is_empty() {
        answer.warnings.push(no_buildings());
        return Ok(());
    }
    // An unknown uncertainty or confidence already has its warning.
    let (Some(altitude), Some(across), Some(upward)) =
        (position.altitude, position.horizontal_sigma(), position.vertical_sigma())
    else {
        return Ok(());
    };
    let is_usable = across <= WIDEST_ACROSS && upward <= WIDEST_UPWARD;
    let (across, upward) = (Across::new(position, across), Upward::new(altitude, upward));
    let scales = Scales { structures, terrain, access, across: &across, upward, ground: ground.clone() };
    let Some(weights) = is_usable.then(|| scales.weigh()).transpose()?.flatten() else {
        let message = "The fix is too uncertain to tell one building or floor from another.";
        answer.warnings.push(Warning::new(WarningCode::TOO_UNCERTAIN, message));
        return Ok(());
    };
    let can_be_stale = structures.sources().iter().any(|source| source.freshness.due.is_some());
    let stale = can_be_stale.then(|| stale_data(&weights)).flatten();
    answer.warnings.extend(stale.and_then(|freshness| freshness.warning("building")));
    if !stale.is_some_and(|freshness| freshness.is_omitted()) {
        report(answer, &weights, &across, structures);
    }
    Ok(())
}

/// The most serious staleness among the sources that the answer rests on.
fn stale_data(weights: &Weights) -> Option<Freshness> {
    let telling =
        weights.candidates.iter().take_while(|candidate| candidate.weight >= REAL_WEIGHT * weights.indoors);
    let bridges = weights.decks.iter().map(|deck| deck.bridge);
    let sources = telling.map(|candidate| candidate.building).chain(bridges).flat_map(Building::sources);
    sources.map(|source| source.freshness).filter(Freshness::is_stale).max_by_key(Freshness::is_omitted)
}

fn report(answer: &mut Answer, weights: &Weights, across: &Across, structures: &Structures) {
    let total = weights.indoors + weights.outdoors;
    let is_mapped = || weights.built > 0.5 || structures.is_mapped(&across.plane);
    if total < least_evidence(across) {
        let message = "No floor of a known building nearby, nor the ground, is at this altitude.";
        let warning =
            if is_mapped() { Warning::new(WarningCode::NO_MATCHING_FLOOR, message) } else { no_buildings() };
        answer.warnings.push(warning);
        return;
    }
    answer.bridge = bridge(weights, total);
    let outdoors = weights.outdoors / total;
    let on_bridge = answer.bridge.as_ref().is_some_and(|bridge| bridge.on_probability > 0.5);
    if outdoors <= 0.5 {
        answer.outdoor_probability = Some(outdoors.into());
    } else if on_bridge || is_mapped() {
        answer.outdoor_probability = Some(outdoors.into());
        answer
            .warnings
            .push(Warning::new(WarningCode::LIKELY_OUTDOORS, "The caller is more likely outdoors than in."));
    } else {
        // What looks like open ground may be full of buildings that the data leaves out.
        answer.warnings.push(no_buildings());
    }
    let listed = weights.candidates.iter().filter(|candidate| candidate.building.kind() == Kind::Building);
    answer.buildings = listed
        .enumerate()
        .take_while(|(rank, candidate)| {
            candidate.weight >= WORTH_LISTING * total || (*rank == 0 && outdoors <= 0.9)
        })
        .take(MOST_BUILDINGS)
        .map(|(_, candidate)| building(candidate, total))
        .collect();
    if outdoors <= 0.9 {
        answer.floor_estimate = overall(weights);
        contradiction::warn(answer, weights, structures);
        if !contradiction::came_with_a_place(answer) {
            answer.dispatchable_location = dispatchable::derive(weights, across, structures);
        }
    }
}

fn no_buildings() -> Warning {
    Warning::new(
        WarningCode::NO_BUILDINGS,
        "The building data does not cover this position, or ends near it.",
    )
}

/// Below this total weight, an error in the data or the fix is likelier than any candidate. A wide
/// error spreads thin even over the right building, so the bar falls with it.
fn least_evidence(across: &Across) -> f32 {
    8e-4 * (50.0 / (across.sigmas[0] * across.sigmas[1])).min(1.0)
}

fn building(candidate: &Candidate, total: f32) -> BuildingCandidate {
    let Candidate { building, basis, floors, weight } = candidate;
    BuildingCandidate {
        id: building.id().to_owned(),
        name: building.name().map(str::to_owned),
        probability: (weight / total).into(),
        floor_estimate: floors.estimate(*basis, |floor_int| building.label(floor_int)),
    }
}

/// The floors of all candidates together, with the likeliest one's labels.
fn overall(weights: &Weights) -> Option<FloorEstimate> {
    let likeliest = weights.candidates.first()?.building;
    let mut floors = Tally::default();
    for (floor_int, weight) in weights.candidates.iter().flat_map(|candidate| candidate.floors.iter()) {
        floors.add(floor_int, weight);
    }
    let carries_weight = |basis: &Basis| {
        let as_weak = weights.candidates.iter().filter(|candidate| candidate.basis >= *basis);
        as_weak.map(|candidate| candidate.weight).sum::<f32>() >= REAL_WEIGHT * weights.indoors
    };
    let weakest =
        [Basis::Assumed, Basis::Zone, Basis::Height, Basis::Counted].into_iter().find(carries_weight);
    Some(floors.estimate(weakest.unwrap_or(Basis::Surveyed), |floor_int| likeliest.label(floor_int)))
}

fn bridge(weights: &Weights, total: f32) -> Option<BridgeEstimate> {
    let deck = weights.decks.iter().max_by(|a, b| (a.on + a.under).total_cmp(&(b.on + b.under)))?;
    (deck.on + deck.under >= REAL_WEIGHT * total).then(|| BridgeEstimate {
        id: deck.bridge.id().to_owned(),
        name: deck.bridge.name().map(str::to_owned),
        on_probability: (deck.on / total).into(),
        under_probability: (deck.under / total).into(),
    })
}
