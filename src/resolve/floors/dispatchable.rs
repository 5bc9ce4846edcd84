//! The civic address, to as fine a part as still holds 90 % (REQ-003 §2.7.4-5).

use super::range::whole_percent;
use super::spread::Across;
use super::weigh::{Candidate, Weights};
use crate::location::{Civic, Dispatchable, Element, Quality};
use crate::structures::{AddressPoint, Building, Kind, Patch, Point, Room, Store, Structures, Subaddress};

const TO_HOLD: f32 = 0.9;
/// With fewer sampled places in the building, the fix says too little about where in it.
const FEWEST_SAMPLES: usize = 30;
/// An address point is somewhere in its unit, not at its middle: so far off, as a standard deviation.
const POINT_BLUR: f32 = 2.5;
/// A smaller building is searched whole, and a quadrant would not help.
const QUADRANT_AREA: f32 = 400.0;

/// An address being narrowed, and the probability of all of it together.
struct Narrowing {
    civic: Civic,
    quality: Quality,
    holds: f32,
}

impl Narrowing {
    /// Adds an element that has this probability given the others, if the whole still holds.
    fn narrow(&mut self, element: Element, value: &str, given_the_rest: f32, quality: Quality) -> bool {
        let holds = self.holds * given_the_rest;
        if holds >= TO_HOLD {
            self.civic.set(element, value);
            (self.holds, self.quality) = (holds, self.quality.max(quality));
        }
        holds >= TO_HOLD
    }
}

pub fn derive(weights: &Weights, across: &Across, structures: &Structures) -> Option<Dispatchable> {
    let (store, total) = (structures.store(), weights.indoors + weights.outdoors);
    let likeliest = weights.candidates.first().filter(|first| first.building.kind() == Kind::Building)?;
    if weights.indoors < TO_HOLD * total {
        return None;
    }
    let inside = Inside { building: likeliest.building, across, store };
    let in_building = likeliest.weight / total;
    let (mut address, at_address_in_building) = match inside.street_address() {
        Some((point, share)) => {
            let elsewhere: f32 = weights.candidates[1..]
                .iter()
                .take(8)
                .filter(|other| has_only(other, point, store))
                .map(|other| other.weight / total)
                .sum();
            let holds = in_building * share + elsewhere;
            let found = Narrowing { civic: store.street_address(point), quality: Quality::Cvc, holds };
            (Some(found).filter(|_| holds >= TO_HOLD), in_building * share)
        }
        None => (None, in_building),
    };
    if address.is_none() && in_building >= TO_HOLD {
        // A named or planned building can be found without a street address.
        let name = inside.name().or(likeliest.building.has_rooms().then(|| likeliest.building.id()))?;
        let civic = Civic::from_iter([(Element::Bld, name)]);
        address = Some(Narrowing { civic, quality: Quality::Cvc, holds: in_building });
    }
    let mut address = address?;
    let in_building =
        if address.civic.get(Element::Bld).is_some() { in_building } else { at_address_in_building };
    if in_building >= TO_HOLD {
        // An address that two buildings share says more with the building's name or floor, or stays as it is.
        address.holds = in_building;
        inside.narrow(&mut address, likeliest);
    }
    let Narrowing { civic, quality, holds } = address;
    Some(Dispatchable { civic, method: "Derived-RevGeo", quality, confidence: whole_percent(holds) })
}

fn has_only(candidate: &Candidate, address: &AddressPoint, store: &Store) -> bool {
    let points = candidate.building.addresses();
    !points.is_empty() && points.iter().all(|point| store.same_street_address(point, address))
}

/// Where in one building the caller is.
struct Inside<'a> {
    building: Building<'a>,
    across: &'a Across,
    store: &'a Store,
}

impl<'a> Inside<'a> {
    fn narrow(&self, address: &mut Narrowing, candidate: &Candidate) {
        if let Some(name) = self.name() {
            address.civic.set(Element::Bld, name);
        }
        if let Some(place_type) =
            self.building.place_type().filter(|_| address.civic.get(Element::Plc).is_none())
        {
            address.civic.set(Element::Plc, place_type);
        }
        let Some((floor_int, weight)) = candidate.floors.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return;
        };
        let label = self.building.label(floor_int);
        let has_floor = address.narrow(Element::Flr, &label, weight / candidate.weight, Quality::Dl1);
        if has_floor && self.narrow_by_rooms(address, floor_int).is_none() {
            self.narrow_by_points(address, floor_int);
        }
        if address.quality != Quality::Dl2
            && let Some((quadrant, share)) = self.quadrant()
        {
            address.narrow(Element::Loc, quadrant, share, Quality::Dl1);
        }
    }

    /// `None` if the floor has no plan.
    fn narrow_by_rooms(&self, address: &mut Narrowing, floor_int: i32) -> Option<()> {
        let detail = self.building.detail()?;
        let mut rooms: Vec<(&Room, Point)> = detail
            .rooms
            .iter()
            .filter(|room| room.floor_int == floor_int)
            .map(|room| (room, self.across.offset(&room.patch)))
            .collect();
        rooms.first()?;
        rooms.retain(|(room, [x, y])| x.hypot(*y) - room.patch.radius < 5.0 * self.across.sigmas[0]);
        rooms.sort_by(|a, b| a.0.patch.area.total_cmp(&b.0.patch.area));
        let places = self.places(0.0).into_iter().map(|place| {
            let here = || {
                rooms
                    .iter()
                    .filter(move |(room, offset)| self.covers(&room.patch, *offset, place))
                    .map(|(room, _)| *room)
            };
            let named = here().find(|room| room.name.is_some());
            let room = named.and_then(|room| Some((room.name.as_deref()?, room.is_structural)));
            (here().find_map(|room| room.unit.as_deref()), room)
        });
        narrow_to_unit_and_room(address, places.collect());
        Some(())
    }

    /// Each place belongs to the nearest address point on the floor. A point with no floor could be
    /// above or below another, so it counts only in a building of one floor.
    fn narrow_by_points(&self, address: &mut Narrowing, floor_int: i32) {
        let is_here = |sub: &Subaddress| {
            sub.floor_int.map_or(self.building.is_single_storey() == Some(true), |own| own == floor_int)
        };
        let points = self
            .building
            .addresses()
            .iter()
            .filter_map(|point| Some((self.offset(point), self.store.subaddress(point)?)));
        let points: Vec<_> =
            points.filter(|(_, sub)| is_here(sub) && (sub.unit.is_some() || sub.room.is_some())).collect();
        // A lone point on a large floor does not make all of the floor its unit.
        let unit_reach = 15.0;
        if !points.is_empty() {
            let places =
                self.places(POINT_BLUR).into_iter().map(|place| match nearest(&points, place, unit_reach) {
                    Some(sub) => (sub.unit.as_deref(), sub.room.as_deref().map(|room| (room, false))),
                    None => (None, None),
                });
            narrow_to_unit_and_room(address, places.collect());
        }
    }

    /// The likeliest street address, and its share of the building.
    fn street_address(&self) -> Option<(&'a AddressPoint, f32)> {
        let points = self.building.addresses();
        let mut distinct = vec![points.first()?];
        let mut placed = Vec::with_capacity(points.len());
        for point in points {
            let known = distinct.iter().position(|other| self.store.same_street_address(point, other));
            placed.push((self.offset(point), known.unwrap_or(distinct.len())));
            distinct.extend(known.is_none().then_some(point));
        }
        if let [only] = distinct[..] {
            return Some((only, 1.0));
        }
        let nearest: Vec<_> =
            self.places(POINT_BLUR).into_iter().map(|place| nearest(&placed, place, f32::MAX)).collect();
        commonest(&nearest).map(|(index, share)| (distinct[index], share))
    }

    fn name(&self) -> Option<&'a str> {
        self.building.name().or_else(|| {
            let subaddresses =
                self.building.addresses().iter().filter_map(|point| self.store.subaddress(point));
            let mut names = subaddresses.filter_map(|sub| sub.building.as_deref());
            names.next().filter(|first| names.all(|name| name == *first))
        })
    }

    fn quadrant(&self) -> Option<(&'static str, f32)> {
        let main = self.building.main_part()?.patch;
        if self.building.parts().map(|part| part.patch.area).sum::<f32>() < QUADRANT_AREA
            || main.radius < 2.0 * self.across.sigmas[1]
        {
            return None;
        }
        let [east, north] = self.across.plane.to_metres(self.building.centre()).map(|metres| metres as f32);
        let names = ["SW quadrant", "SE quadrant", "NW quadrant", "NE quadrant"];
        let name = |[x, y]: Point| Some(names[usize::from(x > east) + 2 * usize::from(y > north)]);
        commonest(&self.places(0.0).into_iter().map(name).collect::<Vec<_>>())
    }

    /// Equally likely places for the caller in the building.
    fn places(&self, blur: f32) -> Vec<Point> {
        let patches: Vec<_> =
            self.building.parts().map(|part| (&part.patch, self.across.offset(&part.patch))).collect();
        let is_inside =
            |place: &Point| patches.iter().any(|(patch, offset)| self.covers(patch, *offset, *place));
        let places: Vec<Point> = self.across.samples(blur).filter(is_inside).collect();
        if places.len() < FEWEST_SAMPLES { Vec::new() } else { places }
    }

    fn covers(&self, patch: &Patch, offset: Point, place: Point) -> bool {
        let [x, y] = [place[0] - offset[0], place[1] - offset[1]];
        x * x + y * y <= patch.radius * patch.radius && self.store.outline(patch).contains([x, y])
    }

    fn offset(&self, point: &AddressPoint) -> Point {
        self.across.plane.to_metres(point.at.at()).map(|metres| metres as f32)
    }
}

/// The unit at a place, and the room there with whether it is structural space.
type Place<'a> = (Option<&'a str>, Option<(&'a str, bool)>);

fn narrow_to_unit_and_room(address: &mut Narrowing, mut places: Vec<Place>) {
    let units: Vec<_> = places.iter().map(|(unit, _)| *unit).collect();
    if let Some((unit, share)) = commonest(&units)
        && address.narrow(Element::Unit, unit, share, Quality::Dl2)
    {
        places.retain(|(own, _)| *own == Some(unit));
    }
    // Two units may each have a "Kitchen".
    let rooms: Vec<_> = places.iter().map(|(unit, room)| room.map(|room| (*unit, room))).collect();
    if let Some(((_, (name, is_structural)), share)) = commonest(&rooms) {
        address.narrow(if is_structural { Element::Loc } else { Element::Room }, name, share, Quality::Dl2);
    }
}

fn nearest<T: Copy>(points: &[(Point, T)], place: Point, within: f32) -> Option<T> {
    let distances =
        points.iter().map(|([x, y], value)| ((x - place[0]).powi(2) + (y - place[1]).powi(2), *value));
    distances
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(squared, _)| squared.sqrt() <= within)
        .map(|(_, value)| value)
}

/// The value that most samples have, if any does, and its share, shaded down for the sampling.
fn commonest<T: Copy + PartialEq>(samples: &[Option<T>]) -> Option<(T, f32)> {
    // Boyer and Moore's majority vote.
    let (mut leader, mut lead) = (None, 0);
    for sample in samples {
        if lead == 0 {
            leader = *sample;
        }
        lead += if *sample == leader { 1 } else { -1 };
    }
    let count = samples.iter().filter(|sample| **sample == leader).count();
    Some((leader?, count as f32 / (samples.len() + 1) as f32))
}
