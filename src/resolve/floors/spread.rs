//! The phone's error: how likely an outline is to hold the caller, and an altitude to be theirs.
//!
//! Both errors are normal with a small wide share, since real phones are sometimes far out.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use crate::location::{Plane, Position, Shape};
use crate::structures::{Outline, Patch, Point, along, edges};

/// The share of fixes whose error is wider than stated.
const WIDE_SHARE: f32 = 0.02;
const WIDE_ACROSS: f32 = 2.0;
/// How far to look, in standard deviations.
const REACH: f32 = 4.0;
/// How far an outline may be from where it is drawn, as a standard deviation.
const OUTLINE_SIGMA: f32 = 0.4;
/// The tables end here, in standard deviations.
const TABLE_END: f32 = 8.0;
const TABLE_STEPS: f32 = 64.0;

/// A function tabulated from `-TABLE_END` to `TABLE_END`.
struct Table(Vec<f32>);

impl Table {
    fn new(function: impl Fn(f64) -> f64) -> Self {
        let steps = 0..=(2.0 * TABLE_END * TABLE_STEPS) as u32 + 1;
        Self(steps.map(|step| function(f64::from(step as f32 / TABLE_STEPS - TABLE_END)) as f32).collect())
    }

    fn at(&self, deviations: f32) -> f32 {
        let place = (deviations.clamp(-TABLE_END, TABLE_END) + TABLE_END) * TABLE_STEPS;
        let index = place as u32;
        let (low, high) = (self.0[index as usize], self.0[index as usize + 1]);
        low + (high - low) * (place - index as f32)
    }
}

/// The normal distribution function, less a half.
static CUMULATIVE: LazyLock<Table> = LazyLock::new(|| Table::new(|z| libm::erf(z / 2f64.sqrt()) / 2.0));

static DENSITY_UPWARD: LazyLock<Table> = LazyLock::new(|| {
    let normal = |z: f64, sigma: f64| (-0.5 * (z / sigma).powi(2)).exp() / (sigma * f64::from(TAU).sqrt());
    let wide = f64::from(WIDE_SHARE);
    Table::new(|z| if z.abs() < 7.5 { (1.0 - wide) * normal(z, 1.0) + wide * normal(z, 2.5) } else { 0.0 })
});

/// The phone's altitude.
#[derive(Clone, Copy)]
pub struct Upward {
    /// Of the surface that the caller would be standing on.
    pub feet: f32,
    pub variance: f32,
    density: &'static Table,
}

impl Upward {
    pub fn new(altitude: f64, sigma: f64) -> Self {
        // A phone is anywhere from the floor to an ear.
        let (held_at, held_variance) = (1.0, 0.06);
        Self {
            feet: altitude as f32 - held_at,
            variance: (sigma * sigma) as f32 + held_variance,
            density: &DENSITY_UPWARD,
        }
    }

    /// The density of this altitude, for a caller on a surface whose own altitude has `variance`.
    pub fn likelihood(&self, surface: f32, variance: f32) -> f32 {
        let scale = (self.variance + variance).sqrt().recip();
        self.density.at((self.feet - surface) * scale) * scale
    }

    /// The most that all of a building's floors can add up to: the peak, or one to every low storey.
    pub fn greatest_likelihood(&self) -> f32 {
        (0.4 / self.variance.sqrt()).max(0.4)
    }

    /// No surface farther away than this has any likelihood to speak of.
    pub fn reach(&self, variance: f32) -> f32 {
        6.5 * (self.variance + variance).sqrt()
    }
}

/// The phone's position.
pub struct Across {
    pub plane: Plane,
    /// The direction of the longer axis, as east and north.
    major: Point,
    /// Along the longer and the shorter axis.
    pub sigmas: [f32; 2],
    cumulative: &'static Table,
}

impl Across {
    pub fn new(position: &Position, sigma: f64) -> Self {
        let (ratio, bearing) = match position.shape {
            Shape::Ellipse { semi_major, semi_minor, orientation } => (semi_minor / semi_major, orientation),
            _ => (1.0, 0.0),
        };
        Self {
            plane: Plane::at(position.at()),
            major: (bearing.to_radians() as f32).sin_cos().into(),
            sigmas: [sigma, sigma * ratio].map(|sigma| (sigma as f32).hypot(OUTLINE_SIGMA)),
            cumulative: &CUMULATIVE,
        }
    }

    /// The corners of the box that is worth searching.
    pub fn search_box(&self) -> [[f64; 2]; 2] {
        let ([east, north], [long, short]) = (self.major, self.sigmas);
        let half = [(long * east).hypot(short * north), (long * north).hypot(short * east)];
        [-REACH, REACH].map(|reach| half.map(|sigma| f64::from(sigma * reach)))
    }

    /// Where a patch's centre is, in metres from the fix.
    pub fn offset(&self, patch: &Patch) -> Point {
        self.plane.to_metres(patch.centre.at()).map(|metres| metres as f32)
    }

    /// The probability that the caller is over a patch.
    pub fn mass(&self, patch: &Patch, outline: Outline) -> f32 {
        let offset = self.offset(patch);
        let [x, y] = self.standardise(offset);
        let (distance, radius) = ((x * x + y * y).sqrt(), patch.radius / self.sigmas[1]);
        if distance - radius > REACH {
            return 0.0;
        }
        let within = |scale: f32, coarse_below: f32| {
            if radius < coarse_below * scale {
                // The density hardly changes across so small a patch.
                let variance = scale * scale + radius * radius / 5.0;
                let density = (-0.5 * distance * distance / variance).exp() / (TAU * variance);
                density * patch.area / (self.sigmas[0] * self.sigmas[1])
            } else {
                outline.rings().map(|ring| self.integrate(ring, offset, scale)).sum::<f32>().max(0.0)
            }
        };
        let is_remote = distance - radius > 2.5;
        (1.0 - WIDE_SHARE) * within(1.0, if is_remote { 0.7 } else { 0.35 })
            + WIDE_SHARE * within(WIDE_ACROSS, 0.8)
    }

    /// Metres east and north as standard deviations along the two axes.
    fn standardise(&self, [x, y]: Point) -> Point {
        let [east, north] = self.major;
        [(x * east + y * north) / self.sigmas[0], (y * east - x * north) / self.sigmas[1]]
    }

    /// The normal distribution function maps the plane onto a unit square in which probability is
    /// area. Edges curve there, so each is followed in short parabolic steps.
    fn integrate(&self, ring: &[Point], offset: Point, scale: f32) -> f32 {
        let shrink = |point: Point| self.standardise(point).map(|value| value / scale);
        let (centre, east, north) = (shrink(offset), shrink([1.0, 0.0]), shrink([0.0, 1.0]));
        let place =
            |[x, y]: Point| [centre[0] + x * east[0] + y * north[0], centre[1] + x * east[1] + y * north[1]];
        let square = |[x, y]: Point| [self.cumulative.at(x), self.cumulative.at(y)];
        let origin = square(centre);
        // Measuring from the centre keeps the precision of a small area far from the fix.
        let trapezium = |a: Point, b: Point| (a[0] + b[0] - 2.0 * origin[0]) * (b[1] - a[1]) / 2.0;
        let Some(mut from) = ring.last().map(|last| place(*last)) else { return 0.0 };
        let (mut start, mut area) = (square(from), 0.0);
        for (_, to) in edges(ring) {
            let to = place(to);
            let length = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
            if length < 0.25 {
                let end = square(to);
                area += trapezium(start, end);
                (start, from) = (end, to);
                continue;
            }
            let steps = (length as u32 + 1).min(64);
            for step in 0..steps {
                let at = |fraction: f32| square(along(from, to, (step as f32 + fraction) / steps as f32));
                let (middle, end) = (at(0.5), at(1.0));
                area +=
                    (4.0 * (trapezium(start, middle) + trapezium(middle, end)) - trapezium(start, end)) / 3.0;
                start = end;
            }
            from = to;
        }
        area
    }

    /// Equally likely places for the caller, in metres from the fix, with `blur` added to the error.
    pub fn samples(&self, blur: f32) -> impl Iterator<Item = Point> + use<> {
        let ([east, north], [long, short]) = (self.major, self.sigmas.map(|sigma| sigma.hypot(blur)));
        SUNFLOWER
            .iter()
            .map(move |[x, y]| [x * long * east - y * short * north, x * long * north + y * short * east])
    }
}

/// Points spread evenly over the standard error, a golden angle apart.
static SUNFLOWER: LazyLock<Vec<Point>> = LazyLock::new(|| {
    const COUNT: usize = 160;
    let wide = (COUNT as f32 * WIDE_SHARE).ceil() as usize;
    let spiral = |count: usize, scale: f32| {
        (0..count).map(move |index| {
            let radius = scale * (-2.0 * (1.0 - (index as f32 + 0.5) / count as f32).ln()).sqrt();
            let (sin, cos) = (index as f32 * TAU * 0.381_966).sin_cos();
            [radius * cos, radius * sin]
        })
    };
    spiral(COUNT - wide, 1.0).chain(spiral(wide, WIDE_ACROSS)).collect()
});

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::location::LatLon;
    use crate::structures::Store;

    proptest! {
        /// A rectangle along the error's axes has a closed form, whichever way both are turned.
        #[test]
        fn the_mass_of_a_rectangle_is_a_product_of_normal_integrals(
            x in -40.0..40.0f64, y in -40.0..40.0f64, width in 2.0..150.0f64, depth in 2.0..150.0f64,
            long in 2.0..40.0f32, ratio in 0.3..1.0f32, bearing in 0.0..3.2f64,
        ) {
            let (east, north) = bearing.sin_cos();
            let plane = Plane::at(LatLon::new(45.0, 7.0).unwrap());
            let sigmas = [long, long * ratio];
            let across = Across { plane, major: [east as f32, north as f32], sigmas, cumulative: &CUMULATIVE };
            let corners = [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)];
            let ring = corners.map(|(a, b)| (a * east - b * north, a * north + b * east)).to_vec();
            let mut store = Store::default();
            let patch = store.add_patch(&plane, &geo::Polygon::new(ring.into(), vec![]).into()).unwrap();
            let between = |from: f64, length: f64, sigma: f32| {
                let normal = Normal::new(0.0, sigma.into()).unwrap();
                normal.cdf(from + length) - normal.cdf(from)
            };
            let exact = |scale: f32| between(x, width, sigmas[0] * scale) * between(y, depth, sigmas[1] * scale);
            let expected = 0.98 * exact(1.0) + 0.02 * exact(2.0);
            let mass = f64::from(across.mass(&patch, store.outline(&patch)));
            prop_assert!((mass - expected).abs() < 0.001 + 0.02 * expected, "{mass} against {expected}");
        }
    }
}
