//! The readers of fixes.

use std::io::Read;

use bytes::Bytes;

use super::demo::{self, OPTIONS};
use super::{buildings, enriching, outputs};
use crate::formats::ali::Layout;
use crate::formats::pidf::held;
use crate::formats::{self, Options, Reader, Record};
use crate::location::{Fix, Format, Original};

/// Parts a layout from the screens that follow it.
pub const DIVIDER: u8 = 0;
/// Records that are followed to every output. The rest of an input is only decoded.
const MOST_FOLLOWED: usize = 2;

/// As a HELD request, and as a PIDF-LO that is bare or in HELD, MIME or SIP.
pub fn message(input: &[u8]) -> bool {
    let request = held::Request::parse(input);
    match &request {
        Ok(request) => {
            let call = super::seeds::call();
            outputs::parse_xml(&held::response(request, &call, &demo::resolve(&call)));
        }
        Err(cause) => outputs::parse_xml(&held::refusal(cause)),
    }
    formats::pidf::detect(input);
    one(Format::Pidf, Bytes::copy_from_slice(input)) || request.is_ok()
}

/// As Q.763 in an E2 position and as GAD. The octets also stand in for a file of hex.
pub fn shapes(octets: &[u8]) -> bool {
    let read = |format| stream(format, octets, &OPTIONS) | one(format, hex::encode(octets).into());
    read(Format::E2) | read(Format::Gad)
}

pub fn records(input: &[u8]) -> bool {
    let mut options = OPTIONS.clone();
    options.ali.records = toml::from_str("height_in_comments = true").unwrap();
    stream(Format::Ali31, input, &options) | stream(Format::Ali21, input, &options)
}

pub fn layout_and_screens(input: &[u8]) -> bool {
    let mut parts = input.splitn(2, |byte| *byte == DIVIDER);
    let Ok(layout) = Layout::parse(parts.next().unwrap_or_default()) else { return false };
    let (options, call) = (demo::with_layout(layout), super::seeds::call());
    outputs::check_format(Format::Screen, &call, &demo::resolve(&call), &options);
    stream(Format::Screen, parts.next().unwrap_or_default(), &options)
}

/// As fixes and, if it may name buildings, as their floors.
pub fn table(input: &[u8]) -> bool {
    let has_floors = memchr::memmem::find(&input.to_ascii_lowercase(), b"building").is_some();
    stream(Format::Csv, input, &OPTIONS) | (has_floors && buildings::floor_table(input))
}

/// As JSON, and as a query string.
pub fn json(input: &[u8]) -> bool {
    stream(Format::Json, input, &OPTIONS) | one(Format::Query, Bytes::copy_from_slice(input))
}

fn one(format: Format, record: Bytes) -> bool {
    let Ok(Some(fix)) = formats::decode(format, record, &OPTIONS) else { return false };
    follow(&fix, &OPTIONS);
    true
}

/// A file of records, which must be cut alike however its bytes arrive.
pub fn stream(format: Format, input: &[u8], options: &Options) -> bool {
    let _ = Reader::open(input, None, options);
    let records = cut(format, input, options);
    let in_pieces = cut(format, Pieces { rest: input, size: 1 + input.len() % 23 }, options);
    let places = |records: &[Record]| -> Vec<(u64, Original)> {
        records.iter().map(|record| (record.line, record.original.clone())).collect()
    };
    assert_eq!(places(&records), places(&in_pieces), "a split stream gives other records");

    let mut fixes = Vec::new();
    for (index, record) in records.iter().enumerate() {
        match record.decode(options) {
            Ok(fix) => fixes.extend(fix),
            Err(unreadable) if index < MOST_FOLLOWED => outputs::check_unreadable(&unreadable),
            Err(_) => {}
        }
    }
    fixes.iter().take(MOST_FOLLOWED).for_each(|fix| follow(fix, options));
    !fixes.is_empty()
}

fn cut(format: Format, input: impl Read + Send, options: &Options) -> Vec<Record> {
    Reader::open(input, Some(format), options).into_iter().flatten().map(Result::unwrap).collect()
}

/// Takes a fix to every output.
pub fn follow(fix: &Fix, options: &Options) {
    let answer = demo::resolve(fix);
    outputs::check(fix, &answer, options);
    enriching::check(fix, options);
}

/// A sender that gives a few bytes at a time.
struct Pieces<'a> {
    rest: &'a [u8],
    size: usize,
}

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.rest).take(self.size as u64).read(buffer)
    }
}
