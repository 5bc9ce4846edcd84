//! Enriching a message by one insertion.

use std::borrow::Cow;

use encoding_rs::Encoding;
use sha2::{Digest, Sha256};

use super::PidfConfig;
use super::charset::{self, Decoded};
use super::markup::Markup;
use super::mime::{Length, Part};
use super::policy::Policy;
use super::presence::Location;
use super::write::{self, Holder, Kind, Wanted};
use crate::location::{Answer, Civic, Fix};

/// Where a message has room for derived locations. Nothing else in it changes, but for the digits
/// of each `Content-Length` around the document.
#[derive(Debug)]
pub struct Slot {
    /// None in a document that is signed or already enriched.
    places: Option<Places>,
    document_start: usize,
    encoding: &'static Encoding,
    lengths: Vec<Length>,
    policy: Policy,
    id: Cow<'static, str>,
}

#[derive(Debug)]
struct Places {
    first: Place,
    last: Place,
    /// Some address in the document is not the fix's own.
    other_address: bool,
}

/// Beside a tuple, device or person. Ours is of a kind that ranks as its place suggests, so that
/// readers who go by rank and readers who go by order agree.
#[derive(Debug)]
struct Place {
    offset: usize,
    kind: Kind,
    /// The neighbour's, where that is not the standard one: the schema then allows no other here.
    namespace: Option<String>,
    margin: String,
}

impl Slot {
    pub(super) fn new(part: &Part, decoded: &Decoded, policy: Policy) -> Self {
        let id = match memchr::memmem::find(decoded.text.as_bytes(), b"zgate-") {
            None => "zgate".into(),
            Some(_) => format!("zgate-{}", hex::encode(&Sha256::digest(decoded.text.as_bytes())[..8])).into(),
        };
        let (document_start, lengths) = (part.body.start, part.lengths.clone());
        Self { places: None, document_start, encoding: decoded.encoding, lengths, policy, id }
    }

    pub(super) fn place(
        &mut self,
        decoded: &Decoded,
        all: &[Location],
        best: &Location,
        own: Option<&Civic>,
    ) {
        // The schema wants tuples ahead of everything else, so nothing else can go before one.
        let first =
            all.iter().find(|other| best.kind == Kind::Tuple || other.kind != Kind::Tuple).unwrap_or(best);
        let last = all.last().unwrap_or(best);
        self.places = Some(Places {
            first: Place::new(decoded, first, best, first.holder.span().start),
            last: Place::new(decoded, last, last, last.holder.span().end),
            other_address: all.iter().any(|other| other.civic.is_some() && other.civic.as_ref() != own),
        });
    }

    /// Whether anything may be added: not to a document that is signed or already enriched.
    pub fn is_open(&self) -> bool {
        self.places.is_some()
    }

    /// The whole message with the answer in it, or `None` if there is nothing to add.
    pub fn enrich(&self, fix: &Fix, answer: &Answer, config: &PidfConfig, wanted: Wanted) -> Option<Vec<u8>> {
        let places = self.places.as_ref().filter(|_| answer.height.is_some())?;
        let ahead = config.derived_first;
        let place = if ahead { &places.first } else { &places.last };
        let holder = Holder {
            kind: place.kind,
            namespace: place.namespace.as_deref(),
            id: &self.id,
            policy: &self.policy,
        };
        let mut out = Markup::new("", &place.margin);
        if wanted.geodetic {
            // A reader who stops at ours must still get the address that came with the call.
            write::derived_shape(
                &mut out,
                &holder,
                fix,
                answer,
                fix.civic.as_ref().filter(|_| ahead && wanted.civic),
            );
        }
        let would_hide_an_address =
            ahead && (places.other_address || (fix.civic.is_some() && !wanted.geodetic));
        if wanted.civic && !would_hide_an_address {
            write::derived_address(&mut out, &holder, answer);
        }
        let mut insertion = Some(out.finish()).filter(|text| !text.is_empty())?;
        if ahead {
            insertion.drain(..place.margin.len());
            insertion.push_str(&place.margin);
        }
        let insertion = charset::encode_ascii(insertion, self.encoding);
        self.splice(&fix.original.bytes, self.document_start + place.offset, &insertion)
    }

    fn splice(&self, message: &[u8], at: usize, insertion: &[u8]) -> Option<Vec<u8>> {
        // From the innermost outward, since a length that gains a digit lengthens its parent.
        let mut growth = insertion.len().cast_signed();
        let mut numbers = Vec::new();
        for length in self.lengths.iter().rev() {
            let number = length.value.checked_add_signed(growth)?.to_string();
            growth += number.len().cast_signed() - length.digits.len().cast_signed();
            numbers.push(number);
        }
        let mut out = Vec::with_capacity(message.len().checked_add_signed(growth)?);
        let mut copied = 0;
        for (length, number) in self.lengths.iter().zip(numbers.iter().rev()) {
            out.extend_from_slice(message.get(copied..length.digits.start)?);
            out.extend_from_slice(number.as_bytes());
            copied = length.digits.end;
        }
        for piece in [message.get(copied..at)?, insertion, message.get(at..)?] {
            out.extend_from_slice(piece);
        }
        Some(out)
    }
}

impl Place {
    /// At `offset` in the text, indented like `neighbour` and of the same kind as `model`.
    fn new(decoded: &Decoded, neighbour: &Location, model: &Location, offset: usize) -> Self {
        let kind = model.kind;
        let namespace =
            model.holder.namespace().filter(|uri| kind.is_named(model.holder) && uri != kind.namespace());
        Self {
            offset: decoded.byte_offset(offset),
            kind,
            namespace: namespace.filter(|uri| !uri.is_empty()).map(Cow::into_owned),
            margin: margin(decoded.text.get(..neighbour.holder.span().start).unwrap_or_default()).to_owned(),
        }
    }
}

/// The line break and modest indent that `before` ends with, if it does.
fn margin(before: &str) -> &str {
    let line = before.trim_end_matches([' ', '\t']);
    let rest = line.strip_suffix("\r\n").or(line.strip_suffix('\n'));
    rest.and_then(|rest| before.strip_prefix(rest)).filter(|margin| margin.len() <= 32).unwrap_or_default()
}
