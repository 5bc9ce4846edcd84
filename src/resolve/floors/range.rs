//! Weights by floor, and the run of floors that they come to.

use smallvec::SmallVec;

use crate::location::{Basis, FloorChance, FloorEstimate};

/// Just over 90 %, to allow for the probabilities being rounded down.
const TO_HOLD: f32 = 0.901;

/// A weight for each floorInt of a run.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    lowest: i32,
    /// Most buildings are low.
    weights: SmallVec<[f32; 8]>,
}

impl Tally {
    pub fn add(&mut self, floor_int: i32, weight: f32) {
        if weight <= 0.0 {
            return;
        }
        if self.weights.is_empty() {
            self.lowest = floor_int;
        } else if floor_int < self.lowest {
            (floor_int..self.lowest).for_each(|_| self.weights.insert(0, 0.0));
            self.lowest = floor_int;
        }
        let index = (floor_int - self.lowest) as usize;
        while index >= self.weights.len() {
            self.weights.push(0.0);
        }
        self.weights[index] += weight;
    }

    pub fn clear(&mut self) {
        self.weights.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = (i32, f32)> {
        (self.lowest..).zip(self.weights.iter().copied())
    }

    pub fn total(&self) -> f32 {
        self.weights.iter().sum()
    }

    /// The shortest run that holds 90 % and, of those as short, the one that holds the most.
    pub fn estimate(&self, basis: Basis, label: impl Fn(i32) -> String) -> FloorEstimate {
        let total: f64 = self.weights.iter().copied().map(f64::from).sum();
        let share = |index: usize| f64::from(self.weights[index]) / total;
        let (mut best, mut best_held) = (0..self.weights.len(), 1.0);
        let (mut start, mut held) = (0, 0.0);
        for end in 0..self.weights.len() {
            held += share(end);
            while held - share(start) >= f64::from(TO_HOLD) {
                held -= share(start);
                start += 1;
            }
            let run = start..end + 1;
            if held >= f64::from(TO_HOLD) && (run.len(), -held) < (best.len(), -best_held) {
                (best, best_held) = (run, held);
            }
        }
        let floors: Vec<FloorChance> = best
            .map(|index| {
                let floor_int = self.lowest + index as i32;
                let floor = label(floor_int);
                FloorChance { floor_label: floor.clone(), floor, floor_int, probability: share(index) }
            })
            .collect();
        // An even run has two middles, and either covers it as tightly.
        let middles = &floors[(floors.len() - 1) / 2..=floors.len() / 2];
        let middle =
            middles.iter().max_by(|a, b| a.probability.total_cmp(&b.probability)).unwrap_or(&floors[0]);
        FloorEstimate {
            floor: middle.floor.clone(),
            floor_label: middle.floor.clone(),
            floor_int: middle.floor_int,
            uncertainty: (floors.len() / 2) as u32,
            confidence: whole_percent(best_held as f32),
            basis,
            floors,
        }
    }
}

/// Rounded down, and never the 100 that feeds read as "unknown".
pub fn whole_percent(probability: f32) -> f64 {
    f64::from((probability * 100.0).floor().min(99.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(weights: &[(i32, f32)]) -> (Vec<i32>, i32, u32, f64) {
        let mut tally = Tally::default();
        weights.iter().for_each(|(floor_int, weight)| tally.add(*floor_int, *weight));
        let estimate = tally.estimate(Basis::Counted, |floor_int| floor_int.to_string());
        let floors = estimate.floors.iter().map(|floor| floor.floor_int).collect();
        (floors, estimate.floor_int, estimate.uncertainty, estimate.confidence)
    }

    #[test]
    fn the_range_is_the_shortest_run_and_the_span_covers_it() {
        assert_eq!(
            estimate(&[(6, 31.0), (7, 45.0), (8, 18.5), (5, 3.0), (9, 2.5)]),
            (vec![6, 7, 8], 7, 1, 94.0)
        );
        assert_eq!(estimate(&[(0, 30.0), (-1, 65.5), (1, 4.5)]), (vec![-1, 0], -1, 1, 95.0));
        assert_eq!(estimate(&[(3, 1.0)]), (vec![3], 3, 0, 99.0));
    }

    #[test]
    fn two_humps_are_covered_with_the_floors_between() {
        assert_eq!(estimate(&[(1, 0.5), (4, 0.5)]).0, [1, 2, 3, 4]);
    }
}
