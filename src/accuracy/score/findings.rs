//! What a reader should know before trusting the figures.

use std::collections::BTreeMap;

use serde::Serialize;

use super::checks::Calibration;
use super::groups::split;
use super::weights::Weighting;
use super::{Summary, offsets, rounded_down, shown};
use crate::accuracy::Setting;
use crate::accuracy::call::{Call, Located};
use crate::accuracy::campaign::Rules;
use crate::accuracy::join::Joined;
use crate::accuracy::tags::Dimension;
use crate::formats::text::quote;

/// Devices that are named for an offset of their own, at most.
const MOST_DEVICES: usize = 10;
/// Seconds. No test call is set up, located and ended in less.
const SHORTEST_CYCLE: f64 = 10.0;

#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub code: &'static str,
    pub message: String,
    /// The offset in metres or seconds, or the count, that the message speaks of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
}

impl Finding {
    pub(super) fn new(code: &'static str, message: String) -> Self {
        Self { code, message, value: None }
    }

    pub(super) fn with_value(self, value: f64) -> Self {
        Self { value: shown(Some(value)), ..self }
    }

    /// Whether it is a systematic error in the sense of ATIS-0500001 §9.4.
    pub fn is_systematic(&self) -> bool {
        self.code.ends_with("-offset") || self.code == "uncertainty-too-small"
    }
}

pub fn systematic(joined: &Joined, all: &[&Call], setting: &Setting) -> Vec<Finding> {
    let mut findings: Vec<_> = offsets::vertical(all, "", setting.geodesy).into_iter().collect();
    if findings.is_empty() {
        let devices = split(&joined.calls, Dimension::Device, &joined.ledger.names);
        let own = |(name, calls): &(String, Vec<&Call>)| {
            offsets::vertical(calls, &format!(" from the device {}", quote(name)), setting.geodesy)
        };
        findings.extend(devices.iter().filter_map(own).take(MOST_DEVICES));
    }
    // A late clock on a drive in one direction also shifts every fix the same way.
    findings.extend(offsets::clock(all).or_else(|| offsets::horizontal(all)));
    findings
}

pub fn overconfidence(overall: &Summary) -> impl Iterator<Item = Finding> {
    let axes = [("horizontal", &overall.uncertainty.horizontal), ("vertical", &overall.uncertainty.vertical)];
    axes.into_iter().filter_map(|(axis, calibration)| {
        let Calibration { coverage, scale } = calibration.as_ref().filter(|it| it.coverage.holds == Some(false))?;
        let message = format!(
            "The stated {axis} uncertainty, at 90 %, held only {:.1} % of the errors. It would have to be {:.2} times as large.",
            rounded_down(coverage.percent?), (*scale)?
        );
        Some(Finding::new("uncertainty-too-small", message).with_value(coverage.percent?))
    })
}

/// Whatever was left out, folded together or taken on trust.
pub fn of_the_data(joined: &Joined, rules: &Rules, weighting: &Weighting) -> Vec<Finding> {
    let fixes = |test: fn(&Located) -> bool| {
        joined.calls.iter().filter_map(Call::located).filter(|fix| test(fix)).count()
    };
    let (given_the_mean, zero) = match *weighting {
        Weighting::ByCall { given_the_mean, zero } => (given_the_mean, zero),
        _ => (0, 0),
    };
    let counts = [
        (
            "unreadable-rows",
            joined.ledger.unreadable.count,
            "Rows that could not be read, and are in no figure",
        ),
        (
            "unreadable-times",
            joined.ledger.unread_times,
            "Times that could not be read, and are not in the period or the hours (write them like 2026-03-09 14:05:07)",
        ),
        (
            "not-utf8",
            joined.ledger.guessed_names,
            "Rows that are not UTF-8, whose names were read as Windows-1252 (if they look wrong, save the log as UTF-8)",
        ),
        (
            "no-truth",
            fixes(|fix| fix.horizontal_error.is_none()),
            "Fixes with no truth, which count towards yield only",
        ),
        (
            "no-true-altitude",
            fixes(|fix| fix.horizontal_error.and(fix.altitude).is_some() && fix.vertical_error.is_none()),
            "Altitudes with no true altitude, which count towards yield only",
        ),
        ("unclaimed-fixes", joined.unclaimed_fixes, "Rows of the fixes that belong to no call"),
        ("shared-fixes", joined.shared_fixes, "Rows of the fixes that more than one call claims"),
        ("merged-rows", joined.merged_rows, "Rows taken as further fixes of an earlier row's call"),
        (
            "repeated-ids",
            joined.repeated_ids,
            "Rows that repeat an earlier call with no new time to fix, and count again",
        ),
        (
            "zero-altitudes",
            fixes(|fix| fix.altitude == Some(0.0) && fix.uncertainty[1].is_none()),
            "Altitudes of exactly 0 that were scored (if 0 means \"missing\", set `zero_is_missing`)",
        ),
        (
            "confidence-unknown",
            fixes(|fix| fix.confidence_unknown),
            "Fixes whose uncertainty has no confidence and was not checked (set `confidence` if it is known)",
        ),
        ("weights-missing", given_the_mean, "Calls with no weight, which were given the mean"),
        ("weights-zero", zero, "Calls with a weight of 0, which ATIS-0500001 advises against"),
        (
            "calls-not-independent",
            crowded(&joined.calls),
            "Calls too soon after the device's last to be independent, which makes the stated confidence too high",
        ),
    ];
    let found = counts.into_iter().filter(|(_, count, _)| *count > 0);
    let finding =
        |(code, count, what)| Finding::new(code, format!("{what}: {count}.")).with_value(count as f64);
    let changed = (*rules != Rules::default()).then(|| {
        Finding::new(
            "rules-changed",
            "The campaign changes the standards' rules for which calls and fixes count.".into(),
        )
    });
    found.map(finding).chain(changed).collect()
}

/// Calls on the heels of the same device's last, if most are: a stream of fixes, not test calls.
fn crowded(calls: &[Call]) -> usize {
    let mut by_device: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for (call, time) in calls.iter().filter_map(|call| Some((call, call.time?))) {
        by_device.entry(call.tags.get(Dimension::Device)).or_default().push(time.0);
    }
    let too_soon = |times: &mut Vec<f64>| {
        times.sort_unstable_by(f64::total_cmp);
        times.array_windows().filter(|[one, next]| next - one < SHORTEST_CYCLE).count()
    };
    Some(by_device.values_mut().map(too_soon).sum()).filter(|count| *count > calls.len() / 2).unwrap_or(0)
}
