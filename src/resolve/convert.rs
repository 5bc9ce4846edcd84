//! A whole input to a whole output, in order and in flat memory.

use std::io::{self, Write};

use rayon::prelude::*;

use super::Site;
use crate::formats::{self, DecodeError, Options, Reader, Record, Target, Writer};
use crate::location::{Answer, Feed, Warning};

/// Records in flight at once, and their bytes, at most.
const CHUNK_RECORDS: usize = 1024;
const CHUNK_BYTES: usize = 4 << 20;

#[derive(Clone, Copy)]
pub struct Conversion<'a> {
    pub site: &'a Site,
    pub feed: &'a Feed,
    pub options: &'a Options,
    pub target: Target,
    /// Use every core. A server leaves this off, to keep them for live calls.
    pub parallel: bool,
}

/// What became of one record.
#[derive(Debug)]
pub struct Converted {
    pub line: u64,
    /// `None` for a record that is no location by design, such as a file's header.
    pub result: Result<Option<Answer>, DecodeError>,
    /// What the output format had to leave out.
    pub left_out: Vec<Warning>,
    bytes: Vec<u8>,
}

impl Conversion<'_> {
    /// Shows each record to `observe` before writing it; an error from there ends the run.
    pub fn run(
        &self,
        mut reader: Reader,
        out: impl Write,
        mut observe: impl FnMut(&Converted) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut writer = Writer::begin(out, self.target)?;
        let mut chunk = Vec::new();
        loop {
            // What was read before an error is still converted.
            let more = read_chunk(&mut reader, &mut chunk);
            let converted: Vec<Converted> = if self.parallel && chunk.len() > 1 {
                chunk.par_drain(..).map(|record| self.convert(&record)).collect()
            } else {
                chunk.drain(..).map(|record| self.convert(&record)).collect()
            };
            for one in &converted {
                observe(one)?;
                writer.item(&one.bytes)?;
            }
            writer.flush()?;
            if !matches!(more, Ok(true)) {
                return writer.finish().and(more.map(drop));
            }
        }
    }

    fn convert(&self, record: &Record) -> Converted {
        let format = self.target.format();
        let (result, bytes, left_out) = match record.decode(self.options) {
            Ok(Some(fix)) => {
                let answer = self.site.resolve(&fix, self.feed);
                let encoded = formats::encode(format, &fix, &answer, self.options);
                (Ok(Some(answer)), encoded.bytes, encoded.warnings)
            }
            Ok(None) if record.original.format == format => {
                (Ok(None), record.original.bytes.to_vec(), Vec::new())
            }
            Ok(None) => (Ok(None), Vec::new(), Vec::new()),
            Err(unreadable) => {
                let bytes = formats::encode_unreadable(format, &unreadable);
                (Err(unreadable.error), bytes, Vec::new())
            }
        };
        Converted { line: record.line, result, left_out, bytes }
    }
}

/// False at the end of the input. A chunk ends early rather than wait for a slow sender.
fn read_chunk(reader: &mut Reader, chunk: &mut Vec<Record>) -> io::Result<bool> {
    let mut bytes = 0;
    while let Some(record) = reader.next().transpose()? {
        bytes += record.original.bytes.len();
        chunk.push(record);
        if chunk.len() == CHUNK_RECORDS || bytes >= CHUNK_BYTES || reader.is_drained() {
            return Ok(true);
        }
    }
    Ok(false)
}
