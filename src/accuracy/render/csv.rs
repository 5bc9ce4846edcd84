//! The report's figures, and its calls, as tables for a spreadsheet.

use std::io::{self, Write};

use serde_json::Value;

use crate::accuracy::Report;
use crate::accuracy::call::{Call, FloorCheck};
use crate::accuracy::score::shown;
use crate::accuracy::tags::Dimension;
use crate::formats::text::spreadsheet_safe;
use crate::location::round_to;

pub fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => spreadsheet_safe(text).into_owned(),
        other => other.to_string(),
    }
}

/// One row for the campaign and one for each group. The headings are the JSON's paths.
pub fn write_metrics(report: &Report, out: impl Write) -> io::Result<()> {
    let mut columns = Vec::new();
    leaves(&serde_json::to_value(&report.overall)?, "", "", &mut columns);
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(["by", "group"].into_iter().chain(columns.iter().map(|(heading, _)| &heading[1..])))?;
    let groups = report
        .groupings()
        .into_iter()
        .flat_map(|(by, groups)| groups.0.iter().map(move |(name, summary)| (by, name.as_str(), summary)));
    for (by, name, summary) in std::iter::once(("overall", "", &report.overall)).chain(groups) {
        let summary = serde_json::to_value(summary)?;
        let figures =
            columns.iter().map(|(_, pointer)| summary.pointer(pointer).map(cell).unwrap_or_default());
        csv.write_record([by.to_owned(), spreadsheet_safe(name).into_owned()].into_iter().chain(figures))?;
    }
    csv.flush()
}

/// Each figure's heading and JSON pointer. The only arrays are intervals.
fn leaves(value: &Value, heading: &str, pointer: &str, found: &mut Vec<(String, String)>) {
    match value {
        Value::Object(fields) => {
            for (key, value) in fields {
                leaves(value, &format!("{heading}.{key}"), &format!("{pointer}/{key}"), found);
            }
        }
        Value::Array(_) => found.extend(
            [("low", 0), ("high", 1)]
                .map(|(end, at)| (format!("{heading}.{end}"), format!("{pointer}/{at}"))),
        ),
        _ => found.push((heading.into(), pointer.into())),
    }
}

type Column = (&'static str, fn(&Call, &Report) -> Value);

const CALL_COLUMNS: [Column; 21] = [
    ("line", |call, _| call.line.into()),
    ("id", |call, _| call.id.as_deref().into()),
    ("status", |call, report| <&str>::from(call.status(report.rules.outlier)).into()),
    ("time", |call, _| call.time.map(|time| time.to_string()).into()),
    ("morphology", |call, report| label(call, report, Dimension::Morphology)),
    ("region", |call, report| label(call, report, Dimension::Region)),
    ("building", |call, report| label(call, report, Dimension::Building)),
    ("testPoint", |call, report| label(call, report, Dimension::TestPoint)),
    ("device", |call, report| label(call, report, Dimension::Device)),
    ("trueLatitude", |call, _| call.truth.map(|truth| round_to(truth.at.latitude, 9)).into()),
    ("trueLongitude", |call, _| call.truth.map(|truth| round_to(truth.at.longitude, 9)).into()),
    ("trueAltitude", |call, _| shown(call.truth.and_then(|truth| truth.altitude)).into()),
    ("timeToFix", |call, _| figure(call.located().and_then(|fix| fix.time_to_fix))),
    ("horizontalError", |call, _| shown(call.horizontal_error()).into()),
    ("eastError", |call, _| {
        figure(call.located().and_then(|fix| fix.horizontal_error.and(Some(fix.offset[0]))))
    }),
    ("northError", |call, _| {
        figure(call.located().and_then(|fix| fix.horizontal_error.and(Some(fix.offset[1]))))
    }),
    ("verticalError", |call, _| shown(call.vertical_error()).into()),
    ("horizontalUncertainty90", |call, _| figure(call.located().and_then(|fix| fix.uncertainty[0]))),
    ("verticalUncertainty90", |call, _| figure(call.located().and_then(|fix| fix.uncertainty[1]))),
    ("weight", |call, _| call.tags.weight.map(|weight| weight.to_string()).into()),
    ("floorHeld", |call, _| match call.located().and_then(|fix| fix.floor) {
        Some(FloorCheck::Range { held, .. }) => held.into(),
        _ => Value::Null,
    }),
];

fn label(call: &Call, report: &Report, dimension: Dimension) -> Value {
    call.tags.get(dimension).map(|label| report.names.text(label)).into()
}

fn figure(value: Option<f32>) -> Value {
    shown(value.map(f64::from)).into()
}

/// Every call with its outcome and its errors, so that each figure can be checked.
pub fn write_calls(report: &Report, out: impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(CALL_COLUMNS.map(|(heading, _)| heading))?;
    for call in &report.calls {
        csv.write_record(CALL_COLUMNS.map(|(_, value)| cell(&value(call, report))))?;
    }
    csv.flush()
}
