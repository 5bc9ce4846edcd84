//! Buildings, floors and rooms.

use std::sync::Arc;

use crate::geodesy::Geodesy;
use crate::gis::{DataError, Finding};
use crate::terrain::Terrain;

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BuildingsConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct FloorsConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct FloorTableConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ZonesConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AddressesConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PlansConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BridgesConfig {}

/// The config sections that describe structures.
pub struct Sources<'a> {
    pub base: &'a std::path::Path,
    pub floors: &'a FloorsConfig,
    pub buildings: &'a [BuildingsConfig],
    pub floor_tables: &'a [FloorTableConfig],
    pub zones: &'a [ZonesConfig],
    pub addresses: &'a [AddressesConfig],
    pub plans: &'a [PlansConfig],
    pub bridges: &'a [BridgesConfig],
}

pub struct Structures {}

impl Structures {
    pub fn open(_sources: &Sources, _geodesy: &Arc<Geodesy>, _terrain: &Terrain) -> Result<Self, DataError> {
        Ok(Self {})
    }
    /// Changes with the data and its settings, not with where or when the files were copied.
    pub fn digest(&self) -> [u8; 32] {
        [0; 32]
    }
    pub fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }
}
