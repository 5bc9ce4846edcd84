//! Spreadsheets: xlsx, xls and ods.

use std::io::Cursor;

use calamine::{Data, Reader};

use super::{Header, MAX_TITLE_ROWS, Row, TableError};
use crate::formats::DecodeError;
use crate::formats::stream::Stream;

/// A workbook is read whole, so it has a limit that delimited text does not need.
const MAX_WORKBOOK: usize = 100 << 20;

/// The header and the rows below it, from the first sheet that has such a header.
pub fn open(
    mut stream: Stream,
    is_header: &impl Fn(&Header) -> bool,
) -> Result<Option<(Header, Vec<Row>)>, TableError> {
    if stream.peek(MAX_WORKBOOK + 1)?.len() > MAX_WORKBOOK {
        return Err(
            DecodeError::too_large("the workbook is over the limit of 100 MiB; save it as CSV").into()
        );
    }
    let unreadable = |error| {
        DecodeError::malformed(format!("the workbook cannot be read ({error}); save it again, or as CSV"))
    };
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(stream.pending())).map_err(unreadable)?;
    for name in workbook.sheet_names() {
        let range = workbook.worksheet_range(&name).map_err(unreadable)?;
        let first_line = u64::from(range.start().unwrap_or_default().0) + 1;
        let mut rows = range
            .rows()
            .zip(first_line..)
            .map(|(cells, line)| row(cells, line))
            .filter(|row| !row.is_empty());
        let header = rows.by_ref().take(MAX_TITLE_ROWS).map(|row| Header::new(row.cells())).find(is_header);
        if let Some(header) = header {
            return Ok(Some((header, rows.collect())));
        }
    }
    Ok(None)
}

fn row(cells: &[Data], line: u64) -> Row {
    let mut row = Row::with_capacity(line, 0);
    for cell in cells {
        match cell {
            // A date has no zone in a spreadsheet, and gets none here.
            Data::DateTime(when) if when.is_datetime() => {
                let (year, month, day, hour, minute, second, milli) = when.to_ymd_hms_milli();
                row.push(&format!(
                    "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}"
                ));
            }
            Data::DateTime(days) => row.push(&(days.as_f64() * 86_400.0).to_string()),
            other => row.push(&other.to_string()),
        }
    }
    row.bytes = row.cells().collect::<Vec<_>>().join("\t").into();
    row
}
