//! Bytes to a [`Fix`], and an [`Answer`] to bytes. No sockets, files or clock.

pub mod ali;
mod csv;
mod detect;
pub mod e2;
mod error;
pub mod fields;
pub mod gad;
mod geojson;
mod hex;
pub mod json;
pub mod number;
pub mod pidf;
pub mod plain;
mod reader;
pub mod stream;
pub mod table;
pub mod text;
mod writer;

use bytes::Bytes;
pub use error::DecodeError;
pub use reader::{Reader, Record};
pub use writer::{Target, Writer};

use crate::location::{Answer, Fix, Format, Original, Warning};

/// The settings of the formats that have any.
#[derive(Debug, Clone)]
pub struct Options {
    pub pidf: pidf::PidfConfig,
    pub ali: ali::AliOptions,
}

/// An encoder's output, and what it had to leave out.
#[derive(Debug, Default)]
pub struct Encoded {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Warning>,
}

/// Decodes one record. `None` for one that is no location by design, such as a file's header.
pub fn decode(format: Format, record: Bytes, options: &Options) -> Result<Option<Fix>, DecodeError> {
    let shapes = &options.ali.records.shapes;
    let from_hex = |fix: Fix| Fix { original: Original::new(format, record.clone()), ..fix };
    Ok(Some(match format {
        Format::Json => json::decode(record, options)?,
        Format::Query => json::decode_query(&text::decode(&record))?,
        Format::Pidf => pidf::decode(record)?,
        Format::E2 => from_hex(e2::decode_position(&hex::octets(&record)?, shapes)?),
        Format::Gad => from_hex(gad::decode(&hex::octets(&record)?, shapes)?),
        Format::Ali31 | Format::Ali21 | Format::Screen => return ali::decode(format, record, &options.ali),
        Format::Csv => {
            return Err(DecodeError::unsupported(
                "a table's row cannot be read without its header; convert the table",
            ));
        }
        Format::Geojson => return Err(output_only()),
    }))
}

/// Encodes one answer, without what a [`Writer`] puts around and between answers.
pub fn encode(format: Format, fix: &Fix, answer: &Answer, options: &Options) -> Encoded {
    let mut bytes = Vec::with_capacity(1024);
    match format {
        Format::Json | Format::Query => json::write(answer, &mut bytes),
        Format::Csv => csv::write_answer(answer, &mut bytes),
        Format::Geojson => geojson::write_answer(answer, &mut bytes),
        Format::Pidf => return pidf::encode(fix, answer, &options.pidf),
        Format::Ali31 | Format::Ali21 | Format::Screen => {
            return ali::encode(format, fix, answer, &options.ali);
        }
        Format::E2 | Format::Gad if fix.original.format == format => bytes.extend(&fix.original.bytes),
        Format::E2 => return as_hex(e2::encode_position(fix, answer, &options.ali.records.shapes)),
        Format::Gad => return as_hex(gad::encode(fix, answer, &options.ali.records.shapes)),
    }
    Encoded { bytes, warnings: Vec::new() }
}

/// What takes an unreadable input's place. A format with no room for an error passes its own
/// kind on as it came, and leaves any other out.
pub fn encode_unreadable(format: Format, unreadable: &json::Unreadable) -> Vec<u8> {
    let mut bytes = Vec::new();
    match format {
        Format::Json | Format::Query => json::write(unreadable, &mut bytes),
        Format::Csv => csv::write_unreadable(unreadable, &mut bytes),
        Format::Geojson => geojson::write_unreadable(unreadable, &mut bytes),
        _ => bytes.extend(
            unreadable.original.iter().filter(|kept| kept.format == format).flat_map(|kept| &kept.bytes),
        ),
    }
    bytes
}

fn as_hex(octets: Encoded) -> Encoded {
    Encoded { bytes: ::hex::encode(&octets.bytes).into(), ..octets }
}

pub fn output_only() -> DecodeError {
    DecodeError::unsupported("geojson is for output only; give fixes as json or csv")
}
