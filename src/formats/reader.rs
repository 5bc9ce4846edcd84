//! Cutting an input of any format into records, which can then be decoded on any thread.

use std::io::{self, Read};
use std::sync::Arc;

use bytes::Bytes;

use super::fields::FieldColumns;
use super::json::{Items, Unreadable};
use super::stream::{MAX_RECORD, Stream, is_line_end, line_length};
use super::table::{Row, Table, TableError};
use super::{DecodeError, Options, ali, detect, text};
use crate::location::{Fix, Format, Original};

pub struct Reader<'a> {
    format: Format,
    options: &'a Options,
    source: Source<'a>,
}

enum Source<'a> {
    Json(Stream<'a>, Items),
    Table(Table<'a>, Arc<FieldColumns>),
    Lines(Stream<'a>),
    Ali(Stream<'a>),
    Message(Option<Stream<'a>>),
}

/// One input, not yet decoded.
#[derive(Debug)]
pub struct Record {
    /// Where it starts, from 1.
    pub line: u64,
    pub original: Original,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Bytes,
    Row(Row, Arc<FieldColumns>),
    Broken(DecodeError),
}

impl<'a> Reader<'a> {
    /// Detects the format unless it is given.
    pub fn open(
        input: impl Read + Send + 'a,
        from: Option<Format>,
        options: &'a Options,
    ) -> Result<Self, TableError> {
        let mut stream = Stream::new(input);
        text::check_form(stream.peek(4)?)?;
        let format = match from {
            Some(format) => format,
            None => {
                let head = stream.peek(detect::HEAD)?;
                detect::detect(&head[..head.len().min(detect::HEAD)], options)?
            }
        };
        let source = match format {
            Format::Json => Source::Json(stream.into_text()?, Items::default()),
            Format::Csv => {
                let mut table = Table::from_stream(stream, FieldColumns::WANTED, FieldColumns::is_header)?;
                let columns = Arc::new(FieldColumns::find(table.header())?);
                table.numbers_in(columns.numbers());
                Source::Table(table, columns)
            }
            Format::E2 | Format::Gad | Format::Query => Source::Lines(stream.into_text()?),
            Format::Ali31 | Format::Ali21 | Format::Screen => Source::Ali(stream.into_text()?),
            Format::Pidf => Source::Message(Some(stream)),
            Format::Geojson => return Err(super::output_only().into()),
        };
        Ok(Self { format, options, source })
    }

    /// Whether the next record may have to wait for the sender, so that output should go now.
    pub fn is_drained(&self) -> bool {
        match &self.source {
            Source::Json(stream, _) | Source::Lines(stream) | Source::Ali(stream) => stream.is_drained(),
            Source::Table(table, _) => table.is_drained(),
            Source::Message(_) => true,
        }
    }

    fn next_record(&mut self) -> io::Result<Option<Record>> {
        let (format, options) = (self.format, self.options);
        let cut = match &mut self.source {
            Source::Json(stream, items) => items.next(stream)?,
            Source::Lines(stream) => {
                match stream.skip_while(|byte| is_line_end(byte) || byte == b' ' || byte == b'\t')? {
                    Some(_) => Some((stream.line(), stream.record(|bytes, _| line_length(bytes))?)),
                    None => None,
                }
            }
            Source::Ali(stream) => match stream.peek(1)? {
                [] => None,
                _ => Some((
                    stream.line(),
                    stream.record(|bytes, _| ali::record_length(format, bytes, &options.ali))?,
                )),
            },
            Source::Message(stream) => {
                stream.take().map(|mut stream| whole_message(&mut stream)).transpose()?.map(|cut| (1, cut))
            }
            Source::Table(table, columns) => {
                return Ok(table.next().transpose()?.map(|row| match row {
                    Ok(row) => Record::new(
                        row.line,
                        format,
                        row.bytes.clone(),
                        Content::Row(row, Arc::clone(columns)),
                    ),
                    Err(bad) => Record::new(bad.line, format, bad.bytes, Content::Broken(bad.error)),
                }));
            }
        };
        Ok(cut.map(|(line, bytes)| match bytes {
            Ok(bytes) => Record::new(line, format, bytes, Content::Bytes),
            Err(error) => Record::new(line, format, Bytes::new(), Content::Broken(error)),
        }))
    }
}

fn whole_message(stream: &mut Stream) -> io::Result<Result<Bytes, DecodeError>> {
    Ok(match stream.peek(MAX_RECORD + 1)?.len() {
        length @ ..=MAX_RECORD => Ok(stream.take(length)),
        _ => Err(DecodeError::too_large(
            "the message is longer than the limit of 1 MiB; give one message at a time",
        )),
    })
}

impl Iterator for Reader<'_> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_record().transpose()
    }
}

impl Record {
    fn new(line: u64, format: Format, bytes: Bytes, content: Content) -> Self {
        Self { line, original: Original::new(format, bytes), content }
    }

    /// `None` for a record that is no location by design, such as a file's header.
    pub fn decode(&self, options: &Options) -> Result<Option<Fix>, Unreadable> {
        let decoded = match &self.content {
            Content::Bytes => super::decode(self.original.format, self.original.bytes.clone(), options),
            Content::Row(row, columns) => {
                let fields = columns.read(row);
                fields
                    .to_fix(self.original.clone())
                    .map(|fix| Some(Fix { query: Some(fields.to_query()), ..fix }))
            }
            Content::Broken(error) => Err(error.clone()),
        };
        decoded.map_err(|error| Unreadable {
            error,
            original: Some(self.original.clone()).filter(|kept| !kept.bytes.is_empty()),
        })
    }
}
