//! The audit log: one JSON line a location, written off the call's path.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use prometheus::IntCounter;
use serde::Serialize;

use super::metrics::Metrics;
use super::spool::Spool;
use crate::location::{Answer, Original};

const VERSION: u32 = 1;
const QUEUE_BYTES: usize = 16 << 20;
/// About what an answer takes in memory, beside its original.
const ANSWER_BYTES: usize = 2048;
/// How soon a file that was rotated or removed is made again.
const ROTATION_CHECK: Duration = Duration::from_secs(1);

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub time: jiff::Timestamp,
    pub feed: Arc<str>,
    pub outcome: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'static str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shadow: bool,
    #[serde(flatten)]
    pub subject: Subject,
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub enum Subject {
    Answered(Box<Answer>),
    Unanswered {
        /// A replay needs it to tell a tower's position, which E2's octets do not.
        #[serde(skip_serializing_if = "Option::is_none")]
        method: Option<String>,
        original: Original,
        #[serde(skip_serializing_if = "Option::is_none")]
        data_version: Option<Arc<str>>,
    },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    audit_version: u32,
    #[serde(flatten)]
    entry: Entry,
    /// What a table's row is replayed from.
    #[serde(skip_serializing_if = "Option::is_none")]
    query: Option<String>,
}

impl From<Entry> for Line {
    fn from(mut entry: Entry) -> Self {
        let query = match &mut entry.subject {
            Subject::Answered(answer) => answer.query.take(),
            Subject::Unanswered { .. } => None,
        };
        Self { audit_version: VERSION, entry, query }
    }
}

pub struct Audit {
    spool: Spool<Entry>,
    dropped: IntCounter,
}

impl Audit {
    /// A file that cannot be written raises an alarm and stops nothing.
    pub fn start(path: PathBuf, metrics: &Metrics) -> Self {
        let (written, dropped) = (metrics.audit_written.clone(), metrics.audit_dropped.clone());
        let mut sink = Sink { path, file: None, checked: Instant::now(), failing: false };
        let spool = Spool::start(QUEUE_BYTES, move |entry: Entry| {
            if sink.write(Line::from(entry)) { written.inc() } else { dropped.inc() }
        });
        Self { spool, dropped: metrics.audit_dropped.clone() }
    }

    pub fn record(&self, entry: Entry) {
        let original = match &entry.subject {
            Subject::Answered(answer) => &answer.original,
            Subject::Unanswered { original, .. } => original,
        };
        let size = original.bytes.len() + ANSWER_BYTES;
        if !self.spool.offer(entry, size) {
            self.dropped.inc();
        }
    }

    pub fn flush(&self) {
        self.spool.flush();
    }
}

struct Sink {
    path: PathBuf,
    file: Option<File>,
    checked: Instant,
    failing: bool,
}

impl Sink {
    /// Says whether the line was written, and logs when that changes.
    fn write(&mut self, line: Line) -> bool {
        let result = self.append(&line);
        match &result {
            Err(error) if !self.failing => {
                tracing::error!(path = %self.path.display(), %error, "cannot write the audit log");
            }
            Ok(()) if self.failing => tracing::info!("the audit log is being written again"),
            _ => {}
        }
        self.failing = result.is_err();
        !self.failing
    }

    fn append(&mut self, line: &Line) -> io::Result<()> {
        let mut bytes = serde_json::to_vec(line)?;
        bytes.push(b'\n');
        if self.checked.elapsed() > ROTATION_CHECK {
            self.checked = Instant::now();
            self.file.take_if(|file| !is_at(file, &self.path));
        }
        let mut file = match self.file.take() {
            Some(file) => file,
            None => OpenOptions::new().append(true).create(true).mode(0o640).open(&self.path)?,
        };
        let length = file.metadata()?.len();
        // Half a line left by a full disk would spoil the next one too.
        file.write_all(&bytes).inspect_err(|_| drop(file.set_len(length)))?;
        self.file = Some(file);
        Ok(())
    }
}

fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), path.metadata()) {
        (Ok(open), Ok(named)) => (open.dev(), open.ino()) == (named.dev(), named.ino()),
        _ => false,
    }
}
