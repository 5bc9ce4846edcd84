//! Telling the format from the first few kilobytes.

use super::fields::FieldColumns;
use super::table::{self, Table};
use super::{DecodeError, Options, ali, e2, gad, hex, pidf, text};
use crate::location::Format;

pub const HEAD: usize = 8 << 10;

pub fn detect(head: &[u8], options: &Options) -> Result<Format, DecodeError> {
    let text = text::decode(head);
    let lines = || text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let is_table = || table::is_workbook(head) || Table::open(head, "", FieldColumns::is_header).is_ok();
    let Some(first) = lines().next() else { return Ok(Format::Json) };
    if first.starts_with(['{', '[']) {
        // Loggers write titles such as `[Export]`.
        let is_title = first.strip_prefix('[').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
        return Ok(if is_title && is_table() { Format::Csv } else { Format::Json });
    }
    if is_table() {
        return Ok(Format::Csv);
    }
    if pidf::detect(head) {
        return Ok(Format::Pidf);
    }
    if let Some(format) = ali::detect(head, &options.ali) {
        return Ok(format);
    }
    // The first line may be the broken one.
    if lines().any(|line| line.starts_with("{\"") || matches!(line, "{" | "[")) {
        return Ok(Format::Json);
    }
    let values: Vec<_> = lines().filter_map(|line| hex::octets(line.as_bytes()).ok()).collect();
    let count = |is_one: fn(&[u8]) -> bool| values.iter().filter(|octets| is_one(octets)).count();
    match (count(e2::is_position), count(gad::is_shape)) {
        (e2, gad) if e2 > gad => Ok(Format::E2),
        (e2, gad) if gad > e2 => Ok(Format::Gad),
        _ if !values.is_empty() => Err(DecodeError::unknown_format(
            "this hex could be an E2 position or a 3GPP shape, or neither; name the format: e2 or gad",
        )),
        _ => Err(DecodeError::unknown_format(
            "the format is not recognised; a table needs a header with latitude and longitude, \
             parted by commas, semicolons, tabs or bars, and anything else can be named: json, pidf, e2, gad, ali31, ali21 or screen",
        )),
    }
}
