//! The summary for a terminal.

use super::tables;
use crate::accuracy::Report;
use crate::accuracy::plan::audit::Audit;
use crate::formats::text::one_line;

/// Rows of one table, at most.
const MOST_ROWS: usize = 12;
const WIDTH: usize = 100;

pub fn text(report: &Report) -> String {
    let mut parts: Vec<String> =
        report.description.title.iter().map(|title| one_line(title) + "\n").collect();
    let verdicts = report.compliance.iter().map(|verdict| {
        wrap(&format!("{:<10}{:<25}", tables::outcome(verdict), verdict.title), &tables::reason(verdict))
    });
    let weighted =
        report.overall.metrics.weighted.as_ref().map(|_| "These results are of weighted calls.\n".to_owned());
    parts.push(verdicts.chain(weighted).collect());
    parts.push(report.findings().map(|finding| wrap("! ", finding)).collect());
    let groups = report.groupings().into_iter().filter(|(by, groups)| match *by {
        "morphology" => groups.0.len() > tables::MOST_MORPHOLOGIES,
        "test point" => false,
        _ => groups.0.len() > 1,
    });
    let grids = [
        tables::metrics(report),
        tables::weighted(report),
        tables::promises(report),
        tables::prediction(report),
    ];
    let grids = grids
        .into_iter()
        .chain(groups.map(|(by, groups)| tables::groups(&format!("By {by}"), groups, MOST_ROWS)));
    parts.extend(grids.filter(|grid| !grid.is_empty()).map(|grid| grid.to_text()));
    parts.extend(report.indoor_audit.as_ref().map(shortfalls));
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// Where a plan or a campaign falls short of ATIS-0500040.
pub fn shortfalls(audit: &Audit) -> String {
    let count = |pass| audit.checks.iter().filter(|check| check.pass == pass).count();
    let (met, missed, unchecked) = (count(Some(true)), count(Some(false)), count(None));
    let grid = tables::audit(audit.checks.iter().filter(|check| check.pass == Some(false)), MOST_ROWS);
    let details = if grid.is_empty() { String::new() } else { grid.to_text() };
    format!(
        "Indoor test design (ATIS-0500040): {met} rules met, {missed} not met, {unchecked} not checked.\n{details}"
    )
}

/// `text` after `lead`, with further lines indented as far.
fn wrap(lead: &str, text: &str) -> String {
    let mut lines = vec![lead.to_owned()];
    for word in one_line(text).split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() <= WIDTH) {
            Some(line) => *line += &format!("{word} "),
            None => lines.push(format!("{}{word} ", " ".repeat(lead.len()))),
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
