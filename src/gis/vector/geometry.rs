//! Geometry as plain vectors.

use gdal::vector::{OGRwkbGeometryType, geometry_type_flatten, geometry_type_has_z};

/// East, north and up in the layer's CRS. Up is 0 in a flat geometry.
pub type Vertex = [f64; 3];

/// The outer ring, then the holes. Rings are as the file has them: usually closed, in any direction.
pub type Polygon = Vec<Vec<Vertex>>;

/// A geometry with its collections flattened. A circular arc becomes its three defining points.
#[derive(Debug, Clone, Default)]
pub struct Geometry {
    pub points: Vec<Vertex>,
    pub lines: Vec<Vec<Vertex>>,
    pub polygons: Vec<Polygon>,
    pub has_z: bool,
}

impl Geometry {
    pub(super) fn from_gdal(source: &gdal::vector::Geometry) -> Self {
        let mut geometry = Self { has_z: geometry_type_has_z(source.geometry_type()), ..Self::default() };
        geometry.add(source);
        geometry
    }

    fn add(&mut self, source: &gdal::vector::Geometry) {
        let parts = (0..source.geometry_count()).map(|index| source.get_geometry(index));
        match geometry_type_flatten(source.geometry_type()) {
            _ if source.is_empty() => {}
            OGRwkbGeometryType::wkbPoint => self.points.extend(vertices(source)),
            OGRwkbGeometryType::wkbLineString
            | OGRwkbGeometryType::wkbCircularString
            | OGRwkbGeometryType::wkbCompoundCurve => self.lines.push(vertices(source)),
            OGRwkbGeometryType::wkbPolygon
            | OGRwkbGeometryType::wkbCurvePolygon
            | OGRwkbGeometryType::wkbTriangle => {
                self.polygons.push(parts.map(|ring| vertices(&ring)).collect())
            }
            _ => parts.for_each(|part| self.add(&part)),
        }
    }
}

fn vertices(curve: &gdal::vector::Geometry) -> Vec<Vertex> {
    match curve.geometry_count() {
        0 => (0..curve.point_count() as i32).map(|index| curve.get_point(index).into()).collect(),
        pieces => (0..pieces).flat_map(|index| vertices(&curve.get_geometry(index))).collect(),
    }
}
