//! From a file's coordinates and heights to a phone's: ITRF2014 at the epoch, above the ellipsoid.
//!
//! PROJ does map projections. The frame shift and the geoid are applied here by name, because
//! PROJ leaves either out without a word when it lacks a grid or takes two frames as equal.

mod catalogue;
mod crs;
mod datum;
mod frame;
mod grid;
mod heights;
mod projection;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Deserialize;

pub use catalogue::grid_needed;
pub use crs::{Crs, Declared};
pub use datum::VerticalDatum;
pub use heights::{Heights, fetch_command};

use crate::gis::DataError;
use crate::location::LengthUnit;
use frame::Frame;
use heights::Geoids;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct GeodesyConfig {
    /// Folders searched for geoid grids before PROJ's own.
    pub grids: Vec<String>,
    /// A decimal year; today by default.
    pub epoch: Option<f64>,
    pub geoids: Vec<GeoidConfig>,
}

/// The operator's choice of grid for a datum: its own, or a stand-in.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GeoidConfig {
    #[serde(rename = "vertical_datum", alias = "datum")]
    datum: VerticalDatum,
    /// A file, or the name of a built-in model.
    grid: String,
    /// Whose ellipsoid the grid's values are above. A built-in model knows its own.
    frame: Option<Frame>,
    /// Metres at 95 %.
    accuracy: f64,
}

pub struct Geodesy {
    epoch: f64,
    pinned_epoch: Option<f64>,
    geoids: Arc<Geoids>,
    /// Thousands of tiles share one CRS, and each takes milliseconds to work out.
    known: Mutex<HashMap<String, Result<Crs, DataError>>>,
}

impl Geodesy {
    pub fn open(config: &GeodesyConfig, base: &Path) -> Result<Self, DataError> {
        crate::gis::prepare_gdal();
        let epoch = config.epoch.unwrap_or_else(today);
        if !(1980.0..=2200.0).contains(&epoch) {
            return Err(DataError(format!("[geodesy] epoch is {epoch}; write a year, such as 2027.0")));
        }
        let geoids = Arc::new(Geoids::new(config, base)?);
        Ok(Self { epoch, pinned_epoch: config.epoch, geoids, known: Mutex::default() })
    }

    /// The CRS that WKT, PROJJSON or a code such as `EPSG:2227` describes.
    pub fn crs(&self, definition: &str) -> Result<Crs, DataError> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(definition.to_owned()).or_insert_with(|| Crs::new(definition, self.epoch)).clone()
    }

    /// How to read a file's heights. `datum` and `unit` are the config's, and override the file's.
    pub fn heights(
        &self,
        declared: &Declared,
        datum: Option<VerticalDatum>,
        unit: Option<LengthUnit>,
    ) -> Result<Heights, DataError> {
        if declared.is_depth {
            return Err(DataError(format!(
                "its CRS, {}, counts depths downward; if its values are heights, set crs to the horizontal \
                 CRS alone",
                declared.name
            )));
        }
        let chosen = datum.or(declared.datum).ok_or_else(|| {
            DataError(format!(
                "it does not declare what its heights are above; look in the producer's metadata and set \
                 vertical_datum to {}. Most US data is NAVD88",
                VerticalDatum::SPELLINGS
            ))
        })?;
        let unit = declared.height_unit(unit.or(datum.and_then(VerticalDatum::foot)))?;
        Heights::new(chosen, unit, self.epoch, &self.geoids)
    }

    pub fn epoch(&self) -> f64 {
        self.epoch
    }

    /// The settings that change answers. Today's date is not one, so that replicas agree.
    pub fn settings(&self) -> String {
        format!("{:?} {}", self.pinned_epoch, self.geoids.settings())
    }
}

fn today() -> f64 {
    const SECONDS_A_YEAR: f64 = 365.2425 * 86_400.0;
    1970.0 + jiff::Timestamp::now().as_second() as f64 / SECONDS_A_YEAR
}
