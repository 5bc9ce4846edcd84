//! One file of a log, opened as far as its header.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::columns::{Columns, Mapping};
use super::loggers::{self, Lines};
use super::{Field, Role};
use crate::accuracy::campaign::{LogFormat, Source};
use crate::formats::stream::Stream;
use crate::formats::table::{Table, TableError, is_workbook};
use crate::location::LengthUnit;

/// Enough to reach past the comments that open a GnssLogger file.
const HEAD: u64 = 16 << 10;

pub struct LogFile {
    /// For messages.
    pub name: String,
    pub format: LogFormat,
    pub body: Body,
}

pub enum Body {
    Rows(Box<Table<'static>>, Columns),
    Audit(Lines<'static>),
}

impl LogFile {
    /// `truth_unit` is for true altitudes that stand in a log of calls.
    pub fn open(
        path: &Path,
        role: Role,
        source: &Source,
        truth_unit: Option<LengthUnit>,
    ) -> Result<Self, String> {
        let mapping = Mapping::new(role, source)?;
        let (head, input) = with_head(path).map_err(unreadable)?;
        let detected = || if is_workbook(&head) { LogFormat::Table } else { loggers::detect(&head) };
        let format = source.format.unwrap_or_else(detected);
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let text = |input| Stream::new(input).into_text();
        let rewritten =
            |table: io::Result<String>| table.map(|table| Box::new(Cursor::new(table))).map_err(unreadable);
        let input: Box<dyn Read + Send> = match format {
            LogFormat::Table => input,
            LogFormat::FieldTrial => rewritten(text(input).and_then(loggers::field_trial_table))?,
            LogFormat::GnssLogger => rewritten(text(input).and_then(loggers::gnss_logger_table))?,
            LogFormat::Audit => {
                return Ok(Self { name, format, body: Body::Audit(Lines(text(input).map_err(unreadable)?)) });
            }
        };
        let mut table = Table::open(input, role.wanted(), |header| mapping.is_header(header)).map_err(
            |error| match error {
                TableError::Decode(error) if error.code() == "malformed" && !is_workbook(&head) => {
                    format!("{error}, or name your headings under `{}.columns`", role.section())
                }
                other => other.to_string(),
            },
        )?;
        let mut columns = mapping.find(table.header())?;
        columns.settle_units(|field| {
            truth_unit.filter(|_| field == Field::TrueAltitude).or(source.unit).map(LengthUnit::name)
        })?;
        table.numbers_in(columns.numbers());
        if role == Role::Calls {
            if format == LogFormat::GnssLogger {
                // Satellite, network and fused fixes are not one system's.
                *columns.slot(Field::Device) = table.header().column(&["provider"]).ok().flatten();
                columns.unused.retain(|heading| heading != "Provider");
            }
            // In a log with no fixes, the one time is the call's.
            if columns.get(Field::Latitude).is_none() && columns.get(Field::CallTime).is_none() {
                *columns.slot(Field::CallTime) = columns.slot(Field::Time).take();
            }
        }
        Ok(Self { name, format, body: Body::Rows(Box::new(table), columns) })
    }

    pub fn has(&self, field: Field) -> bool {
        match &self.body {
            Body::Rows(_, columns) => columns.get(field).is_some(),
            Body::Audit(_) => super::audit::FIELDS.contains(&field),
        }
    }

    pub fn unused_columns(&self) -> &[String] {
        match &self.body {
            Body::Rows(_, columns) => &columns.unused,
            Body::Audit(_) => &[],
        }
    }
}

/// The first bytes, and the whole file again. It is read once, so a pipe will do.
fn with_head(path: &Path) -> io::Result<(Vec<u8>, Box<dyn Read + Send>)> {
    let mut file: Box<dyn Read + Send> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut head = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(file))))
}

pub fn unreadable(error: io::Error) -> String {
    format!("the file cannot be read: {error}")
}
