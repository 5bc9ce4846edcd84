//! Whether what was claimed came true: stated uncertainties, zgate's floors, a model's errors.

use serde::Serialize;

use super::metrics::mean_interval;
use super::{Interval, percentage, shown};
use crate::accuracy::call::{Call, FloorCheck};
use crate::accuracy::stats::{CONFIDENCE, Sample, share_interval};

/// What every range and uncertainty here promises to hold.
const PROMISED: f64 = 0.9;
/// With fewer, one miss more or less swings the verdict.
const FEWEST: usize = 30;

/// How often a 90 % promise was kept.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Coverage {
    pub stated: usize,
    pub held: usize,
    pub percent: Option<f64>,
    pub interval: Interval,
    /// False if the interval lies below 90 %; else null for a small sample, and true for a large.
    pub holds: Option<bool>,
}

impl Coverage {
    fn new(held: usize, stated: usize) -> Self {
        let interval = share_interval(held, stated);
        let holds = Some(interval[1] >= PROMISED).filter(|holds| !holds || stated >= FEWEST);
        Self {
            stated,
            held,
            percent: percentage(held, stated),
            interval: interval.map(|end| shown(Some(100.0 * end))),
            holds,
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Calibration {
    #[serde(flatten)]
    pub coverage: Coverage,
    /// What the uncertainties would have to be multiplied by to hold exactly 90 %.
    pub scale: Option<f64>,
}

/// Null for an axis on which no scored fix states an uncertainty with its confidence.
#[derive(Debug, Clone, Serialize)]
pub struct Uncertainty {
    pub horizontal: Option<Calibration>,
    pub vertical: Option<Calibration>,
}

impl Uncertainty {
    pub fn of(calls: &[&Call]) -> Self {
        let axis = |axis: usize, error: fn(&Call) -> Option<f64>| {
            let ratio = |call: &&Call| {
                Some(error(call)?.abs() / f64::from(call.located()?.uncertainty[axis]?).max(1e-6))
            };
            let ratios: Sample = calls.iter().filter_map(ratio).collect();
            let scale = shown(ratios.percentile(90));
            scale.map(|_| Calibration { coverage: Coverage::new(ratios.within(1.0), ratios.count()), scale })
        };
        Self { horizontal: axis(0, Call::horizontal_error), vertical: axis(1, Call::vertical_error) }
    }
}

/// zgate's own floor ranges against the true floors.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Floors {
    /// Located calls whose true floor is known. Those of them that got a range are `stated`.
    pub calls: usize,
    #[serde(flatten)]
    pub coverage: Coverage,
    pub mean_floors_in_range: Option<f64>,
}

impl Floors {
    pub fn of(calls: &[&Call]) -> Option<Self> {
        let (mut checked, mut right, mut widths) = (0, 0, Vec::new());
        for check in calls.iter().filter_map(|call| call.located()?.floor) {
            checked += 1;
            if let FloorCheck::Range { floors, held } = check {
                right += usize::from(held);
                widths.push(f64::from(floors));
            }
        }
        let widths: Sample = widths.into_iter().collect();
        let coverage = Coverage::new(right, widths.count());
        (checked > 0).then(|| Self { calls: checked, coverage, mean_floors_in_range: shown(widths.mean()) })
    }
}

/// A model's horizontal errors against the measured ones (ATIS-0500001 §8.4).
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Prediction {
    pub predicted: Distribution,
    pub measured: Distribution,
    pub measured_mean_interval: Interval,
    /// Whether the predicted mean is in that interval. Null with under 20 measurements.
    pub valid: Option<bool>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Distribution {
    pub count: usize,
    pub mean_error: Option<f64>,
    pub p67: Option<f64>,
    pub p95: Option<f64>,
    /// OET-71's P1 and P2 for handsets.
    pub within50_percent: Option<f64>,
    pub within150_percent: Option<f64>,
    /// The same for networks.
    pub within100_percent: Option<f64>,
    pub within300_percent: Option<f64>,
}

impl Prediction {
    /// `modelled` is the model's own log. Without one, the calls that carry a prediction count.
    pub fn of(calls: &[&Call], modelled: Option<&Distribution>) -> Option<Self> {
        let paired = calls.iter().filter(|call| modelled.is_some() || call.tags.predicted.is_some());
        let scored: Vec<_> =
            paired.filter_map(|call| Some((call.horizontal_error()?, call.tags.predicted))).collect();
        let measured: Sample = scored.iter().map(|(error, _)| *error).collect();
        let carried = || scored.iter().filter_map(|(_, error)| error.map(f64::from)).collect();
        let predicted = modelled.cloned().unwrap_or_else(|| Distribution::of(&carried()));
        let mean = predicted.mean_error?;
        let interval = measured.mean_interval(CONFIDENCE).filter(|_| measured.count() >= 20);
        Some(Self {
            predicted,
            measured: Distribution::of(&measured),
            measured_mean_interval: mean_interval(&measured, CONFIDENCE),
            valid: interval.map(|[low, high]| (low..=high).contains(&mean)),
        })
    }
}

impl Distribution {
    pub(super) fn of(errors: &Sample) -> Self {
        let within = |limit| percentage(errors.within(limit), errors.count());
        Self {
            count: errors.count(),
            mean_error: shown(errors.mean()),
            p67: shown(errors.percentile(67)),
            p95: shown(errors.percentile(95)),
            within50_percent: within(50.0),
            within150_percent: within(150.0),
            within100_percent: within(100.0),
            within300_percent: within(300.0),
        }
    }
}
