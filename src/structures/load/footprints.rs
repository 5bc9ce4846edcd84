//! Footprints from any vector file, with OpenStreetMap's spellings understood.

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::{Frame, Vertical};
use super::measures::{Measures, UnitCheck};
use super::rows::{Key, Row, Rows, has_polygons};
use super::shape::{Shape, WIDEST_BUILDING};
use crate::gis::DataError;
use crate::location::{Civic, Element, LatLon};
use crate::structures::address::split_street;
use crate::structures::config::BuildingFields;
use crate::structures::store::{Kind, Use};
use crate::structures::storeys::Metres;

pub fn read(builder: &mut Builder, file: &File, fields: &BuildingFields) -> Result<(), DataError> {
    let source = builder.open_vectors(file.path)?;
    let (first_part, mut units) = (builder.store.parts.len(), UnitCheck::default());
    for rows in Rows::open(&source, file, "polygons", has_polygons)? {
        let keys = Keys::new(&rows, fields)?;
        let frame = Frame::new(file, rows.layer.crs.as_deref(), keys.vertical())?;
        let reader = Reader { keys, frame, stem: file.stem(), has_other_things: source.is_open_street_map() };
        rows.for_each(|row| reader.read(builder, row, &mut units))?;
        reader.frame.finish(builder, file)?;
    }
    if let Some(verdict) = units.verdict() {
        builder.fault(Fault::WRONG_UNIT, "", None, format!("{verdict}, so all its heights are ignored"));
        builder.store.parts[first_part..].iter_mut().for_each(|part| part.storeys.height = Metres::default());
    }
    Ok(())
}

struct Keys {
    ids: [Key; 2],
    name: Key,
    height: Key,
    floors: Key,
    base: Key,
    top: Key,
    entrance: Key,
    basements: Key,
    min_height: Key,
    min_floor: Key,
    building: Key,
    part: Key,
    house_number: Key,
    street: Key,
    places: [(Element, Key); 4],
}

impl Keys {
    fn new(rows: &Rows, fields: &BuildingFields) -> Result<Self, DataError> {
        let is_osm = ["osm_id", "building", "building:part", "building:levels"]
            .iter()
            .any(|name| rows.usual(&[name]).is_present());
        let osm = |names: &'static [&'static str]| if is_osm { names } else { &[] };
        // Whoever maps a measure has chosen which ones to trust.
        let is_mapped =
            [&fields.height, &fields.floors, &fields.base, &fields.top].iter().any(|field| field.is_some());
        let unless_mapped = |names| if is_mapped { &[] } else { osm(names) };
        let places = [
            (Element::A3, "addr:city"),
            (Element::A1, "addr:state"),
            (Element::Pc, "addr:postcode"),
            (Element::Country, "addr:country"),
        ];
        Ok(Self {
            ids: [rows.key(&fields.id, &["osm_id", "id"])?, rows.usual(&["osm_way_id"])],
            name: rows.key(&fields.name, osm(&["name"]))?,
            height: rows.key(&fields.height, unless_mapped(&["height"]))?,
            floors: rows.key(&fields.floors, unless_mapped(&["building:levels", "levels"]))?,
            base: rows.key(&fields.base, &[])?,
            top: rows.key(&fields.top, &[])?,
            entrance: rows.key(&fields.entrance, &[])?,
            basements: rows.key(&fields.basements, &["building:levels:underground"])?,
            min_height: rows.key(&fields.min_height, osm(&["min_height"]))?,
            min_floor: rows.usual(&["building:min_level"]),
            building: rows.usual(&["building"]),
            part: rows.usual(&["building:part"]),
            house_number: rows.key(&fields.house_number, &["addr:housenumber"])?,
            street: rows.key(&fields.street, &["addr:street"])?,
            places: places.map(|(element, tag)| (element, rows.usual(&[tag]))),
        })
    }

    fn vertical(&self) -> Vertical {
        if [&self.base, &self.top, &self.entrance].iter().any(|key| key.is_present()) {
            Vertical::Altitudes
        } else if self.height.is_present() || self.min_height.is_present() {
            Vertical::Lengths
        } else {
            Vertical::Nothing
        }
    }
}

struct Reader {
    keys: Keys,
    frame: Frame,
    stem: String,
    has_other_things: bool,
}

impl Reader {
    fn read(&self, builder: &mut Builder, row: &Row, units: &mut UnitCheck) {
        let keys = &self.keys;
        let [building, part] =
            [&keys.building, &keys.part].map(|key| row.text(key).map(|tag| tag.to_lowercase()));
        let has_floors = |tag: &Option<String>| tag.as_deref().map(|kind| !["no", "roof"].contains(&kind));
        if !has_floors(&building).or(has_floors(&part)).unwrap_or(!self.has_other_things) {
            return;
        }
        let id = keys
            .ids
            .iter()
            .find_map(|key| row.text(key))
            .unwrap_or_else(|| format!("{}:{}", self.stem, row.feature.id));
        let geometry = row.feature.geometry();
        let Some(shape) = Shape::read(builder, &self.frame, &id, &geometry, WIDEST_BUILDING) else { return };
        let mut faults = Vec::new();
        let measures = self.measures(row, shape.plane.origin(), &mut faults);
        units.add(&measures);
        let storeys = measures.believed(&mut faults);
        for (fault, message) in faults {
            builder.fault(fault, &id, Some(shape.plane.origin()), message);
        }
        let Some(owner) =
            builder.add(Kind::Building, &id, row.text(&keys.name).as_deref(), &[(shape, storeys)])
        else {
            return;
        };
        builder.source().features += 1;
        builder.store.records[owner].used_as = building.as_deref().and_then(used_as);
        if building.is_none() && part.is_some() {
            builder.loose_parts.push(owner);
        }
        if let Some(centre) = builder.store.main_part(owner).map(|part| part.patch.centre.at()) {
            self.add_address(builder, row, owner, centre);
        }
    }

    fn measures(&self, row: &Row, at: LatLon, faults: &mut Vec<(Fault, String)>) -> Measures {
        let (keys, unit) = (&self.keys, self.frame.unit);
        let mut read = |value: Result<Option<f64>, String>| {
            value.unwrap_or_else(|cause| {
                faults.push((Fault::BAD_VALUE, cause));
                None
            })
        };
        let altitude = |key| self.frame.altitude_in(row, key, at);
        Measures {
            height: read(row.length(&keys.height, unit)),
            min_height: read(row.length(&keys.min_height, unit)),
            base: read(altitude(&keys.base)),
            top: read(altitude(&keys.top)),
            entrance: read(altitude(&keys.entrance)),
            floors: read(row.number(&keys.floors)),
            min_floor: read(row.number(&keys.min_floor)),
            basements: read(row.number(&keys.basements)),
        }
    }

    fn add_address(&self, builder: &mut Builder, row: &Row, owner: usize, at: LatLon) {
        let Some((numbers, street)) = row.text(&self.keys.house_number).zip(row.text(&self.keys.street))
        else {
            return;
        };
        let places = self.keys.places.iter().filter_map(|(element, key)| Some((*element, row.text(key)?)));
        let street: Civic = split_street(&street).into_iter().chain(places).collect();
        // Which of several numbers is the caller's cannot be told, so they stay together.
        builder.add_address(owner, at, street, &numbers, None);
    }
}

fn used_as(building: &str) -> Option<Use> {
    match building {
        "house" | "detached" | "semidetached_house" | "bungalow" => Some(Use::OneFamily),
        "apartments" | "dormitory" => Some(Use::ManyFamilies),
        "commercial" | "retail" | "office" | "industrial" | "warehouse" | "supermarket" | "hotel" => {
            Some(Use::Commercial)
        }
        "mixed" | "mixed_use" => Some(Use::Mixed),
        _ => None,
    }
}
