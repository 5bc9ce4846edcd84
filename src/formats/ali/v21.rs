//! NENA ALI 2.1: 512 bytes of fixed fields, the last of them `*`.

use std::ops::Range;

use super::field::Field;
use super::record::Record;
use super::{AliOptions, RecordsConfig, does_not_fit, height, line_length, unmarked};
use crate::formats::DecodeError;
use crate::location::{Answer, Warning};

const LENGTH: usize = 512;
const END: u8 = b'*';
/// Each field's first and last position, counted from 1.
const POSITIONS: [(Field, usize, usize); 20] = [
    (Field::Function, 1, 1),
    (Field::Number, 2, 11),
    (Field::HouseNumber, 12, 21),
    (Field::HouseSuffix, 22, 25),
    (Field::Direction, 26, 27),
    (Field::Street, 28, 87),
    (Field::StreetSuffix, 88, 91),
    (Field::PostDirection, 92, 93),
    (Field::Community, 94, 125),
    (Field::State, 126, 127),
    (Field::Location, 128, 187),
    (Field::Name, 188, 219),
    (Field::Class, 220, 220),
    (Field::ServiceType, 221, 221),
    (Field::Esn, 226, 230),
    (Field::Company, 261, 265),
    (Field::Comments, 290, 319),
    (Field::Longitude, 320, 328),
    (Field::Latitude, 329, 337),
    (Field::Altitude, 338, 342),
];

pub fn detect(head: &[u8]) -> bool {
    let after_header = line_length(head).filter(|_| head.starts_with(b"UHL")).and_then(|end| head.get(end..));
    starts_with_record(after_header.unwrap_or(head).trim_ascii_start()) || starts_with_record(head)
}

/// A line ending between records is a blank record of its own.
pub fn length(pending: &[u8]) -> Option<usize> {
    if starts_with_record(pending) {
        return Some(LENGTH);
    }
    // A bad record costs its line or, in a file without lines, its 512 bytes.
    let window = pending.get(..2 * LENGTH);
    line_length(window.unwrap_or(pending)).or(window.map(|_| LENGTH))
}

pub fn read(bytes: &[u8], config: &RecordsConfig) -> Result<Option<Record>, DecodeError> {
    if bytes.starts_with(b"UHL") || bytes.starts_with(b"UTL") {
        return Ok(None);
    }
    if !starts_with_record(bytes) {
        let fault = match bytes.trim_ascii_end().len() {
            LENGTH => "no * at its end".to_owned(),
            length => length.to_string(),
        };
        return Err(DecodeError::malformed(format!(
            "an ALI 2.1 record is 512 bytes ending in *, and this one has {fault}; \
             check that no spaces were trimmed and that each character is one byte"
        )));
    }
    let values =
        POSITIONS.into_iter().filter_map(|(field, first, last)| Some((field, bytes.get(first - 1..last)?)));
    Record::parse(values, &config.numbers).map(Some)
}

pub fn write(
    mut record: Record,
    answer: &Answer,
    options: &AliOptions,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    let config = &options.records;
    record.adapt(|field| width(field).is_some(), warnings);
    record.set_text(Field::Class, &config.classes.code(record.text(Field::Class).unwrap_or_default()));
    record.set_measure(Field::Altitude, record.measure(Field::Altitude).map(f64::round));
    if record.text(Field::Function).is_none() {
        record.set_text(Field::Function, "I");
    }
    let mut bytes = Vec::with_capacity(LENGTH);
    for (field, first, last) in POSITIONS {
        bytes.resize(first - 1, b' ');
        bytes.extend(
            record.cell(field, last + 1 - first, &config.numbers, warnings).unwrap_or_default().bytes(),
        );
    }
    bytes.resize(LENGTH - 1, b' ');
    bytes.push(END);
    comment_height(&mut bytes, answer, options, warnings);
    bytes
}

/// The record has no spare field, so it gains the height only where the config allows.
pub fn enrich(
    original: &[u8],
    answer: &Answer,
    options: &AliOptions,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    let mut bytes = original.to_vec();
    if options.records.height_in_comments {
        let (_, record) = bytes.split_at_mut(original.len() - unmarked(original).len());
        comment_height(record, answer, options, warnings);
    } else if answer.height.is_some() {
        warnings
            .push(does_not_fit("ALI 2.1 has no field for the height; see height_in_comments in [records]."));
    }
    bytes
}

pub fn width(field: Field) -> Option<usize> {
    range(field).map(|range| range.len())
}

fn comment_height(record: &mut [u8], answer: &Answer, options: &AliOptions, warnings: &mut Vec<Warning>) {
    let Some(comments) = range(Field::Comments).and_then(|range| record.get_mut(range)) else { return };
    if comments.starts_with(height::LABEL.as_bytes()) {
        return;
    }
    let room = if comments.trim_ascii().is_empty() { comments.len() } else { 0 };
    let line = height::line(answer, options.units.unwrap_or_default(), room, warnings).unwrap_or_default();
    comments.iter_mut().zip(line.bytes()).for_each(|(place, byte)| *place = byte);
}

fn range(field: Field) -> Option<Range<usize>> {
    POSITIONS.into_iter().find(|(known, ..)| *known == field).map(|(_, first, last)| first - 1..last)
}

fn starts_with_record(bytes: &[u8]) -> bool {
    bytes.get(..LENGTH).is_some_and(|record| record.ends_with(&[END]) && line_length(record).is_none())
}
