//! One building, as the rest of zgate sees it.

use geo::{MapCoords, MultiPolygon};
use serde::Serialize;
use utoipa::ToSchema;

use super::address::AddressPoint;
use super::detail::Detail;
use super::footing::{Entrance, Footing, Stance};
use super::labels::comparable;
use super::store::{Kind, Part, Record, Use};
use super::storeys::{Ladder, MOST_BASEMENTS, MOST_FLOORS, STOREY_SPREAD, basement_slab};
use super::{Source, Structures, outline};
use crate::location::{Basis, LatLon, Plane, Z90, round_to};
use crate::terrain::{Access, NoGround, Terrain};

#[derive(Clone, Copy)]
pub struct Building<'a> {
    pub(super) structures: &'a Structures,
    pub(super) index: usize,
}

/// A floor of a building: known, or else as it most likely is.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BuildingFloor {
    /// The label on the wall.
    pub floor: String,
    /// Counts from 0 at the main entrance.
    pub floor_int: i32,
    /// Of its surface, in metres above the WGS84 ellipsoid. Absent where no terrain is under it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub altitude: Option<f64>,
    /// Of the altitude, in metres at 90 %.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub uncertainty: Option<f64>,
}

/// A part of a building, to be drawn.
pub struct Prism {
    /// Longitude and latitude.
    pub outline: MultiPolygon,
    /// Metres above the WGS84 ellipsoid.
    pub bottom: f64,
    /// With only an outline known, one storey above the bottom.
    pub top: f64,
}

impl<'a> Building<'a> {
    fn record(self) -> &'a Record {
        &self.structures.store.records[self.index]
    }

    pub(super) fn source(self) -> &'a Source {
        &self.structures.sources[usize::from(self.record().source)]
    }

    /// Every source that says something of it.
    pub fn sources(self) -> impl Iterator<Item = &'a Source> {
        let of_detail = self.detail().into_iter().flat_map(|detail| detail.sources.iter().copied());
        let indices =
            of_detail.chain(self.addresses().first().map(|point| point.source)).chain([self.record().source]);
        indices.map(|index| &self.structures.sources[usize::from(index)])
    }

    /// The ways that one of its parts may stand on the ground.
    pub fn stances(self, part: &Part, footing: &Footing) -> impl Iterator<Item = Stance> + use<> {
        footing.stances(&part.storeys, self.source())
    }

    /// Adds the ways that floors may be stacked in one of its parts, on a base at this altitude.
    pub fn ladders(self, part: &Part, base: f32, ladders: &mut Vec<Ladder>) {
        part.storeys.ladders(base, part.patch.area, self.source().roof_share, ladders);
    }

    pub fn id(self) -> &'a str {
        self.structures.store.text(self.record().id)
    }

    /// Its height and number of floors, as far as the data states them for its tallest part.
    pub fn stated_size(self, base: f32) -> (Option<f32>, Option<u8>) {
        let sizes = self.parts().map(|part| {
            (part.storeys.height_above(base), Some(part.storeys.floors).filter(|floors| *floors > 0))
        });
        sizes.max_by_key(|(height, floors)| (height.map(|metres| metres as u32), *floors)).unwrap_or_default()
    }

    pub fn name(self) -> Option<&'a str> {
        Some(self.record().name).filter(|name| !name.is_empty()).map(|name| self.structures.store.text(name))
    }

    pub fn kind(self) -> Kind {
        self.record().kind
    }

    pub fn parts(self) -> impl Iterator<Item = &'a Part> {
        let store = &self.structures.store;
        store.parts_of(self.index).map(|part| &store.parts[part])
    }

    pub fn main_part(self) -> Option<&'a Part> {
        self.structures.store.main_part(self.index)
    }

    pub fn detail(self) -> Option<&'a Detail> {
        self.structures.store.detail(self.index)
    }

    /// Its levels, if each has a slab.
    pub fn measured(self) -> Option<&'a Detail> {
        self.detail().filter(|detail| detail.basis.is_some())
    }

    pub fn has_rooms(self) -> bool {
        self.detail().is_some_and(|detail| !detail.rooms.is_empty())
    }

    pub fn addresses(self) -> &'a [AddressPoint] {
        self.structures.store.addresses_of(self.index)
    }

    /// What is known of its least known part.
    pub fn basis(self) -> Basis {
        let of_parts = || self.parts().map(|part| part.storeys.stated_basis()).max();
        self.detail().and_then(|detail| detail.basis).or_else(of_parts).unwrap_or(Basis::Assumed)
    }

    /// The greatest known height above a base at this altitude, or else 0.
    pub fn tallest(self, base: f32) -> f32 {
        self.parts().filter_map(|part| part.storeys.height_above(base)).fold(0.0, f32::max)
    }

    /// The middle of its bounding box.
    pub fn centre(self) -> LatLon {
        let plane = self.plane();
        let corners = self.structures.store.corners(self.index, &plane);
        let [low, high] = corners.fold([[0.0f64; 2]; 2], |[low, high], [x, y]| {
            [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
        });
        plane.to_position([(low[0] + high[0]) / 2.0, (low[1] + high[1]) / 2.0])
    }

    /// A plane whose origin is in the building's bounding box.
    pub fn plane(self) -> Plane {
        let origin = self.main_part().map(|part| part.patch.centre.at());
        Plane::at(origin.unwrap_or(LatLon { latitude: 0.0, longitude: 0.0 }))
    }

    /// The ground that it covers, in metres on `plane`.
    pub fn footprint(self, plane: &Plane) -> MultiPolygon {
        let polygons = |part: &Part| self.structures.store.polygons(&part.patch, plane);
        match self.parts().collect::<Vec<_>>()[..] {
            [only] => polygons(only),
            ref parts => outline::union(parts.iter().flat_map(|part| polygons(part))),
        }
    }

    /// The same in longitude and latitude.
    pub fn outline(self) -> MultiPolygon {
        let plane = self.plane();
        in_degrees(&self.footprint(&plane), &plane)
    }

    /// What a floor is called. Past the named floors, the count goes on from the last.
    pub fn label(self, floor_int: i32) -> String {
        let rules = &self.source().labels;
        let levels = self.detail().map_or(&[][..], |detail| &detail.levels);
        let mut at_or_below =
            levels[..levels.partition_point(|level| level.floor_int <= floor_int)].iter().rev();
        let named = at_or_below.find_map(|level| Some((level.floor_int, level.label.as_deref()?)));
        match named {
            Some((own, label)) if own == floor_int => label.to_owned(),
            Some((own @ 0.., label)) => {
                rules.above(label, floor_int.abs_diff(own)).unwrap_or_else(|| rules.of(floor_int))
            }
            _ => rules.of(floor_int),
        }
    }

    /// The floorInt that a label stands for, whether or not the building reaches that floor.
    pub fn floor_int_of(self, label: &str) -> Option<i32> {
        let wanted = comparable(label);
        let levels = self.detail().into_iter().flat_map(|detail| &detail.levels);
        let named = levels.filter(|level| level.label.is_some()).map(|level| level.floor_int);
        // A number is never far from its floorInt, and other labels are near the ground.
        let near =
            wanted.trim_start_matches(|c: char| !c.is_ascii_digit()).parse().unwrap_or(0).min(MOST_FLOORS);
        let by_rule = (near - 12..=near + 4)
            .chain(-near - 2..=2 - near)
            .filter(|floor_int| *floor_int >= -MOST_BASEMENTS);
        named.chain(by_rule).find(|floor_int| comparable(&self.label(*floor_int)) == wanted)
    }

    /// `None` if the data does not tell.
    pub fn is_single_storey(self) -> Option<bool> {
        if let Some(detail) = self.measured() {
            return Some(detail.levels.iter().all(|level| level.floor_int <= 0 || level.is_structural));
        }
        let most = self.parts().map(|part| part.storeys.floors).max()?;
        let is_tall = self
            .parts()
            .any(|part| !part.storeys.height_is_altitude && part.storeys.height.get() > Some(20.0));
        (most > 1 || is_tall)
            .then_some(false)
            .or(self.parts().all(|part| part.storeys.floors == 1).then_some(true))
    }

    /// REQ-003 table 9.
    pub fn place_type(self) -> Option<&'static str> {
        let [single, multiple] = match self.record().used_as? {
            Use::OneFamily => ["RSS", "RMS"],
            Use::ManyFamilies => ["MTS", "MTM"],
            Use::Commercial => ["CMS", "CMM"],
            Use::Mixed => ["MUS", "MUM"],
        };
        Some(if self.is_single_storey()? { single } else { multiple })
    }

    /// Its floors from the lowest up. They are a best guess unless [`Self::basis`] is surveyed or
    /// counted, and only the ground floor if it is assumed. This may read terrain files.
    pub fn floors(self, terrain: &Terrain) -> Vec<BuildingFloor> {
        let footing = self.footing(terrain).ok();
        let floor = |floor_int, stance: &Stance, (rise, variance): (f32, f32)| {
            let known = |metres: f32| footing.map(|_| round_to(metres.into(), 2));
            BuildingFloor {
                floor: self.label(floor_int),
                floor_int,
                altitude: known(stance.base + rise),
                uncertainty: known((stance.sigma.powi(2) + variance).sqrt() * Z90 as f32),
            }
        };
        if let Some((detail, main)) = self.measured().zip(self.main_part()) {
            let stance = likeliest_stance(self, main, footing);
            let slabs = detail.levels.iter().filter_map(|level| Some((level.floor_int, level.slab?)));
            let known = slabs.filter(|(_, slab)| slab.chance > 0.5);
            return known
                .map(|(floor_int, slab)| {
                    floor(floor_int, &stance, (stance.entrance.rise() + slab.rise, slab.sigma.powi(2)))
                })
                .collect();
        }
        let stacks = self.parts().filter_map(|part| {
            let stance = likeliest_stance(self, part, footing);
            Some((part, stance, likeliest_ladder(self, part, &stance)?))
        });
        let Some((part, stance, ladder)) = stacks.max_by_key(|(_, _, ladder)| ladder.floors) else {
            return Vec::new();
        };
        let below_entrance = (stance.entrance.rise() / ladder.storey).round().clamp(-20.0, 20.0) as i32;
        let basements = i32::from(part.storeys.basements.unwrap_or(0));
        let is_counted = part.storeys.floors > 0 && part.storeys.height.get().is_some();
        (-basements..ladder.floors)
            .map(|index| {
                let (rise, variance) = if index < 0 { basement_slab(index) } else { ladder.slab(index) };
                let unknown_storeys = if is_counted { 0.0 } else { (STOREY_SPREAD * rise).powi(2) };
                floor(index - below_entrance, &stance, (rise, variance + unknown_storeys))
            })
            .collect()
    }

    /// Its parts, if there is terrain under it. This may read terrain files.
    pub fn prisms(self, terrain: &Terrain) -> Vec<Prism> {
        let (Ok(footing), plane) = (self.footing(terrain), self.plane()) else { return Vec::new() };
        let measured =
            self.measured().and_then(|detail| detail.levels.last()?.slab).map(|slab| slab.rise + 3.0);
        let prism = |part: &Part| {
            let stance = likeliest_stance(self, part, Some(footing));
            let stacked = || likeliest_ladder(self, part, &stance).map(|ladder| ladder.slab(ladder.floors).0);
            let height = part.storeys.height_above(stance.base).or(measured).or_else(stacked).unwrap_or(0.0);
            Prism {
                outline: in_degrees(&self.structures.store.polygons(&part.patch, &plane), &plane),
                bottom: (stance.base + part.storeys.min_height).into(),
                top: (stance.base + height).into(),
            }
        };
        self.parts().map(prism).collect()
    }

    /// The terrain around it. This may read terrain files.
    pub fn footing(self, terrain: &Terrain) -> Result<Footing, NoGround> {
        Footing::of(self.index, &self.structures.store, terrain, Access::MayRead)
    }
}

fn likeliest_stance(building: Building, part: &Part, footing: Option<Footing>) -> Stance {
    let base = part.storeys.base().unwrap_or(0.0);
    let adrift = Stance { chance: 1.0, base, sigma: 0.0, entrance: Entrance::At(0.0), fall: 0.0 };
    let stances: Vec<Stance> = footing.iter().flat_map(|footing| building.stances(part, footing)).collect();
    match stances[..] {
        [stated, on_terrain] => Stance { sigma: (stated.base - on_terrain.base).abs(), ..stated },
        _ => stances.first().copied().unwrap_or(adrift),
    }
}

fn likeliest_ladder(building: Building, part: &Part, stance: &Stance) -> Option<Ladder> {
    let mut ladders = Vec::new();
    building.ladders(part, stance.base, &mut ladders);
    let mut ladder = ladders.into_iter().max_by(|a, b| a.chance.total_cmp(&b.chance))?;
    if part.storeys.basis(stance.base) == Basis::Assumed {
        ladder.floors = part.storeys.at_least.max(1).into();
    }
    Some(ladder)
}

fn in_degrees(polygons: &MultiPolygon, plane: &Plane) -> MultiPolygon {
    polygons.map_coords(|point| {
        let at = plane.to_position(point.into());
        (at.longitude, at.latitude).into()
    })
}
