//! The ground: tile catalogue, block cache and sampling.

use std::path::Path;
use std::sync::Arc;

use crate::geodesy::Geodesy;
use crate::gis::{DataError, Finding};
use crate::location::{Elevation, Ground, LatLon, Position, Warning};

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct TerrainConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct CacheConfig {}

/// Whether a lookup may read a file. The async threads may not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    CacheOnly,
    MayRead,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoGround {
    /// No source covers the position.
    Uncovered,
    /// Every source that covers it has nodata there, or cannot be read.
    Void,
    /// Only with [`Access::CacheOnly`]: a file must be read first.
    Cold,
}

pub struct Terrain {}

impl Terrain {
    pub fn open(
        _sources: &[TerrainConfig],
        _cache: &CacheConfig,
        _geodesy: &Arc<Geodesy>,
        _base: &Path,
    ) -> Result<Self, DataError> {
        todo!()
    }
    /// Whether a source's extent holds the position. Reads nothing.
    pub fn covers(&self, _at: LatLon) -> bool {
        todo!()
    }
    /// The elevation at a point, and the data's own error there as a standard deviation.
    pub fn elevation(&self, _at: LatLon, _access: Access) -> Result<(Elevation, f64), NoGround> {
        todo!()
    }
    /// The ground under a fix, allowing for how it varies within the horizontal error.
    pub fn ground(
        &self,
        _position: &Position,
        _access: Access,
        _warnings: &mut Vec<Warning>,
    ) -> Result<Ground, NoGround> {
        todo!()
    }
    /// Changes with the data and its settings, not with where or when the files were copied.
    pub fn digest(&self) -> [u8; 32] {
        todo!()
    }
    pub fn findings(&self) -> Vec<Finding> {
        todo!()
    }
}
