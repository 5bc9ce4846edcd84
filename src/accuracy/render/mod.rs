//! A report for a terminal, a spreadsheet or a browser. Its JSON is the report itself.

mod csv;
mod grid;
mod html;
mod tables;
mod text;

pub use self::csv::{cell as csv_cell, write_calls, write_metrics};
pub use html::html;
pub use text::{shortfalls, text};
