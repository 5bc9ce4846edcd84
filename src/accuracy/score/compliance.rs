//! Whether the FCC's limits are met: OET-71's at 90 % confidence, the indoor ones as plain shares.
//!
//! A completed call with no fix counts as a miss (ATIS-0500001 §9.4).

use std::collections::BTreeSet;

use serde::Serialize;

use super::shown;
use crate::accuracy::call::Call;
use crate::accuracy::stats::{Binomial, CONFIDENCE, Weighted, oet71};
use crate::accuracy::tags::Dimension;

/// The share of calls that the indoor limits must hold.
const INDOOR_SHARE: f64 = 0.8;
/// Below this, not even a sample with no miss shows that share with 90 % confidence, and no rule is decided.
const FEWEST_CALLS: usize = 11;

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Verdict {
    pub rule: &'static str,
    /// Null where the sample is too small to decide.
    pub pass: Option<bool>,
    /// The same if calls with no fix were left out.
    pub pass_among_fixes: Option<bool>,
    /// As `pass`, but null too where an indoor share is met without 90 % confidence.
    pub pass_with_confidence: Option<bool>,
    pub title: &'static str,
    pub reason: String,
    /// With weights, the effective number.
    pub calls: usize,
    /// Percent: how sure the sample makes it that the limits hold.
    pub confidence: Option<f64>,
    pub limits: Vec<Limit>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Limit {
    pub metres: f64,
    pub required_percent: f64,
    pub percent: Option<f64>,
    /// Which error, from 1 for the smallest, must be within the limit for 90 % confidence.
    pub rank: Option<usize>,
    /// That error; null too if it falls on a call with no fix.
    pub error: Option<f64>,
}

pub fn verdicts(calls: &[Call]) -> Vec<Verdict> {
    let across = |call: &Call| call.located().map_or(Some(f64::INFINITY), |_| call.horizontal_error());
    // The vertical limit binds only devices that can report a height.
    let device = |call: &Call| call.tags.get(Dimension::Device);
    let mut capable = BTreeSet::new();
    capable.extend(calls.iter().filter(|call| call.vertical_error().is_some()).map(device));
    let upward = |call: &Call| match call.located().and_then(|fix| fix.altitude) {
        Some(_) => call.vertical_error().map(f64::abs),
        None => capable.contains(&device(call)).then_some(f64::INFINITY),
    };
    let (across, upward) = (samples(calls, across), samples(calls, upward));
    let decide = |[all, fixes]: &[Weighted; 2], rule: &dyn Fn(&Weighted) -> Verdict| Verdict {
        pass_among_fixes: rule(fixes).pass,
        ..rule(all)
    };
    vec![
        decide(&across, &|errors| by_order(errors, "oet71-handset", "Handset-based (OET-71)", [50.0, 150.0])),
        decide(&across, &|errors| {
            by_order(errors, "oet71-network", "Network-based (OET-71)", [100.0, 300.0])
        }),
        decide(&upward, &|errors| indoor(errors, "vertical-3m-80", "Indoor vertical (FCC)", 3.0)),
        decide(&across, &|errors| indoor(errors, "horizontal-50m-80", "Indoor horizontal (FCC)", 50.0)),
    ]
}

/// The completed calls' errors, with misses as infinite ones and without them.
fn samples(calls: &[Call], error: impl Fn(&Call) -> Option<f64>) -> [Weighted; 2] {
    let completed = calls.iter().filter(|call| call.is_completed());
    let all: Weighted = completed.filter_map(|call| Some((error(call)?, call.weight()))).collect();
    let finite = all.values().iter().copied().filter(|(error, _)| error.is_finite()).collect();
    [all, finite]
}

/// OET-71 appendix A, whose errors must be less than their limits.
fn by_order(errors: &Weighted, rule: &'static str, title: &'static str, limits: [f64; 2]) -> Verdict {
    let n = errors.effective_count();
    let [inner, outer] = limits.map(|limit| errors.effective_hits(|error| error < limit));
    let confidence = oet71::confidence(n, (inner, outer));
    let pair = oet71::pair_within(n, outer).or_else(|| oet71::pair_within(n, n));
    let pass = pair.map(|_| confidence >= CONFIDENCE).or(clearly_fails(n, [inner, outer]).then_some(false));
    let ranks = pair.map_or([None; 2], |(r, s)| [Some(r), Some(s)]);
    let limits: Vec<Limit> = (0..2)
        .map(|at| Limit::new(errors, limits[at], oet71::SHARES[at], ranks[at], |error| error < limits[at]))
        .collect();
    let reason = match pass {
        None => too_few(n, oet71::FEWEST_CALLS),
        Some(false) if pair.is_none() => {
            format!("{}. The sample is too small to pass, but has enough misses to fail.", shares(&limits))
        }
        Some(false) if limits.iter().all(|limit| limit.percent >= Some(limit.required_percent)) => {
            format!("{}, but that falls short of 90 % confidence; more calls may show it.", shares(&limits))
        }
        Some(_) => format!("{}.", shares(&limits)),
    };
    Verdict {
        rule,
        pass,
        pass_among_fixes: None,
        pass_with_confidence: pass,
        title,
        reason,
        calls: n,
        confidence: in_percent(confidence, n),
        limits,
    }
}

/// Whether so few hits show, with 90 % confidence over both limits, that one of them is not met.
fn clearly_fails(n: usize, hits: [usize; 2]) -> bool {
    let is_too_few = |(hits, chance): (usize, f64)| {
        Binomial { trials: n, chance }.fewer_than(hits + 1) < (1.0 - CONFIDENCE) / 2.0
    };
    n >= FEWEST_CALLS && hits.into_iter().zip(oet71::SHARES).any(is_too_few)
}

/// The rule is a plain share. Whether the sample also shows it with 90 % confidence is told beside it.
fn indoor(errors: &Weighted, rule: &'static str, title: &'static str, metres: f64) -> Verdict {
    let n = errors.effective_count();
    let within = |error: f64| error <= metres;
    let at_the_limit = Binomial { trials: n, chance: INDOOR_SHARE };
    let confidence = at_the_limit.fewer_than(errors.effective_hits(within));
    let rank = Some(at_the_limit.quantile(CONFIDENCE) + 1).filter(|rank| *rank <= n);
    let limits = vec![Limit::new(errors, metres, INDOOR_SHARE, rank, within)];
    let pass = rank.map(|_| errors.share(within) >= Some(INDOOR_SHARE - 1e-9));
    let pass_with_confidence = pass.filter(|met| !met || confidence >= CONFIDENCE);
    let reason = match (pass, pass_with_confidence) {
        (None, _) => too_few(n, FEWEST_CALLS),
        (_, None) => format!("{}, but not with 90 % confidence; more calls may show that.", shares(&limits)),
        (_, Some(true)) => format!("{}, with 90 % confidence.", shares(&limits)),
        (_, Some(false)) => format!("{}.", shares(&limits)),
    };
    Verdict {
        rule,
        pass,
        pass_among_fixes: None,
        pass_with_confidence,
        title,
        reason,
        calls: n,
        confidence: in_percent(confidence, n),
        limits,
    }
}

fn in_percent(confidence: f64, calls: usize) -> Option<f64> {
    shown(Some(100.0 * confidence).filter(|_| calls > 0))
}

fn too_few(calls: usize, fewest: usize) -> String {
    format!("The sample is too small to decide: it takes {fewest} calls, and has {calls}.")
}

fn shares(limits: &[Limit]) -> String {
    let share = |limit: &Limit| {
        let percent = rounded_down(limit.percent.unwrap_or(0.0));
        format!("{percent:.1} % within {} m ({} % needed)", limit.metres, limit.required_percent)
    };
    limits.iter().map(share).collect::<Vec<_>>().join(" and ")
}

/// To one decimal, so that a near miss never reads as the required share.
pub fn rounded_down(percent: f64) -> f64 {
    (percent * 10.0 + 1e-6).floor() / 10.0
}

impl Limit {
    fn new(
        errors: &Weighted,
        metres: f64,
        share: f64,
        rank: Option<usize>,
        within: impl Fn(f64) -> bool,
    ) -> Self {
        let error = rank.and_then(|rank| errors.quantile(rank as f64 / errors.effective_count() as f64));
        Self {
            metres,
            required_percent: (100.0 * share).round(),
            percent: shown(errors.share(within).map(|share| 100.0 * share)),
            rank,
            error: shown(error),
        }
    }
}
