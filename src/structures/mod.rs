//! Buildings, floors and rooms.

mod address;
mod building;
mod config;
mod detail;
mod footing;
mod index;
mod labels;
mod load;
mod outline;
mod store;
mod storeys;
mod survey;

use std::sync::Arc;

pub use address::{AddressPoint, Subaddress, could_be_one_street};
pub use building::{Building, BuildingFloor};
pub use config::{
    AddressesConfig, BridgesConfig, BuildingsConfig, FloorTableConfig, FloorsConfig, PlansConfig, Sources,
    ZonesConfig,
};
pub use detail::{Detail, Room};
pub use footing::{Entrance, Footing, Stance};
pub use labels::comparable;
pub use load::{Account, Known};
pub use outline::{Outline, Point, along, edges};
pub use store::{Kind, Part, Patch, Store};
pub use storeys::{Ladder, MOST_BASEMENTS, Storeys, USUAL_STOREY, basement_slab};

use crate::geodesy::Geodesy;
use crate::gis::{DataError, Finding, Freshness};
use crate::location::{LatLon, Plane};
use crate::terrain::{Access, Terrain};

/// One section of the config, as loaded.
#[derive(Clone)]
pub struct Source {
    /// Such as `buildings`.
    pub section: &'static str,
    /// Its `path`.
    pub name: String,
    /// Buildings, rows or points that it gave.
    pub features: usize,
    pub freshness: Freshness,
    /// West, south, east and north of its outlines' middles, if it has outlines.
    pub bounds: Option<[f64; 4]>,
    /// The error that its datum adds to an altitude, as a standard deviation.
    datum_sigma: f32,
    uphill_entrances: f32,
    roof_share: f32,
    labels: labels::Labels,
}

impl Source {
    fn new(section: &'static str, name: String, freshness: Freshness, floors: &FloorsConfig) -> Self {
        let FloorsConfig { uphill_entrances, roof_share, labels, .. } = floors.clone();
        Self {
            section,
            name,
            features: 0,
            freshness,
            bounds: None,
            datum_sigma: 0.0,
            uphill_entrances,
            roof_share,
            labels,
        }
    }
}

pub struct Structures {
    store: Store,
    index: index::Index,
    /// Buildings in the order of their ids.
    by_id: Vec<u32>,
    sources: Vec<Source>,
    open_ground_weight: f32,
    findings: Vec<Finding>,
    digest: [u8; 32],
}

impl Structures {
    pub fn open(sources: &Sources, geodesy: &Arc<Geodesy>) -> Result<Self, DataError> {
        load::load(sources, geodesy)
    }

    fn new(contents: load::Contents, floors: &FloorsConfig, digest: [u8; 32]) -> Self {
        let load::Contents { store, index, by_id, sources, findings } = contents;
        Self { store, index, by_id, sources, findings, digest, open_ground_weight: floors.open_ground_weight }
    }

    /// Changes with the data and its settings, not with where or when the files were copied.
    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    /// The faults found while loading. [`Self::survey`] looks for more.
    pub fn findings(&self) -> Vec<Finding> {
        let stale = self.sources.iter().filter_map(|source| source.freshness.finding(&source.name));
        self.findings.iter().cloned().chain(stale).collect()
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub fn is_empty(&self) -> bool {
        self.store.parts.is_empty()
    }

    /// Every building, in the order of their ids.
    pub fn buildings(&self) -> impl ExactSizeIterator<Item = Building<'_>> {
        self.by_id.iter().map(|index| self.at(*index as usize))
    }

    pub fn building(&self, id: &str) -> Option<Building<'_>> {
        self.store.find(&self.by_id, id).map(|index| self.at(index))
    }

    /// The buildings that reach into a square this many metres either side of a position, nearest first.
    pub fn buildings_around(&self, at: LatLon, metres: f64) -> Vec<Building<'_>> {
        let plane = Plane::at(at);
        let distance = |part: &Part| {
            let [east, north] = plane.to_metres(part.patch.centre.at());
            (east.hypot(north) * 100.0) as u64
        };
        let parts = self.parts_within(&plane, [[-metres; 2], [metres; 2]]);
        let mut owners: Vec<(u32, u64)> = parts.map(|part| (part.owner, distance(part))).collect();
        owners.sort_unstable();
        owners.dedup_by_key(|(owner, _)| *owner);
        owners.sort_by_key(|(_, distance)| *distance);
        let buildings = owners.into_iter().map(|(owner, _)| self.at(owner as usize));
        buildings.filter(|building| building.kind() == Kind::Building).collect()
    }

    /// Whether the building data covers a position, so that open ground there is truly open.
    ///
    /// It does among mapped buildings, and beside a lone one. It does not past the edge of a built-up
    /// area, which is most likely where the data was cut.
    pub fn is_mapped(&self, plane: &Plane) -> bool {
        const FAR: f64 = 400.0;
        const NEAR: f64 = 150.0;
        const BUILT_UP: usize = 20;
        let count = |corners, most| {
            let parts = self.parts_within(plane, corners);
            parts.filter(|part| self.owner(part).kind() != Kind::Bridge).take(most).count()
        };
        let quadrants = [[FAR, FAR], [FAR, -FAR], [-FAR, FAR], [-FAR, -FAR]];
        quadrants
            .into_iter()
            .all(|corner| count([corner.map(|far| far.min(0.0)), corner.map(|far| far.max(0.0))], 1) > 0)
            || (count([[-NEAR; 2], [NEAR; 2]], 1) > 0 && count([[-FAR; 2], [FAR; 2]], BUILT_UP) < BUILT_UP)
    }

    /// The parts whose bounding boxes meet a box, given by its corners on `plane`.
    pub fn parts_within(
        &self,
        plane: &Plane,
        corners: [[f64; 2]; 2],
    ) -> impl Iterator<Item = &Part> + use<'_> {
        self.index.within(plane, corners).map(|part| &self.store.parts[part])
    }

    /// The same with each building's parts together, or `None` if there are more than `most`.
    pub fn parts_in_order_within(
        &self,
        plane: &Plane,
        corners: [[f64; 2]; 2],
        most: usize,
    ) -> Option<impl ExactSizeIterator<Item = &Part> + use<'_>> {
        Some(self.index.in_order_within(plane, corners, most)?.map(|part| &self.store.parts[part]))
    }

    /// Finds the ground under the buildings that calls have used in `old`, so that a reload slows none.
    pub fn warm_like(&self, old: &Self, terrain: &Terrain) {
        let used = old.store.owners().filter(|owner| old.store.records[*owner].footing.get().is_some());
        for owner in used.filter_map(|owner| self.store.find(&self.by_id, old.store.id(owner))) {
            let _ = Footing::of(owner, &self.store, terrain, Access::CacheOnly);
        }
    }

    pub fn owner(&self, part: &Part) -> Building<'_> {
        self.at(part.owner as usize)
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn open_ground_weight(&self) -> f32 {
        self.open_ground_weight
    }

    fn at(&self, index: usize) -> Building<'_> {
        Building { structures: self, index }
    }
}
