//! NENA ALI 3.1: a record type, then fields of a three-letter label and a value, each ended by `|`.

use super::field::Field;
use super::number::Notation;
use super::record::Record;
use super::{RecordsConfig, height};
use crate::formats::{DecodeError, text};
use crate::location::{Answer, Provenance, Warning, round_to};

pub fn detect(head: &[u8], config: &RecordsConfig) -> bool {
    // A header with no fields has no `|`, so the line after it must tell.
    let mut lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let is_bare_header = |line: &[u8]| line.len() == 3 && has_type(line, &config.other_types);
    let line = lines.find(|line| !line.is_empty() && !is_bare_header(line)).unwrap_or_default();
    (has_type(line, &config.data_types) || has_type(line, &config.other_types)) && line.contains(&b'|')
}

pub fn read(line: &[u8], config: &RecordsConfig) -> Result<Option<Record>, DecodeError> {
    let line = line.trim_ascii();
    if has_type(line, &config.other_types) {
        return Ok(None);
    }
    if !has_type(line, &config.data_types) || !line.contains(&b'|') {
        return Err(DecodeError::malformed(format!(
            "an ALI 3.1 record starts with {} and ends each field with |, unlike {}",
            config.data_types.join(" or "),
            text::quote(&text::decode(line))
        )));
    }
    // A number with no | after it may have been cut short.
    let last = line.rsplit(|byte| *byte == b'|').next().and_then(|last| labelled(last, config));
    if last.is_some_and(|(field, value)| field.is_measure() && value.len() < width(field, false)) {
        return Err(DecodeError::malformed(
            "the last field has no | after it, so the record may be cut short",
        ));
    }
    Record::parse(fields(line, config), &config.numbers).map(Some)
}

pub fn write(
    mut record: Record,
    answer: &Answer,
    config: &RecordsConfig,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    record.adapt(|field| config.labels.contains_key(&field), warnings);
    let class = config.classes.code(record.text(Field::Class).unwrap_or_default());
    record.set_text(Field::Class, &class);
    let wireline = config.classes.provenance(&class) == Provenance::Wireline;
    if wireline {
        record.set_measure(Field::Altitude, record.measure(Field::Altitude).map(f64::round));
    }
    let kind = config.data_types.first().map_or("DAT", String::as_str);
    let fields = labelled_fields(&record, wireline, &config.numbers, config, warnings);
    format!("{kind}|{fields}{}\n", derived_fields(answer, config, warnings)).into_bytes()
}

/// The incoming record with our fields after its own.
pub fn enrich(line: &[u8], answer: &Answer, config: &RecordsConfig, warnings: &mut Vec<Warning>) -> Vec<u8> {
    let (body, ending) = line.split_at(line.trim_ascii_end().len());
    let enriched = fields(body, config).any(|(field, _)| field.is_derived());
    let added = if enriched { String::new() } else { derived_fields(answer, config, warnings) };
    let separator: &[u8] = if added.is_empty() || body.ends_with(b"|") { b"" } else { b"|" };
    [body, separator, added.as_bytes(), ending].concat()
}

/// The fields whose labels we know.
fn fields<'a>(line: &'a [u8], config: &'a RecordsConfig) -> impl Iterator<Item = (Field, &'a [u8])> {
    let after_type = super::unmarked(line).trim_ascii_start().get(3..).unwrap_or_default();
    after_type.split(|byte| *byte == b'|').filter_map(|field| labelled(field, config))
}

fn labelled<'a>(field: &'a [u8], config: &RecordsConfig) -> Option<(Field, &'a [u8])> {
    let (label, value) = field.trim_ascii_start().split_at_checked(3)?;
    Some((config.field_labelled(label)?, value))
}

fn has_type(line: &[u8], types: &[String]) -> bool {
    line.get(..3).is_some_and(|kind| types.iter().any(|known| kind.eq_ignore_ascii_case(known.as_bytes())))
}

/// The height and the floors, always in metres. A confidence of 0 is unknown, as in COP.
fn derived_fields(answer: &Answer, config: &RecordsConfig, warnings: &mut Vec<Warning>) -> String {
    let Some(height) = &answer.height else { return String::new() };
    let mut record = Record::default();
    record.set_measure(Field::Height, Some(round_to(height.value, 1)));
    record.set_measure(
        Field::HeightUncertainty,
        height.uncertainty.map(|metres| (metres * 10.0).ceil() / 10.0),
    );
    record.set_measure(Field::HeightConfidence, Some(height.confidence.unwrap_or(0.0)));
    record.set_text(Field::FloorEstimate, &height::floors(answer).unwrap_or_default());
    labelled_fields(&record, false, &Notation::default(), config, warnings)
}

fn labelled_fields(
    record: &Record,
    wireline: bool,
    notation: &Notation,
    config: &RecordsConfig,
    warnings: &mut Vec<Warning>,
) -> String {
    let field = |(field, label): (&Field, &String)| {
        let width = width(*field, wireline);
        let cell = record.cell(*field, width, notation, warnings)?;
        Some(format!("{label}{cell:0>0$}|", if field.is_measure() { width } else { 0 }))
    };
    config.labels.iter().filter_map(field).collect()
}

/// Measures have the widths of REQ-003 table 2, and the rest those of version 2.1.
fn width(field: Field, wireline: bool) -> usize {
    match field {
        Field::Longitude => 11,
        Field::Latitude | Field::Callback | Field::Zip => 10,
        Field::Altitude if wireline => 6,
        Field::Altitude => 5,
        Field::Uncertainty => 7,
        _ if field.is_confidence() => 3,
        _ if field.is_measure() => 6,
        _ => super::v21::width(field).unwrap_or(60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_known_by_the_record_after_a_header_with_no_fields() {
        let config = RecordsConfig::default();
        assert!(detect(b"HDR\r\nDAT|LAT+45.521800|\r\n", &config));
        assert!(!detect(b"HDR\r\nDATE,LAT\r\n", &config));
    }
}
