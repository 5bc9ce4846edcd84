//! Floor plans. Each format gives [`Plan`]s, which are then matched to buildings.

mod ifc;
mod imdf;
mod layer;

use std::collections::BTreeMap;

use geo::{Area, Buffer};

use super::builder::{Builder, File};
use super::inside::{Floor, Inside};
use super::shape::{Shape, WIDEST_BUILDING};
use crate::gis::{DataError, has_extension};
use crate::structures::Room;
use crate::structures::config::PlansConfig;
use crate::structures::outline::union;

pub const EXTENSIONS: &[&str] =
    &["gpkg", "geojson", "json", "shp", "fgb", "osm", "pbf", "zip", "imdf", "ifc"];
/// Rooms stop at their walls, so a building made of them is this much larger.
const WALL: f64 = 0.3;
/// Words that name structural space (REQ-003 §4.1.7).
const STRUCTURAL: &[&str] = &[
    "roof",
    "rooftop",
    "shaft",
    "elevator",
    "lift",
    "crawl",
    "crawlspace",
    "plenum",
    "duct",
    "chimney",
    "dumbwaiter",
    "balcony",
    "structure",
];

/// One building's floors and rooms.
#[derive(Default)]
struct Plan {
    /// The building's id, if the file or the config gives one.
    id: Option<String>,
    /// The building, if its rooms were already found to lie in one.
    host: Option<usize>,
    name: Option<String>,
    floors: BTreeMap<i32, Floor>,
    spaces: Vec<Space>,
    is_absolute: bool,
    is_complete: bool,
    datum_sigma: f32,
}

/// A room or a unit; with neither, a whole floor or an unnamed piece of one.
struct Space {
    floor_int: i32,
    shape: Shape,
    unit: Option<String>,
    name: Option<String>,
    is_structural: bool,
}

pub fn read(builder: &mut Builder, file: &File, config: &PlansConfig) -> Result<(), DataError> {
    let plans = if has_extension(file.path, &["ifc"]) {
        vec![ifc::read(builder, file, config)?]
    } else if let Some(plans) = imdf::read(builder, file)? {
        plans
    } else {
        layer::read(builder, file, config)?
    };
    let is_alone = plans.len() == 1;
    for (number, mut plan) in (1..).zip(plans) {
        plan.id = config.building.clone().or(plan.id);
        let fallback_id = if is_alone { file.stem() } else { format!("{}:{number}", file.stem()) };
        plan.add_to(builder, &fallback_id, config.accuracy.sigma());
    }
    Ok(())
}

impl Plan {
    fn add_to(self, builder: &mut Builder, fallback_id: &str, sigma: f32) {
        let named = self.id.as_ref().and_then(|id| builder.building_with_id(id));
        let found = named.or(self.host).or_else(|| self.building_under(builder));
        let Some(owner) = found.or_else(|| self.new_building(builder, fallback_id)) else { return };
        if let Some(name) = self.name.filter(|_| builder.store.records[owner].name.is_empty()) {
            builder.store.records[owner].name = builder.store.add_text(&name);
        }
        let (is_absolute, is_complete) = (self.is_absolute, self.is_complete);
        let mut inside = Inside {
            floors: self.floors,
            is_absolute,
            is_complete,
            sigma: sigma.hypot(self.datum_sigma),
            ..Inside::default()
        };
        for (floor_int, floor) in &mut inside.floors {
            // Only a floor drawn whole says where it ends.
            let spaces = || self.spaces.iter().filter(|space| space.floor_int == *floor_int);
            let is_whole = found.is_none()
                || (is_complete && spaces().any(|space| space.unit.is_none() && space.name.is_none()));
            let outline = is_whole.then(|| outline_of(spaces())).flatten();
            floor.patch = outline.and_then(|shape| builder.store.add_patch(&shape.plane, &shape.polygons));
        }
        for Space { floor_int, shape, unit, name, is_structural } in self.spaces {
            let patch = (unit.is_some() || name.is_some())
                .then(|| builder.store.add_patch(&shape.plane, &shape.polygons));
            inside.rooms.extend(patch.flatten().map(|patch| Room {
                floor_int,
                patch,
                unit,
                name,
                is_structural,
            }));
            builder.source().features += 1;
        }
        inside.add_to(builder, owner);
    }

    /// The footprint that over half of the plan lies in.
    fn building_under(&self, builder: &Builder) -> Option<usize> {
        let mut areas: BTreeMap<Option<usize>, f64> = BTreeMap::new();
        for space in &self.spaces {
            *areas.entry(building_under(builder, &space.shape)).or_default() +=
                space.shape.polygons.unsigned_area();
        }
        areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0
    }

    fn new_building(&self, builder: &mut Builder, fallback_id: &str) -> Option<usize> {
        builder.add_unmapped(self.id.as_deref().unwrap_or(fallback_id), outline_of(self.spaces.iter())?)
    }
}

fn building_under(builder: &Builder, shape: &Shape) -> Option<usize> {
    builder.buildings_near(shape.inner_point(), 0.0).first().map(|(owner, _)| *owner)
}

/// The ground that spaces and their walls cover.
fn outline_of<'a>(spaces: impl Iterator<Item = &'a Space>) -> Option<Shape> {
    let mut spaces = spaces.peekable();
    let plane = spaces.peek()?.shape.plane;
    let polygons = union(spaces.flat_map(|space| space.shape.on(&plane)));
    Some(Shape { plane, polygons: polygons.buffer(WALL) }).filter(|shape| shape.is_within(WIDEST_BUILDING))
}

fn is_structural(name: &str) -> bool {
    let mut words = name.split(|character: char| !character.is_alphabetic());
    // An "elevator lobby" or a "roof bar" is a room.
    words
        .rfind(|word| word.len() > 1 && !word.eq_ignore_ascii_case("space"))
        .is_some_and(|last| STRUCTURAL.iter().any(|word| last.eq_ignore_ascii_case(word)))
}
