//! The `[[terrain]]` and `[cache]` sections.

use serde::Deserialize;

use crate::geodesy::VerticalDatum;
use crate::gis::{DataError, SourceDate, WhenStale};
use crate::location::LengthUnit;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TerrainConfig {
    pub path: String,
    pub crs: Option<String>,
    pub vertical_datum: Option<VerticalDatum>,
    pub unit: Option<LengthUnit>,
    /// Metres at 95 %.
    pub accuracy: Option<f64>,
    /// A stored value that means no data, beside the file's own.
    pub nodata: Option<f64>,
    pub date: Option<SourceDate>,
    pub refresh_days: Option<u32>,
    #[serde(default)]
    pub when_stale: WhenStale,
}

impl TerrainConfig {
    pub(super) fn validate(&self) -> Result<(), DataError> {
        match self.accuracy {
            _ if self.path.trim().is_empty() => {
                Err(DataError("path is empty; name a file, folder or glob".into()))
            }
            Some(metres) if !(0.0..=1000.0).contains(&metres) => {
                Err(DataError(format!("accuracy is {metres}; write the error in metres, from 0 to 1000")))
            }
            _ => Ok(()),
        }
    }

    /// Metres at 95 %, for cells of this size.
    pub(super) fn accuracy_at(&self, resolution: f64) -> f64 {
        // A 2 m cell is a little larger on the ground than on the map.
        self.accuracy.unwrap_or(if resolution <= 2.02 { 0.2 } else { 3.0 })
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct CacheConfig {
    /// The most decoded terrain to hold.
    pub megabytes: u32,
    /// Areas to read at the start, each as west, south, east and north.
    pub preload: Vec<[f64; 4]>,
    /// How long a call waits for a remote source before it turns to the next.
    pub remote_timeout_ms: u32,
}

impl Default for CacheConfig {
    fn default() -> Self {
        Self { megabytes: 256, preload: Vec::new(), remote_timeout_ms: 2000 }
    }
}

impl CacheConfig {
    pub(super) fn validate(&self) -> Result<(), DataError> {
        if self.megabytes == 0 || self.remote_timeout_ms == 0 {
            return Err(DataError("[cache] megabytes and remote_timeout_ms must be at least 1".into()));
        }
        let is_area = |[west, south, east, north]: [f64; 4]| {
            -180.0 <= west && west < east && east <= 180.0 && -90.0 <= south && south < north && north <= 90.0
        };
        match self.preload.iter().find(|area| !is_area(**area)) {
            Some(area) => Err(DataError(format!(
                "[cache] preload has {area:?}; write each area as [west, south, east, north] in degrees"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        u64::from(self.megabytes) << 20
    }
}
