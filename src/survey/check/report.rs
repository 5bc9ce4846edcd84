//! What a check found. This is also its JSON.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::Serialize;

use super::cells::Census;
use super::control::ControlReport;
use super::{Depth, counted};
use crate::gis::{Finding, Severity};
use crate::location::round_to;
use crate::resolve::Site;
use crate::terrain::{TerrainCoverage, Tile};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Default)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    version: u32,
    /// Whether the config and all the data load.
    pub ok: bool,
    pub(super) quick: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) data_version: Option<String>,
    pub(super) terrain: Vec<TerrainSource>,
    pub(super) structures: Vec<StructureSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) control: Option<ControlReport>,
    /// The gravest first, and those with one code together.
    findings: Vec<Finding>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TerrainSource {
    #[serde(flatten)]
    pub coverage: TerrainCoverage,
    /// Each CRS among its tiles, with the steps from it to WGS84.
    pub positions: BTreeSet<String>,
    /// Each unit and datum among its tiles, with the steps from it to the ellipsoid.
    pub heights: BTreeSet<String>,
    /// The lowest and highest cell read, in metres above the source's own datum.
    pub range: Option<[f64; 2]>,
    /// The share of the cells read that are voids, from 0 to 1.
    pub void_share: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct StructureSource {
    pub kind: &'static str,
    /// The same, by its earlier name.
    pub section: &'static str,
    pub name: String,
    pub features: usize,
    pub date: Option<String>,
    pub refresh_due: Option<String>,
    pub stale: bool,
}

impl Report {
    pub(super) fn of_site(
        site: &Site,
        depth: Depth,
        censuses: &[Census],
        control: Option<ControlReport>,
        findings: Vec<Finding>,
    ) -> Self {
        let terrain = site.terrain.coverage().into_iter().enumerate().map(|(index, coverage)| {
            let tiles = site.terrain.tiles().iter().map(|tile| &**tile).zip(censuses);
            TerrainSource::new(coverage, &tiles.filter(|(tile, _)| tile.source == index).collect::<Vec<_>>())
        });
        let structures = site.structures.sources().iter().map(|source| StructureSource {
            kind: source.section,
            section: source.section,
            name: source.name.clone(),
            features: source.features,
            date: source.freshness.date.map(|date| date.to_string()),
            refresh_due: source.freshness.due.map(|date| date.to_string()),
            stale: source.freshness.is_stale(),
        });
        let mut report = Self {
            version: FORMAT_VERSION,
            quick: depth == Depth::Quick,
            data_version: Some(site.data_version.to_string()),
            terrain: terrain.collect(),
            structures: structures.collect(),
            control,
            ..Self::default()
        };
        report.add(findings);
        report
    }

    /// The report on a site that did not load at all.
    pub fn of_nothing() -> Self {
        Self { version: FORMAT_VERSION, ..Self::default() }
    }

    /// Adds what would stop `zgate serve`. The cause names its own fix.
    pub fn add_failure(&mut self, subject: &str, cause: &dyn std::error::Error) {
        self.add([Finding {
            severity: Severity::Error,
            code: "cannot-load",
            subject: subject.into(),
            message: cause.to_string(),
            remedy: "Mend that and check again; it may hide other faults.".into(),
            at: None,
        }]);
    }

    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.findings.extend(findings);
        self.findings.sort_by_key(|finding| (Reverse(finding.severity), finding.code, finding.at.is_some()));
        self.ok = self.count(Severity::Error) == 0;
    }

    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Runs of findings with one severity and code.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[Finding]> {
        self.findings.chunk_by(|a, b| (a.severity, a.code) == (b.severity, b.code))
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    pub(super) fn verdict(&self) -> String {
        let outcome = match (self.ok, self.quick) {
            (true, false) => "Everything loads",
            (true, true) => "Everything that a quick check reads loads",
            (false, _) => "Not everything loads",
        };
        let counts = [Severity::Error, Severity::Warning, Severity::Note]
            .map(|severity| counted(self.count(severity), word(severity)));
        format!("{outcome}: {}.", counts.join(", "))
    }
}

impl TerrainSource {
    fn new(coverage: TerrainCoverage, tiles: &[(&Tile, &Census)]) -> Self {
        let positions = |tile: &Tile| {
            format!("{}: {}", tile.crs.declared().name, tile.crs.steps(tile.placement.centre()))
        };
        let heights = |tile: &Tile| {
            format!("in {}: {}", tile.heights.unit().name(), tile.heights.steps(tile.placement.centre()))
        };
        let ranges = tiles.iter().filter_map(|(_, census)| census.range());
        let sum =
            |count: fn(&Census) -> u64| tiles.iter().map(|(_, census)| count(census)).sum::<u64>() as f64;
        Self {
            coverage,
            positions: tiles.iter().map(|(tile, _)| positions(tile)).collect(),
            heights: tiles.iter().map(|(tile, _)| heights(tile)).collect(),
            range: ranges
                .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                .map(|range| range.map(|metres| round_to(metres.into(), 2))),
            void_share: round_to(sum(|census| census.voids) / sum(|census| census.cells).max(1.0), 6),
        }
    }

    /// Labels and values, for people.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let coverage = &self.coverage;
        let mut facts = vec![("Files", counted(coverage.tiles, "tile"))];
        if let (Some(finest), Some(coarsest), Some(accuracy)) =
            (coverage.resolution, coverage.coarsest_resolution, coverage.accuracy)
        {
            let size = if coarsest > 1.05 * finest {
                format!("{finest:.1} to {coarsest:.1}")
            } else {
                format!("{coarsest:.1}")
            };
            let level = match coverage.level_of_detail {
                0 => "below NENA level of detail 1".into(),
                level => format!("NENA level of detail {level}"),
            };
            facts.push(("Cells", format!("{size} m, {level}")));
            facts.push(("Accuracy", format!("taken as {accuracy} m or better at 95 %")));
        }
        facts.extend(self.positions.iter().map(|steps| ("Positions", steps.clone())));
        facts.extend(self.heights.iter().map(|steps| ("Heights", steps.clone())));
        facts.extend(self.range.map(|[low, high]| {
            (
                "Ground",
                format!("{low:.1} to {high:.1} m above its datum; {:.1} % void", 100.0 * self.void_share),
            )
        }));
        facts.extend(dates(&coverage.date, &coverage.refresh_due, coverage.stale));
        facts
    }
}

impl StructureSource {
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let holds = ("Holds", format!("{} for [[{}]]", counted(self.features, "feature"), self.section));
        [holds].into_iter().chain(dates(&self.date, &self.refresh_due, self.stale)).collect()
    }
}

fn dates(date: &Option<String>, due: &Option<String>, stale: bool) -> Option<(&'static str, String)> {
    let due = due.as_ref().map(|due| format!("; {} {due}", if stale { "stale since" } else { "refresh by" }));
    Some(("Date", date.clone()? + &due.unwrap_or_default()))
}

pub(super) fn word(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

/// A group's remedies, each once.
pub(super) fn remedies(group: &[Finding]) -> BTreeSet<&str> {
    group.iter().map(|finding| finding.remedy.as_str()).collect()
}
