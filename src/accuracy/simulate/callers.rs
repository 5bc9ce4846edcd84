//! Callers, and the fixes that their phones give.

use geo::BoundingRect;
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::Distribution;
use rand_distr::weighted::WeightedIndex;
use serde::Serialize;

use super::Case;
use super::town::{Plot, Town, Truth, normal};
use crate::location::{Altitude, Confidence, Fix, Format, Geodetic, LatLon, Original, Shape, Z90};
use crate::terrain::{Access, Terrain};

/// The radius that holds 90 % of a round normal error, in standard deviations.
const RADIUS_90: f64 = 2.145_966;
/// The same for Student's t with 3 degrees of freedom: across, and on one axis.
const HEAVY_90: [f64; 2] = [3.305_263, 2.353_363];

/// Its uncertainty in metres at 90 %.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Phone {
    pub horizontal: f64,
    pub vertical: f64,
}

impl Phone {
    pub const GRADES: [Self; 3] = [
        Self { horizontal: 15.0, vertical: 2.0 },
        Self { horizontal: 35.0, vertical: 3.0 },
        Self { horizontal: 60.0, vertical: 6.0 },
    ];

    /// Across and vertically.
    pub fn sigmas(self) -> [f64; 2] {
        [self.horizontal / RADIUS_90, self.vertical / Z90]
    }

    /// Metres east, north and up.
    fn error(self, case: Case, rng: &mut StdRng) -> [f64; 3] {
        let [across, upward] = if case == Case::HeavyTailed {
            let stretch = (3.0 / (0..3).map(|_| normal(rng).powi(2)).sum::<f64>()).sqrt();
            [stretch * self.horizontal / HEAVY_90[0], stretch * self.vertical / HEAVY_90[1]]
        } else {
            self.sigmas()
        };
        let bias = if case == Case::Biased { self.vertical / 2.0 } else { 0.0 };
        [across * normal(rng), across * normal(rng), upward * normal(rng) + bias]
    }
}

pub struct Caller {
    /// `None` outdoors.
    pub plot: Option<usize>,
    pub floor_int: i32,
    pub phone: Phone,
    /// What the phone says.
    pub at: LatLon,
    pub altitude: f64,
}

impl Caller {
    pub fn fix(&self) -> Fix {
        let geodetic = Geodetic {
            shape: Shape::Circle { radius: self.phone.horizontal },
            altitude: Some(Altitude(self.altitude)),
            vertical_uncertainty: Some(self.phone.vertical),
            confidence: Confidence::Percent(90.0),
            ..Geodetic::at(self.at)
        };
        Fix::new(Some(geodetic), Original::new(Format::Json, ""))
    }
}

/// Callers spread evenly over the floor area of the buildings that the case is about, or outdoors
/// over the open ground within 40 m of any. Fewer than asked for if the town has no place for them.
pub fn draw(
    town: &Town,
    truths: &[Truth],
    terrain: &Terrain,
    case: Case,
    phone: Phone,
    count: usize,
    rng: &mut StdRng,
) -> Vec<Caller> {
    let weight = |(plot, truth): (&Plot, &Truth)| match case {
        Case::Outdoors => 1.0,
        _ if plot.suits(case) => plot.area * truth.slabs.len() as f64,
        _ => 0.0,
    };
    let Ok(choice) = WeightedIndex::new(town.plots.iter().zip(truths).map(weight)) else { return Vec::new() };
    let attempt = |_| {
        let index = choice.sample(rng);
        let (plot, truth) = (&town.plots[index], &truths[index]);
        let (point, surface, floor_int) = if case == Case::Outdoors {
            let point = somewhere(plot, 40.0, rng, |point| !town.is_built_on(plot.plane.to_position(point)))?;
            (point, terrain.elevation(plot.plane.to_position(point), Access::MayRead).ok()?.0.0, 0)
        } else {
            let floor = rng.random_range(0..truth.slabs.len());
            (
                somewhere(plot, 0.0, rng, |point| plot.contains(point))?,
                plot.base + truth.slabs[floor],
                floor as i32 - truth.entrance as i32,
            )
        };
        let [east, north, up] = phone.error(case, rng);
        Some(Caller {
            plot: (case != Case::Outdoors).then_some(index),
            floor_int,
            phone,
            at: plot.plane.to_position([point[0] + east, point[1] + north]),
            altitude: surface + rng.random_range(0.6..1.4) + up,
        })
    };
    (0..2 * count).filter_map(attempt).take(count).collect()
}

/// A point that `fits`, in a plot's bounding box with a margin.
fn somewhere(
    plot: &Plot,
    margin: f64,
    rng: &mut StdRng,
    fits: impl Fn([f64; 2]) -> bool,
) -> Option<[f64; 2]> {
    let bounds = plot.outline.bounding_rect()?;
    let mut between = |low: f64, high: f64| rng.random_range(low - margin..=high + margin);
    let points =
        (0..200).map(|_| [between(bounds.min().x, bounds.max().x), between(bounds.min().y, bounds.max().y)]);
    points.into_iter().find(|point| fits(*point))
}
