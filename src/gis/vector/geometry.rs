//! Geometry as plain vectors.

use std::f64::consts::TAU;

use gdal::vector::{OGRwkbGeometryType, geometry_type_flatten, geometry_type_has_z};

/// An arc is cut into pieces of this many radians at most.
const ARC_STEP: f64 = TAU / 48.0;

/// East, north and up in the layer's CRS. Up is 0 in a flat geometry.
pub type Vertex = [f64; 3];

/// The outer ring, then the holes. Rings are as the file has them: usually closed, in any direction.
pub type Polygon = Vec<Vec<Vertex>>;

/// A geometry with its collections flattened. Circular arcs become short lines.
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
    if let pieces @ 1.. = curve.geometry_count() {
        return (0..pieces).flat_map(|index| vertices(&curve.get_geometry(index))).collect();
    }
    let points: Vec<Vertex> =
        (0..curve.point_count() as i32).map(|index| curve.get_point(index).into()).collect();
    if geometry_type_flatten(curve.geometry_type()) != OGRwkbGeometryType::wkbCircularString {
        return points;
    }
    let arcs = points.windows(3).step_by(2).flat_map(|three| arc(three[0], three[1], three[2]));
    arcs.chain(points.last().copied()).collect()
}

/// The arc through three points, without its end. One that ends where it starts is a whole circle.
fn arc(start: Vertex, middle: Vertex, end: Vertex) -> Vec<Vertex> {
    let [[bx, by], [cx, cy]] = [middle, end].map(|point| [point[0] - start[0], point[1] - start[1]]);
    let (b, c, turn) = (bx * bx + by * by, cx * cx + cy * cy, bx * cy - by * cx);
    // The centre is measured from the start.
    let (x, y, sweep) = if c == 0.0 {
        (bx / 2.0, by / 2.0, TAU)
    } else if turn.abs() > 1e-6 * c {
        let (x, y) = ((cy * b - by * c) / (2.0 * turn), (bx * c - cx * b) / (2.0 * turn));
        let leftward = ((cy - y).atan2(cx - x) - (-y).atan2(-x)).rem_euclid(TAU);
        (x, y, if turn > 0.0 { leftward } else { leftward - TAU })
    } else {
        return vec![start, middle];
    };
    let steps = ((sweep.abs() / ARC_STEP).ceil() as u8).max(2);
    let along = |step| {
        let share = f64::from(step) / f64::from(steps);
        let (sin, cos) = (share * sweep).sin_cos();
        let up = start[2] + share * (end[2] - start[2]);
        [start[0] + (x - x * cos + y * sin), start[1] + (y - x * sin - y * cos), up]
    };
    (0..steps).map(along).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn curved_outlines_keep_their_area() {
        for (ring, area) in [
            ("CIRCULARSTRING(0 0,20 0,0 0)", 100.0 * PI),
            ("CIRCULARSTRING(0 0,10 10,20 0,10 -10,0 0)", 100.0 * PI),
            ("COMPOUNDCURVE(CIRCULARSTRING(10 0,-10 0,0 -10),(0 -10,0 0,10 0))", 75.0 * PI),
            ("COMPOUNDCURVE(CIRCULARSTRING(0 0,5 0,10 0),(10 0,10 10,0 0))", 50.0),
        ] {
            let source = gdal::vector::Geometry::from_wkt(&format!("CURVEPOLYGON({ring})")).unwrap();
            let outline = &Geometry::from_gdal(&source).polygons[0][0];
            let twice: f64 =
                outline.windows(2).map(|two| two[0][0] * two[1][1] - two[1][0] * two[0][1]).sum();
            assert!((twice.abs() / 2.0 / area - 1.0).abs() < 0.005, "{ring}: {twice}");
        }
    }
}
