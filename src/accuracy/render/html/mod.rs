//! One self-contained, printable page: a summary, ATIS-0500001's fourteen items, and appendices.

mod charts;
mod items;
mod map;

use super::grid::Grid;
use super::tables;
use crate::accuracy::Report;
use crate::accuracy::score::{Apart, Verdict};
use crate::formats::text::markup_safe;
use crate::resolve::Site;

/// Rows of one appendix table, at most.
const MOST_ROWS: usize = 1000;

/// A site lends the map its buildings.
pub fn html(report: &Report, site: Option<&Site>) -> String {
    let title = markup_safe(report.description.title.as_deref().unwrap_or("Location accuracy test report"));
    let items = items::all(report, site);
    let numbered = || items.iter().zip(1..);
    let contents: String = numbered()
        .map(|((heading, _), number)| format!("<li><a href=\"#item-{number}\">{heading}</a></li>"))
        .collect();
    let sections: String = numbered()
        .map(|((heading, body), number)| {
            format!("<section id=\"item-{number}\"><h2>{number}. {heading}</h2>\n{body}</section>\n")
        })
        .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\"/>\
         <title>{title}</title><style>{}</style></head><body>\n\
         <header><p class=\"kind\">Wireless 9-1-1 location accuracy</p><h1>{title}</h1>{}</header>\n{}\
         <nav><h2>Contents, in the order of ATIS-0500001 §9.5</h2><ol>{contents}</ol></nav>\n{sections}{}</body></html>\n",
        include_str!("report.css"),
        particulars(report),
        summary(report),
        appendices(report),
    )
}

fn particulars(report: &Report) -> String {
    let metrics = &report.overall.metrics;
    let calls = format!(
        "{} placed, {} completed, {} located",
        metrics.placed, metrics.completed, metrics.horizontal.errors.fixes
    );
    let facts = [
        ("Tested by", report.description.tester.clone()),
        (
            "Period (UTC)",
            report.period.as_ref().map(|ends| ends.join(" to ").replace('T', " ").replace('Z', "")),
        ),
        ("Calls", Some(calls)),
        ("Methods", Some("FCC OET Bulletin 71, ATIS-0500001, ATIS-0500040".into())),
        ("Scored with", Some(report.software.into())),
    ];
    let fact = |(name, value): (&str, Option<String>)| {
        Some(format!("<dt>{name}</dt><dd>{}</dd>", markup_safe(&value?)))
    };
    format!("<dl>{}</dl>", facts.into_iter().filter_map(fact).collect::<String>())
}

fn summary(report: &Report) -> String {
    let row = |verdict: &Verdict| {
        let outcome = tables::outcome(verdict);
        format!(
            "<tr><td class=\"words\"><b>{}</b></td><td class=\"words\"><span class=\"{}\">{outcome}</span></td><td class=\"words\">{}</td></tr>",
            verdict.title,
            outcome.to_lowercase(),
            markup_safe(&tables::reason(verdict)),
        )
    };
    let weighted = if report.overall.metrics.weighted.is_some() {
        " Calls are weighted as item 12 describes."
    } else {
        ""
    };
    let findings = list(report.findings());
    format!(
        "<section><h2>Result</h2><table class=\"verdicts\"><tbody>{}</tbody></table>\
         <p class=\"note\">An OET-71 pass is shown with at least 90 % confidence; the indoor rules are plain shares. A completed call with no fix counts as a miss. Shares are rounded down.{weighted}</p>{}</section>\n",
        report.compliance.iter().map(row).collect::<String>(),
        if findings.is_empty() {
            findings
        } else {
            format!("<div class=\"findings\"><h3>Read this before the figures</h3>{findings}</div>")
        },
    )
}

/// Nothing if there are no items.
fn list<'a>(items: impl Iterator<Item = &'a str>) -> String {
    let items: String = items.map(|item| format!("<li>{}</li>", markup_safe(item))).collect();
    if items.is_empty() { items } else { format!("<ul>{items}</ul>") }
}

fn appendices(report: &Report) -> String {
    let group = |(by, groups)| tables::groups("Name", groups, MOST_ROWS).to_html(&format!("By {by}"));
    let audit = report.indoor_audit.as_ref().map(|audit| {
        tables::audit(audit.checks.iter(), MOST_ROWS)
            .to_html("Against tables 4-1, 4-3 and 4-4; “about” is met at 80 %")
    });
    let [larger @ .., points] = report.groupings();
    let appendices = [
        ("Results by group", larger.map(group).concat()),
        ("Indoor test design (ATIS-0500040)", audit.unwrap_or_default()),
        (
            "Calls shown apart",
            shown_apart(report)
                .to_html("Each call that was not completed, has no fix or no truth, or is an outlier"),
        ),
        ("Unreadable rows", unreadable(report).to_html("These rows are in no figure")),
        ("Results by test point", group(points)),
    ];
    let present = appendices.into_iter().filter(|(_, body)| !body.is_empty());
    present
        .zip('A'..)
        .map(|((heading, body), letter)| {
            format!("<section><h2>Appendix {letter}. {heading}</h2>\n{body}</section>\n")
        })
        .collect()
}

fn shown_apart(report: &Report) -> Grid {
    let row = |call: &Apart| {
        vec![
            call.line.to_string(),
            call.id.as_deref().unwrap_or_default().into(),
            call.building.clone().unwrap_or_default(),
            call.test_point.clone().unwrap_or_default(),
            <&str>::from(call.status).replace('-', " "),
            tables::figure(call.horizontal_error),
        ]
    };
    let rows = report.shown_apart.listed.iter().take(MOST_ROWS).map(row);
    Grid::new(["Line", "Call", "Building", "Test point", "Outcome", "Error (m)"], &[0, 1, 2, 3, 4])
        .with(rows)
        .out_of(report.shown_apart.count)
}

fn unreadable(report: &Report) -> Grid {
    let rows = report.unreadable.listed.iter().take(MOST_ROWS);
    let rows = rows.map(|row| vec![row.file.clone(), row.line.to_string(), row.cause.clone()]);
    Grid::new(["File", "Line", "Cause"], &[0, 2]).with(rows).out_of(report.unreadable.count)
}
