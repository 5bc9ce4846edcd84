//! Logs of calls, fixes and truth, read row by row whatever their format.

mod ahead;
mod audit;
mod columns;
mod entry;
mod field;
mod file;
mod gps_time;
mod loggers;
mod rows;
mod time;

use std::path::PathBuf;

use serde::Serialize;

use ahead::read_ahead;
pub use entry::{Attempt, Entry, Reported, Truth};
pub use field::Field;
pub use gps_time::GpsTime;

use self::file::{Body, LogFile};
use self::rows::RowReader;
use self::time::{Clock, TimeReader};
use super::campaign::{Join, LogFormat, Source};
use super::tags::Names;
use super::{Campaign, CampaignError, Listing};
use crate::formats::table::Column;
use crate::formats::text::{closest, quote};
use crate::gis;
use crate::location::{Feed, InvalidFix};

const EXTENSIONS: [&str; 9] = ["csv", "tsv", "txt", "log", "json", "jsonl", "xlsx", "xls", "ods"];
/// Android's accuracies are at this confidence.
const ANDROID_CONFIDENCE: f64 = 68.0;

/// What a log is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Calls,
    Fixes,
    Truth,
    Predicted,
}

impl Role {
    /// Its name in the campaign file.
    pub fn section(self) -> &'static str {
        match self {
            Self::Calls => "calls",
            Self::Fixes => "fixes",
            Self::Truth => "truth",
            Self::Predicted => "predicted",
        }
    }

    fn wanted(self) -> &'static str {
        match self {
            Self::Calls => "columns such as latitude, longitude, trueLatitude and trueLongitude",
            Self::Fixes | Self::Truth => "latitude and longitude columns",
            Self::Predicted => "a predictedError column",
        }
    }

    fn source(self, campaign: &Campaign) -> &Source {
        match self {
            Self::Calls => &campaign.calls,
            Self::Fixes => &campaign.fixes,
            Self::Truth => &campaign.truth,
            Self::Predicted => &campaign.predicted,
        }
    }
}

/// Why a row gave no entry.
#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The row is listed and counted, and the rest are read.
    Row(String),
    /// Something is ambiguous, so no row of the file can be trusted.
    File(String),
}

impl Fault {
    fn within(self, column: &Column) -> Self {
        let place = |cause| format!("in the column {}, {cause}", quote(&column.heading));
        match self {
            Self::Row(cause) => Self::Row(place(cause)),
            Self::File(cause) => Self::File(place(cause)),
        }
    }
}

impl From<InvalidFix> for Fault {
    fn from(error: InvalidFix) -> Self {
        Self::Row(error.0)
    }
}

/// A row that was left out.
#[derive(Debug, Clone, Serialize)]
pub struct Unreadable {
    pub file: String,
    pub line: u64,
    pub cause: String,
}

/// What was made of one file.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Input {
    pub role: Role,
    pub file: String,
    pub format: LogFormat,
    pub join: Option<Join>,
    pub rows: usize,
    pub unreadable: usize,
    pub unused_columns: Vec<String>,
}

/// What reading the logs leaves behind, besides their entries.
#[derive(Debug, Default)]
pub struct Ledger {
    pub names: Names,
    pub inputs: Vec<Input>,
    pub unreadable: Listing<Unreadable>,
    /// Rows with a name that was read as Windows-1252.
    pub guessed_names: usize,
    /// Times that no result hangs on, and that could not be read.
    pub unread_times: usize,
}

impl Ledger {
    /// Adds the first unreadable row to an error, since that is often its cause.
    pub fn explain(&self, error: CampaignError) -> CampaignError {
        let Some(Unreadable { file, line, cause }) = self.unreadable.listed.first() else { return error };
        let count = self.unreadable.count;
        CampaignError(format!("{error}\nUnreadable rows: {count}. The first is {file}, line {line}: {cause}"))
    }
}

/// The files of one role. The first is open, so its columns are known.
pub struct Log<'a> {
    role: Role,
    campaign: &'a Campaign,
    paths: Vec<PathBuf>,
    first: LogFile,
    /// How the entries meet the calls, for the record.
    pub join: Option<Join>,
    /// Whether its times are compared with another log's, and so need a known clock.
    pub timed: bool,
}

impl<'a> Log<'a> {
    /// `None` if the campaign has no such log.
    pub fn open(role: Role, campaign: &'a Campaign) -> Result<Option<Self>, CampaignError> {
        let Some(path) = &role.source(campaign).path else { return Ok(None) };
        let paths = campaign.files(path)?;
        let first = open_file(&paths[0], role, campaign)?;
        Ok(Some(Self { role, campaign, paths, first, join: None, timed: false }))
    }

    pub fn has(&self, field: Field) -> bool {
        self.first.has(field)
    }

    /// An error unless all of these are there. `otherwise` is a further way out.
    pub fn require(&self, fields: &[Field], otherwise: &str) -> Result<(), CampaignError> {
        let Some(missing) = fields.iter().find(|field| !self.has(**field)) else { return Ok(()) };
        let (name, unused) = (missing.name(), self.first.unused_columns());
        let hint = closest(name, unused.iter().map(String::as_str));
        Err(CampaignError(format!(
            "{} has no {name} column; name it in `{}.columns.{name}`{}{otherwise}",
            self.first.name,
            self.role.section(),
            hint.map(|heading| format!(" (is it {}?)", quote(heading))).unwrap_or_default(),
        )))
    }

    /// Hands over each readable row. `feed` says how the site reads what a fix leaves unsaid.
    pub fn read(
        self,
        feed: &Feed,
        ledger: &mut Ledger,
        mut take: impl FnMut(Entry, &Names) -> Result<(), Fault>,
    ) -> Result<(), CampaignError> {
        let Self { role, campaign, paths, first, join, timed } = self;
        let fields = |file: &LogFile| Field::ALL.iter().map(|field| file.has(*field)).collect::<Vec<_>>();
        let expected = fields(&first);
        let others = paths.iter().skip(1).map(|path| open_file(path, role, campaign));
        for file in std::iter::once(Ok(first)).chain(others) {
            let file = file?;
            if fields(&file) != expected {
                let first = paths[0].display();
                return Err(CampaignError(format!(
                    "{} has other columns than {first}; make them alike",
                    file.name
                )));
            }
            let (format, unused_columns) = (file.format, file.unused_columns().to_vec());
            let input = Input { role, file: file.name, format, join, rows: 0, unreadable: 0, unused_columns };
            let reading = Reading { input, ledger, take: &mut take };
            reading.run(file.body, role.source(campaign), feed, timed)?;
        }
        Ok(())
    }
}

impl Campaign {
    /// Every file that scoring would read.
    pub fn logs(&self) -> Vec<PathBuf> {
        let sources = [&self.calls, &self.fixes, &self.truth, &self.predicted];
        sources.iter().filter_map(|source| self.files(source.path.as_ref()?).ok()).flatten().collect()
    }

    /// Never empty.
    fn files(&self, path: &str) -> Result<Vec<PathBuf>, CampaignError> {
        let full = self.base.join(path);
        Ok(match path {
            "-" => vec![PathBuf::from("-")],
            _ if full.is_dir() || path.contains(['*', '?']) => gis::expand(&self.base, path, &EXTENSIONS)?,
            _ => vec![full],
        })
    }
}

fn open_file(path: &std::path::Path, role: Role, campaign: &Campaign) -> Result<LogFile, CampaignError> {
    LogFile::open(path, role, role.source(campaign), campaign.truth.unit)
        .map_err(|cause| CampaignError(format!("{}: {cause}", path.display())))
}

/// One file on its way through.
struct Reading<'a, F> {
    input: Input,
    ledger: &'a mut Ledger,
    take: F,
}

impl<F: FnMut(Entry, &Names) -> Result<(), Fault>> Reading<'_, F> {
    fn run(mut self, body: Body, source: &Source, feed: &Feed, timed: bool) -> Result<(), CampaignError> {
        let (name, format) = (self.input.file.clone(), self.input.format);
        let broken = |error| CampaignError(format!("{name}: {}", file::unreadable(error)));
        let android = (format == LogFormat::GnssLogger).then_some(ANDROID_CONFIDENCE);
        let feed = Feed {
            default_confidence: source.confidence.or(android).or(feed.default_confidence),
            whole_volume: feed.whole_volume,
            zero_is_missing: source.zero_is_missing,
            ..Feed::default()
        };
        match body {
            Body::Audit(lines) => {
                for line in lines {
                    let (line, text) = line.map_err(broken)?;
                    if !text.trim().is_empty() {
                        self.record(line, audit::entry(line, &text, &feed, source.time_offset))?;
                    }
                }
            }
            Body::Rows(table, columns) => {
                let mut reader = RowReader::new(&columns, source, &feed, &self.time_reader(source)?, timed);
                let added_header = u64::from(format != LogFormat::Table);
                read_ahead(*table, |row| {
                    let (line, entry) = match row.map_err(broken)? {
                        Ok(row) => {
                            self.ledger.guessed_names += usize::from(reader.has_guessed_name(&row));
                            (row.line, reader.entry(&row, &mut self.ledger.names))
                        }
                        Err(bad) => (bad.line, Err(Fault::Row(bad.error.to_string()))),
                    };
                    self.record(line - added_header, entry)
                })?;
                self.ledger.unread_times += reader.unread_times;
            }
        }
        self.ledger.inputs.push(self.input);
        Ok(())
    }

    fn time_reader(&self, source: &Source) -> Result<TimeReader, CampaignError> {
        let section = self.input.role.section();
        let clock = match &source.clock {
            Some(name) => Some(Clock::named(name).ok_or_else(|| {
                CampaignError(format!("`{section}.clock` must be gps, utc or a zone such as America/Chicago"))
            })?),
            None => (self.input.format == LogFormat::FieldTrial).then_some(Clock::Gps),
        };
        Ok(TimeReader { section, clock, order: source.date_order, met_ambiguous_date: false })
    }

    fn record(&mut self, line: u64, entry: Result<Entry, Fault>) -> Result<(), CampaignError> {
        let file = &self.input.file;
        self.input.rows += 1;
        match entry.and_then(|entry| (self.take)(Entry { line, ..entry }, &self.ledger.names)) {
            Ok(()) => {}
            Err(Fault::File(cause)) => return Err(CampaignError(format!("{file}, line {line}: {cause}"))),
            Err(Fault::Row(cause)) => {
                self.input.unreadable += 1;
                self.ledger.unreadable.push(|| Unreadable { file: file.clone(), line, cause });
            }
        }
        Ok(())
    }
}
