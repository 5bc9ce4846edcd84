//! Tests the storey model on the site's real buildings that have both a height and a count of floors.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::location::round_to;
use crate::structures::{Building, Part, Storeys, Structures};

const CLASSES: [(&str, RangeInclusive<i32>); 4] =
    [("1", 1..=1), ("2-3", 2..=3), ("4-9", 4..=9), ("10+", 10..=i32::MAX)];

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct StoreyCheck {
    pub floors: &'static str,
    pub buildings: usize,
    /// Of height ÷ floors, in metres.
    pub median: f64,
    /// The standard deviation of its logarithm.
    pub log_sd: f64,
    /// The percentage whose count is in the middle 90 % of what the model makes of their height alone.
    pub predicted: f64,
}

pub fn check(structures: &Structures) -> Vec<StoreyCheck> {
    let known: Vec<(i32, f64, bool)> = structures
        .buildings()
        .filter_map(|building| {
            let part = building
                .main_part()
                .filter(|part| part.storeys.floors > 0 && !part.storeys.height_is_altitude)?;
            let floors = i32::from(part.storeys.floors);
            let ratio = f64::from(part.storeys.height.get()?) / f64::from(floors);
            Some((floors, ratio, is_predicted(building, part, floors)))
        })
        .collect();
    let summarise = |(floors, range): &(&'static str, RangeInclusive<i32>)| {
        let class = || known.iter().filter(|(floors, ..)| range.contains(floors));
        let mut logs: Vec<f64> = class().map(|(_, ratio, _)| ratio.ln()).collect();
        logs.sort_by(f64::total_cmp);
        let (median, count) = (logs.get(logs.len() / 2)?.exp(), logs.len() as f64);
        let mean = logs.iter().sum::<f64>() / count;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0);
        Some(StoreyCheck {
            floors,
            buildings: logs.len(),
            median: round_to(median, 2),
            log_sd: round_to(variance.sqrt(), 2),
            predicted: round_to(
                100.0 * class().filter(|(.., predicted)| *predicted).count() as f64 / count,
                1,
            ),
        })
    };
    CLASSES.iter().filter_map(summarise).collect()
}

fn is_predicted(building: Building, part: &Part, floors: i32) -> bool {
    let mut ladders = Vec::new();
    building.ladders(&Part { storeys: Storeys { floors: 0, ..part.storeys }, ..*part }, 0.0, &mut ladders);
    let chance = |side| {
        ladders
            .iter()
            .filter(|ladder| ladder.floors.cmp(&floors) == side)
            .map(|ladder| ladder.chance)
            .sum::<f32>()
    };
    chance(std::cmp::Ordering::Less).max(chance(std::cmp::Ordering::Greater)) <= 0.95
}
