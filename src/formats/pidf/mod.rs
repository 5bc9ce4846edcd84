//! PIDF-LO, bare or inside a HELD response or a SIP message.
//!
//! Reading is liberal: elements are known by their local names, in any order. Writing is strict,
//! and never touches what arrived: see [`Slot`].

mod charset;
mod civic;
mod coordinates;
mod document;
mod header;
pub mod held;
mod markup;
mod mime;
mod policy;
mod presence;
mod shape;
mod slot;
#[cfg(test)]
mod tests;
mod write;
mod xml;

use bytes::Bytes;

pub use mime::{body, geolocation_uris};
pub use slot::Slot;
pub use write::Wanted;

use super::{DecodeError, Encoded, text};
use crate::location::{Answer, Fix, Format, Original};

/// The largest message that is read, in bytes.
pub const MAX_MESSAGE: usize = 1 << 20;

mod namespace {
    pub const PIDF: &str = "urn:ietf:params:xml:ns:pidf";
    pub const DATA_MODEL: &str = "urn:ietf:params:xml:ns:pidf:data-model";
    pub const GEOPRIV: &str = "urn:ietf:params:xml:ns:pidf:geopriv10";
    pub const POLICY: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy";
    pub const CIVIC: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr";
    pub const CIVIC_EXTENSIONS: &str = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext";
    pub const NENA_CIVIC: &str = "urn:nena:xml:ns:pidf:nenaCivicAddr";
    pub const CONFIDENCE: &str = "urn:ietf:params:xml:ns:geopriv:conf";
    pub const HELD: &str = "urn:ietf:params:xml:ns:geopriv:held";
    pub const GML: &str = "http://www.opengis.net/gml";
    pub const SHAPES: &str = "http://www.opengis.net/pidflo/1.0";
    pub const OURS: &str = "urn:zgate:vertical:1";
}

/// The `[pidf]` section.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PidfConfig {
    /// Puts what zgate derives ahead of the original, for equipment that reads only one location.
    pub derived_first: bool,
}

/// Whether an input that starts like this is XML, a SIP message or a MIME body.
pub fn detect(head: &[u8]) -> bool {
    let head = text::decode(head);
    head.trim_start().starts_with('<') || mime::detect(head.as_bytes())
}

pub fn decode(message: Bytes) -> Result<Fix, DecodeError> {
    read(message).map(|(fix, _)| fix)
}

/// Reads a message, and notes where an enrichment would go, so that it is parsed only once.
pub fn read(message: Bytes) -> Result<(Fix, Slot), DecodeError> {
    check_size(&message)?;
    let original = Original::new(Format::Pidf, message.clone());
    if charset::is_xml(&message) {
        return presence::read(&mime::Part::whole(&message), &original);
    }
    let mut first_error = None;
    for part in mime::location_parts(&message)? {
        match presence::read(&part, &original) {
            Ok(found) => return Ok(found),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or_else(|| DecodeError::no_location("the message has no PIDF-LO in its body")))
}

/// The input with one insertion if it was a PIDF-LO, and otherwise a new document.
pub fn encode(fix: &Fix, answer: &Answer, config: &PidfConfig) -> Encoded {
    let original = &fix.original.bytes;
    let bytes = if fix.original.format == Format::Pidf {
        let slot = read(original.clone()).ok().map(|(_, slot)| slot);
        let enriched = slot.and_then(|slot| slot.enrich(fix, answer, config, Wanted::ALL));
        enriched.unwrap_or_else(|| original.to_vec())
    } else {
        document::bare(fix, answer)
    };
    Encoded { bytes, warnings: Vec::new() }
}

fn check_size(message: &[u8]) -> Result<(), DecodeError> {
    if message.len() > MAX_MESSAGE {
        return Err(DecodeError::too_large("a PIDF-LO, HELD or SIP message may be at most 1 MiB"));
    }
    Ok(())
}
