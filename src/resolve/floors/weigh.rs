//! The weight of every place that the caller could be in.
//!
//! weight = P(the caller is over the place's outline) × likelihood(altitude | its surface)

use std::cmp::Reverse;

use super::range::Tally;
use super::spread::{Across, Upward};
use crate::location::{Basis, Ground, Z90};
use crate::structures::{
    Building, Detail, Entrance, Footing, Kind, Ladder, MOST_BASEMENTS, Part, Stance, Structures,
    USUAL_STOREY, basement_slab,
};
use crate::terrain::{Access, NoGround, Terrain};

/// With more parts than this in reach, no answer is worth its cost.
const MOST_PARTS: usize = 5_000;
/// A part that is less likely than this to be under the caller is left out.
const NEGLIGIBLE_MASS: f32 = 2e-6;
/// So is a building with less than this share of the heaviest one's weight.
const NEGLIGIBLE_SHARE: f32 = 3e-4;
/// How much of a zone is taken to be built on.
const ZONE_BUILT_SHARE: f32 = 0.4;
/// Callers on a roof or in a crawl space, against those on as much floor.
const STRUCTURAL_WEIGHT: f32 = 0.05;

pub struct Candidate<'a> {
    pub building: Building<'a>,
    pub basis: Basis,
    pub floors: Tally,
    pub weight: f32,
}

pub struct Deck<'a> {
    pub bridge: Building<'a>,
    pub on: f32,
    pub under: f32,
}

#[derive(Default)]
pub struct Weights<'a> {
    /// Buildings and zones, the heaviest first.
    pub candidates: Vec<Candidate<'a>>,
    pub decks: Vec<Deck<'a>>,
    pub indoors: f32,
    /// Open ground and bridge decks.
    pub outdoors: f32,
    /// That the caller is over a building, whatever the altitude.
    pub built: f32,
}

pub struct Scales<'a> {
    pub structures: &'a Structures,
    pub terrain: &'a Terrain,
    pub access: Access,
    pub across: &'a Across,
    pub upward: Upward,
    pub ground: Ground,
}

/// Buffers that every part reuses.
#[derive(Default)]
struct Scratch {
    ladders: Vec<Ladder>,
    from_base: Tally,
    /// The greatest weight of a building so far.
    heaviest: f32,
}

impl<'a> Scales<'a> {
    /// `None` if too many buildings are in reach. Fails only with [`NoGround::Cold`].
    pub fn weigh(&self) -> Result<Option<Weights<'a>>, NoGround> {
        let store = self.structures.store();
        let (plane, corners) = (&self.across.plane, self.across.search_box());
        let Some(nearby) = self.structures.parts_in_order_within(plane, corners, MOST_PARTS) else {
            return Ok(None);
        };
        let mut parts: Vec<(&Part, f32)> = nearby.map(|part| (part, 0.0)).collect();
        parts.iter().for_each(|(part, _)| store.fetch_ahead(part));
        parts.retain_mut(|(part, mass)| {
            *mass = self.across.mass(&part.patch, store.outline(&part.patch));
            *mass > NEGLIGIBLE_MASS
        });

        let ground_variance = (self.ground.uncertainty / Z90).powi(2) as f32;
        let on_ground = self.structures.open_ground_weight()
            * self.upward.likelihood(self.ground.elevation as f32, ground_variance);
        let (mut weights, mut scratch) = (Weights::default(), Scratch::default());
        // The likelier buildings go first, so that many of the rest can be seen not to matter.
        let mut far = Vec::with_capacity(parts.len());
        let mut near = Vec::with_capacity(parts.len());
        for parts in parts.chunk_by_mut(|a, b| a.0.owner == b.0.owner) {
            if parts[0].1 > 1e-3 { near.push(parts) } else { far.push(parts) }
        }
        weights.candidates.reserve(near.len() + far.len());
        for parts in near.into_iter().chain(far) {
            let building = self.structures.owner(parts[0].0);
            match building.kind() {
                Kind::Bridge => {
                    weights.decks.push(self.deck(building, parts, on_ground));
                    continue;
                }
                Kind::Zone => parts.iter_mut().for_each(|(_, mass)| *mass *= ZONE_BUILT_SHARE),
                Kind::Building | Kind::Retired => {}
            }
            let grounded = parts.iter().filter(|(part, _)| part.storeys.min_height < 2.0);
            weights.built += grounded.map(|(_, mass)| mass).sum::<f32>();
            let most = parts.iter().map(|(_, mass)| mass).sum::<f32>() * self.upward.greatest_likelihood();
            if most > NEGLIGIBLE_SHARE * scratch.heaviest {
                weights.candidates.extend(self.candidate(building, parts, &mut scratch)?);
            }
        }
        // Positive numbers are in the order of their bits, and a candidate is large to move.
        weights.candidates.sort_by_cached_key(|candidate| Reverse(candidate.weight.to_bits()));
        weights.indoors = weights.candidates.iter().map(|candidate| candidate.weight).sum();
        let on_decks: f32 = weights.decks.iter().map(|deck| deck.on).sum();
        let under_decks: f32 = weights.decks.iter().map(|deck| deck.under).sum();
        weights.outdoors = ((1.0 - weights.built).max(0.0) * on_ground).max(under_decks) + on_decks;
        Ok(Some(weights))
    }

    fn deck(&self, bridge: Building<'a>, parts: &[(&Part, f32)], on_ground: f32) -> Deck<'a> {
        let on_part = |(part, mass): &(&Part, f32)| {
            let sigma = part.storeys.height.get().unwrap_or(0.0);
            part.storeys.base().map_or(0.0, |deck| mass * self.upward.likelihood(deck, sigma * sigma))
        };
        let under = parts.iter().map(|(_, mass)| mass * on_ground).sum();
        Deck { bridge, on: parts.iter().map(on_part).sum(), under }
    }

    fn candidate(
        &self,
        building: Building<'a>,
        parts: &[(&Part, f32)],
        scratch: &mut Scratch,
    ) -> Result<Option<Candidate<'a>>, NoGround> {
        let (mut floors, mut basis) = (Tally::default(), Basis::Surveyed);
        if let Some(detail) = building.measured() {
            let Some(main) = building.main_part() else { return Ok(None) };
            for stance in building.stances(main, &self.footing(main)?) {
                self.weigh_levels(detail, parts, &stance, &mut floors);
            }
            basis = building.basis();
        } else {
            for (part, mass) in parts {
                for stance in building.stances(part, &self.footing(part)?) {
                    let before = floors.total();
                    self.weigh_part(part, mass * stance.chance, &stance, scratch, &mut floors);
                    if floors.total() > before * 1.05 {
                        basis = basis.max(part.storeys.basis(stance.base));
                    }
                }
            }
        }
        let weight = floors.total();
        scratch.heaviest = scratch.heaviest.max(weight);
        let matters = weight > (NEGLIGIBLE_SHARE * scratch.heaviest).max(1e-12);
        Ok(matters.then_some(Candidate { building, basis, floors, weight }))
    }

    /// Where the terrain has a gap under a building, the ground under the fix is a rough stand-in.
    fn footing(&self, part: &Part) -> Result<Footing, NoGround> {
        match Footing::of(part.owner as usize, self.structures.store(), self.terrain, self.access) {
            Err(NoGround::Uncovered | NoGround::Void) => {
                let [east, north] = self.across.offset(&part.patch);
                let mean = part.storeys.base().unwrap_or(self.ground.elevation as f32);
                let sigma = self.ground.uncertainty as f32 + 0.1 * east.hypot(north);
                Ok(Footing { low: mean, high: mean, mean, sigma })
            }
            found => found,
        }
    }

    /// A building whose floors are each known.
    fn weigh_levels(&self, detail: &Detail, parts: &[(&Part, f32)], stance: &Stance, floors: &mut Tally) {
        let entrance = stance.entrance.rise();
        let tallest = parts.first().map_or(0.0, |(part, _)| self.structures.owner(part).tallest(stance.base));
        for (level, slab) in detail.levels.iter().filter_map(|level| Some((level, level.slab?))) {
            let rise = entrance + slab.rise;
            let likelihood =
                self.upward.likelihood(stance.base + rise, stance.sigma.powi(2) + slab.sigma.powi(2));
            if likelihood == 0.0 {
                continue;
            }
            // A floor plan outranks a footprint's height, so the tallest part holds every upper floor.
            let holds = |part: &Part| {
                let height = part.storeys.height_above(stance.base).unwrap_or(f32::MAX);
                rise.max(0.0) > part.storeys.min_height - 1.5 && (rise + 1.5 < height || height >= tallest)
            };
            let mass = match &level.patch {
                Some(patch) => self.across.mass(patch, self.structures.store().outline(patch)),
                None => parts.iter().filter(|(part, _)| holds(part)).map(|(_, mass)| mass).sum(),
            };
            let occupancy = if level.is_structural { STRUCTURAL_WEIGHT } else { 1.0 };
            floors.add(level.floor_int, stance.chance * slab.chance * occupancy * mass * likelihood);
        }
    }

    /// A part whose floors are inferred.
    fn weigh_part(&self, part: &Part, mass: f32, stance: &Stance, scratch: &mut Scratch, floors: &mut Tally) {
        let (storeys, area) = (&part.storeys, part.patch.area);
        let (rise, base_variance) = (self.upward.feet - stance.base, stance.sigma.powi(2));
        let reach = self.upward.reach(base_variance + 1.0);
        let height = storeys.height_above(stance.base);
        if height.is_some_and(|height| rise - reach > height) {
            return;
        }
        let Scratch { ladders, from_base, .. } = scratch;
        from_base.clear();
        ladders.clear();
        let likelihood = |(slab, variance): (f32, f32)| {
            self.upward.likelihood(stance.base + slab, base_variance + variance)
        };

        if storeys.min_height < 2.0 && rise < reach {
            let basement = |depth| (depth, storeys.chance_of_basement(depth, area, stance.fall));
            for (depth, chance) in (1..=MOST_BASEMENTS).map(basement).take_while(|(_, chance)| *chance > 0.0)
            {
                from_base.add(-depth, chance * likelihood(basement_slab(-depth)));
            }
        }
        self.structures.owner(part).ladders(part, stance.base, ladders);
        let is_open_ended = height.is_none() && storeys.floors == 0;
        let mut storey = 0.0;
        for ladder in ladders.iter() {
            storey += ladder.chance * ladder.storey;
            let reach = reach + 0.03 * rise.abs();
            let lowest = ladder.floor_at((rise - reach).max(storeys.min_height - ladder.storey / 2.0)).ceil();
            let highest = (ladder.floor_at(rise + reach) as i32).min(ladder.floors - 1);
            for floor in (lowest as i32).max(0)..=highest {
                let slab = ladder.slab(floor);
                let exists = if is_open_ended { storeys.chance_of_reaching(slab.0, area) } else { 1.0 };
                from_base.add(floor, ladder.chance * exists * likelihood(slab));
            }
        }
        for (shift, chance) in entrance_floors(stance.entrance, storey) {
            from_base.iter().for_each(|(floor, weight)| floors.add(floor - shift, mass * chance * weight));
        }
    }
}

/// Which floor above the base the main entrance may be on, with its chance.
fn entrance_floors(entrance: Entrance, storey: f32) -> impl Iterator<Item = (i32, f32)> {
    let (lowest, others, elsewhere) = match entrance {
        Entrance::At(rise) => {
            let floors = (rise / storey).clamp(-20.0, 20.0);
            // An entrance near a floor is on it; midway between two it could be on either.
            (floors.floor() as i32, 1, ((floors - floors.floor() - 0.5) * 2.0 + 0.5).clamp(0.0, 1.0))
        }
        Entrance::Uphill { chance, rise } => (0, ((rise / USUAL_STOREY + 0.3) as i32).clamp(1, 8), chance),
    };
    let higher = (1..=others).map(move |floor| (lowest + floor, elsewhere / others as f32));
    std::iter::once((lowest, 1.0 - elsewhere)).chain(higher).filter(|(_, chance)| *chance > 0.0)
}
