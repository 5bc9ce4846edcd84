//! NENA Site/Structure Address Points, versions 2 and 3 of the NG9-1-1 GIS Data Model.

use std::collections::{BTreeMap, HashSet};

use geo::{BoundingRect, MultiPoint, Rect};

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::{Frame, Vertical};
use super::inside::{Floor, Inside, as_floor_int, median};
use super::measures::is_possible_altitude;
use super::rows::{Key, Row, Rows};
use super::shape::Shape;
use crate::gis::DataError;
use crate::gis::vector::Layer;
use crate::location::{Civic, Element, LatLon, Plane};
use crate::structures::Subaddress;
use crate::structures::config::Accuracy;

/// A point at a door may be this many metres outside its building's outline.
const DOORSTEP: f32 = 5.0;
/// A building known only by its points reaches this far beyond them.
const MARGIN: f64 = 6.0;

/// Each element's field in version 3, then in version 2 where that differs.
const STREET_FIELDS: [(Element, &[&str]); 22] = [
    (Element::Country, &["Country"]),
    (Element::A1, &["A1", "State"]),
    (Element::A2, &["A2", "County"]),
    (Element::A3, &["A3", "Inc_Muni"]),
    (Element::A4, &["A4", "Uninc_Comm"]),
    (Element::A5, &["A5", "Nbrhd_Comm"]),
    (Element::Addcode, &["AddCode"]),
    (Element::Hnp, &["AddNum_Pre"]),
    (Element::Hns, &["AddNum_Suf"]),
    (Element::Mp, &["DistMarker", "Milepost"]),
    (Element::Prm, &["St_PreMod"]),
    (Element::Prd, &["St_PreDir"]),
    (Element::Stp, &["St_PreTyp"]),
    (Element::Stps, &["St_PreSep"]),
    (Element::Rd, &["St_Name"]),
    (Element::Sts, &["St_PosTyp"]),
    (Element::Pod, &["St_PosDir"]),
    (Element::Pom, &["St_PosMod"]),
    (Element::Pcn, &["Post_Comm"]),
    (Element::Pc, &["Post_Code"]),
    (Element::Lmk, &["Site", "LandmkName"]),
    (Element::Plc, &["Place_Type"]),
];

struct Point {
    id: String,
    at: LatLon,
    street: Civic,
    number: String,
    sub: Subaddress,
    label: Option<String>,
    altitude: Option<f32>,
}

pub fn read(builder: &mut Builder, file: &File, accuracy: Accuracy) -> Result<(), DataError> {
    let source = builder.open_vectors(file.path)?;
    let is_points = |layer: &Layer| {
        layer.field("Add_Number").is_some() && layer.kind != crate::gis::vector::Kind::Polygons
    };
    let mut placer = Placer { earlier: builder.store.addresses.len(), ..Placer::default() };
    for rows in Rows::open(&source, file, "points with NENA's Add_Number field", is_points)? {
        // The model puts altitudes above the ellipsoid; the config can say that a file does not.
        let vertical =
            if file.config.vertical_datum.is_some() { Vertical::Altitudes } else { Vertical::Nothing };
        let (keys, frame) = (Keys::new(&rows), Frame::new(file, rows.layer.crs.as_deref(), vertical)?);
        rows.for_each(|row| {
            let id = row.text(&keys.id).unwrap_or_else(|| row.feature.id.to_string());
            match keys.point(row, &frame, id.clone()) {
                Ok(point) => placer.place(builder, point),
                Err(cause) => {
                    builder.fault(Fault::BAD_VALUE, &id, None, format!("{cause}, so it is left out"))
                }
            }
        })?;
        frame.finish(builder, file)?;
    }
    placer.finish(builder, accuracy);
    Ok(())
}

struct Keys {
    id: Key,
    street: [(Element, Key); STREET_FIELDS.len()],
    number: Key,
    building: Key,
    floor: Key,
    floor_int: Key,
    unit: Key,
    unit_parts: [Key; 2],
    room: Key,
    altitude: Key,
    elevation: Key,
    height: Key,
}

impl Keys {
    fn new(rows: &Rows) -> Self {
        let key = |name| rows.usual(&[name]);
        Self {
            id: key("NGUID"),
            street: STREET_FIELDS.map(|(element, names)| (element, rows.usual(names))),
            number: key("Add_Number"),
            building: rows.usual(&["Structure", "Building"]),
            floor: key("Floor"),
            floor_int: key("FloorIndex"),
            unit: key("Unit"),
            unit_parts: ["UnitPreTyp", "UnitValue"].map(key),
            room: key("Room"),
            // Version 2 has no Altitude, and its Elevation is the floor's (REQ-003 §3.6.2).
            altitude: rows.usual(&["Altitude", "Elevation"]),
            elevation: key("Elevation"),
            height: key("Height"),
        }
    }

    fn point(&self, row: &Row, frame: &Frame, id: String) -> Result<Point, String> {
        let at = row
            .feature
            .geometry()
            .points
            .first()
            .and_then(|vertex| frame.position(*vertex))
            .ok_or("it has no position")?;
        let unit_parts: Vec<String> = self.unit_parts.iter().filter_map(|key| row.text(key)).collect();
        let length = |key| row.length(key, frame.unit);
        // An empty number is often saved as 0.
        let level = |key| length(key).map(|metres| metres.filter(|metres| *metres != 0.0));
        let above_ground =
            level(&self.elevation)?.zip(length(&self.height)?).map(|(ground, height)| ground + height);
        let altitude = match level(&self.altitude)?.or(above_ground) {
            Some(metres) if frame.altitudes.is_some() => frame.altitude(at, metres).ok(),
            metres => metres.filter(|metres| is_possible_altitude(*metres)),
        };
        Ok(Point {
            id,
            at,
            street: self
                .street
                .iter()
                .filter_map(|(element, key)| Some((*element, row.text(key)?)))
                .collect(),
            number: row.text(&self.number).unwrap_or_default(),
            sub: Subaddress {
                floor_int: row.number(&self.floor_int)?.map(as_floor_int).transpose()?,
                building: row.text(&self.building),
                unit: row.text(&self.unit).or((!unit_parts.is_empty()).then(|| unit_parts.join(" "))),
                room: row.text(&self.room),
            },
            label: row.text(&self.floor),
            altitude: altitude.map(|metres| metres as f32),
        })
    }
}

/// A floor's label, and the altitude of each of its points.
type Sightings = BTreeMap<i32, (Option<String>, Vec<f32>)>;

#[derive(Default)]
struct Placer {
    /// How many addresses there were before this file's.
    earlier: usize,
    floors: BTreeMap<usize, Sightings>,
    /// Points with a floor and an altitude but no footprint, by address and building.
    adrift: BTreeMap<String, Vec<Point>>,
}

impl Placer {
    fn place(&mut self, builder: &mut Builder, point: Point) {
        let near = builder.buildings_near(point.at, DOORSTEP);
        // Between two buildings, a point is neither's.
        let is_clear = |(owner, distance): &&(usize, f32)| {
            *distance == 0.0 || near.iter().all(|(other, own)| other == owner || *own > 2.0 * distance)
        };
        if let Some((owner, _)) = near.first().filter(is_clear) {
            self.give(builder, *owner, point);
        } else if near.is_empty()
            && point.altitude.is_some()
            && (point.label.is_some() || point.sub.floor_int.is_some())
        {
            let name = [
                point.number.as_str(),
                &point.street.street_address(),
                point.sub.building.as_deref().unwrap_or(""),
            ]
            .join(" ");
            self.adrift
                .entry(format!("{}\n{:?}", name.trim(), point.street.get(Element::A3)))
                .or_default()
                .push(point);
        } else {
            builder.fault(
                Fault::UNPLACED_ADDRESS,
                &point.id,
                Some(point.at),
                "it is at no one building, and is left out".into(),
            );
        }
    }

    fn give(&mut self, builder: &mut Builder, owner: usize, point: Point) {
        let Point { at, street, number, mut sub, label, altitude, .. } = point;
        let named = |label: &str| {
            let mut known = builder.insides.get(&owner).into_iter().flat_map(|inside| &inside.floors);
            let listed = known
                .find(|(_, floor)| floor.label.as_deref() == Some(label))
                .map(|(floor_int, _)| *floor_int);
            listed.or_else(|| builder.labels(owner).floor_int_of(label))
        };
        sub.floor_int = sub.floor_int.or_else(|| named(label.as_deref()?));
        if let Some(floor_int) = sub.floor_int {
            let (known, altitudes) = self.floors.entry(owner).or_default().entry(floor_int).or_default();
            *known = known.take().or(label);
            altitudes.extend(altitude);
        }
        let says_more = sub.building.is_some() || sub.unit.is_some() || sub.room.is_some();
        builder.add_address(owner, at, street, &number, says_more.then_some(sub));
        builder.source().features += 1;
    }

    fn finish(mut self, builder: &mut Builder, accuracy: Accuracy) {
        for (key, points) in std::mem::take(&mut self.adrift) {
            let id = key.lines().next().unwrap_or_default();
            match around(&points).and_then(|shape| builder.add_unmapped(id, shape)) {
                Some(owner) => points.into_iter().for_each(|point| self.give(builder, owner, point)),
                None => builder.fault(
                    Fault::UNPLACED_ADDRESS,
                    id,
                    None,
                    "its points are far apart, and are left out".into(),
                ),
            }
        }
        for (owner, sightings) in self.floors {
            let (mut inside, mut scatter) = (Inside { is_absolute: true, ..Inside::default() }, 0.0f32);
            for (floor_int, (label, mut altitudes)) in sightings {
                let altitude = median(&mut altitudes);
                scatter = scatter.max(
                    altitudes.last().zip(altitudes.first()).map_or(0.0, |(high, low)| (high - low) / 3.0),
                );
                inside.floors.insert(floor_int, Floor { label, altitude, ..Floor::default() });
            }
            inside.sigma = accuracy.sigma().hypot(scatter).hypot(builder.source().datum_sigma);
            inside.add_to(builder, owner);
        }
        // The authority's own addresses replace those that came with a footprint.
        let addressed: HashSet<usize> =
            builder.store.addresses[self.earlier..].iter().map(|point| point.owner as usize).collect();
        let mut addresses = std::mem::take(&mut builder.store.addresses);
        addresses.retain(|point| {
            builder.sources[usize::from(point.source)].section != "buildings"
                || !addressed.contains(&builder.current(point.owner as usize))
        });
        builder.store.addresses = addresses;
    }
}

/// A box around the points of one building.
fn around(points: &[Point]) -> Option<Shape> {
    let plane = Plane::at(points.first()?.at);
    let bounds =
        points.iter().map(|point| plane.to_metres(point.at)).collect::<MultiPoint>().bounding_rect()?;
    let margin = geo::Coord { x: MARGIN, y: MARGIN };
    let polygons = Rect::new(bounds.min() - margin, bounds.max() + margin).into();
    (bounds.width().max(bounds.height()) < 300.0).then_some(Shape { plane, polygons })
}
