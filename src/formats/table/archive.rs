//! What a zipped workbook would unpack to, found in flat memory before it is opened.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

/// What `calamine` takes for each cell of an ods sheet's grid, filled or not.
const GRID_CELL: f64 = 64.0;

/// Whether it stays within `room` bytes. What is damaged passes, for the workbook's reader to name.
pub fn fits(workbook: &[u8], room: usize) -> bool {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(workbook)) else { return true };
    // The sizes that an archive states need not be true.
    let mut left = room as u64;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else { continue };
        let mut part = part.take(left);
        let _ = io::copy(&mut part, &mut io::sink());
        left = part.limit();
    }
    left > 0 && archive.by_name("content.xml").map_or(true, |ods| grids(BufReader::new(ods)) <= room as f64)
}

/// The bytes of an ods file's sheets once their repeated rows and cells are written out.
fn grids(content: impl BufRead) -> f64 {
    let (mut reader, mut buffer) = (Reader::from_reader(content), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut total, mut grid, mut width) = (0.0, 0.0, 0.0f64);
    let (mut row, mut rows, mut column, mut copies, mut cell_start) = (0.0, 1.0, 0.0, 0.0, 0);
    loop {
        buffer.clear();
        let position = reader.buffer_position();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => match tag.name().0 {
                "table:table" => (total, grid, width, row) = (total + grid, 0.0, 0.0, 0.0),
                "table:table-row" => {
                    rows = repeats(&tag, "table:number-rows-repeated");
                    (row, column) = (row + rows, 0.0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let columns = repeats(&tag, "table:number-columns-repeated");
                    column += columns;
                    if is_filled(&tag) {
                        width = width.max(column);
                        (grid, copies, cell_start) =
                            (GRID_CELL * row * width, rows * columns - 1.0, position);
                    }
                }
                _ => {}
            },
            Ok(Event::End(tag)) if tag.name().0.ends_with("table-cell") => {
                total += std::mem::take(&mut copies) * (position - cell_start) as f64;
            }
            Ok(Event::Eof) | Err(_) => return total + grid,
            Ok(_) => {}
        }
    }
}

fn repeats(tag: &BytesStart, name: &str) -> f64 {
    let found = tag.attributes().with_checks(false).flatten().find(|attribute| attribute.key.0 == name);
    found.and_then(|attribute| attribute.value.parse::<u64>().ok()).map_or(1.0, |count| count.max(1) as f64)
}

fn is_filled(cell: &BytesStart) -> bool {
    let holds_value = |key: &str| key.starts_with("office:") || key == "table:formula";
    cell.attributes().with_checks(false).flatten().any(|attribute| holds_value(attribute.key.0))
}
