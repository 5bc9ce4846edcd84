//! Answers as rows of a table.

use base64::Engine;

use super::json::Unreadable;
use super::text::spreadsheet_safe;
use crate::location::{Answer, Original, round_to};

type Cell = fn(&Answer) -> Option<String>;

/// The first eight are a fix's own names, so that the output can be read back in.
const COLUMNS: [(&str, Cell); 25] = [
    ("id", |a| a.id.clone()),
    ("latitude", |a| rounded(a.position.as_ref()?.latitude, 9)),
    ("longitude", |a| rounded(a.position.as_ref()?.longitude, 9)),
    ("altitude", |a| rounded(a.position.as_ref()?.altitude?, 3)),
    ("horizontalUncertainty", |a| rounded(a.position.as_ref()?.horizontal_uncertainty?, 2)),
    ("verticalUncertainty", |a| rounded(a.position.as_ref()?.vertical_uncertainty?, 2)),
    ("confidence", |a| rounded(a.position.as_ref()?.confidence?, 2)),
    ("verticalConfidence", |a| {
        a.position
            .as_ref()?
            .vertical_confidence?
            .map_or(Some("unknown".into()), |percent| rounded(percent, 2))
    }),
    ("groundElevation", |a| rounded(a.ground.as_ref()?.elevation, 3)),
    ("groundUncertainty", |a| rounded(a.ground.as_ref()?.uncertainty, 2)),
    ("height", |a| rounded(a.height.as_ref()?.value, 2)),
    ("heightUncertainty", |a| rounded(a.height.as_ref()?.uncertainty?, 2)),
    ("heightConfidence", |a| rounded(a.height.as_ref()?.confidence?, 2)),
    ("floorFrom", |a| Some(a.floor_estimate.as_ref()?.range().0.to_owned())),
    ("floorTo", |a| Some(a.floor_estimate.as_ref()?.floors.last()?.floor.clone())),
    ("floorInt", |a| Some(a.floor_estimate.as_ref()?.floor_int.to_string())),
    ("floorUncertainty", |a| Some(a.floor_estimate.as_ref()?.uncertainty.to_string())),
    ("floorConfidence", |a| rounded(a.floor_estimate.as_ref()?.confidence, 2)),
    ("basis", |a| Some(a.floor_estimate.as_ref()?.basis.name().to_owned())),
    ("building", |a| Some(a.buildings.first()?.id.clone())),
    ("buildingProbability", |a| rounded(a.buildings.first()?.probability, 4)),
    ("outdoorProbability", |a| rounded(a.outdoor_probability?, 4)),
    ("dispatchableLocation", |a| Some(super::plain::address(&a.dispatchable_location.as_ref()?.civic))),
    ("warnings", |a| {
        Some(a.warnings.iter().map(|warning| warning.code.as_str()).collect::<Vec<_>>().join(" "))
    }),
    ("dataVersion", |a| Some(a.data_version.to_string())),
];

fn rounded(value: f64, decimals: i32) -> Option<String> {
    Some(round_to(value, decimals).to_string())
}

pub fn write_header(out: &mut Vec<u8>) {
    let last = ["error", "originalFormat", "original", "originalBase64"];
    write_row(COLUMNS.iter().map(|(name, _)| *name).chain(last).map(str::to_owned), out);
}

pub fn write_answer(answer: &Answer, out: &mut Vec<u8>) {
    let cells = COLUMNS.iter().map(|(_, cell)| cell(answer).unwrap_or_default());
    write_row(cells.chain([String::new()]).chain(original_cells(Some(&answer.original))), out);
}

pub fn write_unreadable(unreadable: &Unreadable, out: &mut Vec<u8>) {
    let error = format!("{}: {}", unreadable.error.code, unreadable.error.message);
    let cells = COLUMNS.iter().map(|_| String::new());
    write_row(cells.chain([error]).chain(original_cells(unreadable.original.as_ref())), out);
}

/// An original that a spreadsheet would run or mangle goes in base64, which keeps every byte.
fn original_cells(original: Option<&Original>) -> [String; 3] {
    let Some(original) = original else { return Default::default() };
    let format = original.format.name().to_owned();
    match std::str::from_utf8(&original.bytes) {
        Ok(text) if spreadsheet_safe(text) == text && !text.contains('\0') => {
            [format, text.to_owned(), String::new()]
        }
        _ => [format, String::new(), base64::prelude::BASE64_STANDARD.encode(&original.bytes)],
    }
}

fn write_row(cells: impl Iterator<Item = String>, out: &mut Vec<u8>) {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(out);
    // A vector takes any amount, so this cannot fail.
    let _ = writer.write_record(cells.map(|cell| spreadsheet_safe(&cell).into_owned()));
}
