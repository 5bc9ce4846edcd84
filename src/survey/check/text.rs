//! The report for a terminal.

use super::Report;
use super::report::{remedies, word};
use crate::formats::text::one_line;
use crate::gis::Finding;

/// Findings shown of each kind.
const SHOWN: usize = 5;

pub fn text(report: &Report) -> String {
    let mut lines = Vec::new();
    let terrain = report.terrain.iter().map(|source| ("Terrain", &source.coverage.name, source.facts()));
    let structures = report.structures.iter().map(|source| ("Structures", &source.name, source.facts()));
    for (kind, name, facts) in terrain.chain(structures) {
        lines.push(format!("{kind}: {name}"));
        lines.extend(facts.iter().map(|(label, value)| format!("  {label:<10} {value}")));
        lines.push(String::new());
    }
    if let Some(control) = &report.control {
        lines.extend(["Control points".into(), format!("  {}", control.sentence()), String::new()]);
    }
    lines.extend(report.groups().flat_map(group));
    lines.extend(report.data_version.as_ref().map(|version| format!("Data version {version}")));
    lines.push(report.verdict());
    lines.iter().map(|line| one_line(line) + "\n").collect()
}

fn group(findings: &[Finding]) -> Vec<String> {
    let shown = &findings[..findings.len().min(SHOWN)];
    let mut lines =
        Vec::from_iter(shown.first().map(|first| format!("{}: {}", word(first.severity), first.code)));
    for Finding { subject, message, at, .. } in shown {
        let place = at.map(|[longitude, latitude]| format!(" (at {latitude:.5}, {longitude:.5})"));
        lines.push(format!("  {subject}: {message}{}", place.unwrap_or_default()));
    }
    if findings.len() > SHOWN {
        lines.push(format!("  ... and {} more, which --json and --html list", findings.len() - SHOWN));
    }
    lines.extend(remedies(shown).iter().map(|remedy| format!("  To do: {remedy}")));
    lines.push(String::new());
    lines
}
