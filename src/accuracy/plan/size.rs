//! Sample sizes by each standard's method, side by side.

use std::fmt;

use serde::Serialize;

use crate::accuracy::stats::{deviations, oet71, sizes};
use crate::location::round_to;

/// The field-trial plan's least number of fixes at a point, and of points in an environment.
const FIELD_TRIAL: [u64; 2] = [30, 3];

/// What is expected of the system, and what is wanted of the test.
pub struct Expectation {
    /// Metres.
    pub mean_error: f64,
    /// Metres; by default a Rayleigh error's.
    pub std_dev: Option<f64>,
    /// Metres; by default a Rayleigh error's.
    pub p67: Option<f64>,
    /// Metres either side of the mean.
    pub margin: f64,
    /// Percent either side of a percentile.
    pub percentile_margin: f64,
    /// Percent.
    pub confidence: f64,
    /// The percentage of calls that get a fix.
    pub r#yield: f64,
    /// A number of fixes to give the precision of.
    pub calls: Option<u64>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Sizes {
    confidence: f64,
    std_dev: f64,
    methods: [Size; 4],
    #[serde(skip_serializing_if = "Option::is_none")]
    precision: Option<Precision>,
}

#[derive(Debug, Serialize)]
struct Size {
    method: &'static str,
    goal: String,
    fixes: u64,
    /// Enough to get that many fixes.
    calls: u64,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Precision {
    calls: u64,
    mean_margin: f64,
    p67_interval: [f64; 2],
    p95_interval: [f64; 2],
    /// The row of OET-71's table 1.
    oet71_pairs: Vec<oet71::Pair>,
}

impl Sizes {
    pub fn new(wish: &Expectation) -> Self {
        let std_dev = wish.std_dev.unwrap_or(sizes::rayleigh_std_dev(wish.mean_error));
        let (confidence, [per_point, points]) = (wish.confidence / 100.0, FIELD_TRIAL);
        let size = |method, goal, fixes: u64| Size {
            method,
            goal,
            fixes,
            calls: (fixes as f64 * 100.0 / wish.r#yield).ceil() as u64,
        };
        let mean = |percent| format!("the mean error to ±{} m at {percent} %", wish.margin);
        let fewest = oet71::FEWEST_CALLS as u64;
        let methods = [
            size("annex-a", mean(wish.confidence), sizes::for_mean(std_dev, wish.margin, confidence)),
            size(
                "annex-b",
                format!("Rayleigh percentiles to ±{} % at {} %", wish.percentile_margin, wish.confidence),
                sizes::for_rayleigh_percentile(wish.percentile_margin / 100.0, confidence),
            ),
            size(
                "field-trial",
                format!(
                    "{}, in each environment, over {points} points or more of {per_point} fixes each",
                    mean(95.0)
                ),
                sizes::for_mean(std_dev, wish.margin, 0.95),
            ),
            Size {
                calls: fewest,
                ..size("oet71", "the least that can pass at 90 %, with a fix for every call".into(), fewest)
            },
        ];
        let precision = wish.calls.map(|calls| {
            let p67 = wish.p67.unwrap_or(sizes::rayleigh_p67(wish.mean_error));
            let around = |metres: f64| {
                sizes::rayleigh_interval(calls, confidence).map(|factor| round_to(metres * factor, 1))
            };
            Precision {
                calls,
                mean_margin: round_to(deviations(confidence) * std_dev / (calls as f64).sqrt(), 1),
                p67_interval: around(p67),
                p95_interval: around(sizes::rayleigh_p95(p67)),
                oet71_pairs: oet71::pairs(calls as usize).collect(),
            }
        });
        Self { confidence: wish.confidence, std_dev: round_to(std_dev, 1), methods, precision }
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "For errors with a standard deviation of {} m:\n", self.std_dev)?;
        writeln!(f, "{:<12} {:>7} {:>7}  Goal", "Method", "Fixes", "Calls")?;
        for Size { method, goal, fixes, calls } in &self.methods {
            writeln!(f, "{method:<12} {fixes:>7} {calls:>7}  {goal}")?;
        }
        let Some(Precision { calls, mean_margin, p67_interval, p95_interval, oet71_pairs }) = &self.precision
        else {
            return Ok(());
        };
        writeln!(f, "\nWith {calls} fixes, at {} % confidence:", self.confidence)?;
        writeln!(f, "  mean error       ±{mean_margin:.1} m")?;
        for (name, [low, high]) in [("67th", p67_interval), ("95th", p95_interval)] {
            writeln!(f, "  {name} percentile  {low:.1} to {high:.1} m")?;
        }
        let pairs: Vec<String> = oet71_pairs.iter().map(|(r, s)| format!("(x{r}, y{s})")).collect();
        writeln!(
            f,
            "  OET-71 at 90 %   {}",
            if pairs.is_empty() { "too few to decide".into() } else { pairs.join(" or ") }
        )
    }
}
