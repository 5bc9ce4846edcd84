//! The fourteen items of ATIS-0500001 §9.5: the tester's words, then what the data shows.

use serde::Serialize;

use super::{charts, list, map};
use crate::accuracy::Report;
use crate::accuracy::call::Status;
use crate::accuracy::campaign::{FixChoice, Rules};
use crate::accuracy::read::Input;
use crate::accuracy::render::grid::Grid;
use crate::accuracy::render::{csv_cell, tables};
use crate::accuracy::score::Weighting;
use crate::formats::text::markup_safe;
use crate::resolve::Site;

/// Each item's heading and body.
pub fn all(report: &Report, site: Option<&Site>) -> [(&'static str, String); 14] {
    let said = &report.description;
    let is_weighted = !matches!(report.weighting, Weighting::None);
    [
        ("Objectives", required(&said.objectives, "objectives")),
        ("Location technology and air interface", required(&said.technology, "technology")),
        ("Test configuration", required(&said.configuration, "configuration")),
        ("Test area", required(&said.area, "area") + &map::figure(report, site)),
        ("Test points and routes", required(&said.test_points, "test_points") + &extent(report)),
        ("Ground truth", required(&said.ground_truth, "ground_truth") + &truth(report)),
        ("Recording and analysis tools", required(&said.equipment, "equipment") + &inputs(report)),
        ("Predictive modelling", prediction(report)),
        ("Pass and fail criteria", optional(&said.criteria) + &criteria(report)),
        ("Systematic errors", optional(&said.systematic_errors) + &systematic_errors(report)),
        ("Failed and dropped calls", optional(&said.failed_calls) + &outcomes(report)),
        (
            "Weighting",
            if is_weighted { required(&said.weighting, "weighting") } else { optional(&said.weighting) }
                + &weighting(report),
        ),
        ("Location error statistics", statistics(report)),
        ("Remaining problems", required(&said.remaining_problems, "remaining_problems")),
    ]
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", markup_safe(text))
}

fn optional(text: &Option<String>) -> String {
    let text = text.as_deref().unwrap_or_default().replace("\r\n", "\n");
    text.split("\n\n").filter(|part| !part.trim().is_empty()).map(paragraph).collect()
}

/// A gap is shown as one, never filled.
fn required(text: &Option<String>, key: &str) -> String {
    Some(optional(text)).filter(|html| !html.is_empty()).unwrap_or_else(|| {
        format!("<p class=\"missing\">Not supplied by the tester (<code>description.{key}</code> in the campaign file).</p>\n")
    })
}

fn extent(report: &Report) -> String {
    let named = report.groupings().into_iter().filter(|(_, groups)| !groups.0.is_empty());
    let counts: Vec<_> = named.map(|(by, groups)| format!("{} by {by}", groups.0.len())).collect();
    let design = report.indoor_audit.as_ref().map(|audit| match audit.pass {
        Some(true) => "The campaign meets the counts of ATIS-0500040; see the appendix.",
        Some(false) => "The campaign falls short of some counts of ATIS-0500040; see the appendix.",
        None => "The logs do not say enough to check every count of ATIS-0500040; see the appendix.",
    });
    let groups = (!counts.is_empty()).then(|| format!("Groups in the logs: {}.", counts.join(", ")));
    [groups.as_deref(), design].into_iter().flatten().map(paragraph).collect()
}

fn truth(report: &Report) -> String {
    let frame = match report.truth_converted_from.as_slice() {
        [] => "True positions were taken as WGS84, with heights above its ellipsoid.".into(),
        datums => format!(
            "True positions were converted from {} to WGS84, with heights above its ellipsoid.",
            datums.join(" and ")
        ),
    };
    paragraph(&format!(
        "{frame} A horizontal error is the geodesic distance to the fix; a vertical error is the reported altitude minus the true one."
    ))
}

fn inputs(report: &Report) -> String {
    fn name(value: impl Serialize) -> String {
        csv_cell(&serde_json::to_value(value).unwrap_or_default())
    }
    let row = |input: &Input| {
        let counts = [input.rows, input.unreadable].map(|count| count.to_string());
        let words = vec![input.file.clone(), name(input.role), name(input.format), name(input.join)];
        [words, counts.into(), vec![input.unused_columns.join(", ")]].concat()
    };
    let headings = ["File", "Holds", "Format", "Joined by", "Rows", "Unreadable", "Columns not used"];
    Grid::new(headings, &[0, 1, 2, 3, 6])
        .with(report.inputs.iter().map(row))
        .to_html(&format!("Files analysed with {}", report.software))
}

fn prediction(report: &Report) -> String {
    let (said, table) = (&report.description.prediction, tables::prediction(report));
    if table.is_empty() {
        return optional(said) + &paragraph("No model's output was scored. All figures are measured.");
    }
    required(said, "prediction")
        + &table.to_html("A prediction is valid if its mean is inside the measured mean's 90 % interval")
}

fn criteria(report: &Report) -> String {
    let Rules { min_duration, deadline, fix, outlier } = report.rules;
    let which = if fix == FixChoice::Latest { "latest" } else { "first" };
    paragraph(&format!(
        "A call is completed if it lasted {min_duration} s, and the {which} fix within {deadline} s of its start counts; where a log \
         gives no duration or time, the call is taken to meet them. Errors over {outlier} m are listed as outliers and \
         stay in the statistics."
    )) + &paragraph(
        "The errors of all completed calls are put in order, and a call with no fix ranks last. An OET-71 rule passes if the error \
         at each tested rank is inside its limit; the ranks give 90 % confidence whatever the distribution, provided that \
         the calls are independent (OET-71 appendix A). An indoor rule passes if 80 % of the calls are \
         within its limit; the last column says whether that is also shown with 90 % confidence. \
         The vertical rule leaves out devices that never report a height.",
    ) + &tables::order_statistics(report).to_html("Order statistics")
}

fn systematic_errors(report: &Report) -> String {
    let systematic = report.findings.iter().filter(|finding| finding.is_systematic());
    let found =
        Some(list(systematic.map(|finding| finding.message.as_str()))).filter(|html| !html.is_empty());
    found.unwrap_or_else(|| paragraph("The checks found no constant offset in height, position or time."))
        + &tables::promises(report).to_html("How often what was stated at 90 % confidence held the truth")
}

fn outcomes(report: &Report) -> String {
    let outcomes = [
        (Status::Scored, "Located and scored", "in all statistics"),
        (Status::Outlier, "Located, as an outlier", "in all statistics"),
        (Status::NoTruth, "Located, with no truth", "in yield only"),
        (Status::NoFix, "No fix", "lowers yield, and is a miss"),
        (Status::LateFix, "Fix after the deadline", "lowers yield, and is a miss"),
        (Status::NotCorrelated, "Not found in the log of fixes", "lowers yield, and is a miss"),
        (Status::NotCompleted, "Not completed", "in no statistic"),
    ];
    let row = |(status, name, effect): (Status, &str, &str)| {
        let count = report.calls.iter().filter(|call| call.status(report.rules.outlier) == status).count();
        vec![name.into(), count.to_string(), effect.into()]
    };
    let caption = format!("What became of the {} calls placed", report.calls.len());
    Grid::new(["Outcome", "Calls", "How it counts"], &[0, 2]).with(outcomes.map(row)).to_html(&caption)
}

fn weighting(report: &Report) -> String {
    let method = match &report.weighting {
        Weighting::None => return paragraph("No weights were applied after the test."),
        Weighting::ByCall { .. } => "Each call has the weight that its log gives.".into(),
        Weighting::ByMorphology { shares } => {
            let shares: Vec<String> = shares.iter().map(|(name, share)| format!("{name} {share}")).collect();
            format!("The completed calls of each morphology together weigh its share: {}.", shares.join(", "))
        }
    };
    paragraph(&format!(
        "{method} The weights apply to the pass and fail results and to the table below, with Kish's effective sample size \
         in place of the number of calls. All other figures are unweighted."
    )) + &tables::weighted(report).to_html("Weighted errors")
}

fn statistics(report: &Report) -> String {
    [
        tables::metrics(report)
            .to_html("The metrics of ATIS-0500040 table 5-1; percentiles are nearest-rank"),
        tables::intervals(report)
            .to_html("90 % confidence intervals; those of percentiles assume no distribution"),
        tables::field_trial(report).to_html(&format!(
            "Horizontal error with and without outliers (over {} m)",
            report.rules.outlier
        )),
        charts::figures(report),
    ]
    .concat()
}
