//! Outlines on their way into the store.

use geo::{Area, BoundingRect, InteriorPoint, Intersects, LineString, MapCoords, MultiPolygon, Polygon};

use super::builder::Builder;
use super::findings::Fault;
use super::frame::Frame;
use crate::gis::vector::{self, Geometry};
use crate::location::{LatLon, Plane};
use crate::structures::outline::{union, untangled};

/// The widest that a building can be, in metres. A wider outline has a stray vertex.
pub const WIDEST_BUILDING: f64 = 4_000.0;
/// Up to this many vertices, trying every pair of edges is quicker than a repair.
const FEW_VERTICES: usize = 40;

/// Polygons in metres on a plane near them.
#[derive(Clone)]
pub struct Shape {
    pub plane: Plane,
    pub polygons: MultiPolygon,
}

impl Shape {
    /// A feature's outline, repaired if need be. What is wrong with it becomes a finding.
    pub fn read(
        builder: &mut Builder,
        frame: &Frame,
        id: &str,
        geometry: &Geometry,
        widest: f64,
    ) -> Option<Self> {
        // OpenStreetMap has no polygons, and GDAL leaves some of its closed ways as lines.
        let closed = geometry.lines.iter().filter(|line| line.len() > 3 && line.first() == line.last());
        let rings: Vec<vector::Polygon> = closed.map(|line| vec![line.clone()]).collect();
        let polygons = if geometry.polygons.is_empty() { &rings } else { &geometry.polygons };
        let mut broken = |at, message: &str| builder.fault(Fault::BROKEN_OUTLINE, id, at, message.into());
        let Some(mut shape) = Self::placed(frame, polygons) else {
            broken(None, "it has no outline, or one that is not on the Earth in this CRS, and is left out");
            return None;
        };
        let at = Some(shape.plane.origin());
        if !shape.is_within(widest) {
            broken(at, "its outline is kilometres across, and it is left out");
            return None;
        }
        let drawn = shape.polygons.unsigned_area();
        if !shape.is_plainly_sound() {
            shape.polygons =
                union(shape.polygons.iter().flat_map(|polygon| untangled(&polygon.clone().into())));
        }
        match shape.polygons.unsigned_area() {
            ..0.05 => {
                broken(at, "its outline has no area, and it is left out");
                return None;
            }
            area if (area - drawn).abs() > 0.02 * area => {
                broken(at, "its outline crosses itself, and was repaired")
            }
            _ => {}
        }
        Some(shape)
    }

    /// Polygons in a file's coordinates, as they are.
    pub fn placed(frame: &Frame, polygons: &[vector::Polygon]) -> Option<Self> {
        let plane = Plane::at(frame.position(*polygons.iter().flatten().flatten().next()?)?);
        let ring = |ring: &Vec<vector::Vertex>| -> Option<LineString> {
            Some(frame.positions(ring)?.into_iter().map(|at| plane.to_metres(at)).collect())
        };
        let polygon = |rings: &vector::Polygon| {
            let (outer, holes) = rings.split_first()?;
            Some(Polygon::new(ring(outer)?, holes.iter().map(ring).collect::<Option<_>>()?))
        };
        let polygons =
            polygons.iter().filter(|rings| !rings.is_empty()).map(polygon).collect::<Option<_>>()?;
        Some(Self { plane, polygons: MultiPolygon(polygons) })
    }

    /// The same polygons on another plane.
    pub fn on(&self, plane: &Plane) -> MultiPolygon {
        self.polygons.map_coords(|point| plane.to_metres(self.plane.to_position(point.into())).into())
    }

    /// Whether it is at most this many metres across.
    pub fn is_within(&self, metres: f64) -> bool {
        self.polygons.bounding_rect().is_some_and(|bounds| bounds.width().max(bounds.height()) <= metres)
    }

    pub fn inner_point(&self) -> LatLon {
        self.plane.to_position(self.polygons.interior_point().map_or([0.0; 2], Into::into))
    }

    fn is_plainly_sound(&self) -> bool {
        let [polygon] = &self.polygons.0[..] else { return false };
        let ring = polygon.exterior();
        let crosses_a_later_edge = |(index, edge): (usize, geo::Line)| {
            let not_adjacent = ring.0.len().saturating_sub(if index == 0 { 2 } else { 1 });
            ring.lines().take(not_adjacent).skip(index + 2).any(|other| edge.intersects(&other))
        };
        polygon.interiors().is_empty()
            && ring.0.len() <= FEW_VERTICES
            && !ring.lines().enumerate().any(crosses_a_later_edge)
    }
}
