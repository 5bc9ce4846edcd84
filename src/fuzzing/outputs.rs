//! What holds for every answer, and for each format that it is written in.

use base64::Engine;

use super::demo::OPTIONS;
use crate::formats::ali::frame::{ETX, STX};
use crate::formats::json::Unreadable;
use crate::formats::{self, Options};
use crate::location::{Answer, Fix, FloorEstimate, Format, Shape};

const FORMATS: [Format; 9] = [
    Format::Json,
    Format::Geojson,
    Format::Csv,
    Format::Pidf,
    Format::E2,
    Format::Gad,
    Format::Ali31,
    Format::Ali21,
    Format::Screen,
];
/// What single precision may add to a sum of probabilities.
const ROUNDING: f64 = 1e-4;
/// The coarsest coordinates, which are ALI 2.1's, have four decimals.
const COARSEST_DEGREES: f64 = 1.01e-4;

pub fn check(fix: &Fix, answer: &Answer, options: &Options) {
    check_numbers(answer);
    assert_eq!(answer.original, fix.original);
    for format in FORMATS {
        // Only a known layout is sure to hold a whole position.
        let options = if format == Format::Screen { &OPTIONS } else { options };
        if format != fix.original.format || matches!(format, Format::Json | Format::Csv) {
            let output = check_format(format, fix, answer, options);
            check_round_trip(format, output, answer, options);
        }
    }
}

/// JSON writes NaN as null, so the numbers are checked before they are written.
pub fn check_numbers(answer: &Answer) {
    let (mut numbers, mut sizes) = (Vec::new(), Vec::new());
    if let Some(position) = &answer.position {
        assert!(position.latitude.abs() <= 90.0 && position.longitude.abs() <= 180.0, "{position:?}");
        numbers.push(position.altitude);
        sizes.extend([position.horizontal_uncertainty, position.vertical_uncertainty, position.confidence]);
    }
    if let Some(ground) = &answer.ground {
        numbers.push(Some(ground.elevation));
        sizes.push(Some(ground.uncertainty));
    }
    if let Some(height) = &answer.height {
        numbers.push(Some(height.value));
        sizes.extend([height.uncertainty, height.confidence]);
    }
    assert!(numbers.into_iter().flatten().all(f64::is_finite), "{answer:?}");
    assert!(sizes.into_iter().flatten().all(|size| size.is_finite() && size >= 0.0), "{answer:?}");

    let buildings = answer.buildings.iter();
    check_shares(buildings.clone().map(|building| building.probability).chain(answer.outdoor_probability));
    check_shares(answer.bridge.iter().flat_map(|bridge| [bridge.on_probability, bridge.under_probability]));
    check_shares(answer.dispatchable_location.iter().map(|address| address.confidence / 100.0));
    buildings.map(|building| &building.floor_estimate).chain(&answer.floor_estimate).for_each(check_floors);
}

fn check_floors(estimate: &FloorEstimate) {
    check_shares(estimate.floors.iter().map(|floor| floor.probability));
    check_shares([estimate.confidence / 100.0]);
    let mut floors = estimate.floors.iter();
    let covered = floors.all(|floor| floor.floor_int.abs_diff(estimate.floor_int) <= estimate.uncertainty);
    assert!(covered && !estimate.floors.is_empty(), "{estimate:?}");
}

#[track_caller]
fn check_shares(shares: impl IntoIterator<Item = f64>) {
    let shares: Vec<f64> = shares.into_iter().collect();
    let is_sound = shares.iter().all(|share| *share >= 0.0) && shares.iter().sum::<f64>() <= 1.0 + ROUNDING;
    assert!(is_sound, "these are not shares of one whole: {shares:?}");
}

/// Encodes a new record, which no text in it may break.
pub fn check_format(format: Format, fix: &Fix, answer: &Answer, options: &Options) -> Vec<u8> {
    let output = formats::encode(format, fix, answer, options).bytes;
    let holds = |bytes: &[u8]| output.iter().filter(|byte| bytes.contains(byte)).count();
    let shown = || output.escape_ascii();
    match format {
        Format::Json | Format::Geojson => parse_json(&output),
        Format::Csv => parse_row(&output),
        Format::Pidf => parse_xml(&output),
        Format::Ali31 => assert_eq!(holds(b"\r\n\x02\x03"), 1, "{}", shown()),
        Format::Ali21 => assert_eq!((output.len(), holds(b"\r\n\x02\x03")), (512, 0), "{}", shown()),
        Format::Screen => assert_eq!(holds(&[STX, ETX]), 0, "{}", shown()),
        _ => {}
    }
    check_no_nan(&output, fix);
    output
}

/// The word may come from the caller's own text, but never from a number.
pub fn check_no_nan(output: &[u8], fix: &Fix) {
    if memchr::memmem::find(output, b"NaN").is_some() {
        let given = format!("{fix:?}{}", base64::prelude::BASE64_STANDARD.encode(&fix.original.bytes));
        let letters = given.replace(|character: char| !character.is_alphabetic(), "");
        assert!(letters.to_lowercase().contains("nan"), "{}", output.escape_ascii());
    }
}

/// What zgate writes, it reads back in the same place.
fn check_round_trip(format: Format, output: Vec<u8>, answer: &Answer, options: &Options) {
    let Some(position) = &answer.position else { return };
    // A JSON answer is read by its original, and the other two are not read alone.
    if matches!(format, Format::Json | Format::Csv | Format::Geojson) || output.is_empty() {
        return;
    }
    let shown = output.escape_ascii().to_string();
    let read = match formats::decode(format, output.into(), options) {
        Ok(read) => read.and_then(|read| read.geodetic),
        Err(error) => panic!("our own {} is refused: {error}: {shown}", format.name()),
    };
    if let Some(read) = read.filter(|read| !matches!(read.shape, Shape::Polygon(_) | Shape::ArcBand { .. })) {
        let east = (read.origin.longitude - position.longitude + 540.0) % 360.0 - 180.0;
        let off = east.abs().max((read.origin.latitude - position.latitude).abs());
        assert!(off <= COARSEST_DEGREES, "{position:?} came back from {shown} as {read:?}");
    }
}

pub fn check_unreadable(unreadable: &Unreadable) {
    parse_json(&formats::encode_unreadable(Format::Json, unreadable));
    parse_row(&formats::encode_unreadable(Format::Csv, unreadable));
}

/// By a parser that shares no code with ours.
pub fn xml_fault(document: &[u8]) -> Option<String> {
    match std::str::from_utf8(document) {
        Ok(text) => roxmltree::Document::parse(text).err().map(|error| error.to_string()),
        Err(error) => Some(error.to_string()),
    }
}

#[track_caller]
pub fn parse_xml(document: &[u8]) {
    assert_eq!(xml_fault(document), None, "{}", document.escape_ascii());
}

fn parse_json(line: &[u8]) {
    serde_json::from_slice::<serde::de::IgnoredAny>(line).unwrap();
    assert!(!line.contains(&b'\n'), "{}", line.escape_ascii());
}

/// One row, with no cell that a spreadsheet would run.
fn parse_row(row: &[u8]) {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).buffer_capacity(256).from_reader(row);
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 1, "{}", row.escape_ascii());
    for cell in rows.iter().flatten().filter(|cell| cell.starts_with(['=', '+', '-', '@'])) {
        assert!(cell.parse().is_ok_and(f64::is_finite), "the cell {cell:?} is a formula");
    }
}
