//! Gathers what plans, tables and address points say of each building, and makes levels of it.

use std::collections::BTreeMap;

use super::builder::Builder;
use super::findings::Fault;
use crate::location::Basis;
use crate::structures::detail::{Detail, Level, Room, Slab};
use crate::structures::store::{Link, Patch};
use crate::structures::storeys::{
    self, LOWEST_STOREY, MOST_BASEMENTS, MOST_FLOORS, Metres, Storeys, USUAL_STOREY,
};

/// One source's account of a building's inside.
#[derive(Default)]
pub struct Inside {
    pub floors: BTreeMap<i32, Floor>,
    pub rooms: Vec<Room>,
    pub sources: Vec<u16>,
    /// Whether the floors' `altitude`s are above the ellipsoid, or only above one another.
    pub is_absolute: bool,
    /// Whether it lists every floor.
    pub is_complete: bool,
    /// The error of the altitudes.
    pub sigma: f32,
}

#[derive(Default)]
pub struct Floor {
    pub label: Option<String>,
    pub altitude: Option<f32>,
    pub patch: Option<Patch>,
    pub is_structural: bool,
}

/// A whole number that a floorInt can be.
pub fn as_floor_int(number: f64) -> Result<i32, String> {
    let is_possible =
        number.fract() == 0.0 && (f64::from(-MOST_BASEMENTS)..MOST_FLOORS.into()).contains(&number);
    is_possible.then_some(number as i32).ok_or_else(|| format!("a floorInt cannot be {number}"))
}

impl Inside {
    /// Adds to what is known of a building; what is already known stays.
    pub fn add_to(self, builder: &mut Builder, owner: usize) {
        let source = builder.source_index();
        let known = builder.insides.entry(owner).or_default();
        known.sources.push(source);
        let takes_altitudes = known.altitudes().is_empty();
        if takes_altitudes {
            (known.is_absolute, known.sigma) = (self.is_absolute, self.sigma);
        }
        known.is_complete |= self.is_complete;
        known.rooms.extend(self.rooms);
        for (floor_int, floor) in self.floors {
            let own = known
                .floors
                .entry(floor_int)
                .or_insert(Floor { is_structural: floor.is_structural, ..Floor::default() });
            own.label = own.label.take().or(floor.label);
            own.patch = own.patch.or(floor.patch);
            own.altitude = own.altitude.or(floor.altitude.filter(|_| takes_altitudes));
        }
    }

    fn altitudes(&self) -> Vec<(i32, f32)> {
        self.floors.iter().filter_map(|(floor_int, floor)| Some((*floor_int, floor.altitude?))).collect()
    }

    /// Why the altitudes cannot be those of a building with this tallest part.
    pub fn flaw(&self, tallest: &Storeys) -> Option<String> {
        let altitudes = self.altitudes();
        let mut storeys = storey_heights(&altitudes);
        // A split level or a mezzanine may be half a storey up.
        if let Some(odd) = storeys.iter().find(|storey| !(1.0..=40.0).contains(*storey)) {
            return Some(format!("one floor is {odd:.1} m above the one below"));
        }
        let usual = median(&mut storeys).filter(|_| altitudes.len() > 3);
        if let Some(usual) = usual.filter(|usual| !(LOWEST_STOREY * 0.6..=8.0).contains(usual)) {
            return Some(format!("most storeys are {usual:.1} m high"));
        }
        let above_ground = altitudes.iter().filter(|(floor_int, _)| *floor_int >= 0);
        let rise = above_ground.clone().next_back()?.1 - above_ground.clone().next()?.1;
        let height =
            tallest.height.get().filter(|height| !tallest.height_is_altitude && rise > 1.5 * height + 3.0)?;
        Some(format!("its floors rise {rise:.1} m in a building of {height:.1} m"))
    }

    /// The levels, and the altitude of floorInt 0 if it is known.
    pub fn into_detail(self, tallest: &Storeys) -> (Detail, Option<f32>) {
        let ladder = Measured::new(&self);
        let listed = |ends: Option<(&i32, &Floor)>| ends.map_or(0, |(floor_int, _)| *floor_int);
        let mut lowest = listed(self.floors.first_key_value()).min(0);
        let mut highest = listed(self.floors.last_key_value()).max(0);
        let mut certain = highest;
        if let Some(ladder) = &ladder {
            lowest = lowest.min(-i32::from(tallest.basements.unwrap_or(0)));
            (certain, highest) = ladder.top(highest, self.is_complete, tallest);
        }
        let mut floors = self.floors;
        let levels: Vec<Level> = (lowest..=highest)
            .map(|floor_int| {
                let Floor { label, patch, is_structural, .. } = floors.remove(&floor_int).unwrap_or_default();
                let chance = if floor_int <= certain { 1.0 } else { 0.2 };
                Level {
                    floor_int,
                    label,
                    patch,
                    is_structural,
                    slab: ladder.as_ref().map(|ladder| ladder.slab(floor_int, chance)),
                }
            })
            .collect();
        let is_surveyed = |ladder: &Measured| ladder.known.len() as i32 == certain - lowest + 1;
        let basis =
            ladder.as_ref().map(|ladder| if is_surveyed(ladder) { Basis::Surveyed } else { Basis::Counted });
        let entrance = ladder.filter(|_| self.is_absolute).map(|ladder| ladder.altitude(0).0);
        (Detail { levels, rooms: self.rooms, sources: self.sources, basis }, entrance)
    }
}

/// Floors of known altitude, from which the others are inferred.
struct Measured {
    known: Vec<(i32, f32)>,
    storey: f32,
    sigma: f32,
}

impl Measured {
    /// One floor's altitude is no ladder, unless it is the only floor.
    fn new(inside: &Inside) -> Option<Self> {
        let known = inside.altitudes();
        let storey = median(&mut storey_heights(&known)).unwrap_or(USUAL_STOREY).clamp(2.6, 5.0);
        let is_enough =
            known.len() > 1 || (known.len() == 1 && inside.is_complete && inside.floors.len() == 1);
        is_enough.then_some(Self { known, storey, sigma: inside.sigma })
    }

    /// A floor's altitude, and the error of inferring it.
    fn altitude(&self, floor_int: i32) -> (f32, f32) {
        let (below, above) = self.known.split_at(self.known.partition_point(|(own, _)| *own < floor_int));
        let from = |(own, _): &(i32, f32)| (floor_int - own) as f32;
        match (below.last(), above.first()) {
            (_, Some((own, altitude))) if *own == floor_int => (*altitude, 0.0),
            (Some(low), Some(high)) => {
                let share = from(low) / (from(low) - from(high));
                (low.1 + (high.1 - low.1) * share, 0.8 * from(low).min(-from(high)).sqrt())
            }
            (Some(end), None) | (None, Some(end)) => {
                (end.1 + from(end) * self.storey, 0.4 + 0.5 * from(end).abs())
            }
            (None, None) => (0.0, 0.0),
        }
    }

    fn slab(&self, floor_int: i32, chance: f32) -> Slab {
        let ((altitude, inferred), (entrance, _)) = (self.altitude(floor_int), self.altitude(0));
        Slab { rise: altitude - entrance, sigma: inferred.hypot(self.sigma), chance }
    }

    /// The highest floor that surely exists, and the highest that may, given the footprint's word.
    fn top(&self, listed: i32, is_complete: bool, tallest: &Storeys) -> (i32, i32) {
        let (entrance, last) = (self.altitude(0).0, self.altitude(listed).0);
        let headroom = tallest.height_above(entrance).map(|height| height - (last - entrance));
        let by_height = headroom.map(|headroom| listed + (headroom / self.storey) as i32 - 1);
        let (certain, possible) = match (tallest.floors, by_height) {
            (1.., _) => (i32::from(tallest.floors) - 1, 0),
            // A tall top floor or a roof is no reason to doubt a full list.
            (0, Some(top)) if is_complete && top <= listed + 2 => (listed, 0),
            (0, Some(top)) => (if is_complete { listed } else { top - 1 }, top + 1),
            (0, None) => (listed, if is_complete { 0 } else { listed + 3 }),
        };
        let certain = certain.clamp(listed, MOST_FLOORS);
        (certain, possible.clamp(certain, MOST_FLOORS))
    }
}

fn storey_heights(altitudes: &[(i32, f32)]) -> Vec<f32> {
    altitudes.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0) as f32).collect()
}

pub fn median(values: &mut [f32]) -> Option<f32> {
    values.sort_by(f32::total_cmp);
    values.get(values.len().checked_sub(1)? / 2).copied()
}

/// Turns what was gathered into each building's [`Detail`].
pub fn settle(builder: &mut Builder) {
    for (owner, mut inside) in std::mem::take(&mut builder.insides) {
        let parts = builder.store.parts_of(owner).map(|part| builder.store.parts[part].storeys);
        let size = |storeys: &Storeys| (storeys.height.get().unwrap_or(0.0) as i32, storeys.floors);
        let Some(tallest) = parts.max_by_key(size) else { continue };
        if let Some(flaw) = inside.flaw(&tallest) {
            builder.fault_of(
                owner,
                Fault::BAD_FLOORS,
                format!("{flaw}, so its floors' altitudes are ignored"),
            );
            inside.floors.values_mut().for_each(|floor| floor.altitude = None);
            inside.is_complete = false;
        }
        let is_complete = inside.is_complete;
        let ground_floor =
            inside.floors.get(&0).and_then(|floor| floor.altitude).filter(|_| inside.is_absolute);
        let (detail, entrance) = inside.into_detail(&tallest);
        builder.change_parts(owner, |storeys| {
            storeys.entrance = entrance.or(ground_floor).or(storeys.entrance()).into();
            if detail.basis.is_none() && size(storeys) == size(&tallest) {
                count_floors(storeys, &detail, is_complete);
            }
        });
        builder.store.records[owner].detail = Link::to(builder.store.details.len());
        builder.store.details.push(detail);
    }
}

/// With no altitudes, levels still say how many floors there are, or at least are.
fn count_floors(storeys: &mut Storeys, detail: &Detail, is_complete: bool) {
    let floor_ints =
        || detail.levels.iter().filter(|level| !level.is_structural).map(|level| level.floor_int);
    let floors = (floor_ints().max().unwrap_or(0) + 1).max(1) as u8;
    let basements = -floor_ints().min().unwrap_or(0).min(0) as u8;
    if basements > 0 {
        storeys.basements = storeys.basements.max(Some(basements));
    }
    let height = storeys.height.get().filter(|_| !storeys.height_is_altitude);
    let fits = height.is_none_or(|height| storeys::agree(height, floors));
    if is_complete && fits && floors >= storeys.floors {
        storeys.floors = floors;
    } else if (1..floors).contains(&storeys.floors)
        || height.is_some_and(|height| height < LOWEST_STOREY * f32::from(floors))
    {
        (storeys.floors, storeys.height) = (0, Metres::default());
    }
    storeys.at_least = storeys.at_least.max(floors);
}
