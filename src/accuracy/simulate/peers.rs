//! What zgate is measured against: the usual method, and the best that any could do.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::{SQRT_2, TAU};

use geo::orient::{Direction, Orient};
use geo::{Distance, Euclidean, Point};
use rand::rngs::StdRng;

use super::callers::Caller;
use super::score::Guess;
use super::town::{Plot, SURVEY_SIGMA, Town, Truth, stack};
use crate::location::Basis;
use crate::terrain::{Access, Terrain};

/// How many ways the best method imagines each building's floors.
const IMAGININGS: usize = 120;

/// The nearest footprint, and the height above the ground under the fix at 3 m a floor.
pub fn baseline(town: &Town, terrain: &Terrain, caller: &Caller) -> Guess {
    let distance = |index: usize| {
        let plot = &town.plots[index];
        Euclidean.distance(&Point::from(plot.plane.to_metres(caller.at)), &plot.outline)
    };
    let distances = town.near(caller.at, 2.0 * caller.phone.horizontal).map(|index| (distance(index), index));
    let plot = distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index);
    let floors = terrain.elevation(caller.at, Access::MayRead).ok().map(|(ground, _)| {
        let floor = |error: f64| ((caller.altitude - ground.0 + error) / 3.0).floor() as i32;
        floor(-caller.phone.vertical)..=floor(caller.phone.vertical)
    });
    Guess { floors, plot, ..Guess::default() }
}

/// Bayes's rule with the simulation's own recipe for floors and errors, which no real method has.
pub struct Best<'a> {
    town: &'a Town,
    truths: &'a [Truth],
    basis: Basis,
    /// Each plot's imagined floors: their index, and height above the base.
    imagined: HashMap<usize, Vec<(i32, f64)>>,
}

impl<'a> Best<'a> {
    /// `None` for a basis that has no one best method.
    pub fn new(town: &'a Town, truths: &'a [Truth], basis: Basis) -> Option<Self> {
        (basis <= Basis::Height).then(|| Self { town, truths, basis, imagined: HashMap::new() })
    }

    pub fn guess(&mut self, caller: &Caller, rng: &mut StdRng) -> Guess {
        let [across, upward] = caller.phone.sigmas();
        let survey = if self.basis == Basis::Surveyed { f64::from(SURVEY_SIGMA) } else { 0.0 };
        // A phone is held evenly over 0.8 m.
        let upward = (upward * upward + survey * survey + 0.8 * 0.8 / 12.0).sqrt();
        let (mut by_floor, mut likeliest) = (BTreeMap::<i32, f64>::new(), (0.0, None));
        for index in self.town.near(caller.at, 4.0 * across) {
            let plot = &self.town.plots[index];
            let (mass, mut weight) = (mass_over(plot, caller, across), 0.0);
            if mass < 1e-6 {
                continue;
            }
            let floors = self.floors(index, rng);
            let (feet, reach) = (caller.altitude - 1.0 - plot.base, 5.0 * upward);
            let near = &floors[floors.partition_point(|(_, slab)| *slab < feet - reach)..];
            for (floor, slab) in near.iter().take_while(|(_, slab)| *slab < feet + reach) {
                let each = mass * (-0.5 * ((feet - slab) / upward).powi(2)).exp();
                *by_floor.entry(*floor).or_default() += each;
                weight += each;
            }
            if weight > likeliest.0 {
                likeliest = (weight, Some(index));
            }
        }
        Guess { floors: shortest_run(&by_floor), plot: likeliest.1, ..Guess::default() }
    }

    /// From the lowest up.
    fn floors(&mut self, index: usize, rng: &mut StdRng) -> &[(i32, f64)] {
        let (plot, truth) = (&self.town.plots[index], &self.truths[index]);
        self.imagined.entry(index).or_insert_with(|| {
            let stacks = match self.basis {
                Basis::Surveyed => vec![truth.slabs.clone()],
                basis => {
                    let floors = (basis == Basis::Counted).then_some(truth.slabs.len());
                    (0..IMAGININGS).map(|_| stack(plot.height, floors, rng)).collect()
                }
            };
            let mut floors: Vec<(i32, f64)> = stacks.into_iter().flat_map(|slabs| (0..).zip(slabs)).collect();
            floors.sort_by(|a, b| a.1.total_cmp(&b.1));
            floors
        })
    }
}

/// The normal error's integral over a plot, as the integral of Φ(x) φ(y) dy around it.
fn mass_over(plot: &Plot, caller: &Caller, sigma: f64) -> f64 {
    let fix = geo::Coord::from(plot.plane.to_metres(caller.at));
    let along = |edge: geo::Line| -> f64 {
        let (start, delta) = ((edge.start - fix) / sigma, edge.delta() / sigma);
        let steps = (delta.x.hypot(delta.y) * 5.0).ceil().max(1.0);
        let at = |step: u32| {
            let point = start + delta * ((f64::from(step) + 0.5) / steps);
            libm::erf(point.x / SQRT_2) / 2.0 * (-0.5 * point.y * point.y).exp()
        };
        (0..steps as u32).map(at).sum::<f64>() * delta.y / steps / TAU.sqrt()
    };
    geo::LinesIter::lines_iter(&plot.outline.orient(Direction::Default)).map(along).sum()
}

fn shortest_run(weights: &BTreeMap<i32, f64>) -> Option<std::ops::RangeInclusive<i32>> {
    let enough = 0.9 * weights.values().sum::<f64>();
    let run_from = |lowest: &i32| {
        let mut held = 0.0;
        let (highest, _) = weights.range(lowest..).find(|(_, weight)| {
            held += **weight;
            held >= enough
        })?;
        Some((highest - lowest, -held, *lowest))
    };
    let (more, _, lowest) =
        weights.keys().filter_map(run_from).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
    Some(lowest..=lowest + more)
}
