//! The report's tables.

use super::grid::Grid;
use crate::accuracy::Report;
use crate::accuracy::plan::audit::Check;
use crate::accuracy::score::{
    Coverage, Distribution, Errors, Grouped, Interval, Spread, Summary, Verdict, WeightedErrors, rounded_down,
};
use crate::location::round_to;

/// Morphologies that get a column or a curve of their own, at most.
pub const MOST_MORPHOLOGIES: usize = 6;

pub fn figure(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{:.1}", round_to(value, 1)))
}

fn share(percent: Option<f64>) -> String {
    figure(percent.map(rounded_down))
}

fn range(interval: Interval) -> String {
    match interval {
        [None, None] => "–".into(),
        [low, None] => format!("{} or more", figure(low)),
        [None, high] => format!("{} or less", figure(high)),
        [low, high] => format!("{} to {}", figure(low), figure(high)),
    }
}

fn answer(value: Option<bool>, [yes, no, neither]: [&'static str; 3]) -> &'static str {
    value.map_or(neither, |value| if value { yes } else { no })
}

pub fn outcome(verdict: &Verdict) -> &'static str {
    answer(verdict.pass, ["PASS", "FAIL", "UNDECIDED"])
}

/// The verdict's reason, and whether calls with no fix tipped it.
pub fn reason(verdict: &Verdict) -> String {
    let tipped = verdict.pass != Some(true) && verdict.pass_among_fixes == Some(true);
    let lacking = if verdict.rule.starts_with("vertical") { "height" } else { "fix" };
    match tipped {
        true => format!("{} It would pass if calls with no {lacking} were left out.", verdict.reason),
        false => verdict.reason.clone(),
    }
}

/// The whole campaign, then its morphologies if there are several.
fn overall_and_morphologies(report: &Report) -> Vec<(&str, &Summary)> {
    let groups = &report.by_morphology.0;
    let groups = groups.iter().filter(|_| groups.len() > 1).take(MOST_MORPHOLOGIES);
    std::iter::once(("All calls", &report.overall))
        .chain(groups.map(|(name, summary)| (name.as_str(), summary)))
        .collect()
}

type Metric = (&'static str, fn(&Summary) -> String);

#[rustfmt::skip]
const TABLE_5_1: [Metric; 28] = [
    ("Test calls placed", |it| it.metrics.placed.to_string()),
    ("Completed test calls", |it| it.metrics.completed.to_string()),
    ("Correlated test calls", |it| it.metrics.correlated.to_string()),
    ("Correlation efficiency (%)", |it| share(it.metrics.correlation_efficiency)),
    ("Valid X/Y locations", |it| it.metrics.horizontal.errors.fixes.to_string()),
    ("Horizontal yield (%)", |it| share(it.metrics.horizontal.errors.r#yield)),
    ("Average time to fix (s)", |it| figure(it.metrics.mean_time_to_fix)),
    ("Average time to first fix (s)", |it| figure(it.metrics.mean_time_to_first_fix)),
    ("Within 50 m", |it| it.metrics.horizontal.within50.to_string()),
    ("Within 50 m (%)", |it| share(it.metrics.horizontal.within50_percent)),
    ("Within 150 m", |it| it.metrics.horizontal.within150.to_string()),
    ("Within 150 m (%)", |it| share(it.metrics.horizontal.within150_percent)),
    ("Horizontal error, 67th percentile (m)", |it| figure(it.metrics.horizontal.errors.p67)),
    ("Horizontal error, 80th percentile (m)", |it| figure(it.metrics.horizontal.errors.p80)),
    ("Horizontal error, 90th percentile (m)", |it| figure(it.metrics.horizontal.errors.p90)),
    ("Horizontal error, 95th percentile (m)", |it| figure(it.metrics.horizontal.errors.p95)),
    ("Outliers", |it| it.metrics.horizontal.outliers.to_string()),
    ("Valid heights", |it| it.metrics.vertical.errors.fixes.to_string()),
    ("Height yield (%)", |it| share(it.metrics.vertical.errors.r#yield)),
    ("Average height error, signed (m)", |it| figure(it.metrics.vertical.errors.mean_error)),
    ("Std. dev. of height error (m)", |it| figure(it.metrics.vertical.errors.std_dev)),
    ("Average height distance (m)", |it| figure(it.metrics.vertical.mean_abs_error)),
    ("Height distance, 67th percentile (m)", |it| figure(it.metrics.vertical.errors.p67)),
    ("Height distance, 80th percentile (m)", |it| figure(it.metrics.vertical.errors.p80)),
    ("Height distance, 90th percentile (m)", |it| figure(it.metrics.vertical.errors.p90)),
    ("Height distance, 95th percentile (m)", |it| figure(it.metrics.vertical.errors.p95)),
    ("Height within 3 m", |it| it.metrics.vertical.within3.to_string()),
    ("Height within 3 m (%)", |it| share(it.metrics.vertical.within3_percent)),
];

pub fn metrics(report: &Report) -> Grid {
    let columns = overall_and_morphologies(report);
    let row = |(name, value): Metric| {
        std::iter::once(name.into()).chain(columns.iter().map(|(_, it)| value(it))).collect()
    };
    Grid::new(std::iter::once("Metric").chain(columns.iter().map(|(name, _)| *name)), &[0])
        .with(TABLE_5_1.map(row))
}

/// The chief metrics, one group a row.
pub fn groups(by: &str, groups: &Grouped<Summary>, most: usize) -> Grid {
    let row = |(name, Summary { metrics, .. }): &(String, Summary)| {
        let (across, upward) = (&metrics.horizontal, &metrics.vertical);
        vec![
            name.clone(),
            metrics.placed.to_string(),
            metrics.completed.to_string(),
            share(across.errors.r#yield),
            figure(metrics.mean_time_to_fix),
            figure(across.errors.p67),
            figure(across.errors.p80),
            figure(across.errors.p90),
            share(across.within50_percent),
            share(upward.errors.r#yield),
            figure(upward.errors.mean_error),
            figure(upward.errors.p80),
            share(upward.within3_percent),
        ]
    };
    let headings = [
        by,
        "Placed",
        "Completed",
        "X/Y yield (%)",
        "To fix (s)",
        "67th (m)",
        "80th (m)",
        "90th (m)",
        "≤ 50 m (%)",
        "Z yield (%)",
        "Z mean (m)",
        "Z 80th (m)",
        "≤ 3 m (%)",
    ];
    Grid::new(headings, &[0]).with(groups.0.iter().take(most).map(row)).out_of(groups.0.len())
}

pub fn order_statistics(report: &Report) -> Grid {
    let rows = report.compliance.iter().flat_map(|verdict| {
        verdict.limits.iter().map(|limit| {
            vec![
                verdict.title.into(),
                format!("{} m for {} %", limit.metres, limit.required_percent),
                verdict.calls.to_string(),
                share(limit.percent),
                limit.rank.map_or("–".into(), |rank| rank.to_string()),
                if limit.rank.is_some() && limit.error.is_none() {
                    "no fix".into()
                } else {
                    figure(limit.error)
                },
                if verdict.confidence >= Some(99.9) { "over 99.9".into() } else { share(verdict.confidence) },
                answer(verdict.pass_with_confidence, ["pass", "fail", "undecided"]).into(),
            ]
        })
    });
    Grid::new(
        ["Rule", "Limit", "Calls", "Within (%)", "Rank tested", "Its error (m)", "Confidence (%)", "At 90 %"],
        &[0, 1, 7],
    )
    .with(rows)
}

/// Rows for the campaign and each morphology, each led by the group's name.
fn by_group(
    report: &Report,
    headings: &[&str],
    words: &[usize],
    rows: impl Fn(&Summary) -> Vec<Vec<String>>,
) -> Grid {
    let named = |(name, summary): (&str, &Summary)| {
        rows(summary).into_iter().map(|row| [vec![name.to_owned()], row].concat()).collect::<Vec<_>>()
    };
    Grid::new(headings.iter().copied(), words)
        .with(overall_and_morphologies(report).into_iter().flat_map(named))
}

pub fn intervals(report: &Report) -> Grid {
    let row = |(axis, errors): (&str, &Errors)| {
        let ends = &errors.intervals;
        let ranges = [ends.mean_error, ends.p67, ends.p80, ends.p90, ends.p95].map(range);
        (errors.scored > 0).then(|| std::iter::once(axis.to_owned()).chain(ranges).collect())
    };
    by_group(
        report,
        &["Group", "Axis", "Mean (m)", "67th (m)", "80th (m)", "90th (m)", "95th (m)"],
        &[0, 1],
        |it| {
            let axes =
                [("horizontal", &it.metrics.horizontal.errors), ("vertical", &it.metrics.vertical.errors)];
            axes.into_iter().filter_map(row).collect()
        },
    )
}

pub fn field_trial(report: &Report) -> Grid {
    let row = |(which, it): (&str, &Spread)| {
        vec![
            which.into(),
            it.count.to_string(),
            figure(it.mean_error),
            figure(it.std_dev),
            range(it.mean_interval95),
        ]
    };
    by_group(
        report,
        &["Group", "Outliers", "Fixes", "Mean (m)", "Std. dev. (m)", "Mean at 95 % (m)"],
        &[0, 1],
        |it| {
            let errors = &it.metrics.horizontal;
            [("included", &errors.with_outliers), ("left out", &errors.without_outliers)].map(row).into()
        },
    )
}

pub fn weighted(report: &Report) -> Grid {
    let row = |(axis, limit, it): (&str, &str, &WeightedErrors)| {
        let figures = [it.mean_abs_error, it.p67, it.p80, it.p90, it.p95].map(figure);
        let within = format!("{} % ≤ {limit}", share(it.within_limit_percent));
        [vec![axis.into(), it.effective_fixes.to_string()], figures.into(), vec![within]].concat()
    };
    let axes = report
        .overall
        .metrics
        .weighted
        .iter()
        .flat_map(|it| [("horizontal", "50 m", &it.horizontal), ("vertical", "3 m", &it.vertical)]);
    Grid::new(
        ["Weighted", "Effective fixes", "Mean (m)", "67th (m)", "80th (m)", "90th (m)", "95th (m)", "Within"],
        &[0],
    )
    .with(axes.filter(|(.., it)| it.effective_fixes > 0).map(row))
}

/// How often each 90 % promise was kept.
pub fn promises(report: &Report) -> Grid {
    let row = |what: &str, it: &Coverage, remark: String| {
        let holds = answer(it.holds, ["consistent", "too small", "too few calls"]);
        vec![what.into(), it.stated.to_string(), share(it.percent), range(it.interval), holds.into(), remark]
    };
    by_group(
        report,
        &["Group", "At 90 %", "Stated", "Held (%)", "Interval (%)", "Result", "Remark"],
        &[0, 1, 5, 6],
        |it| {
            let axes = [
                ("horizontal uncertainty", &it.uncertainty.horizontal),
                ("vertical uncertainty", &it.uncertainty.vertical),
            ];
            let axes = axes.into_iter().filter_map(|(what, axis)| {
                Some(row(
                    what,
                    &axis.as_ref()?.coverage,
                    format!("×{:.2} would hold 90 %", axis.as_ref()?.scale?),
                ))
            });
            let floors = it.floors.iter().map(|floors| {
                let (wide, none) =
                    (figure(floors.mean_floors_in_range), floors.calls - floors.coverage.stated);
                row("zgate's floor range", &floors.coverage, format!("{wide} floors wide; {none} got none"))
            });
            axes.chain(floors).collect()
        },
    )
}

pub fn prediction(report: &Report) -> Grid {
    let row = |which: &str, it: &Distribution, last: String| {
        let figures = [it.mean_error, it.p67, it.p95, it.within50_percent, it.within150_percent].map(figure);
        [vec![which.into(), it.count.to_string()], figures.into(), vec![last]].concat()
    };
    let headings = [
        "Group",
        "Errors",
        "Count",
        "Mean (m)",
        "67th (m)",
        "95th (m)",
        "≤ 50 m (%)",
        "≤ 150 m (%)",
        "Test of the mean",
    ];
    by_group(report, &headings, &[0, 1, 8], |it| {
        let rows = it.prediction.iter().flat_map(|it| {
            let valid = answer(it.valid, ["valid: inside", "not valid: outside", "too few calls"]);
            [
                row("measured", &it.measured, range(it.measured_mean_interval)),
                row("predicted", &it.predicted, valid.into()),
            ]
        });
        rows.collect()
    })
}

pub fn audit<'a>(checks: impl Iterator<Item = &'a Check> + Clone, most: usize) -> Grid {
    let row = |check: &Check| {
        let found = check.found.map_or("not logged".into(), |found| found.to_string());
        let result = answer(check.pass, ["met", "NOT MET", "not checked"]);
        vec![check.subject.clone(), check.rule.replace('-', " "), check.wanted.clone(), found, result.into()]
    };
    Grid::new(["Subject", "Rule", "Wanted", "Found", "Result"], &[0, 1, 2, 4])
        .with(checks.clone().take(most).map(row))
        .out_of(checks.count())
}
