//! The report as one page that needs no network and runs no script.

use super::control::ControlReport;
use super::report::{remedies, word};
use super::{Report, map};
use crate::formats::text::markup_safe;
use crate::gis::{DataError, Finding};
use crate::resolve::Site;

const STYLE: &str = include_str!("page.css");
/// Rows shown before a list is opened, and rows that it holds at most.
const SHOWN: usize = 5;
const LISTED: usize = 1000;

/// `site` is absent when it did not load.
pub fn page(report: &Report, title: &str, site: Option<&Site>) -> Result<String, DataError> {
    let title = markup_safe(title);
    let version =
        report.data_version.as_ref().map(|version| format!(" · data version <code>{version}</code>"));
    let terrain = report.terrain.iter().map(|source| card(&source.coverage.name, &source.facts()));
    let structures = report.structures.iter().map(|source| card(&source.name, &source.facts()));
    let sections = [
        ("Coverage", site.map(|site| map::figure(site, report)).transpose()?.unwrap_or_default()),
        ("Findings", report.groups().enumerate().map(|(number, group)| findings(number, group)).collect()),
        ("Control points", report.control.as_ref().map(control).unwrap_or_default()),
        ("Terrain", terrain.collect()),
        ("Structures", structures.collect()),
    ];
    let filled = sections.iter().filter(|(_, body)| !body.is_empty());
    Ok(format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"/><meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"/>
<title>zgate check: {title}</title><style>{STYLE}</style></head>
<body><h1>Site check</h1><p class="about">{title}{}</p><p class="verdict worst-{}">{}</p><nav>{}</nav>
{}</body></html>
"#,
        version.unwrap_or_default(),
        report.findings().first().map_or("note", |gravest| word(gravest.severity)),
        report.verdict(),
        report.groups().enumerate().map(|(number, group)| link(number, group)).collect::<String>(),
        filled.map(|(heading, body)| format!("<h2>{heading}</h2>{body}\n")).collect::<String>(),
    ))
}

fn link(number: usize, group: &[Finding]) -> String {
    let link = |first: &Finding| {
        format!(
            r##"<a href="#finding-{number}"><span class="badge {}">{}</span>{}</a>"##,
            word(first.severity),
            group.len(),
            first.code
        )
    };
    group.first().map(link).unwrap_or_default()
}

/// Text in which `backticks` mark commands and keys.
fn prose(text: &str) -> String {
    let parts = text.split('`').map(markup_safe).enumerate();
    parts.map(|(index, part)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part }).collect()
}

fn card(name: &str, facts: &[(&str, String)]) -> String {
    let facts: String = facts
        .iter()
        .map(|(label, value)| format!("<dt>{label}</dt><dd>{}</dd>", markup_safe(value)))
        .collect();
    format!("<section><h3>{}</h3><dl>{facts}</dl></section>", markup_safe(name))
}

fn findings(number: usize, group: &[Finding]) -> String {
    let Some(first) = group.first() else {
        return String::new();
    };
    let row = |finding: &Finding| {
        let place = finding.at.map(|[longitude, latitude]| format!("{latitude:.5}, {longitude:.5}"));
        [markup_safe(&finding.subject), prose(&finding.message), place.unwrap_or_default()]
    };
    let to_do = remedies(group)
        .into_iter()
        .take(SHOWN)
        .map(|remedy| format!("<p><b>To do:</b> {}</p>", prose(remedy)));
    format!(
        r#"<section id="finding-{number}"><h3><span class="badge {0}">{0}</span>{1}</h3>{2}{3}</section>"#,
        word(first.severity),
        first.code,
        table(&group.iter().map(row).collect::<Vec<_>>()),
        to_do.collect::<String>()
    )
}

fn control(report: &ControlReport) -> String {
    let mut points: Vec<_> = report.points.iter().collect();
    points.sort_by(|a, b| b.error.abs().total_cmp(&a.error.abs()));
    let rows = points.iter().map(|point| {
        let side = if point.error < 0.0 { "below" } else { "above" };
        let error = format!("{} is {:.3} m {side} it.", markup_safe(&point.source), point.error.abs());
        [markup_safe(&point.id), error, format!("{:.5}, {:.5}", point.latitude, point.longitude)]
    });
    format!("<section><p>{}</p>{}</section>", report.sentence(), table(&rows.collect::<Vec<_>>()))
}

/// Rows of HTML cells, with all but the first few folded away.
fn table(rows: &[[String; 3]]) -> String {
    let html = |rows: &[[String; 3]]| {
        let rows =
            rows.iter().take(LISTED).map(|cells| format!("<tr><td>{}</td></tr>", cells.join("</td><td>")));
        format!("<table>{}</table>", rows.collect::<String>())
    };
    match rows.split_at_checked(SHOWN) {
        Some((first, rest)) if !rest.is_empty() => {
            let cut = if rest.len() > LISTED {
                format!(" ({LISTED} here, and all in the JSON)")
            } else {
                String::new()
            };
            format!(
                "{}<details><summary>{} more{cut}</summary>{}</details>",
                html(first),
                rest.len(),
                html(rest)
            )
        }
        _ => html(rows),
    }
}
