//! Where a raster's cells lie, as arithmetic that needs no PROJ and runs on any thread.
//!
//! The way from WGS84 to a raster's grid is smooth, so a bicubic through 16 exact points stands
//! for it. The raster is cut into more patches until each is checked to be true to a centimetre.

use crate::geodesy::Crs;
use crate::gis::DataError;
use crate::gis::raster::Raster;
use crate::location::{LatLon, Plane};

/// Where a patch is exact, and where its error peaks, on a side that runs from -1 to 1.
const NODES: [f64; 4] = [-1.0, -0.5, 0.5, 1.0];
const CHECKS: [f64; 3] = [-0.8, 0.0, 0.8];
/// The error allowed, in metres.
const TOLERANCE: f64 = 0.01;
/// A datum shift can jump at a border, and no number of patches removes that. Then this many
/// metres will do, or this share of a cell.
const JUMP_TOLERANCE: (f64, f64) = (1.0, 0.25);
const MOST_PATCHES_A_SIDE: usize = 64;
const POINTS_AN_EDGE: usize = 8;

/// A raster's cells in its own CRS. A pixel counts columns and rows from the first cell's corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    pub size: [usize; 2],
    pub transform: [f64; 6],
}

impl Lattice {
    pub fn of(raster: &Raster) -> Self {
        Self { size: raster.size(), transform: raster.transform() }
    }

    pub fn to_native(self, [column, row]: [f64; 2]) -> [f64; 2] {
        let [x, a, b, y, c, d] = self.transform;
        [x + a * column + b * row, y + c * column + d * row]
    }

    pub fn to_pixel(self, point: [f64; 2]) -> [f64; 2] {
        let [x, a, b, y, c, d] = self.transform;
        let (dx, dy, determinant) = (point[0] - x, point[1] - y, a * d - b * c);
        [(d * dx - b * dy) / determinant, (a * dy - c * dx) / determinant]
    }

    pub fn middle(self) -> [f64; 2] {
        self.size.map(|cells| cells as f64 / 2.0)
    }

    pub fn holds(self, pixel: [f64; 2]) -> bool {
        // The slack lets one of two abutting tiles claim a point on their seam.
        (0..2).all(|axis| (-0.02..=self.size[axis] as f64 + 0.02).contains(&pixel[axis]))
    }

    /// Pixels as longitudes and latitudes, which run on past 180 degrees where the raster does.
    pub fn to_wgs84(self, pixels: &[[f64; 2]], crs: &Crs) -> Vec<[f64; 2]> {
        let native: Vec<[f64; 2]> =
            pixels.iter().chain([&self.middle()]).map(|pixel| self.to_native(*pixel)).collect();
        let mut points = native.clone();
        crs.to_wgs84(&mut points);
        let middle = points.pop().unwrap_or_default();
        for (point, native) in points.iter_mut().zip(native) {
            point[0] = same_turn(point[0], if crs.is_geographic() { native[0] } else { middle[0] });
        }
        points
    }

    /// Points round the edge, `margin` cells outside it.
    pub fn outline(self, margin: f64, crs: &Crs) -> Vec<[f64; 2]> {
        let shares = (0..POINTS_AN_EDGE).map(|step| step as f64 / POINTS_AN_EDGE as f64);
        let edges: [fn(f64) -> [f64; 2]; 4] =
            [|t| [t, 0.0], |t| [1.0, t], |t| [1.0 - t, 1.0], |t| [0.0, 1.0 - t]];
        let pixel = |share: [f64; 2]| {
            [0, 1].map(|axis| share[axis] * (self.size[axis] as f64 + 2.0 * margin) - margin)
        };
        let pixels: Vec<_> = edges.into_iter().flat_map(|edge| shares.clone().map(edge)).map(pixel).collect();
        self.to_wgs84(&pixels, crs)
    }
}

/// The longitude, give or take whole turns, that is nearest to `reference`.
pub fn same_turn(longitude: f64, reference: f64) -> f64 {
    longitude + 360.0 * ((reference - longitude) / 360.0).round()
}

#[derive(Debug)]
pub struct Placement {
    /// West, south, east and north of the raster, and of a little more, which the patches cover.
    extent: [f64; 4],
    reach: [f64; 4],
    patches_a_side: usize,
    /// The pixel at each node of each patch, by rows from the south-west.
    patches: Vec<[[f64; 2]; 16]>,
}

impl Placement {
    pub fn fit(lattice: &Lattice, crs: &Crs) -> Result<Self, DataError> {
        let misplaced = || {
            DataError(format!(
                "its coordinates cannot be placed in its CRS, {}; set crs to the right one, or, for a \
                 raster over a pole, cut out your area with gdalwarp",
                crs.declared().name
            ))
        };
        // A projected edge bulges between the points that are tried.
        let bulge =
            if crs.is_geographic() { 0.0 } else { lattice.size[0].max(lattice.size[1]) as f64 * 0.002 };
        let extent = bounds(&lattice.outline(0.0, crs)).ok_or_else(misplaced)?;
        let reach = bounds(&lattice.outline(0.75 + bulge, crs)).unwrap_or(extent);
        let mut placement = Self { extent, reach, patches_a_side: 1, patches: Vec::new() };
        loop {
            let error = placement.refit(lattice, crs).ok_or_else(misplaced)?;
            let metres = error * placement.resolution();
            let is_last = placement.patches_a_side == MOST_PATCHES_A_SIDE;
            if metres <= TOLERANCE {
                return Ok(placement);
            }
            if is_last {
                let will_do = metres <= JUMP_TOLERANCE.0 || error <= JUMP_TOLERANCE.1;
                return will_do.then_some(placement).ok_or_else(misplaced);
            }
            placement.patches_a_side *= 2;
        }
    }

    /// Sets the patches, and gives their worst error in cells.
    fn refit(&mut self, lattice: &Lattice, crs: &Crs) -> Option<f64> {
        let exact = |points: &[[f64; 2]]| {
            let mut native = points.to_vec();
            crs.to_native(&mut native);
            let pixels = native.iter().zip(points).map(|(&[x, y], point)| {
                lattice.to_pixel([if crs.is_geographic() { same_turn(x, point[0]) } else { x }, y])
            });
            Some(pixels.collect::<Vec<_>>())
                .filter(|pixels| pixels.as_flattened().iter().all(|p| p.is_finite()))
        };
        self.patches = exact(&self.points(&NODES))?.as_chunks().0.to_vec();
        let checks = self.points(&CHECKS);
        let errors = checks.iter().zip(exact(&checks)?).map(|(point, exact)| {
            let fitted = self.evaluate(*point);
            (fitted[0] - exact[0]).hypot(fitted[1] - exact[1])
        });
        Some(errors.fold(0.0, f64::max))
    }

    /// For each patch in turn, the points at each pair of `places`.
    fn points(&self, places: &[f64]) -> Vec<[f64; 2]> {
        let side = self.patches_a_side;
        let along = |axis: usize, patch: usize, place: f64| {
            let share = (patch as f64 + (place + 1.0) / 2.0) / side as f64;
            self.reach[axis] + share * (self.reach[axis + 2] - self.reach[axis])
        };
        let mut points = Vec::new();
        for patch in 0..side * side {
            for &up in places {
                points.extend(
                    places.iter().map(|&across| [along(0, patch % side, across), along(1, patch / side, up)]),
                );
            }
        }
        points
    }

    /// Longitudes may run past 180 degrees.
    pub fn extent(&self) -> [f64; 4] {
        self.extent
    }

    /// The extent and the margin in which the raster's cells can bear on a neighbour's.
    pub fn reach(&self) -> [f64; 4] {
        self.reach
    }

    pub fn centre(&self) -> LatLon {
        let [west, south, east, north] = self.extent;
        LatLon { latitude: (south + north) / 2.0, longitude: same_turn((west + east) / 2.0, 0.0) }
    }

    /// True only within [`Self::reach`].
    pub fn pixel(&self, at: LatLon) -> [f64; 2] {
        self.evaluate(self.unwrapped(at))
    }

    /// The change of pixel for a metre east and for a metre north.
    pub fn per_metre(&self, at: LatLon) -> [[f64; 2]; 2] {
        let [east, north] = Plane::at(at).metres_per_degree();
        let [x, y] = self.unwrapped(at);
        let here = self.evaluate([x, y]);
        [[x + 1.0 / east, y], [x, y + 1.0 / north]].map(|point| {
            let there = self.evaluate(point);
            [there[0] - here[0], there[1] - here[1]]
        })
    }

    /// The longer side of the middle cell, in metres on the ground.
    pub fn resolution(&self) -> f64 {
        let [[a, c], [b, d]] = self.per_metre(self.centre());
        c.hypot(d).max(a.hypot(b)) / (a * d - b * c).abs()
    }

    fn unwrapped(&self, at: LatLon) -> [f64; 2] {
        [same_turn(at.longitude, (self.reach[0] + self.reach[2]) / 2.0), at.latitude]
    }

    fn evaluate(&self, point: [f64; 2]) -> [f64; 2] {
        let side = self.patches_a_side;
        let [(column, across), (row, up)] = [0, 1].map(|axis| {
            let place =
                (point[axis] - self.reach[axis]) / (self.reach[axis + 2] - self.reach[axis]) * side as f64;
            let patch = (place as usize).min(side - 1);
            (patch, weights(2.0 * (place - patch as f64) - 1.0))
        });
        let mut pixel = [0.0; 2];
        for (node, value) in self.patches[row * side + column].iter().enumerate() {
            let weight = across[node % 4] * up[node / 4];
            pixel = [pixel[0] + weight * value[0], pixel[1] + weight * value[1]];
        }
        pixel
    }
}

/// Lagrange's weights for [`NODES`].
fn weights(t: f64) -> [f64; 4] {
    let (inner, outer) = ((t * t - 0.25) * (2.0 / 3.0), (1.0 - t * t) * (4.0 / 3.0));
    [inner * (1.0 - t), outer * (0.5 - t), outer * (0.5 + t), inner * (1.0 + t)]
}

fn bounds(points: &[[f64; 2]]) -> Option<[f64; 4]> {
    let mut bounds = [f64::INFINITY, 90.0, f64::NEG_INFINITY, -90.0];
    for &[x, y] in points {
        if !(x.is_finite() && y.is_finite()) {
            return None;
        }
        let y = y.clamp(-90.0, 90.0);
        bounds = [bounds[0].min(x), bounds[1].min(y), bounds[2].max(x), bounds[3].max(y)];
    }
    (bounds[0] < bounds[2] && bounds[1] < bounds[3]).then_some(bounds)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::geodesy::{Geodesy, GeodesyConfig};

    #[test]
    fn the_fit_stays_within_two_centimetres_of_proj() {
        let geodesy = Geodesy::open(&GeodesyConfig::default(), ".".as_ref()).unwrap();
        let mut random = rand::rngs::StdRng::seed_from_u64(1);
        let rasters = [
            ("EPSG:26918", [10_000, 10_000], [320e3, 1.0, 0.0, 4300e3, 0.0, -1.0]),
            ("EPSG:5070", [150_000, 100_000], [-2.3e6, 30.0, 0.0, 3.2e6, 0.0, -30.0]),
            ("EPSG:3338", [100_000, 60_000], [-2.0e6, 5.0, 0.0, 0.7e6, 0.0, -5.0]),
            ("EPSG:4269", [10_812, 10_812], [-180.5, 1.0 / 10_800.0, 0.0, 52.0, 0.0, -1.0 / 10_800.0]),
            ("EPSG:2227", [5000, 5000], [6.0e6, 2.0, 1.0, 2.1e6, 1.0, -2.0]),
            ("EPSG:28992", [10_000, 12_500], [80e3, 0.5, 0.0, 450e3, 0.0, -0.5]),
        ];
        for (code, size, transform) in rasters {
            let (crs, lattice) = (geodesy.crs(code).unwrap(), Lattice { size, transform });
            let placement = Placement::fit(&lattice, &crs).unwrap();
            let pixels: Vec<_> =
                (0..500).map(|_| size.map(|cells| random.random_range(0.0..cells as f64))).collect();
            for (pixel, [longitude, latitude]) in pixels.iter().zip(lattice.to_wgs84(&pixels, &crs)) {
                let fitted = placement.pixel(LatLon { latitude, longitude: same_turn(longitude, 0.0) });
                let metres = (fitted[0] - pixel[0]).hypot(fitted[1] - pixel[1]) * placement.resolution();
                assert!(metres < 0.02, "{code} is {metres} m off at {pixel:?}");
            }
        }
    }
}
