//! Puts an IFC model on the Earth.

use geo::{LineString, MultiPolygon};

use super::geometry::{Placement, point};
use super::step::{Entity, Model, Value};
use crate::geodesy::{Declared, VerticalDatum};
use crate::gis::DataError;
use crate::gis::vector::{Polygon, Vertex};
use crate::location::{LatLon, LengthUnit, Plane};
use crate::structures::config::Origin;
use crate::structures::load::builder::File;
use crate::structures::load::frame::{Altitudes, Frame, Vertical};
use crate::structures::load::shape::{Shape, WIDEST_BUILDING};
use crate::structures::outline::union;

pub const SET_ORIGIN: &str = "set `origin = { latitude = …, longitude = …, bearing = … }`";

pub struct Georeference {
    plane: Plane,
    /// The point of the model that is at the plane's origin.
    pivot: Vertex,
    /// Of the model's y axis, in radians clockwise from north.
    bearing: f64,
    /// In a unit of the model's.
    pub metres: f64,
    /// The altitude of z = 0, and its error.
    pub datum: Option<(f32, f32)>,
    /// It comes from the site's latitude and longitude, which tools fill with a default city's.
    pub is_doubtful: bool,
}

impl Georeference {
    /// By the config, else the model's map conversion, else its site. `near` is a point of the building.
    pub fn new(model: &Model, file: &File, origin: Option<Origin>, near: Vertex) -> Result<Self, DataError> {
        let metres =
            length_unit(model).ok_or_else(|| file.error("it declares no length unit; export it again"))?;
        let at = |at: LatLon, bearing| Self {
            plane: Plane::at(at),
            pivot: [0.0; 3],
            bearing,
            metres,
            datum: None,
            is_doubtful: false,
        };
        let (placed, height) = if let Some(Origin { latitude, longitude, altitude, bearing }) = origin {
            let position = LatLon::new(latitude, longitude)
                .map_err(|error| file.error(format!("in `origin`, {error}")))?;
            let unit = file.config.unit.or(file.config.vertical_datum.and_then(VerticalDatum::foot));
            let bearing = bearing
                .filter(|degrees| degrees.is_finite())
                .map_or_else(|| true_north(model), f64::to_radians);
            (at(position, bearing), altitude.map(|altitude| altitude * unit.map_or(1.0, LengthUnit::metres)))
        } else if let Some(conversion) = model.all("IfcMapConversion").next() {
            let (position, bearing, height) = on_map(model, file, &conversion, metres, near)?;
            (
                Self { pivot: near, ..at(position, bearing) },
                height.filter(|_| file.config.vertical_datum.is_some()),
            )
        } else {
            let site = model.all("IfcSite").find_map(|site| {
                let position = LatLon::new(degrees(site.at(9))?, degrees(site.at(10))?).ok()?;
                Some(Self {
                    pivot: Placement::of_product(model, &site).origin,
                    is_doubtful: true,
                    ..at(position, true_north(model))
                })
            });
            (site.ok_or_else(|| file.error(format!("it has no georeference; {SET_ORIGIN}")))?, None)
        };
        let Some(height) = height else { return Ok(placed) };
        let altitudes = Altitudes::new(file, &Declared::default())?;
        let altitude = altitudes.of(placed.plane.origin(), height).map_err(|cause| file.error(cause))?;
        Ok(Self { datum: Some((altitude as f32, altitudes.sigma())), ..placed })
    }

    /// The ground that faces cover.
    pub fn shape(&self, faces: &[Polygon]) -> Option<Shape> {
        let (sin, cos) = self.bearing.sin_cos();
        let place = |vertex: &Vertex| {
            let [x, y] = [0, 1].map(|axis| (vertex[axis] - self.pivot[axis]) * self.metres);
            Some([x * cos + y * sin, y * cos - x * sin]).filter(|_| x.hypot(y) < WIDEST_BUILDING)
        };
        let polygon = |face: &Polygon| {
            let mut rings = face.iter().map(|ring| ring.iter().map(place).collect::<Option<LineString>>());
            Some(geo::Polygon::new(rings.next()??, rings.collect::<Option<_>>()?))
        };
        let polygons: MultiPolygon =
            union(faces.iter().filter_map(polygon).filter(|face| geo::Area::unsigned_area(face) > 1e-3));
        (!polygons.0.is_empty()).then_some(Shape { plane: self.plane, polygons })
    }
}

/// Where a point of the model is, the bearing of its y axis, and the height of z = 0 in metres.
fn on_map(
    model: &Model,
    file: &File,
    conversion: &Entity,
    metres: f64,
    near: Vertex,
) -> Result<(LatLon, f64, Option<f64>), DataError> {
    let target = model.get(conversion.at(1));
    let frame = Frame::new(file, target.as_ref().and_then(|crs| crs.at(0).text()), Vertical::Nothing)?;
    let number = |index, default| conversion.at(index).number().unwrap_or(default);
    // Eastings are in the map unit, which is the model's unless it is stated.
    let map_metres = target.and_then(|crs| unit_metres(model, &model.get(crs.at(6))?)).unwrap_or(metres);
    let to_crs = map_metres / frame.horizontal_metres();
    // Exporters disagree on what the scale means, so the two units decide it.
    let (scale, (sin, cos)) = (metres / map_metres, number(6, 0.0).atan2(number(5, 1.0)).sin_cos());
    let position = |x: f64, y: f64| {
        let (east, north) =
            (number(2, 0.0) + scale * (x * cos - y * sin), number(3, 0.0) + scale * (x * sin + y * cos));
        frame.position([east * to_crs, north * to_crs, 0.0])
    };
    let (at, ahead) = position(near[0], near[1])
        .zip(position(near[0], near[1] + 100.0 / metres))
        .ok_or_else(|| file.error(format!("its map conversion is not on the Earth; {SET_ORIGIN}")))?;
    let [east, north] = Plane::at(at).to_metres(ahead);
    Ok((at, east.atan2(north), conversion.at(4).number().map(|height| height * map_metres)))
}

/// The bearing of the y axis, from where the model says that north is.
fn true_north(model: &Model) -> f64 {
    let north =
        model.all("IfcGeometricRepresentationContext").find_map(|context| point(model, context.at(5)));
    north.map_or(0.0, |[x, y, _]| -x.atan2(y))
}

/// Degrees, minutes, seconds and millionths of a second, all with one sign.
fn degrees(parts: &Value) -> Option<f64> {
    parts.items().first()?;
    parts
        .items()
        .iter()
        .zip([1.0, 60.0, 3600.0, 3.6e9])
        .map(|(part, per_degree)| Some(part.number()? / per_degree))
        .sum()
}

fn length_unit(model: &Model) -> Option<f64> {
    let units = model.all("IfcUnitAssignment").next()?;
    let unit = model.each(units.at(0)).find(|unit| unit.at(1).text() == Some("LENGTHUNIT"))?;
    unit_metres(model, &unit).filter(|metres| (1e-6..=1e3).contains(metres))
}

fn unit_metres(model: &Model, unit: &Entity) -> Option<f64> {
    let prefixed = |unit: &Entity| match unit.at(2).text() {
        None => Some(1.0),
        Some("DECI") => Some(0.1),
        Some("CENTI") => Some(0.01),
        Some("MILLI") => Some(0.001),
        Some(_) => None,
    };
    if unit.is("IfcSIUnit") {
        return prefixed(unit);
    }
    let measure = model.get(unit.at(3))?;
    Some(measure.at(0).number()? * prefixed(&model.get(measure.at(1))?)?)
}
