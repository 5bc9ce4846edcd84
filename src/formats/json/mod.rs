//! JSON fixes in, and JSON answers out.

mod items;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use base64::Engine;
use bytes::Bytes;
pub use items::Items;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::fields::{Field, Fields};
use super::{DecodeError, Options, text};
use crate::location::{Civic, Element, Fix, Format, Original, Provenance};

/// One object. An answer or an audit line is replayed: its `original` is decoded in its place.
pub fn decode(object: Bytes, options: &Options) -> Result<Fix, DecodeError> {
    read(object, Some(options))
}

/// One object, which must be a fix itself.
pub fn decode_fix(object: Bytes) -> Result<Fix, DecodeError> {
    read(object, None)
}

/// A URL's query string.
pub fn decode_query(query: &str) -> Result<Fix, DecodeError> {
    from_query(query, Original::new(Format::Query, query.to_owned()))
}

fn from_query(query: &str, original: Original) -> Result<Fix, DecodeError> {
    let pairs: Vec<_> = form_urlencoded::parse(query.as_bytes()).collect();
    let fields = Fields::from_pairs(pairs.iter().map(|(name, value)| (name.as_ref(), value.as_ref())))?;
    fields.to_fix(original)
}

fn read(object: Bytes, replay: Option<&Options>) -> Result<Fix, DecodeError> {
    let source = text::decode(&object);
    let Members(members) = serde_json::from_str(&source).map_err(|error| not_an_object(&source, &error))?;
    let has = |name: &str| members.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_ref());
    let is_fix = || members.iter().any(|(name, _)| Field::named(name) == Some(Field::Latitude));
    if let Some((original, options)) = has("original").filter(|_| !is_fix()).zip(replay) {
        let mut fix = replayed(original, has("query"), options)?;
        fix.id = fix.id.or(has("id").filter(|id| !id.is_empty()).map(str::to_owned));
        if fix.original.format == Format::E2 {
            restore_report(&mut fix, has("method"), has("civic"));
        }
        return Ok(fix);
    }
    let fields = Fields::from_pairs(members.iter().map(|(name, value)| (name.as_ref(), value.as_ref())))?;
    fields.to_fix(Original::new(Format::Json, object.clone())).map_err(|mut error| {
        let nested = members.iter().find(|(_, value)| value.starts_with(['{', '[']));
        if let Some((name, _)) = nested.filter(|_| !is_fix()) {
            error.message += &format!("; what is inside {} is not read", text::quote(name));
        }
        error
    })
}

/// Shows the text at fault, since the parser's own line counts from the object and not the file.
fn not_an_object(source: &str, error: &serde_json::Error) -> DecodeError {
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    let line = source.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let rest = line.get(line.floor_char_boundary(error.column().saturating_sub(1))..).unwrap_or_default();
    let place = if error.is_eof() { String::new() } else { format!(" at {}", text::quote(rest)) };
    DecodeError::malformed(format!(
        "not a JSON object such as {{\"latitude\": 45.5, \"longitude\": -122.7}}: {cause:.200}{place}"
    ))
}

/// `query` is what an audit line keeps of a table's row.
fn replayed(original: &str, query: Option<&str>, options: &Options) -> Result<Fix, DecodeError> {
    #[derive(Deserialize)]
    struct Kept {
        format: Format,
        text: Option<String>,
        base64: Option<String>,
    }
    let unreadable = |cause: &dyn fmt::Display| {
        DecodeError::malformed(format!("the original cannot be replayed: {cause}"))
    };
    let kept: Kept = serde_json::from_str(original).map_err(|error| unreadable(&error))?;
    let bytes = match (kept.text, kept.base64) {
        (Some(text), _) => text.into_bytes(),
        (None, Some(encoded)) => {
            base64::prelude::BASE64_STANDARD.decode(encoded).map_err(|error| unreadable(&error))?
        }
        (None, None) => return Err(unreadable(&"it has neither text nor base64")),
    };
    match kept.format {
        Format::Json => decode_fix(bytes.into()),
        Format::Csv => {
            let query =
                query.ok_or_else(|| unreadable(&"it is a table's row with no header; convert the table"))?;
            let fix = from_query(query, Original::new(Format::Csv, bytes))?;
            Ok(Fix { query: Some(query.to_owned()), ..fix })
        }
        // An MPC's report that had no position.
        Format::E2 if bytes.is_empty() => Ok(Fix::new(None, Original::new(Format::E2, bytes))),
        format => {
            super::decode(format, bytes.into(), options)?.ok_or_else(|| unreadable(&"it holds no location"))
        }
    }
}

/// An E2 original is only the position. The rest of the MPC's report is in the line beside it, and
/// says whether that position is a tower's.
fn restore_report(fix: &mut Fix, method: Option<&str>, civic: Option<&str>) {
    fix.method = method.filter(|method| !method.is_empty()).map(str::to_owned);
    fix.provenance = match method {
        Some(method) if Provenance::is_tower_method(method) => Provenance::Tower,
        Some("Manual") => Provenance::Wireline,
        _ => Provenance::Caller,
    };
    let elements = civic.and_then(|civic| serde_json::from_str::<BTreeMap<Element, String>>(civic).ok());
    fix.civic = elements.map(Civic::from_iter).filter(|civic| !civic.is_empty());
}

/// An object's members in order, each value as text: a string's content, nothing for null, and
/// the source of anything else.
struct Members<'a>(Vec<(Cow<'a, str>, Cow<'a, str>)>);

/// Borrows from the input unless it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::with_capacity(8)))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(name), raw)) = map.next_entry::<Text, &RawValue>()? {
            let value = match raw.get() {
                "null" => "".into(),
                raw if raw.starts_with('"') => {
                    serde_json::from_str::<Text>(raw).map_err(serde::de::Error::custom)?.0
                }
                raw => raw.into(),
            };
            self.0.push((name, value));
        }
        Ok(self)
    }
}

/// What stands in a batch in the place of an unreadable input.
#[derive(Debug, Serialize, utoipa::ToSchema)]
pub struct Unreadable {
    pub error: DecodeError,
    /// Absent when the input was too large to keep.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<crate::location::OriginalSchema>, nullable = false)]
    pub original: Option<Original>,
}

/// Appends a value as JSON on one line.
pub fn write(value: &impl Serialize, out: &mut Vec<u8>) {
    // Our types have only text keys, and a vector takes any amount, so this cannot fail.
    let _ = serde_json::to_writer(out, value);
}
