//! What a floor table, a plan or address points say of a building's inside.

use serde::{Deserialize, Serialize};

use super::store::Patch;
use crate::location::Basis;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Detail {
    /// From the lowest up, one for each floorInt.
    pub levels: Vec<Level>,
    pub rooms: Vec<Room>,
    /// The sources that it comes from.
    pub sources: Vec<u16>,
    /// Present when every level has a slab, so that the levels replace the storey model.
    pub basis: Option<Basis>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Level {
    pub floor_int: i32,
    pub label: Option<String>,
    pub slab: Option<Slab>,
    /// Where it differs from the building's.
    pub patch: Option<Patch>,
    /// A roof or a crawl space, where callers are rare.
    pub is_structural: bool,
}

/// A floor's surface.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Slab {
    /// Metres above floorInt 0.
    pub rise: f32,
    pub sigma: f32,
    /// That the floor exists.
    pub chance: f32,
}

/// A room, a unit or a structural space such as a shaft.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Room {
    pub floor_int: i32,
    pub patch: Patch,
    pub unit: Option<String>,
    pub name: Option<String>,
    pub is_structural: bool,
}
