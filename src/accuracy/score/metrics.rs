//! The metrics of ATIS-0500040 table 5-1, and those beside it, for any set of calls.

use serde::Serialize;
use statrs::statistics::Statistics;

use super::{Interval, percentage, shown};
use crate::accuracy::call::{Call, Located, Outcome};
use crate::accuracy::stats::{CONFIDENCE, Sample, Weighted};

/// The field-trial plan states its means at this level.
const FIELD_TRIAL_CONFIDENCE: f64 = 0.95;

/// Lengths are metres, times seconds and shares percent. What the calls cannot give is null.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Metrics {
    pub placed: usize,
    pub completed: usize,
    pub correlated: usize,
    pub correlation_efficiency: Option<f64>,
    pub mean_time_to_fix: Option<f64>,
    pub std_dev_time_to_fix: Option<f64>,
    pub mean_time_to_first_fix: Option<f64>,
    pub horizontal: Horizontal,
    pub vertical: Vertical,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weighted: Option<Box<WeightedMetrics>>,
}

/// What both axes report.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Errors {
    pub fixes: usize,
    pub r#yield: Option<f64>,
    /// The fixes that have a truth, and so an error.
    pub scored: usize,
    pub mean_error: Option<f64>,
    pub std_dev: Option<f64>,
    pub p67: Option<f64>,
    pub p80: Option<f64>,
    pub p90: Option<f64>,
    pub p95: Option<f64>,
    pub max: Option<f64>,
    pub intervals: Intervals,
}

/// At 90 % confidence.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Intervals {
    pub mean_error: Interval,
    pub p67: Interval,
    pub p80: Interval,
    pub p90: Interval,
    pub p95: Interval,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Horizontal {
    #[serde(flatten)]
    pub errors: Errors,
    pub within50: usize,
    pub within50_percent: Option<f64>,
    pub within100: usize,
    pub within100_percent: Option<f64>,
    pub within150: usize,
    pub within150_percent: Option<f64>,
    pub outliers: usize,
    pub with_outliers: Spread,
    pub without_outliers: Spread,
}

/// The field-trial plan's statistics.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Spread {
    pub count: usize,
    pub mean_error: Option<f64>,
    pub std_dev: Option<f64>,
    pub mean_interval95: Interval,
}

/// The mean and the deviation are of signed errors, and the percentiles of their sizes.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Vertical {
    #[serde(flatten)]
    pub errors: Errors,
    pub mean_abs_error: Option<f64>,
    pub within3: usize,
    pub within3_percent: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct WeightedMetrics {
    pub horizontal: WeightedErrors,
    pub vertical: WeightedErrors,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct WeightedErrors {
    pub effective_fixes: usize,
    pub mean_abs_error: Option<f64>,
    pub p67: Option<f64>,
    pub p80: Option<f64>,
    pub p90: Option<f64>,
    pub p95: Option<f64>,
    /// Within 50 m across, or 3 m vertically.
    pub within_limit_percent: Option<f64>,
}

impl Metrics {
    pub fn of(calls: &[&Call], outlier: f64) -> Self {
        // One pass, since a group's calls lie scattered through memory.
        let mut tally = Tally::default();
        calls.iter().for_each(|call| tally.add(call));
        let Tally { completed, uncorrelated, fixes, heights, across, upward, times, first_times } = tally;
        let is_weighted = calls.first().is_some_and(|call| call.tags.weight.is_some());
        Self {
            placed: calls.len(),
            completed,
            correlated: completed - uncorrelated,
            correlation_efficiency: percentage(completed - uncorrelated, completed),
            mean_time_to_fix: shown(Some(times.iter().mean())),
            std_dev_time_to_fix: shown(Some(times.iter().std_dev())),
            mean_time_to_first_fix: shown(Some(first_times.iter().mean())),
            horizontal: Horizontal::of(&across.into_iter().collect(), fixes, completed, outlier),
            vertical: Vertical::of(&upward.into_iter().collect(), heights, completed),
            weighted: is_weighted.then(|| {
                Box::new(WeightedMetrics {
                    horizontal: WeightedErrors::of(calls, Call::horizontal_error, 50.0),
                    vertical: WeightedErrors::of(calls, Call::vertical_error, 3.0),
                })
            }),
        }
    }
}

#[derive(Default)]
struct Tally {
    completed: usize,
    uncorrelated: usize,
    fixes: usize,
    heights: usize,
    across: Vec<f64>,
    upward: Vec<f64>,
    times: Vec<f64>,
    first_times: Vec<f64>,
}

impl Tally {
    fn add(&mut self, call: &Call) {
        self.completed += usize::from(call.is_completed());
        self.uncorrelated += usize::from(matches!(call.outcome, Outcome::NotCorrelated));
        let Some(Located { altitude, time_to_fix, time_to_first_fix, .. }) = call.located() else { return };
        self.fixes += 1;
        self.heights += usize::from(altitude.is_some());
        self.across.extend(call.horizontal_error());
        self.upward.extend(call.vertical_error());
        self.times.extend(time_to_fix.map(f64::from));
        self.first_times.extend(time_to_first_fix.map(f64::from));
    }
}

impl Errors {
    fn of(signed: &Sample, sizes: &Sample, fixes: usize, completed: usize) -> Self {
        let [p67, p80, p90, p95, max] = [67, 80, 90, 95, 100].map(|percent| shown(sizes.percentile(percent)));
        let interval = |percent| sizes.percentile_interval(percent).map(shown);
        Self {
            fixes,
            r#yield: percentage(fixes, completed),
            scored: sizes.count(),
            mean_error: shown(signed.mean()),
            std_dev: shown(signed.std_dev()),
            p67,
            p80,
            p90,
            p95,
            max,
            intervals: Intervals {
                mean_error: mean_interval(signed, CONFIDENCE),
                p67: interval(67),
                p80: interval(80),
                p90: interval(90),
                p95: interval(95),
            },
        }
    }
}

pub fn mean_interval(sample: &Sample, confidence: f64) -> Interval {
    sample.mean_interval(confidence).map_or([None; 2], |ends| ends.map(|end| shown(Some(end))))
}

impl Horizontal {
    fn of(errors: &Sample, fixes: usize, completed: usize, outlier: f64) -> Self {
        let [within50, within100, within150] = [50.0, 100.0, 150.0].map(|limit| errors.within(limit));
        let inliers: Sample = errors.values().iter().copied().take(errors.within(outlier)).collect();
        Self {
            errors: Errors::of(errors, errors, fixes, completed),
            within50,
            within50_percent: percentage(within50, errors.count()),
            within100,
            within100_percent: percentage(within100, errors.count()),
            within150,
            within150_percent: percentage(within150, errors.count()),
            outliers: errors.count() - inliers.count(),
            with_outliers: Spread::of(errors),
            without_outliers: Spread::of(&inliers),
        }
    }
}

impl Spread {
    fn of(errors: &Sample) -> Self {
        Self {
            count: errors.count(),
            mean_error: shown(errors.mean()),
            std_dev: shown(errors.std_dev()),
            mean_interval95: mean_interval(errors, FIELD_TRIAL_CONFIDENCE),
        }
    }
}

impl Vertical {
    fn of(signed: &Sample, heights: usize, completed: usize) -> Self {
        let sizes: Sample = signed.values().iter().map(|error| error.abs()).collect();
        Self {
            errors: Errors::of(signed, &sizes, heights, completed),
            mean_abs_error: shown(sizes.mean()),
            within3: sizes.within(3.0),
            within3_percent: percentage(sizes.within(3.0), sizes.count()),
        }
    }
}

impl WeightedErrors {
    fn of(calls: &[&Call], error: fn(&Call) -> Option<f64>, limit: f64) -> Self {
        let errors: Weighted =
            calls.iter().filter_map(|call| Some((error(call)?.abs(), call.weight()))).collect();
        let [p67, p80, p90, p95] = [0.67, 0.8, 0.9, 0.95].map(|share| shown(errors.quantile(share)));
        Self {
            effective_fixes: errors.effective_count(),
            mean_abs_error: shown(errors.mean()),
            p67,
            p80,
            p90,
            p95,
            within_limit_percent: shown(errors.share(|error| error <= limit).map(|share| 100.0 * share)),
        }
    }
}
