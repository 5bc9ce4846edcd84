//! Frames and geoid grids.

use std::path::Path;

use crate::gis::DataError;

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct GeodesyConfig {}

pub struct Geodesy {}

impl Geodesy {
    pub fn open(_config: &GeodesyConfig, _base: &Path) -> Result<Self, DataError> {
        todo!()
    }
}
