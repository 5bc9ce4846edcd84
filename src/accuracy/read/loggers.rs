//! Logs that are tables in all but their header: the field-trial plan's, and Android's GnssLogger.
//!
//! Each is rewritten as a table with a header on top and an empty line for every line left out, so
//! that a row is one line below where it stood.

use std::io;

use crate::accuracy::campaign::LogFormat;
use crate::formats::number::{self, DecimalMark};
use crate::formats::stream::{Stream, is_line_end, line_length};
use crate::formats::text::{self, fold};

const FIELD_TRIAL_HEADER: &str =
    "Location sample ID;Mobile Unit ID;Time of fix;Latitude;Longitude;Sensor Count;Location quality factor";

/// The format that the start of a file shows.
pub fn detect(head: &[u8]) -> LogFormat {
    let head = text::decode(head);
    let mut lines = head.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let first = lines.clone().next().unwrap_or_default();
    if first.starts_with('{') {
        LogFormat::Audit
    } else if lines.any(|line| gnss_header(line).is_some()) {
        LogFormat::GnssLogger
    } else if is_field_trial_header(first) || is_field_trial_row(first) {
        LogFormat::FieldTrial
    } else {
        LogFormat::Table
    }
}

fn is_field_trial_header(line: &str) -> bool {
    line.contains(';') && fold(line) == fold(FIELD_TRIAL_HEADER)
}

fn is_field_trial_row(line: &str) -> bool {
    let cells: Vec<&str> = line.split(';').collect();
    let is_count = |cell: &&str| number::parse(cell, DecimalMark::Point).is_ok();
    cells.get(6).is_some_and(is_count) && cells.iter().skip(7).all(|cell| cell.is_empty())
}

fn gnss_header(line: &str) -> Option<&str> {
    line.strip_prefix('#').map(str::trim).filter(|header| header.starts_with("Fix,"))
}

pub fn field_trial_table(log: Stream) -> io::Result<String> {
    let rows = keep_lines(log, |line| !is_field_trial_header(line))?;
    Ok(format!("{FIELD_TRIAL_HEADER}\n{rows}"))
}

/// The `Fix` records, under the header that this version of the app declares for them.
pub fn gnss_logger_table(log: Stream) -> io::Result<String> {
    let mut header = String::new();
    let rows = keep_lines(log, |line| {
        if let Some(declared) = gnss_header(line) {
            header = declared.replace(",Accuracy,", ",AccuracyMeters,");
        }
        line.starts_with("Fix,")
    })?;
    Ok(format!("{header}\n{rows}"))
}

fn keep_lines(log: Stream, mut keep: impl FnMut(&str) -> bool) -> io::Result<String> {
    let (mut kept, mut at_line) = (String::new(), 1);
    for line in Lines(log) {
        let (number, line) = line?;
        if keep(&line) {
            kept.extend((at_line..number).map(|_| '\n'));
            kept += &line;
            at_line = number;
        }
    }
    Ok(kept)
}

/// The lines that are not empty, with their numbers. One that is past the limit comes as a `…`.
pub struct Lines<'a>(pub Stream<'a>);

impl Iterator for Lines<'_> {
    type Item = io::Result<(u64, String)>;

    fn next(&mut self) -> Option<Self::Item> {
        let more = self.0.skip_while(is_line_end).transpose()?;
        let number = self.0.line();
        let line = more.and_then(|_| self.0.record(|bytes, _| line_length(bytes)));
        Some(line.map(|line| (number, line.map_or("…".into(), |bytes| text::decode(&bytes).into_owned()))))
    }
}
