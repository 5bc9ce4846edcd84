//! Writing a new screen.

use super::layout::{Align, Layout, Place, Slot};
use crate::formats::ali::field::Field;
use crate::formats::ali::frame::LONGEST_TEXT;
use crate::formats::ali::record::Record;
use crate::formats::ali::{AliOptions, does_not_fit};
use crate::location::{Answer, Warning};

/// The fields that have only a label share these lines, so that Z follows X and Y (REQ-003 §3.2.4).
const POSITION_LINES: [&[Field]; 3] = [
    &[Field::Longitude, Field::Confidence],
    &[Field::Latitude, Field::Uncertainty],
    &[Field::Altitude, Field::VerticalUncertainty, Field::VerticalConfidence],
];

pub fn paint(
    mut record: Record,
    answer: &Answer,
    options: &AliOptions,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    let layout = &*options.layout;
    record.adapt(|field| layout.fields.contains_key(&field), warnings);
    let class = options.records.classes.name(record.text(Field::Class).unwrap_or_default()).to_owned();
    record.set_text(Field::Class, &class);

    let cells: Vec<_> = layout
        .fields
        .iter()
        .map(|(field, slot)| (*field, slot, cell(&record, *field, slot, layout, warnings)))
        .collect();
    let mut lines: Vec<Vec<u8>> = layout.background.iter().map(|line| line.clone().into_bytes()).collect();
    for (_, slot, cell) in &cells {
        if let Some(Place::Cell { line, column }) = slot.place() {
            let (first, wrapped) = cell.split_at(cell.len().min(slot.width().unwrap_or(0)));
            lines.resize(lines.len().max(line + 1 + usize::from(slot.wrap > 0)), Vec::new());
            if let Some([this, rest @ ..]) = lines.get_mut(line..) {
                put(this, column, slot.label.as_deref(), first);
                rest.first_mut().into_iter().for_each(|next| put(next, 0, None, wrapped));
            }
        }
    }
    let mut text: Vec<u8> = lines.into_iter().flat_map(|line| line.into_iter().chain([b'\r'])).collect();
    for (_, slot, cell) in &cells {
        if let Some(Place::Offset(offset)) = slot.place() {
            put(&mut text, offset, slot.label.as_deref(), cell);
        }
    }
    add_labelled_lines(&mut text, &cells);
    if text.len() > LONGEST_TEXT {
        // Whole lines go, since half a number would be another number.
        text.truncate(LONGEST_TEXT);
        text.truncate(memchr::memrchr(b'\r', &text).map_or(0, |end| end + 1));
        warnings.push(does_not_fit(
            "The layout makes a screen of over 511 characters, so its last lines were left out.",
        ));
    }
    super::add::add_height(&mut text, answer, options, warnings);
    text
}

/// A field's text, filled to its width.
fn cell(record: &Record, field: Field, slot: &Slot, layout: &Layout, warnings: &mut Vec<Warning>) -> String {
    let filled = slot.width().map_or(0, |width| width + usize::from(slot.wrap));
    let room = match field {
        _ if filled > 0 => filled,
        Field::Longitude => 11,
        Field::Latitude => 10,
        _ if field.is_measure() => 7,
        _ => 31,
    };
    let has_uncertainty =
        record.measure(Field::Uncertainty).or(record.measure(Field::VerticalUncertainty)).is_some();
    let value = match (record.cell(field, room, &layout.numbers, warnings), &slot.pattern) {
        (None, _) if field == Field::Confidence && has_uncertainty && slot.label.is_some() => "?".into(),
        (Some(digits), Some(pattern)) if pattern.matches('#').count() == digits.len() => {
            let mut digits = digits.chars();
            pattern.chars().filter_map(|c| if c == '#' { digits.next() } else { Some(c) }).collect()
        }
        (value, _) => value.unwrap_or_default(),
    };
    match slot.align {
        Align::Left => format!("{value:<filled$}"),
        Align::Right => format!("{value:>filled$}"),
    }
}

/// Writes a value at `start`, with its label just before it.
fn put(line: &mut Vec<u8>, start: usize, label: Option<&str>, value: &str) {
    let label = label.unwrap_or_default();
    let start = start.saturating_sub(label.len());
    line.resize(line.len().max(start + label.len() + value.len()), b' ');
    line.iter_mut()
        .skip(start)
        .zip(label.bytes().chain(value.bytes()))
        .for_each(|(place, byte)| *place = byte);
}

fn add_labelled_lines(text: &mut Vec<u8>, cells: &[(Field, &Slot, String)]) {
    let labelled = |wanted: &Field| {
        let (_, slot, cell) =
            cells.iter().find(|(field, slot, _)| field == wanted && slot.place().is_none())?;
        let label = slot.label.as_deref()?;
        let gap = if label.ends_with(|c: char| c.is_ascii_alphanumeric()) { " " } else { "" };
        Some(format!("{label}{gap}{cell}"))
    };
    let own_lines =
        cells.iter().map(|(field, ..)| field).filter(|field| !field.is_measure()).map(std::slice::from_ref);
    for fields in own_lines.chain(POSITION_LINES) {
        let line = fields.iter().filter_map(labelled).collect::<Vec<_>>().join(" ");
        if !line.is_empty() {
            text.extend(text.last().is_some_and(|last| *last != b'\r').then_some(b'\r'));
            text.extend(line.bytes().chain([b'\r']));
        }
    }
}
