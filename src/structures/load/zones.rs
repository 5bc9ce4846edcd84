//! Altitude bands that stand for floors across an area (REQ-003 §3.4.2.2).

use std::collections::{BTreeMap, BTreeSet};

use geo::algorithm::indexed::IntervalTreeMultiPolygon;
use geo::{Area, BoundingRect, Contains, Point};

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::{Frame, Vertical};
use super::inside::{Floor, Inside, as_floor_int, median};
use super::rows::{Key, Row, Rows, has_polygons};
use super::shape::Shape;
use crate::gis::DataError;
use crate::location::{Basis, LatLon};
use crate::structures::config::ZonesConfig;
use crate::structures::store::{Kind, Link};
use crate::structures::{Detail, Storeys};

const WIDEST_ZONE: f64 = 20_000.0;
/// With footprints on less of a zone than this, its buildings are taken to be unmapped.
const MAPPED_SHARE: f64 = 0.05;

struct Zone {
    shape: Shape,
    bands: BTreeMap<i32, Band>,
}

/// Altitudes from a floor's slab to the next.
pub struct Band {
    pub label: Option<String>,
    pub bottom: f32,
    pub top: f32,
}

struct Keys {
    floor: Key,
    floor_int: Key,
    bottom: Key,
    top: Key,
}

pub fn read(builder: &mut Builder, file: &File, config: &ZonesConfig) -> Result<(), DataError> {
    let (source, fields) = (builder.open_vectors(file.path)?, &config.fields);
    let mut zones: BTreeMap<String, Zone> = BTreeMap::new();
    for rows in Rows::open(&source, file, "polygons", has_polygons)? {
        let frame = Frame::new(file, rows.layer.crs.as_deref(), Vertical::Altitudes)?;
        let id_key = rows.key(&fields.id, &["zone"])?;
        let keys = Keys {
            floor: rows.key(&fields.floor, &["floor"])?,
            floor_int: rows.key(&fields.floor_int, &["floorInt"])?,
            bottom: rows.required(&fields.bottom, "bottom")?,
            top: rows.required(&fields.top, "top")?,
        };
        rows.for_each(|row| {
            let feature = row.feature.id.to_string();
            let Some(shape) = Shape::read(builder, &frame, &feature, &row.feature.geometry(), WIDEST_ZONE)
            else {
                return;
            };
            let at = shape.plane.origin();
            match keys.band(builder, row, &frame, at) {
                Ok((floor_int, band)) => {
                    // Rows with no id are one zone if they have one outline.
                    let id = row
                        .text(&id_key)
                        .unwrap_or_else(|| format!("{at:?} {:.0}", shape.polygons.unsigned_area()));
                    let zone = zones.entry(id).or_insert(Zone { shape, bands: BTreeMap::new() });
                    zone.bands.insert(floor_int, band);
                }
                Err(cause) => builder.fault(
                    Fault::BAD_VALUE,
                    &feature,
                    Some(at),
                    format!("{cause}, so the band is left out"),
                ),
            }
        })?;
        frame.finish(builder, file)?;
    }
    for zone in zones.into_values() {
        let sigma = config.accuracy.sigma().hypot(builder.source().datum_sigma);
        apply(builder, zone, sigma);
    }
    Ok(())
}

impl Keys {
    /// A row's floorInt and band.
    fn band(
        &self,
        builder: &mut Builder,
        row: &Row,
        frame: &Frame,
        at: LatLon,
    ) -> Result<(i32, Band), String> {
        let label = row.text(&self.floor);
        let stated = row.number(&self.floor_int)?.map(as_floor_int).transpose()?;
        let floor_int = stated.or_else(|| builder.source().labels.floor_int_of(label.as_deref()?));
        let floor_int = floor_int.ok_or("it has no floorInt, nor a floor that the labelling rules know")?;
        let band = frame.altitude_in(row, &self.bottom, at)?.zip(frame.altitude_in(row, &self.top, at)?);
        let (bottom, top) = band
            .filter(|(bottom, top)| (1.0..=40.0).contains(&(top - bottom)))
            .ok_or("its top is not 1 to 40 m above its bottom")?;
        Ok((floor_int, Band { label, bottom: bottom as f32, top: top as f32 }))
    }
}

/// Bands as levels, and the altitude of floorInt 0.
pub fn levels(bands: BTreeMap<i32, Band>, sigma: f32, source: u16) -> Result<(Detail, Option<f32>), String> {
    // A caller may be anywhere in a band, since it serves buildings that differ a little.
    let usual_height = median(&mut bands.values().map(|band| band.top - band.bottom).collect::<Vec<_>>());
    let sigma = sigma.hypot(usual_height.unwrap_or(0.0) / 5.0);
    let floor = |Band { label, bottom, top }| Floor {
        label,
        altitude: Some(bottom + ((top - bottom) / 2.0 - 1.0f32).min(0.5)),
        ..Floor::default()
    };
    let floors = bands.into_iter().map(|(floor_int, band)| (floor_int, floor(band))).collect();
    let inside = Inside {
        floors,
        sigma,
        is_absolute: true,
        is_complete: true,
        sources: vec![source],
        ..Inside::default()
    };
    if let Some(flaw) = inside.flaw(&Storeys::default()) {
        return Err(flaw);
    }
    let (detail, entrance) = inside.into_detail(&Storeys::default());
    Ok((Detail { basis: Some(Basis::Zone), ..detail }, entrance))
}

/// Gives the zone's floors to the buildings in it of which less is known.
fn apply(builder: &mut Builder, Zone { shape, bands }: Zone, sigma: f32) {
    let (detail, entrance) = match levels(bands, sigma, builder.source_index()) {
        Ok(levels) => levels,
        Err(flaw) => {
            return builder.fault(
                Fault::BAD_FLOORS,
                "a zone",
                Some(shape.plane.origin()),
                format!("{flaw}, so it is left out"),
            );
        }
    };
    let link = Link::to(builder.store.details.len());
    builder.store.details.push(detail);
    builder.source().features += 1;

    let (mut owners, built) = buildings_in(builder, &shape);
    if built < MAPPED_SHARE * shape.polygons.unsigned_area() {
        owners.extend(builder.add(Kind::Zone, "", None, &[(shape, Storeys::default())]));
    }
    for owner in owners {
        let store = &builder.store;
        let is_bare =
            store.parts_of(owner).all(|part| store.parts[part].storeys.stated_basis() == Basis::Assumed);
        if is_bare && store.detail(owner).is_none() {
            builder.store.records[owner].detail = link;
            builder.change_parts(owner, |storeys| storeys.entrance = entrance.into());
        }
    }
}

/// The buildings whose middles are in an area, and the ground that they cover.
fn buildings_in(builder: &Builder, shape: &Shape) -> (BTreeSet<usize>, f64) {
    let Some(bounds) = shape.polygons.bounding_rect() else { return Default::default() };
    let near = builder
        .index
        .within(&shape.plane, [bounds.min().into(), bounds.max().into()])
        .map(|part| &builder.store.parts[part]);
    let area = IntervalTreeMultiPolygon::new(&shape.polygons);
    let parts: Vec<_> = near
        .filter(|part| builder.store.records[part.owner as usize].kind == Kind::Building)
        .filter(|part| area.contains(&Point::from(shape.plane.to_metres(part.patch.centre.at()))))
        .collect();
    (
        parts.iter().map(|part| part.owner as usize).collect(),
        parts.iter().map(|part| f64::from(part.patch.area)).sum(),
    )
}
