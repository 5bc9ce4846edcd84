//! ALI screens: positional text in a layout that each centre chooses, bare or in a frame.

mod add;
mod layout;
mod page;
mod paint;

use std::ops::Range;

pub(super) use add::enrich;
pub use add::first_change;
pub use layout::Layout;

use super::field::Field;
use super::frame::{self, ETX, STX};
use super::record::Record;
use super::{AliOptions, height, unmarked};
use crate::formats::{DecodeError, Encoded};
use crate::location::{Answer, Fix, Warning};
use layout::Mode;
use page::Page;

const FORM_FEED: u8 = 0x0c;

/// The text of a new screen, for the call taker at `position`.
pub fn text(fix: &Fix, answer: &Answer, position: &str, options: &AliOptions) -> Encoded {
    let mut record = super::outgoing(fix, answer, options);
    record.set_text(Field::Position, position);
    let mut warnings = Vec::new();
    Encoded { bytes: paint::paint(record, answer, options, &mut warnings), warnings }
}

/// A new screen in a file of them.
pub(super) fn write_record(
    record: Record,
    answer: &Answer,
    options: &AliOptions,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    let mut bytes = paint::paint(record, answer, options, warnings);
    if options.layout.background.is_empty() {
        bytes.push(FORM_FEED);
    }
    bytes
}

pub(super) fn detect(head: &[u8], layout: &Layout) -> bool {
    let is_frame = head.iter().find(|byte| **byte == STX || **byte > b' ') == Some(&STX);
    let first = head.get(..length(head, layout).unwrap_or(head.len())).unwrap_or(head);
    let values = Page::new(first, layout)
        .values()
        .ok()
        .filter(|_| head.trim_ascii_start().first().is_some_and(|byte| !b"<{[".contains(byte)));
    let is_labelled = |field| layout.fields.get(&field).is_some_and(|slot| slot.label.is_some());
    is_frame
        || values.is_some_and(|values| {
            let is_there = |wanted| {
                values
                    .iter()
                    .any(|(field, value)| *field == wanted && (is_labelled(wanted) || value.contains(&b'.')))
            };
            is_there(Field::Latitude) && is_there(Field::Longitude)
        })
}

/// A frame ends by itself. Bare text ends at a form feed, or where the next screen starts.
pub(super) fn length(pending: &[u8], layout: &Layout) -> Option<usize> {
    if pending.first() == Some(&STX) {
        return frame::length(pending);
    }
    let marked = memchr::memchr3(STX, ETX, FORM_FEED, pending)
        .map(|at| at + usize::from(pending.get(at) != Some(&STX)));
    let text = pending.get(..marked.unwrap_or(pending.len()))?;
    next_screen(&Page::new(text, layout), layout).or(marked)
}

/// Where a second screen starts in bare text, judged by the latitude's label or by counting lines.
fn next_screen(page: &Page, layout: &Layout) -> Option<usize> {
    let latitude = layout.fields.get(&Field::Latitude)?;
    let is_blank = |index: &usize| page.lines.get(*index).is_some_and(Range::is_empty);
    let is_ours = |index: &usize| {
        page.lines
            .get(*index)
            .is_some_and(|line| page.get(line.clone()).starts_with(height::LABEL.as_bytes()))
    };
    let index = match &latitude.label {
        Some(label) => {
            let mut lines = page.find(label).map(|(line, _)| line);
            let first = lines.next()?;
            let lines_before = latitude.line().unwrap_or(first);
            let second = lines.find(|line| *line > first + lines_before)?;
            let start = second - lines_before;
            match latitude.line() {
                None => (first..second).rfind(is_blank).map_or(start, |gap| gap + 1),
                // A gap goes with the next screen, lest a height line seem to be the top of that one.
                Some(_) if layout.height.mode == Mode::Append => {
                    let end = (first + layout.background.len().saturating_sub(lines_before)).max(first + 1);
                    (end..start).rev().take_while(is_blank).last().unwrap_or(start)
                }
                Some(_) => start,
            }
        }
        None if layout.background.is_empty() => return None,
        None => {
            (layout.background.len()..page.lines.len().saturating_sub(1)).find(|index| !is_ours(index))?
        }
    };
    page.lines.get(index).map(|line| line.start)
}

pub(super) fn read(record: &[u8], options: &AliOptions) -> Result<Option<Record>, DecodeError> {
    let layout = &*options.layout;
    let text = record.get(text_range(record, layout)).unwrap_or_default();
    if record.first() == Some(&STX) {
        check_frame(record)?;
        // A heartbeat or an erase.
        if text.iter().all(u8::is_ascii_digit) {
            return Ok(None);
        }
    }
    let page = Page::new(text, layout).aligned();
    let values = page.values()?;
    let has_labels = layout.fields.iter().any(|(field, slot)| field.is_coordinate() && slot.label.is_some());
    if has_labels
        && !values.iter().any(|(field, _)| layout.fields.get(field).is_some_and(|slot| slot.label.is_some()))
    {
        return Err(DecodeError::no_location(
            "none of the layout's labels is on this screen; check that it is the right layout",
        ));
    }
    let mut read = Record::parse(values, &layout.numbers)?;
    // A tower's position must not pass for the caller's because its class is in other columns.
    let classes = &options.records.classes;
    let stated = classes.name(read.text(Field::Class).unwrap_or_default());
    let is_known = classes.names().any(|name| name.eq_ignore_ascii_case(stated));
    let named_in = |span: Range<usize>| classes.names().find(|name| page.has_word(name, &span));
    let columns = layout.fields.get(&Field::Class).and_then(|slot| page.span(Field::Class, slot).ok()?);
    if let Some(name) =
        columns.and_then(named_in).or_else(|| if is_known { None } else { named_in(0..text.len()) })
    {
        read.set_text(Field::Class, name);
    }
    Ok(Some(read))
}

fn check_frame(frame: &[u8]) -> Result<(), DecodeError> {
    let end = memchr::memchr(ETX, frame)
        .ok_or_else(|| DecodeError::malformed("this frame has no ETX, so it may be cut short"))?;
    match frame.split_at_checked(end + 1) {
        Some((framed, [check])) if *check != frame::check_byte(framed) => {
            Err(DecodeError::malformed("this frame's check byte is wrong, so its text may be garbled"))
        }
        _ => Ok(()),
    }
}

/// Where the text lies in a frame or a bare screen.
fn text_range(record: &[u8], layout: &Layout) -> Range<usize> {
    let body = unmarked(record);
    let range = match body.first() {
        Some(&STX) => frame::text_range(body, layout.position_digits),
        _ => 0..memchr::memchr2(ETX, FORM_FEED, body).unwrap_or(body.len()),
    };
    let mark = record.len() - body.len();
    range.start + mark..range.end + mark
}
