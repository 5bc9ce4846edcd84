//! The campaign file: where the logs are, how to read them, and what the report says of the test.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::CampaignError;
use crate::geodesy::{GeodesyConfig, VerticalDatum};
use crate::location::LengthUnit;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Campaign {
    /// The folder that paths are relative to.
    #[serde(skip)]
    pub base: PathBuf,
    pub version: Option<u32>,
    pub calls: Source,
    pub fixes: Source,
    pub truth: Source,
    pub predicted: Source,
    pub rules: Rules,
    /// Each morphology's share of live calls.
    pub weights: BTreeMap<String, f64>,
    pub geodesy: Option<GeodesyConfig>,
    pub description: Description,
}

/// One log, and how to read what it leaves unsaid.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Source {
    /// A file, a folder or a glob.
    pub path: Option<String>,
    pub format: Option<LogFormat>,
    /// From zgate's name for a column to its heading here.
    pub columns: BTreeMap<String, String>,
    pub unit: Option<LengthUnit>,
    /// `gps`, `utc` or a time zone.
    pub clock: Option<String>,
    /// For times of day with no date.
    pub date: Option<String>,
    pub date_order: Option<DateOrder>,
    /// Seconds added to every time.
    pub time_offset: f64,
    /// Of an uncertainty that states none.
    pub confidence: Option<f64>,
    pub zero_is_missing: bool,
    pub join: Option<Join>,

    // The rest describes the truth, whichever file holds it.
    /// Latitude, longitude and perhaps altitude of the one point that all calls were placed from.
    pub position: Option<Vec<f64>>,
    pub datum: Option<Datum>,
    pub vertical_datum: Option<VerticalDatum>,
    /// The longest gap in a track, in seconds, that is bridged.
    pub max_gap: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum LogFormat {
    Table,
    FieldTrial,
    GnssLogger,
    Audit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// How a log's rows are matched to calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Join {
    Id,
    TestPoint,
    Time,
}

/// The frame of the truth's latitudes and longitudes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Datum {
    #[serde(rename = "WGS84", alias = "wgs84")]
    Wgs84,
    #[serde(rename = "NAD83", alias = "nad83")]
    Nad83,
}

/// Which calls and fixes count. The defaults are OET-71's and ATIS-0500040's.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default, rename_all(serialize = "camelCase"))]
pub struct Rules {
    /// Seconds that a call must last to be completed.
    pub min_duration: f64,
    /// Seconds from the start of a call within which a fix counts.
    pub deadline: f64,
    pub fix: FixChoice,
    /// Metres beyond which an error is also shown apart.
    pub outlier: f64,
}

impl Default for Rules {
    fn default() -> Self {
        Self { min_duration: 30.0, deadline: 30.0, fix: FixChoice::Latest, outlier: 300.0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FixChoice {
    Latest,
    First,
}

/// The items of ATIS-0500001 §9.5 that only the tester can write.
#[derive(Debug, Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default, rename_all(serialize = "camelCase"))]
pub struct Description {
    pub title: Option<String>,
    pub tester: Option<String>,
    pub objectives: Option<String>,
    pub technology: Option<String>,
    pub configuration: Option<String>,
    pub area: Option<String>,
    pub test_points: Option<String>,
    pub ground_truth: Option<String>,
    pub equipment: Option<String>,
    pub prediction: Option<String>,
    pub criteria: Option<String>,
    pub systematic_errors: Option<String>,
    pub failed_calls: Option<String>,
    pub weighting: Option<String>,
    pub remaining_problems: Option<String>,
}

impl Campaign {
    /// Refuses settings that are out of range, or that would silently do nothing.
    pub(super) fn validate(&self) -> Result<(), CampaignError> {
        let refuse = |message: String| Err(CampaignError(message));
        if self.version.is_some_and(|version| version != 1) {
            return refuse("this zgate reads campaign files of version 1 only".into());
        }
        let Rules { min_duration, deadline, outlier, .. } = self.rules;
        let mut amounts = [min_duration, deadline, outlier].into_iter().chain(self.truth.max_gap);
        if !amounts.all(|amount| (0.0..1e7).contains(&amount)) {
            return refuse("the numbers under `rules`, and `truth.max_gap`, must be 0 or more".into());
        }
        if !self.weights.values().all(|share| (0.0..1e15).contains(share)) {
            return refuse("each share under `weights` must be 0 or more".into());
        }
        if self.truth.path.is_some() && self.truth.position.is_some() {
            return refuse("give the truth as a file or as `truth.position`, not both".into());
        }
        let sources = [
            ("calls", &self.calls),
            ("fixes", &self.fixes),
            ("truth", &self.truth),
            ("predicted", &self.predicted),
        ];
        sources.into_iter().try_for_each(|(name, source)| source.validate(name).map_err(CampaignError))
    }
}

impl Source {
    fn validate(&self, name: &str) -> Result<(), String> {
        let describes_truth = self.position.is_some()
            || self.datum.is_some()
            || self.vertical_datum.is_some()
            || self.max_gap.is_some();
        if describes_truth && name != "truth" {
            return Err(format!(
                "position, datum, vertical_datum and max_gap belong under `truth`, not `{name}`"
            ));
        }
        let describes_file = !self.columns.is_empty() || self.clock.is_some() || self.time_offset != 0.0;
        if describes_file && self.path.is_none() && name != "calls" {
            return Err(format!(
                "`{name}` has settings but no file; give --{name} FILE, or move them under `calls`"
            ));
        }
        if !self.confidence.is_none_or(|percent| (1.0..100.0).contains(&percent)) {
            return Err(format!("`{name}.confidence` is a percentage from 1 to below 100, such as 68"));
        }
        if !self.time_offset.is_finite() {
            return Err(format!("`{name}.time_offset` must be a number of seconds"));
        }
        Ok(())
    }
}
