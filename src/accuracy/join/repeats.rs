//! Rows of one table that are further fixes of the same call.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;
use std::hash::{BuildHasher, RandomState};

use crate::accuracy::call::{Call, Outcome};
use crate::accuracy::campaign::FixChoice;
use crate::accuracy::read::Entry;

#[derive(Default)]
pub struct Calls {
    pub calls: Vec<Call>,
    /// Rows that were folded into an earlier row's call.
    pub merged: usize,
    /// Rows that repeat a call but have no time to tell their fixes apart, and so count as calls.
    pub repeated: usize,
    hasher: RandomState,
    by_identity: HashMap<u64, usize>,
}

impl Calls {
    /// Two rows are of one call when they agree on its id, start, duration and labels.
    pub fn add(&mut self, call: Call, row: &Entry, choice: FixChoice) {
        let Some(id) = &call.id else { return self.calls.push(call) };
        let times = [row.start.map(|start| start.0), row.duration].map(|seconds| seconds.map(f64::to_bits));
        let earlier = match self.by_identity.entry(self.hasher.hash_one((id, times, row.tags.labels))) {
            Slot::Occupied(slot) => self.calls.get_mut(*slot.get()).filter(|earlier| earlier.id == call.id),
            Slot::Vacant(slot) => {
                slot.insert(self.calls.len());
                None
            }
        };
        match earlier {
            Some(earlier) if is_further_fix(earlier, &call, row) => {
                self.merged += 1;
                merge(earlier, call, choice);
            }
            earlier => {
                self.repeated += usize::from(earlier.is_some());
                self.calls.push(call);
            }
        }
    }
}

fn is_further_fix(earlier: &Call, call: &Call, row: &Entry) -> bool {
    match (row.attempt.time_to_fix, earlier.located().and_then(|fix| fix.time_to_fix)) {
        (Some(seconds), held) => held != Some(seconds as f32),
        (None, held) => held.is_some() && call.located().is_none(),
    }
}

fn merge(kept: &mut Call, other: Call, choice: FixChoice) {
    let first_fix =
        [&*kept, &other].into_iter().filter_map(|call| call.located()?.time_to_first_fix).reduce(f32::min);
    let is_better = match (kept.outcome, other.outcome) {
        (Outcome::Located(held), Outcome::Located(new)) => {
            (new.time_to_fix > held.time_to_fix) == (choice == FixChoice::Latest)
        }
        (_, Outcome::Located(_)) | (Outcome::NoFix, Outcome::LateFix) => true,
        _ => false,
    };
    if is_better {
        *kept = other;
    }
    if let Outcome::Located(located) = &mut kept.outcome {
        located.time_to_first_fix = first_fix;
    }
}
