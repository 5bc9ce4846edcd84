//! Calls sorted into morphologies, regions, buildings, test points or devices.

use std::collections::{BTreeMap, HashSet};

use serde::{Serialize, Serializer};

use crate::accuracy::call::Call;
use crate::accuracy::tags::{Dimension, Label, Names};

/// The name of the group of calls that lack a label which others have.
const UNSTATED: &str = "(unstated)";

/// Something for each group, in the order in which the logs first name them.
#[derive(Debug, Clone)]
pub struct Grouped<T>(pub Vec<(String, T)>);

impl<T: Serialize> Serialize for Grouped<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// Empty if no call has such a label. Where point 1 of one building is not point 1 of the next,
/// or likewise buildings in regions, each name follows its parent's, as in `Tower/1`.
pub fn split<'a>(calls: &'a [Call], dimension: Dimension, names: &Names) -> Vec<(String, Vec<&'a Call>)> {
    if calls.iter().all(|call| call.tags.get(dimension).is_none()) {
        return Vec::new();
    }
    let parents: &[Dimension] = match dimension {
        Dimension::TestPoint => &[Dimension::Region, Dimension::Building],
        Dimension::Building => &[Dimension::Region],
        _ => &[],
    };
    let mut groups: BTreeMap<[Option<Label>; 3], Vec<&Call>> = BTreeMap::new();
    for call in calls {
        let own = call.tags.get(dimension);
        let parent = |at: usize| own.and(call.tags.get(*parents.get(at)?));
        groups.entry([parent(0), parent(1), own]).or_default().push(call);
    }
    let is_enough =
        |skip: &usize| groups.keys().map(|key| &key[*skip..]).collect::<HashSet<_>>().len() == groups.len();
    let skip = (0..3).rev().find(is_enough).unwrap_or(0);
    let name = |key: [Option<Label>; 3]| {
        let parts: Vec<&str> = key.into_iter().skip(skip).flatten().map(|label| names.text(label)).collect();
        if parts.is_empty() { UNSTATED.to_owned() } else { parts.join("/") }
    };
    groups.into_iter().map(|(key, calls)| (name(key), calls)).collect()
}
