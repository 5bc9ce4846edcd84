//! Delimited text.
//!
//! The `csv` crate lets one stray quote swallow every row after it. Here a quote that is not
//! properly closed costs its own line only.

use std::io;

use super::{BadRow, Header, MAX_COLUMNS, MAX_TITLE_ROWS, Row, TableError, too_wide};
use crate::formats::stream::{Stream, is_line_end, line_length};
use crate::formats::{DecodeError, text};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far a quoted cell may run.
const MAX_QUOTED: usize = 16 << 10;
/// Cells of one row that may hold a line's end. The limit keeps rescanning after a stray quote linear.
const MAX_MULTILINE_CELLS: usize = 4;

pub struct Rows<'a> {
    pub stream: Stream<'a>,
    separator: u8,
}

pub fn open<'a>(
    mut stream: Stream<'a>,
    is_header: &impl Fn(&Header) -> bool,
) -> Result<Option<(Header, Rows<'a>)>, TableError> {
    for _ in 0..MAX_TITLE_ROWS {
        if stream.skip_while(is_line_end)?.is_none() {
            break;
        }
        let line = stream.record(|bytes, ended| record_length(bytes, &SEPARATORS, ended))??;
        let line = text::decode(&line);
        let rows = SEPARATORS.map(|separator| Some((split(&line, separator, 0)?, separator)));
        if rows.iter().flatten().any(|(row, _)| row.width() > MAX_COLUMNS) {
            return Err(too_wide().into());
        }
        let headers = rows.iter().flatten().map(|(row, separator)| (Header::new(row.cells()), *separator));
        let headers = headers.filter(|(header, _)| is_header(header));
        if let Some((header, separator)) = headers.rev().max_by_key(|(header, _)| header.width()) {
            return Ok(Some((header, Rows { stream, separator })));
        }
    }
    Ok(None)
}

impl Rows<'_> {
    pub fn next_row(&mut self) -> io::Result<Option<Result<Row, BadRow>>> {
        while self.stream.skip_while(is_line_end)?.is_some() {
            let line = self.stream.line();
            let bytes =
                match self.stream.record(|bytes, ended| record_length(bytes, &[self.separator], ended))? {
                    Ok(bytes) => bytes,
                    Err(error) => return Ok(Some(Err(BadRow { line, error, bytes: Default::default() }))),
                };
            match split(&text::decode(&bytes), self.separator, line) {
                Some(row) if row.is_empty() => {}
                Some(mut row) => {
                    row.bytes = bytes;
                    return Ok(Some(Ok(row)));
                }
                None => {
                    let error = DecodeError::malformed(
                        "a quote is not closed; inside a quoted cell, write \" twice, and keep a cell of several lines under 16 KiB",
                    );
                    return Ok(Some(Err(BadRow { line, error, bytes })));
                }
            }
        }
        Ok(None)
    }
}

/// The length of the first record, which runs past a line's end only inside a sound quoted cell.
fn record_length(bytes: &[u8], separators: &[u8], ended: bool) -> Option<usize> {
    let first_line = line_length(bytes)?;
    if memchr::memchr(b'"', &bytes[..first_line]).is_none() {
        return Some(first_line);
    }
    let (mut at, mut cell_start, mut multiline_cells) = (0, true, 0);
    loop {
        match *bytes.get(at)? {
            b'"' if cell_start => match closing_quote(&bytes[at + 1..]) {
                Some(length) if length <= MAX_QUOTED => {
                    multiline_cells += usize::from(line_length(&bytes[at..=at + length]).is_some());
                    at += length + 1;
                    let next = *bytes[at + 1..].iter().find(|byte| **byte != b' ')?;
                    if multiline_cells > MAX_MULTILINE_CELLS
                        || !(is_line_end(next) || separators.contains(&next))
                    {
                        return Some(first_line);
                    }
                }
                None if !ended && bytes.len() - at <= MAX_QUOTED => return None,
                _ => return Some(first_line),
            },
            byte if is_line_end(byte) => return Some(at),
            byte => cell_start = separators.contains(&byte) || (cell_start && byte == b' '),
        }
        at += 1;
    }
}

/// Where the first quote that is not doubled stands.
fn closing_quote(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'"', bytes.get(at..)?)?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn split(record: &str, separator: u8, line: u64) -> Option<Row> {
    let separator = char::from(separator);
    let mut row = Row::with_capacity(line, record.len());
    let mut rest = Some(record);
    while let Some(text) = rest {
        if let Some(quoted) = text.trim_start_matches(' ').strip_prefix('"') {
            let (cell, after) = quoted.split_at(closing_quote(quoted.as_bytes())?);
            row.push(&cell.replace("\"\"", "\""));
            let after = after[1..].trim_start_matches(' ');
            rest = if after.is_empty() { None } else { Some(after.strip_prefix(separator)?) };
        } else {
            let (cell, after) =
                text.split_once(separator).map_or((text, None), |(cell, after)| (cell, Some(after)));
            row.push(cell);
            rest = after;
        }
    }
    Some(row)
}
