//! Plans as a layer of polygons, with fields of their own or OpenStreetMap's indoor tags.

use std::collections::BTreeMap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::{Plan, Space, building_under, is_structural};
use crate::gis::DataError;
use crate::location::LatLon;
use crate::structures::config::{PlanFields, PlansConfig};
use crate::structures::load::builder::{Builder, File};
use crate::structures::load::findings::Fault;
use crate::structures::load::frame::{Frame, Vertical};
use crate::structures::load::inside::as_floor_int;
use crate::structures::load::rows::{Key, Row, Rows, has_polygons};
use crate::structures::load::shape::{Shape, WIDEST_BUILDING};

/// A room with no footprint belongs with one that is this many metres from it.
const NEIGHBOURING: f64 = 60.0;

/// What tells one building's rooms from another's.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Named(String),
    Within(usize),
    Cluster(usize),
}

pub(super) fn read(builder: &mut Builder, file: &File, config: &PlansConfig) -> Result<Vec<Plan>, DataError> {
    let source = builder.open_vectors(file.path)?;
    let (mut plans, mut loose) = (BTreeMap::<Group, Plan>::new(), RTree::new());
    for rows in Rows::open(&source, file, "polygons", has_polygons)? {
        let keys = Keys::new(&rows, &config.fields)?;
        if ![&keys.floor, &keys.floor_int].iter().any(|key| key.is_present()) {
            return Err(file
                .error("no field says which floor a room is on; set `fields.floor` or `fields.floor_int`"));
        }
        let vertical = if keys.altitude.is_present() { Vertical::Altitudes } else { Vertical::Nothing };
        let frame = Frame::new(file, rows.layer.crs.as_deref(), vertical)?;
        rows.for_each(|row| {
            if keys.indoor.is_present()
                && !row
                    .text(&keys.indoor)
                    .is_some_and(|kind| ["room", "area", "corridor", "level"].contains(&kind.as_str()))
            {
                return;
            }
            let id = row.feature.id.to_string();
            let Some(shape) = Shape::read(builder, &frame, &id, &row.feature.geometry(), WIDEST_BUILDING)
            else {
                return;
            };
            let group = (config.building.clone().or_else(|| row.text(&keys.building)).map(Group::Named))
                .or_else(|| building_under(builder, &shape).map(Group::Within))
                .unwrap_or_else(|| Group::Cluster(cluster(&mut loose, &shape)));
            let (at, plan) = (shape.plane.origin(), plans.entry(group).or_default());
            if let Err(cause) = keys.add(builder, row, &frame, shape, plan) {
                builder.fault(Fault::BAD_VALUE, &id, Some(at), format!("{cause}, so the room is left out"));
            }
        })?;
        frame.finish(builder, file)?;
    }
    let finished = plans.into_iter().map(|(group, plan)| match group {
        Group::Named(id) => Plan { id: Some(id), ..plan },
        Group::Within(host) => Plan { host: Some(host), ..plan },
        Group::Cluster(_) => plan,
    });
    Ok(finished.collect())
}

/// Rooms that stand for their clusters, by longitude and latitude.
type Landmarks = RTree<GeomWithData<[f64; 2], usize>>;

/// The cluster of the nearest earlier room, if it is near, or else a new one.
fn cluster(rooms: &mut Landmarks, shape: &Shape) -> usize {
    let degrees = |at: LatLon| [at.longitude, at.latitude];
    let [low, high] =
        [-NEIGHBOURING, NEIGHBOURING].map(|metres| degrees(shape.plane.to_position([metres; 2])));
    let distance = |&[longitude, latitude]: &[f64; 2]| {
        let [east, north] = shape.plane.to_metres(LatLon { latitude, longitude });
        east.hypot(north)
    };
    let near = rooms
        .locate_in_envelope_intersecting(AABB::from_corners(low, high))
        .map(|room| (distance(room.geom()), room.data))
        .filter(|(metres, _)| *metres < NEIGHBOURING)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let cluster = near.map_or(rooms.size(), |(_, cluster)| cluster);
    if near.is_none_or(|(metres, _)| metres > NEIGHBOURING / 3.0) {
        rooms.insert(GeomWithData::new(degrees(shape.plane.origin()), cluster));
    }
    cluster
}

struct Keys {
    indoor: Key,
    building: Key,
    floor: Key,
    floor_int: Key,
    repeat_on: Key,
    altitude: Key,
    unit: Key,
    /// The first that has a value names the room.
    names: [Key; 3],
    structural: Key,
}

impl Keys {
    fn new(rows: &Rows, fields: &PlanFields) -> Result<Self, DataError> {
        let indoor = if fields.floor.is_some() || fields.floor_int.is_some() {
            Key::Absent
        } else {
            rows.usual(&["indoor"])
        };
        let is_osm = indoor.is_present();
        let either =
            |osm: &'static [&'static str], own: &'static [&'static str]| if is_osm { osm } else { own };
        Ok(Self {
            indoor,
            building: rows.key(&fields.building, either(&[], &["building"]))?,
            floor: rows.key(&fields.floor, either(&["level:ref"], &["floor"]))?,
            floor_int: rows.key(&fields.floor_int, either(&["level"], &["floorInt"]))?,
            repeat_on: rows.usual(&["repeat_on"]),
            altitude: rows.key(&fields.altitude, either(&[], &["altitude"]))?,
            unit: rows.key(&fields.unit, either(&["addr:unit"], &["unit"]))?,
            names: [
                rows.key(&fields.room, either(&["ref"], &["room"]))?,
                rows.usual(&["name"]),
                rows.usual(either(&["room"], &[])),
            ],
            structural: rows.key(&fields.structural, either(&["elevator"], &["structural"]))?,
        })
    }

    fn add(
        &self,
        builder: &mut Builder,
        row: &Row,
        frame: &Frame,
        shape: Shape,
        plan: &mut Plan,
    ) -> Result<(), String> {
        let label = row.text(&self.floor);
        let mut floor_ints = Vec::new();
        for list in [&self.floor_int, &self.repeat_on].into_iter().filter_map(|key| row.text(key)) {
            floor_ints.extend(levels(&list)?);
        }
        if floor_ints.is_empty() {
            let by_rule = label.as_deref().and_then(|label| builder.source().labels.floor_int_of(label));
            floor_ints.push(by_rule.ok_or("it has no floorInt, nor a floor that the labelling rules know")?);
        }
        floor_ints.sort_unstable();
        floor_ints.dedup();
        let altitude =
            frame.altitude_in(row, &self.altitude, shape.plane.origin())?.map(|metres| metres as f32);
        (plan.is_absolute, plan.datum_sigma) = (true, frame.sigma());
        let is_marked = row
            .text(&self.structural)
            .is_some_and(|mark| !["no", "n", "0", "false"].contains(&mark.to_lowercase().as_str()));
        let is_level = row.text(&self.indoor).is_some_and(|kind| kind == "level");
        let name = self
            .names
            .iter()
            .find_map(|key| row.text(key))
            .filter(|name| !is_level && !["shop", "disused", "yes"].contains(&name.as_str()));
        let name = name.or((is_marked && self.indoor.is_present()).then(|| "elevator".to_owned()));
        let is_structural = is_marked || name.as_deref().is_some_and(is_structural);
        for floor_int in floor_ints.iter().copied() {
            let floor = plan.floors.entry(floor_int).or_default();
            if floor_ints.len() == 1 {
                (floor.label, floor.altitude) =
                    (floor.label.take().or(label.clone()), floor.altitude.or(altitude));
            }
            plan.spaces.push(Space {
                floor_int,
                shape: shape.clone(),
                unit: row.text(&self.unit),
                name: name.clone(),
                is_structural,
            });
        }
        Ok(())
    }
}

/// The floorInts of "2", "-1;0" or "-1-3". A half level counts as the one below it.
fn levels(list: &str) -> Result<Vec<i32>, String> {
    let level = |text: &str| {
        let number: f64 =
            text.trim().parse().map_err(|_| format!("{} is no level", crate::formats::text::quote(list)))?;
        as_floor_int(number.floor())
    };
    let mut floor_ints = Vec::new();
    for item in list.split(';').map(str::trim).take(300) {
        let dash = item.char_indices().skip(1).find(|(_, character)| *character == '-');
        let (from, to) = dash.map_or((item, item), |(index, _)| (&item[..index], &item[index + 1..]));
        floor_ints.extend(level(from)?..=level(to)?);
    }
    Ok(floor_ints)
}

#[cfg(test)]
mod tests {
    #[test]
    fn levels_come_as_lists_and_ranges() {
        assert_eq!(super::levels("-2--1;3-4; 0.5"), Ok(vec![-2, -1, 3, 4, 0]));
        assert!(super::levels("ground").is_err() && super::levels("0-99999").is_err());
    }
}
