//! Finding a layout's fields in a screen's text.

use std::ops::Range;

use super::layout::{Layout, Place, Slot};
use crate::formats::DecodeError;
use crate::formats::ali::field::Field;
use crate::formats::ali::{height, line_length};

/// A screen's text, cut into lines. All ranges are of bytes in the text.
pub struct Page<'a> {
    text: &'a [u8],
    /// Without their endings.
    pub lines: Vec<Range<usize>>,
    layout: &'a Layout,
}

impl<'a> Page<'a> {
    pub fn new(text: &'a [u8], layout: &'a Layout) -> Self {
        let mut lines = Vec::new();
        let mut start = 0;
        while let Some(rest) = text.get(start..).filter(|rest| !rest.is_empty()) {
            lines.push(start..start + memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len()));
            start += line_length(rest).unwrap_or(rest.len());
        }
        Self { text, lines, layout }
    }

    /// Without the lines before the screen's first, where every label agrees that there are some.
    /// They may hold only blanks and what is left of a frame's position.
    pub fn aligned(mut self) -> Self {
        let is_filler = |line: &&Range<usize>| {
            self.get((*line).clone()).iter().all(|byte| *byte <= b' ' || byte.is_ascii_digit())
        };
        let fillers = self.lines.iter().take_while(is_filler).count();
        if fillers == 0 {
            return self;
        }
        let shifts: Vec<_> = (self.layout.fields.values())
            .filter_map(|slot| Some(self.find(slot.label.as_deref()?).next()?.0.checked_sub(slot.line()?)))
            .collect();
        if let [Some(shift), others @ ..] = shifts.as_slice()
            && *shift <= fillers
            && others.iter().all(|other| *other == Some(*shift))
        {
            self.lines.drain(..*shift);
        }
        self
    }

    /// Whether a word stands by itself, at least partly within `span`.
    pub fn has_word(&self, word: &str, span: &Range<usize>) -> bool {
        let is_letter = |at: usize| self.text.get(at).is_some_and(u8::is_ascii_alphabetic);
        ((span.start + 1).saturating_sub(word.len())..span.end).any(|start| {
            self.get(start..start + word.len()).eq_ignore_ascii_case(word.as_bytes())
                && !start.checked_sub(1).is_some_and(is_letter)
                && !is_letter(start + word.len())
        })
    }

    pub fn get(&self, range: Range<usize>) -> &'a [u8] {
        self.text.get(range).unwrap_or_default()
    }

    /// The text of each field that is there.
    pub fn values(&self) -> Result<Vec<(Field, Vec<u8>)>, DecodeError> {
        let mut spans = Vec::new();
        for (field, slot) in &self.layout.fields {
            spans.extend(self.span(*field, slot)?.map(|span| (*field, slot, span)));
        }
        let is_claimed = |at: usize| spans.iter().any(|(.., span)| span.contains(&at));
        // Half a character would have the whole field read in another encoding.
        let utf8 = str::from_utf8(self.text).ok();
        let whole = |span: Range<usize>| {
            self.get(utf8.map_or(span.clone(), |text| {
                text.ceil_char_boundary(span.start)..text.ceil_char_boundary(span.end)
            }))
        };
        let value = |(field, slot, span): &(Field, &Slot, Range<usize>)| {
            if field.is_measure() && slot.label.is_none() && self.cuts_a_number(span, is_claimed) {
                return Err(DecodeError::invalid_value(format!(
                    "the layout's columns for the {} cut a number in two; check its column and width",
                    field.name()
                )));
            }
            let next_line = slot.line().map(|line| Place::Cell { line: line + 1, column: 0 });
            let wrapped = next_line.and_then(|place| self.at(place, slot.wrap.into()));
            Ok((*field, [whole(span.clone()), whole(wrapped.unwrap_or_default())].concat()))
        };
        spans.iter().map(value).collect()
    }

    /// Where a field's value is. A label outranks a column, since it survives a shifted line.
    pub fn span(&self, field: Field, slot: &Slot) -> Result<Option<Range<usize>>, DecodeError> {
        let Some(label) = &slot.label else {
            return Ok(slot.place().zip(slot.width()).and_then(|(place, width)| self.at(place, width)));
        };
        let mut found: Vec<_> = self.find(label).collect();
        if found.iter().any(|(line, _)| Some(*line) == slot.line()) {
            found.retain(|(line, _)| Some(*line) == slot.line());
        }
        if found.len() > 1 && field.is_measure() {
            return Err(DecodeError::invalid_value(format!(
                "the label {label:?} is on this screen more than once; give the {} a line in the layout",
                field.name()
            )));
        }
        Ok(found.first().map(|(_, start)| self.after_label(start + label.len(), field, slot)))
    }

    /// Up to `width` characters of one line.
    pub fn at(&self, place: Place, width: usize) -> Option<Range<usize>> {
        let start = match place {
            Place::Offset(offset) => offset,
            Place::Cell { line, column } => self.lines.get(line)?.clone().nth(column)?,
        };
        let line = self.lines.iter().find(|line| line.contains(&start))?;
        Some(start..line.end.min(start.saturating_add(width)))
    }

    /// The line and the offset of each place where a label stands by itself. An estimate's does not count.
    pub fn find(&self, label: &str) -> impl Iterator<Item = (usize, usize)> {
        // A screen that trickles in is searched after every read, so only likely starts are compared.
        let first = label.bytes().next().unwrap_or_default();
        let (lower, upper) = (first.to_ascii_lowercase(), first.to_ascii_uppercase());
        self.lines.iter().enumerate().flat_map(move |(index, line)| {
            memchr::memchr2_iter(lower, upper, self.get(line.clone()))
                .map(|column| line.start + column)
                .filter(move |start| self.has_label(*start, label))
                .filter(|start| !self.get(line.start..*start).ends_with(b" EST "))
                .map(move |start| (index, start))
        })
    }

    fn has_label(&self, start: usize, label: &str) -> bool {
        let before = start.checked_sub(1).and_then(|before| self.text.get(before));
        let joins = |inner: Option<u8>, outer: Option<&u8>| {
            inner.is_some_and(|inner| inner.is_ascii_alphanumeric())
                && outer.is_some_and(|outer| outer.is_ascii_alphabetic())
        };
        self.get(start..start + label.len()).eq_ignore_ascii_case(label.as_bytes())
            // "UNC=" is not the end of "Z-UNC=", nor "Z" the start of "ZUNC".
            && !matches!(before, Some(b'-' | b'_'))
            && !joins(label.bytes().next(), before)
            && !joins(label.bytes().last(), self.text.get(start + label.len()))
    }

    /// From the end of a label to the end of its value.
    fn after_label(&self, start: usize, field: Field, slot: &Slot) -> Range<usize> {
        let line = self.at(Place::Offset(start), usize::MAX).unwrap_or(start..start);
        let labels =
            || self.layout.fields.values().filter_map(|slot| slot.label.as_deref()).chain([height::LABEL]);
        let end =
            line.clone().find(|at| labels().any(|label| self.has_label(*at, label))).unwrap_or(line.end);
        let limit = slot.width().map_or(end, |width| end.min(start + width));
        if !field.is_measure() && field != Field::Floor {
            return start..limit;
        }
        let word = |from: usize| {
            let first = (from..end).find(|at| self.text.get(*at) != Some(&b' ')).unwrap_or(end);
            first..(first..end).find(|at| self.text.get(*at) == Some(&b' ')).unwrap_or(end)
        };
        // A number is read to its end even past its width, lest 1500 be read as 150.
        let mut value = word(start);
        if value.start >= limit || self.get(value.clone()).iter().any(|byte| b"=:".contains(byte)) {
            return start..start;
        }
        if matches!(self.get(value.clone()), b"+" | b"-" | b"N" | b"S" | b"E" | b"W") {
            value.end = word(value.end).end;
        }
        let next = word(value.end);
        let units: &[&str] = if field.is_coordinate() { &["N", "S", "E", "W"] } else { &["M", "FT", "FEET"] };
        let has_unit = units.iter().any(|unit| self.get(next.clone()).eq_ignore_ascii_case(unit.as_bytes()));
        start..if has_unit && field.is_measure() { next.end } else { value.end }
    }

    /// Whether a number runs over the edge of a span into characters that are no other field's.
    fn cuts_a_number(&self, span: &Range<usize>, is_claimed: impl Fn(usize) -> bool) -> bool {
        let is_numeric =
            |at: usize| self.text.get(at).is_some_and(|byte| byte.is_ascii_digit() || b"+-.".contains(byte));
        let runs_over =
            |inside: usize, outside: usize| is_numeric(inside) && is_numeric(outside) && !is_claimed(outside);
        span.start.checked_sub(1).is_some_and(|before| runs_over(span.start, before))
            || span.end.checked_sub(1).is_some_and(|last| runs_over(last, span.end))
    }
}
