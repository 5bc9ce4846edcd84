//! Scores a method's guesses against the truth.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::callers::Caller;
use crate::accuracy::stats::share_interval;
use crate::location::{Answer, round_to};

const BINS: usize = 10;
/// A bin with fewer floors than this is too noisy to plot.
const FEWEST_IN_BIN: usize = 50;

#[derive(Default)]
pub struct Guess {
    pub floors: Option<RangeInclusive<i32>>,
    pub plot: Option<usize>,
    pub is_outdoors: bool,
}

impl From<&Answer> for Guess {
    fn from(answer: &Answer) -> Self {
        let floors = answer.floor_estimate.as_ref().map(|estimate| &estimate.floors);
        Self {
            floors: floors.and_then(|floors| Some(floors.first()?.floor_int..=floors.last()?.floor_int)),
            plot: answer.buildings.first().and_then(|building| building.id.parse().ok()),
            is_outdoors: answer.likely_outdoors(),
        }
    }
}

/// Shares are percentages of all callers.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Score {
    pub callers: usize,
    /// Whose true floor is in the range. An outdoor caller's is floorInt 0, or no range at all.
    pub in_range: f64,
    /// The 90 % interval of that, for this many callers.
    pub in_range_interval: [f64; 2],
    /// The mean number of floors in a range.
    pub width: f64,
    pub right_building: f64,
    pub no_range: f64,
    pub said_outdoors: f64,
}

impl Score {
    pub fn new(callers: &[Caller], guesses: impl Iterator<Item = Guess>) -> Self {
        let pairs: Vec<(&Caller, Guess)> = callers.iter().zip(guesses).collect();
        let count = |holds: fn(&Caller, &Guess) -> bool| {
            pairs.iter().filter(|(caller, guess)| holds(caller, guess)).count()
        };
        let percent = |count: usize| round_to(100.0 * count as f64 / pairs.len().max(1) as f64, 1);
        let hits = count(|caller, guess| {
            guess.floors.as_ref().map_or(caller.plot.is_none(), |floors| floors.contains(&caller.floor_int))
        });
        let ranges = count(|_, guess| guess.floors.is_some());
        let floors: usize =
            pairs.iter().filter_map(|(_, guess)| guess.floors.clone()).map(Iterator::count).sum();
        Self {
            callers: pairs.len(),
            in_range: percent(hits),
            in_range_interval: share_interval(hits, pairs.len()).map(|share| round_to(100.0 * share, 1)),
            width: round_to(floors as f64 / ranges.max(1) as f64, 2),
            right_building: percent(count(|caller, guess| {
                caller.plot.is_some() && caller.plot == guess.plot
            })),
            no_range: percent(pairs.len() - ranges),
            said_outdoors: percent(count(|_, guess| guess.is_outdoors)),
        }
    }
}

/// How often a floor that was given some probability was the true one.
#[derive(Default)]
pub struct Calibration([Bin; BINS]);

#[derive(Default, Clone, Copy)]
struct Bin {
    floors: usize,
    stated: f64,
    true_ones: usize,
}

impl Calibration {
    pub fn add(&mut self, caller: &Caller, answer: &Answer) {
        for floor in answer.floor_estimate.iter().flat_map(|estimate| &estimate.floors) {
            let bin = &mut self.0[((floor.probability * BINS as f64) as usize).min(BINS - 1)];
            bin.floors += 1;
            bin.stated += floor.probability;
            bin.true_ones += usize::from(floor.floor_int == caller.floor_int);
        }
    }

    /// The stated and the observed probability.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let full = self.0.iter().filter(|bin| bin.floors >= FEWEST_IN_BIN);
        full.map(|bin| [bin.stated, bin.true_ones as f64].map(|sum| round_to(sum / bin.floors as f64, 3)))
            .collect()
    }
}
