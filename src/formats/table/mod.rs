//! Tables as people save them: delimited text in any common encoding, or a spreadsheet.

mod archive;
mod delimited;
mod header;
mod row;
mod sheet;

use std::io::{self, Read};

pub use header::{Column, Header};
pub use row::Row;

use super::number::DecimalMark;
use super::stream::Stream;
use super::{DecodeError, text};

/// Title rows above the header, at most.
const MAX_TITLE_ROWS: usize = 50;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;

/// A row that cannot be split into cells. The rows after it are unharmed.
#[derive(Debug, Clone)]
pub struct BadRow {
    pub line: u64,
    pub error: DecodeError,
    pub bytes: bytes::Bytes,
}

#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Decode(#[from] DecodeError),
}

/// Iterates over the rows below the header, leaving out empty ones.
pub struct Table<'a> {
    header: Header,
    source: Source<'a>,
    /// A row read while looking for a row of units.
    first: Option<Result<Row, BadRow>>,
    mark: DecimalMark,
    /// The columns that may show the mark.
    numbers: Vec<usize>,
}

enum Source<'a> {
    Delimited(delimited::Rows<'a>),
    Sheet(sheet::Rows),
}

impl<'a> Table<'a> {
    /// The header is the first row that `is_header` accepts, under any separator and on any sheet.
    /// `wanted` describes it for the error, as in "latitude and longitude columns".
    pub fn open(
        input: impl Read + Send + 'a,
        wanted: &str,
        is_header: impl Fn(&Header) -> bool,
    ) -> Result<Self, TableError> {
        Self::from_stream(Stream::new(input), wanted, is_header)
    }

    pub(super) fn from_stream(
        mut stream: Stream<'a>,
        wanted: &str,
        is_header: impl Fn(&Header) -> bool,
    ) -> Result<Self, TableError> {
        text::check_form(stream.peek(4)?)?;
        let found = if is_workbook(stream.peek(4)?) {
            sheet::open(stream, &is_header)?.map(|(header, rows)| (header, Source::Sheet(rows)))
        } else {
            delimited::open(stream.into_text()?, &is_header)?
                .map(|(header, rows)| (header, Source::Delimited(rows)))
        };
        let (header, source) = found.ok_or_else(|| {
            DecodeError::malformed(format!(
                "none of the first {MAX_TITLE_ROWS} rows is a header with {wanted}; add one"
            ))
        })?;
        let numbers = (0..header.width()).collect();
        let mut table = Self { header, source, first: None, mark: DecimalMark::Unknown, numbers };
        table.first = table.next_row()?;
        if let Some(Ok(row)) = &table.first
            && table.header.take_units(row)
        {
            table.first = None;
        }
        Ok(table)
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Lets only these columns show the decimal mark, so that a name such as `1.2` cannot.
    pub fn numbers_in<'c>(&mut self, columns: impl IntoIterator<Item = &'c Column>) {
        self.numbers = columns.into_iter().map(|column| column.index).collect();
    }

    /// Whether the next row may have to wait for the sender.
    pub fn is_drained(&self) -> bool {
        matches!(&self.source, Source::Delimited(rows) if rows.stream.is_drained())
    }

    fn next_row(&mut self) -> io::Result<Option<Result<Row, BadRow>>> {
        loop {
            let row = match &mut self.source {
                Source::Delimited(rows) => rows.next_row()?,
                Source::Sheet(rows) => rows.next().map(Ok),
            };
            if !matches!(&row, Some(Ok(row)) if self.header.is_repeated_by(row)) {
                return Ok(row);
            }
        }
    }

    fn settle(&mut self, mut row: Row) -> Result<Row, BadRow> {
        // A workbook's cells cannot shift, and its numbers have no mark of their own.
        if matches!(self.source, Source::Sheet(_)) {
            return Ok(row);
        }
        if row.cells().skip(self.header.width()).any(|cell| !cell.is_empty()) {
            let message = "the row has more cells than the header; put quotes around any value that holds the separator";
            return Err(BadRow { line: row.line, error: DecodeError::malformed(message), bytes: row.bytes });
        }
        if self.mark == DecimalMark::Unknown {
            let present = self.numbers.iter().filter(|index| **index < row.width());
            let mut marks = present.map(|index| DecimalMark::shown_by(row.cell(*index)));
            self.mark = marks.find(|mark| *mark != DecimalMark::Unknown).unwrap_or_default();
        }
        row.mark = self.mark;
        Ok(row)
    }
}

impl Iterator for Table<'_> {
    type Item = io::Result<Result<Row, BadRow>>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.first.take().map(Ok).or_else(|| self.next_row().transpose())?;
        Some(row.map(|row| row.and_then(|row| self.settle(row))))
    }
}

fn too_wide() -> DecodeError {
    DecodeError::too_large(format!("a table may have at most {MAX_COLUMNS} columns; check its line ends"))
}

/// Whether the bytes start an xlsx, ods or xls file.
pub fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xd0\xcf\x11\xe0")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row's line with its name and height, or with its error's code.
    fn read(bytes: &[u8]) -> Vec<(u64, String)> {
        let table = Table::open(bytes, "a name", |header| header.has(&["name"])).unwrap();
        let column = |name| table.header().column(&[name]).unwrap().unwrap();
        let (name, height) = (column("name"), column("height"));
        let describe = |row: Result<Row, BadRow>| match row {
            Ok(row) => {
                (row.line, format!("{} {}", row.text(&name).unwrap(), row.length(&height).unwrap().unwrap()))
            }
            Err(bad) => (bad.line, bad.error.code.to_owned()),
        };
        table.map(|row| describe(row.unwrap())).collect()
    }

    #[test]
    fn saved_forms_give_the_clean_result() {
        let utf16: Vec<u8> =
            "\u{feff}name\theight\r\né\t3.048\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let forms: [&[u8]; 6] = [
            "name,height\né,3.048".as_bytes(),
            b"sep=;\rTitle\r;;\r NAME ; Height \r\r\xe9;3,0480\r",
            "\"name\", \"Height (ft)\"\n\"é\", \"10\"\n".as_bytes(),
            "name|height\n|ft\né|10\n".as_bytes(),
            "name,height_ft,\né,10,\n".as_bytes(),
            &utf16,
        ];
        for form in forms {
            assert_eq!(read(form).into_iter().map(|(_, row)| row).collect::<Vec<_>>(), ["é 3.048"]);
        }
    }

    #[test]
    fn a_broken_row_costs_only_itself() {
        let rows = read(b"name,height\r\n\"a,1\r\nb,2\r\n\"c\r\n\"\"d\",3\r\ne,4,5\r\nf,6");
        let expected = [(2, "malformed"), (3, "b 2"), (4, "c\r\n\"d 3"), (6, "malformed"), (7, "f 6")];
        assert_eq!(rows, expected.map(|(line, row)| (line, row.to_owned())));
    }

    #[test]
    fn a_chain_of_stray_quotes_is_given_up_early() {
        let rows = read(format!("name,height\n{}b,2\n", "a\",\"\n".repeat(50)).as_bytes());
        assert_eq!((rows.len(), &rows[50]), (51, &(52, "b 2".to_owned())));
    }

    #[test]
    fn a_workbook_is_searched_for_its_table() {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.add_worksheet().write(0, 0, "Notes").unwrap();
        let sheet = workbook.add_worksheet();
        sheet
            .write_row(2, 1, ["Name", "Height"])
            .unwrap()
            .write(3, 1, "a")
            .unwrap()
            .write(3, 2, 1.234)
            .unwrap();
        assert_eq!(read(&workbook.save_to_buffer().unwrap()), [(4, "a 1.234".to_owned())]);
    }
}
