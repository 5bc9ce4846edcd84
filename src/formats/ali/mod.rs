//! ALI records and screens. Each form is read into, and written from, one [`record::Record`].

mod class;
mod config;
mod description;
mod field;
pub mod frame;
mod height;
pub mod link;
mod number;
mod record;
pub mod screen;
pub(super) mod tagged;
mod v21;
mod v31;

use std::sync::Arc;

use bytes::Bytes;

pub use config::RecordsConfig;
pub use screen::Layout;

use super::{DecodeError, Encoded, text};
use crate::location::{Answer, DisplayUnit, Fix, Format, Original, Warning, WarningCode};
use record::Record;

/// No record or screen comes near this many bytes.
const LONGEST_RECORD: usize = 8192;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Debug, Clone)]
pub struct AliOptions {
    pub layout: Arc<Layout>,
    pub records: RecordsConfig,
    /// Overrides the layout's own.
    pub units: Option<DisplayUnit>,
}

/// `Ali31`, `Ali21` or `Screen`, judged by the first few kilobytes.
pub fn detect(head: &[u8], options: &AliOptions) -> Option<Format> {
    let decoded = text::marked_encoding(head).map(|_| text::decode(head));
    let head = decoded.as_ref().map_or(head, |text| text.as_bytes());
    if v31::detect(head, &options.records) {
        Some(Format::Ali31)
    } else if v21::detect(head) {
        Some(Format::Ali21)
    } else {
        screen::detect(head, &options.layout).then_some(Format::Screen)
    }
}

/// The length of the first record in `pending`, with its terminator; `None` if it needs more bytes.
/// At the end of the input, whatever is left is the last record.
pub fn record_length(format: Format, pending: &[u8], options: &AliOptions) -> Option<usize> {
    let body = unmarked(pending);
    let window = body.get(..LONGEST_RECORD).unwrap_or(body);
    let length = match format {
        Format::Ali21 => v21::length(window),
        Format::Screen => screen::length(window, &options.layout),
        _ => line_length(window),
    };
    length.map(|length| length + pending.len() - body.len()).or_else(|| {
        // What has no end in sight is refused a piece at a time, up to the next line if that is near.
        // The cut must not depend on how much has come so far.
        let rest = body.get(LONGEST_RECORD..)?;
        let near = rest.get(..LONGEST_RECORD);
        let beyond = line_length(near.unwrap_or(rest)).or(near.map(<[u8]>::len))?;
        Some(pending.len() - rest.len() + beyond)
    })
}

/// `None` for a header, trailer, heartbeat or blank: it is copied to the same format, else dropped.
pub fn decode(format: Format, record: Bytes, options: &AliOptions) -> Result<Option<Fix>, DecodeError> {
    let Some(read) = read(format, &record, options)? else { return Ok(None) };
    read.into_fix(Original::new(format, record), &options.records).map(Some)
}

/// One record, with its terminator. One that came in this format keeps all its bytes.
pub fn encode(format: Format, fix: &Fix, answer: &Answer, options: &AliOptions) -> Encoded {
    let mut warnings = Vec::new();
    let (original, records) = (&fix.original, &options.records);
    let bytes = match format {
        Format::Ali21 if original.format == format => {
            v21::enrich(&original.bytes, answer, options, &mut warnings)
        }
        Format::Ali31 if original.format == format => {
            v31::enrich(&original.bytes, answer, records, &mut warnings)
        }
        Format::Screen if original.format == format => {
            screen::enrich(&original.bytes, answer, options, &mut warnings)
        }
        Format::Ali21 => v21::write(outgoing(fix, answer, options), answer, options, &mut warnings),
        Format::Screen => {
            screen::write_record(outgoing(fix, answer, options), answer, options, &mut warnings)
        }
        _ => v31::write(outgoing(fix, answer, options), answer, records, &mut warnings),
    };
    Encoded { bytes, warnings }
}

fn read(format: Format, bytes: &[u8], options: &AliOptions) -> Result<Option<Record>, DecodeError> {
    let bytes = unmarked(bytes);
    if bytes.len() > LONGEST_RECORD {
        return Err(DecodeError::too_large(format!(
            "this record is over {LONGEST_RECORD} bytes long; check that it is {}",
            format.name()
        )));
    }
    // Padding, a link's ACK and NAK, and the end-of-file mark of DOS.
    if bytes.iter().all(|byte| *byte <= b' ') {
        return Ok(None);
    }
    match format {
        Format::Ali21 => v21::read(bytes, &options.records),
        Format::Screen => screen::read(bytes, options),
        _ => v31::read(bytes, &options.records),
    }
}

/// The values to write: an ALI record's own, unaltered, or else the answer's.
fn outgoing(fix: &Fix, answer: &Answer, options: &AliOptions) -> Record {
    let Original { format, bytes } = &fix.original;
    let incoming = match format {
        Format::Ali21 | Format::Ali31 | Format::Screen => read(*format, bytes, options).ok().flatten(),
        _ => None,
    };
    let mut record = incoming.unwrap_or_else(|| Record::from_answer(fix, answer));
    record.add_dispatchable(answer);
    record
}

fn unmarked(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)
}

/// The length of the first line with its ending. A CR at the very end may yet become CR LF.
fn line_length(bytes: &[u8]) -> Option<usize> {
    let end = memchr::memchr2(b'\r', b'\n', bytes)?;
    match bytes.get(end..)? {
        [b'\r'] => None,
        [b'\r', b'\n', ..] => Some(end + 2),
        _ => Some(end + 1),
    }
}

fn does_not_fit(message: impl Into<std::borrow::Cow<'static, str>>) -> Warning {
    Warning::new(WarningCode::DOES_NOT_FIT, message)
}
