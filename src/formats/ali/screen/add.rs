//! Adding the height line to a screen without moving any of its bytes.

use std::ops::Range;

use super::layout::{Layout, Mode, Place};
use super::page::Page;
use crate::formats::ali::field::Field;
use crate::formats::ali::frame::{self, ETX, LONGEST_TEXT, STX};
use crate::formats::ali::{AliOptions, height, unmarked};
use crate::location::{Answer, Warning};

/// An incoming frame or bare screen with the height line, and with its check byte made right.
pub fn enrich(record: &[u8], answer: &Answer, options: &AliOptions, warnings: &mut Vec<Warning>) -> Vec<u8> {
    let range = super::text_range(record, &options.layout);
    let (Some(head), Some(text), Some(tail)) =
        (record.get(..range.start), record.get(range.clone()), record.get(range.end..))
    else {
        return record.to_vec();
    };
    let mut text = text.to_vec();
    if memchr::memmem::find(&text, height::LABEL.as_bytes()).is_none() {
        add_height(&mut text, answer, options, warnings);
    }
    match tail {
        [ETX, _] if unmarked(head).first() == Some(&STX) => {
            let mut framed = [head, &text, &[ETX]].concat();
            framed.push(frame::check_byte(unmarked(&framed)));
            framed
        }
        _ => [head, &text, tail].concat(),
    }
}

/// The first byte of an unfinished frame that the height line may yet be written over.
pub fn first_change(frame: &[u8], layout: &Layout) -> Option<usize> {
    if layout.height.mode == Mode::Append {
        return None;
    }
    let text = frame::text_range(frame, layout.position_digits);
    Some(text.start + overwrite_from(&Page::new(frame.get(text)?, layout), layout)?)
}

pub(super) fn add_height(
    text: &mut Vec<u8>,
    answer: &Answer,
    options: &AliOptions,
    warnings: &mut Vec<Warning>,
) {
    let layout = &*options.layout;
    let mut line = |room: usize| {
        let unit = options.units.unwrap_or(layout.height.units);
        height::line(answer, unit, room.min(layout.height.width.unwrap_or(room)), warnings)
    };
    if layout.height.mode == Mode::Overwrite {
        let blanks = blank_columns(&Page::new(text, layout), layout).unwrap_or_default();
        if let Some(line) = line(blanks.len()) {
            text.splice(blanks.start..blanks.start + line.len(), line.bytes());
        }
        return;
    }
    let ending = line_ending(text);
    if let Some(line) = line(LONGEST_TEXT.saturating_sub(text.len() + ending.len())) {
        let ends_a_line = text.ends_with(b"\r") || text.ends_with(b"\n");
        text.extend(if ends_a_line { [line.as_bytes(), ending] } else { [ending, line.as_bytes()] }.concat());
    }
}

/// The layout's place for the height line, or else the end of the Z field.
fn overwrite_from(page: &Page, layout: &Layout) -> Option<usize> {
    match layout.height.place() {
        Some(place) => page.at(place, 1).map(|span| span.start),
        None => page.span(Field::Altitude, layout.fields.get(&Field::Altitude)?).ok()?.map(|span| span.end),
    }
}

/// The blanks to write over: those at the layout's place, or the longest run after the Z field on
/// its line. The columns of an empty field are not free.
fn blank_columns(page: &Page, layout: &Layout) -> Option<Range<usize>> {
    let line = page.at(Place::Offset(overwrite_from(page, layout)?), usize::MAX)?;
    let taken: Vec<_> = (layout.fields.iter())
        .filter_map(|(field, slot)| {
            let span = page.span(*field, slot).ok()??;
            Some(span.start..span.end.max(span.start + slot.width().unwrap_or(0)))
        })
        .collect();
    let is_free = |at: usize| page.get(at..at + 1) == b" " && !taken.iter().any(|span| span.contains(&at));
    let run_from = |start: usize| {
        let end = (start..line.end).find(|at| !is_free(*at));
        // A space stays between the height line and whatever follows it.
        start..end.map_or(line.end, |end| end.saturating_sub(1).max(start))
    };
    if layout.height.place().is_some() {
        return Some(run_from(line.start));
    }
    line.clone().filter(|at| is_free(*at)).map(|space| run_from(space + 1)).rev().max_by_key(|run| run.len())
}

/// The ending of the text's last whole line.
fn line_ending(text: &[u8]) -> &'static [u8] {
    match memchr::memrchr2(b'\r', b'\n', text).and_then(|at| text.get(..=at)) {
        Some([.., b'\r', b'\n']) => b"\r\n",
        Some([.., b'\n']) => b"\n",
        _ => b"\r",
    }
}
