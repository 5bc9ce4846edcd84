//! From judged calls to the report's figures.

mod checks;
mod compliance;
mod findings;
mod groups;
mod metrics;
mod offsets;
mod weights;

use std::collections::HashMap;

use rayon::prelude::*;
use serde::Serialize;

pub use checks::{Coverage, Distribution};
pub use compliance::{Verdict, rounded_down};
pub use groups::{Grouped, split};
pub use metrics::{Errors, Spread, WeightedErrors};
pub use weights::Weighting;

use self::checks::{Floors, Prediction, Uncertainty};
use self::findings::Finding;
use self::metrics::Metrics;
use super::call::{Call, Status};
use super::campaign::{Datum, Description, Rules};
use super::join::{Joined, join};
use super::plan::audit::{self, Audit};
use super::read::{GpsTime, Input, Unreadable};
use super::tags::{Dimension, Names, Tags};
use super::{Campaign, CampaignError, Listing, Setting};
use crate::geodesy::VerticalDatum;
use crate::location::round_to;

/// The two ends of a confidence interval. One that the sample is too small to give is null.
pub type Interval = [Option<f64>; 2];

/// A scored campaign. Serialised, it is the JSON report.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    report_version: u32,
    pub(super) software: &'static str,
    pub(super) overall: Summary,
    pub(super) compliance: Vec<Verdict>,
    pub(super) findings: Vec<Finding>,
    pub(super) by_morphology: Grouped<Summary>,
    pub(super) by_region: Grouped<Summary>,
    pub(super) by_building: Grouped<Summary>,
    pub(super) by_device: Grouped<Summary>,
    pub(super) by_time_of_day: Grouped<Summary>,
    pub(super) by_speed: Grouped<Summary>,
    pub(super) by_test_point: Grouped<Summary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) indoor_audit: Option<Audit>,
    pub(super) rules: Rules,
    pub(super) weighting: Weighting,
    /// The first and the last call, in UTC.
    pub(super) period: Option<[String; 2]>,
    /// What the truth was converted from, if anything.
    pub(super) truth_converted_from: Vec<String>,
    pub(super) description: Description,
    pub(super) inputs: Vec<Input>,
    pub unreadable: Listing<Unreadable>,
    /// Every call that is not simply scored.
    pub(super) shown_apart: Listing<Apart>,
    #[serde(skip)]
    pub(super) calls: Vec<Call>,
    #[serde(skip)]
    pub(super) names: Names,
}

/// All that is reported of a set of calls.
#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub metrics: Metrics,
    pub uncertainty: Uncertainty,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floors: Option<Box<Floors>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prediction: Option<Box<Prediction>>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Apart {
    pub line: u64,
    pub id: Option<Box<str>>,
    pub status: Status,
    pub building: Option<String>,
    pub test_point: Option<String>,
    pub horizontal_error: Option<f64>,
}

impl Report {
    pub fn new(campaign: &Campaign, setting: &Setting) -> Result<Self, CampaignError> {
        campaign.validate()?;
        let mut joined = join(campaign, setting)?;
        let weighting = weights::apply(&mut joined.calls, &campaign.weights, &mut joined.ledger.names)?;
        let rules = campaign.rules;
        let all: Vec<&Call> = joined.calls.iter().collect();
        let modelled = (!joined.predicted.is_empty()).then(|| predicted_errors(joined.predicted.iter()));
        let ((overall, compliance), (mut findings, indoor_audit)) = rayon::join(
            || (Summary::of(&all, &rules, modelled.as_ref()), compliance::verdicts(&joined.calls)),
            || {
                let audit = audit::of_calls(&joined.calls, &joined.ledger.names, setting.site);
                (findings::systematic(&joined, &all, setting), audit)
            },
        );
        findings.extend(findings::overconfidence(&overall));
        findings.extend(findings::of_the_data(&joined, &rules, &weighting));
        let by = |dimension| summaries(&joined, dimension, &rules);
        let banded = |bands: Vec<(String, Vec<&Call>)>| {
            Grouped(
                bands
                    .into_par_iter()
                    .map(|(name, calls)| (name, Summary::of(&calls, &rules, None)))
                    .collect(),
            )
        };
        // Sorting calls into groups uses one core, so two groupings are under way at a time.
        let ([by_morphology, by_building, by_device], [by_region, by_test_point]) = rayon::join(
            || [Dimension::Morphology, Dimension::Building, Dimension::Device].map(by),
            || [Dimension::Region, Dimension::TestPoint].map(by),
        );
        Ok(Self {
            report_version: 1,
            software: concat!("zgate ", env!("CARGO_PKG_VERSION")),
            overall,
            compliance,
            findings,
            by_morphology,
            by_region,
            by_building,
            by_device,
            by_time_of_day: banded(groups::by_hour(&joined.calls, campaign.calls.clock.as_deref())),
            by_speed: banded(groups::by_speed(&joined.calls)),
            by_test_point,
            indoor_audit,
            rules,
            weighting,
            period: period(&joined.calls),
            truth_converted_from: conversions(campaign),
            description: campaign.description.clone(),
            shown_apart: shown_apart(&joined.calls, &joined.ledger.names, &rules),
            inputs: joined.ledger.inputs,
            unreadable: joined.ledger.unreadable,
            calls: joined.calls,
            names: joined.ledger.names,
        })
    }

    /// What a reader should know, for a form that has no place for it.
    pub fn findings(&self) -> impl Iterator<Item = &str> {
        self.findings.iter().map(|finding| finding.message.as_str())
    }

    /// Each grouping's name, and its groups.
    pub(super) fn groupings(&self) -> [(&'static str, &Grouped<Summary>); 7] {
        [
            ("morphology", &self.by_morphology),
            ("region", &self.by_region),
            ("building", &self.by_building),
            ("device", &self.by_device),
            ("time of day", &self.by_time_of_day),
            ("speed", &self.by_speed),
            ("test point", &self.by_test_point),
        ]
    }
}

impl Summary {
    fn of(calls: &[&Call], rules: &Rules, modelled: Option<&Distribution>) -> Self {
        Self {
            metrics: Metrics::of(calls, rules.outlier),
            uncertainty: Uncertainty::of(calls),
            floors: Floors::of(calls).map(Box::new),
            prediction: Prediction::of(calls, modelled).map(Box::new),
        }
    }
}

fn summaries(joined: &Joined, dimension: Dimension, rules: &Rules) -> Grouped<Summary> {
    // A model's point 1 is that of its own building, where both logs name buildings.
    let is_shared = |parent: &Dimension| {
        joined.predicted.iter().any(|tags| tags.get(*parent).is_some())
            && joined.calls.iter().any(|call| call.tags.get(*parent).is_some())
    };
    let parents: Vec<Dimension> = groups::parents(dimension).iter().copied().filter(is_shared).collect();
    let key = |tags: &Tags| {
        Some((tags.get(dimension)?, parents.iter().map(|parent| tags.get(*parent)).collect::<Vec<_>>()))
    };
    let mut rows: HashMap<_, Vec<&Tags>> = HashMap::new();
    for (key, tags) in joined.predicted.iter().filter_map(|tags| Some((key(tags)?, tags))) {
        rows.entry(key).or_default().push(tags);
    }
    let modelled: HashMap<_, _> =
        rows.into_iter().map(|(key, rows)| (key, predicted_errors(rows.into_iter()))).collect();
    let summarise = |(name, calls): (String, Vec<&Call>)| {
        let own = calls.first().and_then(|call| modelled.get(&key(&call.tags)?));
        (name, Summary::of(&calls, rules, own))
    };
    Grouped(split(&joined.calls, dimension, &joined.ledger.names).into_par_iter().map(summarise).collect())
}

fn predicted_errors<'a>(rows: impl Iterator<Item = &'a Tags>) -> Distribution {
    Distribution::of(&rows.filter_map(|tags| tags.predicted.map(f64::from)).collect())
}

fn period(calls: &[Call]) -> Option<[String; 2]> {
    let times = || calls.iter().filter_map(|call| Some(call.time?.0));
    Some([times().reduce(f64::min)?, times().reduce(f64::max)?].map(|time| GpsTime(time.floor()).to_string()))
}

fn conversions(campaign: &Campaign) -> Vec<String> {
    let across = (campaign.truth.datum == Some(Datum::Nad83)).then(|| "NAD83".to_owned());
    let upward = campaign.truth.vertical_datum.filter(|datum| *datum != VerticalDatum::WGS84_ELLIPSOID);
    across.into_iter().chain(upward.map(|datum| datum.to_string())).collect()
}

fn shown_apart(calls: &[Call], names: &Names, rules: &Rules) -> Listing<Apart> {
    let mut apart = Listing::default();
    for call in calls.iter().filter(|call| call.status(rules.outlier) != Status::Scored) {
        let text = |dimension| call.tags.get(dimension).map(|label| names.text(label).to_owned());
        apart.push(|| Apart {
            line: call.line,
            id: call.id.clone(),
            status: call.status(rules.outlier),
            building: text(Dimension::Building),
            test_point: text(Dimension::TestPoint),
            horizontal_error: shown(call.horizontal_error()),
        });
    }
    apart
}

/// A figure to three decimals, if it is one.
pub fn shown(value: Option<f64>) -> Option<f64> {
    value.filter(|value| value.is_finite()).map(|value| round_to(value, 3))
}

fn percentage(part: usize, whole: usize) -> Option<f64> {
    shown(Some(100.0 * part as f64 / whole as f64))
}
