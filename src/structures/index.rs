//! Finds the parts near a position.

use static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};

use super::store::{Part, Store};
use crate::location::{LatLon, Plane};

/// A packed tree of bounding boxes in degrees. Single precision halves it, and is rounded outward.
#[derive(Default)]
pub struct Index {
    tree: Option<StaticAABB2DIndex<f32>>,
    /// The part that each box is of, building by building.
    parts: Vec<u32>,
}

impl Index {
    pub fn new(store: &Store) -> Self {
        let mut parts = Vec::with_capacity(store.parts.len());
        for owner in store.owners() {
            let first = parts.len();
            parts.extend(store.parts_of(owner).map(|part| part as u32));
            parts[first..].reverse();
        }
        let mut tree = StaticAABB2DIndexBuilder::new(parts.len());
        for Part { patch, .. } in parts.iter().map(|part| &store.parts[*part as usize]) {
            let corners = store.outline(patch).bounds().map(|corner| corner.map(f64::from));
            let [[west, south], [east, north]] = in_degrees(&Plane::at(patch.centre.at()), corners, 0.0);
            tree.add(west, south, east, north);
        }
        // It fails only if the boxes were miscounted.
        Self { tree: tree.build().ok(), parts }
    }

    /// The parts whose bounding boxes meet a box, given by its corners on `plane`.
    pub fn within(&self, plane: &Plane, corners: [[f64; 2]; 2]) -> impl Iterator<Item = usize> + use<'_> {
        self.boxes_within(plane, corners).map(|found| self.parts[found] as usize)
    }

    /// The same, building by building; or `None` if there are more than `most`.
    pub fn in_order_within(
        &self,
        plane: &Plane,
        corners: [[f64; 2]; 2],
        most: usize,
    ) -> Option<impl ExactSizeIterator<Item = usize> + use<'_>> {
        let mut found = Vec::with_capacity(128);
        self.boxes_within(plane, corners).take(most + 1).for_each(|each| found.push(each as u32));
        (found.len() <= most).then(|| {
            found.sort_unstable();
            found.into_iter().map(|found| self.parts[found as usize] as usize)
        })
    }

    pub fn around(&self, at: LatLon, metres: f64) -> impl Iterator<Item = usize> + use<'_> {
        self.within(&Plane::at(at), [[-metres; 2], [metres; 2]])
    }

    fn boxes_within(&self, plane: &Plane, corners: [[f64; 2]; 2]) -> impl Iterator<Item = usize> + use<'_> {
        let longitude = plane.origin().longitude;
        let across_antimeridian = (longitude.abs() > 179.5).then(|| -360f64.copysign(longitude));
        let searches = [Some(0.0), across_antimeridian]
            .map(|turn| Some((self.tree.as_ref()?, in_degrees(plane, corners, turn?))));
        (searches.into_iter().flatten())
            .flat_map(|(tree, [[west, south], [east, north]])| tree.query_iter(west, south, east, north))
    }
}

fn in_degrees(plane: &Plane, corners: [[f64; 2]; 2], turn: f64) -> [[f32; 2]; 2] {
    let (origin, [east, north]) = (plane.origin(), plane.metres_per_degree());
    let [low, high] = corners
        .map(|[x, y]| [(origin.longitude + turn + x / east) as f32, (origin.latitude + y / north) as f32]);
    [low.map(f32::next_down), high.map(f32::next_up)]
}
