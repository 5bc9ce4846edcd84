//! Outlines, as flat runs of metres east and north of an origin.

use geo::{BooleanOps, LineString, MultiPolygon, Polygon};

pub type Point = [f32; 2];

/// Stands between two rings.
const BREAK: Point = [f32::NAN; 2];
/// A vertex that cuts off less than this many square metres changes no answer.
const NEGLIGIBLE_AREA: f64 = 0.02;
/// An outline with more vertices is drawn more coarsely, down to this area, to keep answers quick.
const MANY_VERTICES: usize = 1_000;
const COARSEST_AREA: f64 = 2.0;

/// Open rings: an outer one anticlockwise, then its holes clockwise, then the next outer one.
#[derive(Debug, Clone, Copy)]
pub struct Outline<'a>(pub &'a [Point]);

impl<'a> Outline<'a> {
    pub fn rings(self) -> impl Iterator<Item = &'a [Point]> {
        self.0.split(|point| point[0].is_nan()).filter(|ring| !ring.is_empty())
    }

    pub fn points(self) -> impl Iterator<Item = Point> {
        self.rings().flatten().copied()
    }

    pub fn area(self) -> f32 {
        self.rings().map(signed_area).sum()
    }

    /// The south-west and north-east corners.
    pub fn bounds(self) -> [Point; 2] {
        self.points().fold([[f32::MAX; 2], [f32::MIN; 2]], |[low, high], [x, y]| {
            [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
        })
    }

    pub fn contains(self, [x, y]: Point) -> bool {
        let east_of_point = |ring| crossings(ring, y).filter(|crossing| *crossing > x).count();
        self.rings().map(east_of_point).sum::<usize>() % 2 == 1
    }

    /// From a point to the outline's edge; 0 inside it.
    pub fn distance(self, point: Point) -> f32 {
        if self.contains(point) {
            return 0.0;
        }
        let to_edge = |(from, to)| {
            let nearest = along(from, to, nearest_fraction(from, to, point));
            (nearest[0] - point[0]).hypot(nearest[1] - point[1])
        };
        self.rings().flat_map(edges).map(to_edge).fold(f32::MAX, f32::min)
    }

    /// A point well inside, even where the centre is in a courtyard.
    pub fn inner_point(self) -> Point {
        let [low, high] = self.bounds();
        let widest_at = |fraction: f32| {
            let y = low[1] + (high[1] - low[1]) * fraction;
            let mut xs: Vec<f32> = self.rings().flat_map(|ring| crossings(ring, y)).collect();
            xs.sort_by(f32::total_cmp);
            let spans = xs.as_chunks().0.iter().map(|[west, east]| (east - west, [(west + east) / 2.0, y]));
            spans.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, middle)| middle)
        };
        [0.5, 0.25, 0.75, 0.02].into_iter().find_map(widest_at).unwrap_or(low)
    }

    /// The outline as polygons, moved by `shift`.
    pub fn polygons(self, shift: [f64; 2]) -> MultiPolygon {
        let mut polygons: Vec<Polygon> = Vec::new();
        for ring in self.rings() {
            let line: LineString =
                ring.iter().map(|[x, y]| (f64::from(*x) + shift[0], f64::from(*y) + shift[1])).collect();
            match polygons.last_mut() {
                Some(polygon) if signed_area(ring) < 0.0 => polygon.interiors_push(line),
                _ => polygons.push(Polygon::new(line, Vec::new())),
            }
        }
        MultiPolygon(polygons)
    }
}

/// Polygons in the form that [`Outline`] reads, with needless vertices left out.
pub fn flatten(polygons: &MultiPolygon) -> Vec<Point> {
    let mut attempts = [1.0, 10.0].into_iter().map(|times| simplified(polygons, times * NEGLIGIBLE_AREA));
    attempts
        .find(|points| points.len() <= MANY_VERTICES)
        .unwrap_or_else(|| simplified(polygons, COARSEST_AREA))
}

fn simplified(polygons: &MultiPolygon, tolerance: f64) -> Vec<Point> {
    let mut points = Vec::new();
    for polygon in polygons {
        if append_ring(&mut points, polygon.exterior(), true, tolerance) {
            for hole in polygon.interiors() {
                append_ring(&mut points, hole, false, tolerance);
            }
        }
    }
    points.pop();
    points
}

fn append_ring(points: &mut Vec<Point>, ring: &LineString, is_outer: bool, tolerance: f64) -> bool {
    let start = points.len();
    let mut kept = None;
    // What is cut off adds up, so that a finely drawn curve keeps its shape.
    let mut cut = 0.0;
    for edge in ring.lines() {
        if let Some(last) = kept {
            let (a, b): (geo::Coord, geo::Coord) = (edge.start - last, edge.end - last);
            cut += (a.x * b.y - a.y * b.x).abs() / 2.0;
            if cut < tolerance {
                continue;
            }
        }
        (kept, cut) = (Some(edge.start), 0.0);
        points.push([edge.start.x as f32, edge.start.y as f32]);
    }
    let area = signed_area(&points[start..]);
    if f64::from(area.abs()) < NEGLIGIBLE_AREA {
        points.truncate(start);
        return false;
    }
    if (area > 0.0) != is_outer {
        points[start..].reverse();
    }
    points.push(BREAK);
    true
}

/// The same area with no ring that crosses itself.
pub fn untangled(polygons: &MultiPolygon) -> MultiPolygon {
    polygons.union(&MultiPolygon::new(Vec::new()))
}

/// The area that any of the polygons covers.
pub fn union(polygons: impl IntoIterator<Item = Polygon>) -> MultiPolygon {
    use geo::orient::{Direction, Orient};
    let oriented: Vec<Polygon> = polygons.into_iter().map(|each| each.orient(Direction::Default)).collect();
    geo::unary_union(&oriented)
}

pub fn edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    ring.last().into_iter().chain(ring).copied().zip(ring.iter().copied())
}

/// How far along an edge, from 0 to 1, it comes nearest to a point.
pub fn nearest_fraction(from: Point, to: Point, point: Point) -> f32 {
    let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
    let projected = (point[0] - from[0]) * dx + (point[1] - from[1]) * dy;
    (projected / (dx * dx + dy * dy).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
}

pub fn along(from: Point, to: Point, fraction: f32) -> Point {
    [from[0] + (to[0] - from[0]) * fraction, from[1] + (to[1] - from[1]) * fraction]
}

fn signed_area(ring: &[Point]) -> f32 {
    edges(ring).map(|(a, b)| (a[0] - b[0]) * (a[1] + b[1])).sum::<f32>() / 2.0
}

/// Where a ring crosses the parallel at `y`.
fn crossings(ring: &[Point], y: f32) -> impl Iterator<Item = f32> {
    edges(ring)
        .filter(move |(a, b)| (a[1] > y) != (b[1] > y))
        .map(move |(a, b)| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(half: f64) -> LineString {
        vec![(-half, -half), (-half, half), (half, half), (half, -half)].into()
    }

    #[test]
    fn a_courtyard_is_outside_whichever_way_its_ring_runs() {
        let points = flatten(&Polygon::new(square(10.0), vec![square(4.0)]).into());
        let outline = Outline(&points);
        assert_eq!(outline.area(), 400.0 - 64.0);
        assert!(outline.contains([7.0, 0.0]) && !outline.contains([0.0, 0.0]));
        assert!(outline.contains(outline.inner_point()));
        assert_eq!(outline.distance([1.0, 0.0]), 3.0);
    }

    #[test]
    fn a_finely_drawn_circle_keeps_its_area_with_few_vertices() {
        let angles = (0..10_000).map(|step| f64::from(step) * std::f64::consts::TAU / 1e4);
        let ring: LineString = angles.map(|angle| (30.0 * angle.cos(), 30.0 * angle.sin())).collect();
        let points = flatten(&Polygon::new(ring, Vec::new()).into());
        assert!(points.len() < 150 && (Outline(&points).area() - 2827.4).abs() < 4.0);
    }
}
