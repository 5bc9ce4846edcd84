//! Finds the parts near a position.

use rstar::{AABB, RTree, RTreeObject};
use serde::{Deserialize, Serialize};

use super::store::{Kind, Part, Store};
use crate::location::{LatLon, Plane};

/// A part's bounding box in degrees. Single precision halves the tree, and is rounded outward.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Entry {
    pub corners: [[f32; 2]; 2],
    pub part: u32,
}

impl RTreeObject for Entry {
    type Envelope = AABB<[f32; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.corners[0], self.corners[1])
    }
}

/// Wide nodes make a smaller and shallower tree than the default's.
struct WideNodes;

impl rstar::RTreeParams for WideNodes {
    const MIN_SIZE: usize = 4;
    const MAX_SIZE: usize = 16;
    const REINSERTION_COUNT: usize = 2;
    type DefaultInsertionStrategy = rstar::RStarInsertionStrategy;
}

pub struct Index(RTree<Entry, WideNodes>);

impl Default for Index {
    fn default() -> Self {
        Self::of_entries(Vec::new())
    }
}

impl Index {
    pub fn new(store: &Store) -> Self {
        let mut entries = Vec::with_capacity(store.parts.len());
        for owner in (0..store.records.len()).filter(|owner| store.records[*owner].kind != Kind::Retired) {
            entries.extend(store.parts_of(owner).map(|index| {
                let Part { patch, .. } = &store.parts[index];
                let corners = store.outline(patch).bounds().map(|corner| corner.map(f64::from));
                Entry { corners: in_degrees(&Plane::at(patch.centre.at()), corners, 0.0), part: index as u32 }
            }));
        }
        Self::of_entries(entries)
    }

    pub fn of_entries(entries: Vec<Entry>) -> Self {
        Self(RTree::bulk_load_with_params(entries))
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter()
    }

    /// The parts whose bounding boxes meet a box, given by its corners on `plane`.
    pub fn within(&self, plane: &Plane, corners: [[f64; 2]; 2]) -> impl Iterator<Item = usize> + use<'_> {
        let longitude = plane.origin().longitude;
        let across_antimeridian = (longitude.abs() > 179.5).then(|| -360f64.copysign(longitude));
        let boxes = [Some(0.0), across_antimeridian].map(|turn| Some(in_degrees(plane, corners, turn?)));
        let found = boxes
            .into_iter()
            .flatten()
            .flat_map(|[low, high]| self.0.locate_in_envelope_intersecting(AABB::from_corners(low, high)));
        found.map(|entry| entry.part as usize)
    }

    pub fn around(&self, at: LatLon, metres: f64) -> impl Iterator<Item = usize> + use<'_> {
        self.within(&Plane::at(at), [[-metres; 2], [metres; 2]])
    }
}

fn in_degrees(plane: &Plane, corners: [[f64; 2]; 2], turn: f64) -> [[f32; 2]; 2] {
    let (origin, [east, north]) = (plane.origin(), plane.metres_per_degree());
    let [low, high] = corners
        .map(|[x, y]| [(origin.longitude + turn + x / east) as f32, (origin.latitude + y / north) as f32]);
    [low.map(f32::next_down), high.map(f32::next_up)]
}
