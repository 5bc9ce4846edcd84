//! Spreadsheets: xlsx, xls and ods.

use std::io::Cursor;
use std::ops::Range;

use calamine::{Data, Reader, Sheets, XlsxError};
use jiff::SignedDuration;

use super::{Header, MAX_COLUMNS, MAX_TITLE_ROWS, Row, TableError, archive, too_wide};
use crate::formats::DecodeError;
use crate::formats::stream::Stream;

/// A workbook is read whole, so it has a limit that delimited text does not need.
const MAX_WORKBOOK: usize = 100 << 20;
/// What it may unpack to: this many bytes, and this many more for each of its own.
const UNPACKED: [usize; 2] = [16 << 20, 50];

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The header and the rows below it, from the first sheet that has such a header.
pub fn open(
    mut stream: Stream,
    is_header: &impl Fn(&Header) -> bool,
) -> Result<Option<(Header, Rows)>, TableError> {
    let bytes = stream.peek(MAX_WORKBOOK + 1)?;
    if bytes.len() > MAX_WORKBOOK {
        return Err(
            DecodeError::too_large("the workbook is over the limit of 100 MiB; save it as CSV").into()
        );
    }
    let mut room = Room(UNPACKED[0] + UNPACKED[1] * bytes.len());
    if !archive::fits(bytes, room.0) {
        return Err(too_much().into());
    }
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        DecodeError::malformed(
            "this is a zip or Office file, but no workbook that can be read; unpack it, remove its password, \
             or save it again",
        )
    })?;
    for name in workbook.sheet_names() {
        let mut rows = Rows::read(&mut workbook, &name, &mut room)?;
        let header = rows.by_ref().take(MAX_TITLE_ROWS).map(|row| Header::new(row.cells())).find(is_header);
        if let Some(header) = header {
            rows.width = header.width();
            room.take(rows.lines().count().saturating_mul(rows.width))?;
            return Ok(Some((header, rows)));
        }
    }
    Ok(None)
}

/// The bytes that a workbook's cells may still take.
struct Room(usize);

impl Room {
    fn take(&mut self, bytes: usize) -> Result<(), DecodeError> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(too_much)?;
        Ok(())
    }
}

fn too_much() -> DecodeError {
    DecodeError::too_large(format!(
        "the workbook unpacks to over {} times its size; clear any stray cells far from the table, or save it as CSV",
        UNPACKED[1]
    ))
}

fn unreadable(error: impl std::fmt::Display) -> DecodeError {
    DecodeError::malformed(format!("the workbook cannot be read ({error}); save it again, or as CSV"))
}

/// One sheet's rows that are not empty. Only filled cells are kept, so a stray one costs no grid.
#[derive(Default)]
pub struct Rows {
    text: String,
    cells: Vec<Cell>,
    /// How many of the cells have been handed out.
    taken: usize,
    first_column: u32,
    /// What a shorter row is padded to.
    width: usize,
}

struct Cell {
    row: u32,
    column: u32,
    text: Range<usize>,
}

impl Rows {
    fn read(workbook: &mut Workbook, name: &str, room: &mut Room) -> Result<Self, DecodeError> {
        let mut rows = Self::default();
        if let Sheets::Xlsx(workbook) = workbook {
            let mut cells = match workbook.worksheet_cells_reader(name) {
                Err(XlsxError::NotAWorksheet(_)) => return Ok(rows),
                cells => cells.map_err(unreadable)?,
            };
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                rows.add(cell.get_position(), &cell.get_value().clone().into(), room)?;
            }
        } else {
            let range = workbook.worksheet_range(name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (down, across, value) in range.used_cells() {
                rows.add((top + down as u32, left + across as u32), value, room)?;
            }
        }
        rows.cells.sort_by_key(|cell| (cell.row, cell.column));
        rows.cells.dedup_by_key(|cell| (cell.row, cell.column));
        rows.first_column = rows.cells.iter().map(|cell| cell.column).min().unwrap_or(0);
        room.take(rows.lines().filter_map(<[Cell]>::last).map(|last| last.column as usize).sum())?;
        Ok(rows)
    }

    fn add(&mut self, (row, column): (u32, u32), value: &Data, room: &mut Room) -> Result<(), DecodeError> {
        let (text, start) = (as_text(value), self.text.len());
        room.take(text.len() + 1)?;
        if column as usize >= MAX_COLUMNS {
            return Err(too_wide());
        }
        if !text.trim().is_empty() {
            self.text += &text;
            self.cells.push(Cell { row, column, text: start..self.text.len() });
        }
        Ok(())
    }

    /// The cells of each row that is still to come.
    fn lines(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells[self.taken..].chunk_by(|one, next| one.row == next.row)
    }
}

impl Iterator for Rows {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        let cells = self.lines().next()?;
        let mut row = Row::with_capacity(u64::from(cells.first()?.row) + 1, 0);
        let pad = |row: &mut Row, width: usize| (row.width()..width).for_each(|_| row.push(""));
        for cell in cells {
            pad(&mut row, (cell.column - self.first_column) as usize);
            row.push(&self.text[cell.text.clone()]);
        }
        pad(&mut row, self.width);
        row.bytes = row.cells().collect::<Vec<_>>().join("\t").into();
        self.taken += cells.len();
        Some(row)
    }
}

/// A date has no zone in a spreadsheet, and gets none here.
fn as_text(value: &Data) -> String {
    match value {
        Data::DateTime(when) if when.is_datetime() => {
            let (year, month, day, hour, minute, second, milli) = when.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            // A time of day, or the length of a call, is a time on day 0.
            if when.as_f64() < 1.0 { time } else { format!("{year:04}-{month:02}-{day:02}T{time}") }
        }
        Data::DateTime(days) => (days.as_f64() * 86_400.0).to_string(),
        Data::DurationIso(text) => text.parse().map_or(text.clone(), |time: SignedDuration| {
            let (minute, second) = (time.as_mins() % 60, time.as_secs() % 60);
            format!("{:02}:{minute:02}:{second:02}.{:03}", time.as_hours(), time.subsec_millis())
        }),
        other => other.to_string(),
    }
}
