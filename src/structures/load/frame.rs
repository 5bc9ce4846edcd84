//! A file's coordinates and heights, as a phone would give them.

use std::cell::RefCell;

use super::builder::{Builder, File};
use super::measures::is_possible_altitude;
use super::rows::{Key, Row};
use crate::geodesy::{Crs, Declared, Heights, VerticalDatum};
use crate::gis::DataError;
use crate::gis::vector::Vertex;
use crate::location::{LatLon, LengthUnit};

/// What a file's third dimension is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Vertical {
    Nothing,
    Lengths,
    Altitudes,
}

pub struct Frame {
    crs: Crs,
    pub unit: LengthUnit,
    pub altitudes: Option<Altitudes>,
}

/// Turns heights above a file's datum into altitudes.
pub struct Altitudes {
    heights: Heights,
    /// Whether any height could be converted and, if none could, why not.
    outcome: RefCell<Option<Result<(), DataError>>>,
}

impl Frame {
    /// `declared` is the file's own CRS, which the config's overrides.
    pub fn new(file: &File, declared: Option<&str>, vertical: Vertical) -> Result<Self, DataError> {
        let definition = file.config.crs.as_deref().or(declared).ok_or_else(|| {
            file.error("it does not declare its CRS; look in the producer's metadata and set `crs`, as in crs = \"EPSG:2227\"")
        })?;
        let crs = file.geodesy.crs(definition).map_err(|error| file.error(error))?;
        let mut declared = crs.declared().clone();
        // GDAL gives any GeoJSON with a third coordinate this datum, whatever its heights are above.
        if file.config.crs.is_none() && declared.datum == Some(VerticalDatum::WGS84_ELLIPSOID) {
            declared.datum = None;
        }
        let altitudes =
            (vertical == Vertical::Altitudes).then(|| Altitudes::new(file, &declared)).transpose()?;
        let unit = match (&altitudes, vertical) {
            (Some(altitudes), _) => altitudes.heights.unit(),
            (None, Vertical::Nothing) => file.config.unit.unwrap_or(LengthUnit::Metre),
            (None, _) => declared.height_unit(file.config.unit).map_err(|error| file.error(error))?,
        };
        Ok(Self { crs, unit, altitudes })
    }

    /// The length of the CRS's own unit.
    pub fn horizontal_metres(&self) -> f64 {
        self.crs.declared().horizontal_unit.map_or(1.0, LengthUnit::metres)
    }

    pub fn position(&self, vertex: Vertex) -> Option<LatLon> {
        self.positions(&[vertex])?.pop()
    }

    pub fn positions(&self, vertices: &[Vertex]) -> Option<Vec<LatLon>> {
        let mut points: Vec<[f64; 2]> = vertices.iter().map(|[x, y, _]| [*x, *y]).collect();
        self.crs.to_wgs84(&mut points);
        points.into_iter().map(|[longitude, latitude]| LatLon::new(latitude, longitude).ok()).collect()
    }

    /// The altitude of so many metres above the file's datum. The error is a whole clause.
    pub fn altitude(&self, at: LatLon, metres: f64) -> Result<f64, String> {
        self.altitudes.as_ref().ok_or("its heights have no datum")?.of(at, metres)
    }

    pub fn altitude_in(&self, row: &Row, key: &Key, at: LatLon) -> Result<Option<f64>, String> {
        row.length(key, self.unit)?.map(|metres| self.altitude(at, metres)).transpose()
    }

    /// The error that the datum adds to an altitude, as a standard deviation.
    pub fn sigma(&self) -> f32 {
        self.altitudes.as_ref().map_or(0.0, Altitudes::sigma)
    }

    /// Call it after the last row.
    pub fn finish(self, builder: &mut Builder, file: &File) -> Result<(), DataError> {
        builder.source().datum_sigma = builder.source().datum_sigma.max(self.sigma());
        self.altitudes.map_or(Ok(()), |altitudes| altitudes.finish(file))
    }
}

impl Altitudes {
    pub fn new(file: &File, declared: &Declared) -> Result<Self, DataError> {
        let heights = file.geodesy.heights(declared, file.config.vertical_datum, file.config.unit);
        Ok(Self { heights: heights.map_err(|error| file.error(error))?, outcome: RefCell::default() })
    }

    pub fn of(&self, at: LatLon, metres: f64) -> Result<f64, String> {
        let offset = self.heights.offset(at);
        let mut outcome = self.outcome.borrow_mut();
        if outcome.is_none() || offset.is_ok() {
            *outcome = Some(offset.clone().map(|_| ()));
        }
        let altitude = metres + offset.map_err(|error| error.0)?;
        is_possible_altitude(altitude)
            .then_some(altitude)
            .ok_or_else(|| format!("an altitude cannot be {metres:.1} m"))
    }

    pub fn sigma(&self) -> f32 {
        self.heights.sigma() as f32
    }

    /// A row off the geoid grid is that row's fault. If every row is, the grid is missing.
    pub fn finish(self, file: &File) -> Result<(), DataError> {
        self.outcome.into_inner().unwrap_or(Ok(())).map_err(|error| file.error(error))
    }
}
