//! Finding the PIDF-LO in a SIP message, an HTTP response or a multipart body (RFC 2046, 6442).

use std::ops::Range;

use super::charset;
use super::header::{self, Header};
use crate::formats::{DecodeError, text};

const MAX_DEPTH: usize = 8;
const MAX_PARTS: usize = 256;

/// A body that may be a PIDF-LO.
#[derive(Clone)]
pub struct Part<'a> {
    pub body: Range<usize>,
    pub charset: Option<&'a [u8]>,
    /// Every `Content-Length` that counts this body, from the outermost in.
    pub lengths: Vec<Length>,
    /// It is under a signature, so it can be read but not changed.
    pub sealed: bool,
    content_id: Option<&'a [u8]>,
}

#[derive(Debug, Clone)]
pub struct Length {
    pub digits: Range<usize>,
    /// The true length, whatever the digits say.
    pub value: usize,
}

impl Part<'_> {
    pub fn whole(message: &[u8]) -> Self {
        Self { body: 0..message.len(), charset: None, lengths: Vec::new(), sealed: false, content_id: None }
    }
}

pub fn detect(head: &[u8]) -> bool {
    let line = first_line(head);
    let starts =
        |start: &str| line.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()));
    is_start_line(line)
        || starts("content-type:")
        || starts("mime-version:")
        || (starts("--") && memchr::memmem::find(&head.to_ascii_lowercase(), b"\ncontent-").is_some())
        || is_multipart_after_preamble(head)
}

/// A first line with a separator may be the header of a table that has a message in a cell.
fn is_multipart_after_preamble(head: &[u8]) -> bool {
    let mut lines = head.split(|byte| *byte == b'\n').skip_while(|line| !line.starts_with(b"--")).skip(1);
    !first_line(head).iter().any(|byte| b",;\t|".contains(byte))
        && lines
            .next()
            .and_then(|line| line.get(..8))
            .is_some_and(|start| start.eq_ignore_ascii_case(b"content-"))
}

fn first_line(text: &[u8]) -> &[u8] {
    text.trim_ascii_start()
        .split(|byte| matches!(byte, b'\r' | b'\n'))
        .next()
        .unwrap_or_default()
        .trim_ascii_end()
}

fn is_start_line(line: &[u8]) -> bool {
    line.ends_with(b" SIP/2.0") || line.starts_with(b"SIP/2.0 ") || line.starts_with(b"HTTP/")
}

/// The parts that may hold a location: first those that `Geolocation` names, in its order.
pub fn location_parts(message: &[u8]) -> Result<Vec<Part<'_>>, DecodeError> {
    let unmarked = without_lead_in(message);
    if text::marked_encoding(unmarked).is_some() {
        return Err(DecodeError::malformed(
            "a SIP message or MIME body cannot be in UTF-16; save it as UTF-8",
        ));
    }
    if memchr::memchr(b'\n', unmarked).is_none() && unmarked.contains(&b'\r') {
        return Err(DecodeError::malformed(
            "the message's lines end in CR alone; save it with CR LF or LF line ends",
        ));
    }
    let (header, body) = top_header(message);
    let mut walk = Walk { message, found: Vec::new(), visited: 0 };
    walk.entity(&header, Part { body: body..message.len(), ..Part::whole(message) }, 0)?;

    let uris: Vec<&[u8]> = geolocation(&header).collect();
    let ids: Vec<Vec<u8>> = uris.iter().filter_map(|uri| content_id(uri)).collect();
    if walk.found.is_empty() && ids.len() < uris.len() {
        return Err(DecodeError::no_location(
            "the location is sent by reference; convert what the Geolocation URI leads to",
        ));
    }
    if walk.found.is_empty() && !detect(unmarked) {
        return Err(DecodeError::malformed("this is neither XML, a SIP message nor a multipart body"));
    }
    walk.found.sort_by_cached_key(|part| {
        ids.iter().position(|id| Some(&id[..]) == part.content_id).unwrap_or(usize::MAX)
    });
    Ok(walk.found)
}

/// Blank lines may come before a SIP message (RFC 3261 §7.5), and a byte-order mark before a saved one.
fn without_lead_in(message: &[u8]) -> &[u8] {
    message.strip_prefix(b"\xef\xbb\xbf").unwrap_or(message).trim_ascii_start()
}

/// The message's own header, and where its body starts.
fn top_header(message: &[u8]) -> (Header<'_>, usize) {
    Header::parse(message, message.len() - without_lead_in(message).len()..message.len())
}

/// The `Content-Length`, and where its digits lie.
fn stated_length(header: &Header) -> Option<(usize, Range<usize>)> {
    header.all(&["Content-Length", "l"]).find_map(header::Field::number)
}

/// The URIs in a SIP message's `Geolocation` fields, in order.
pub fn geolocation_uris(message: &[u8]) -> Vec<&str> {
    let (header, _) = top_header(message);
    geolocation(&header).filter_map(|uri| str::from_utf8(uri).ok()).collect()
}

fn geolocation<'a>(header: &Header<'a>) -> impl Iterator<Item = &'a [u8]> {
    header.all(&["Geolocation"]).flat_map(|field| header::bracketed(field.value)).take(MAX_PARTS)
}

/// Where a SIP message's body lies. Bytes past its stated length are no part of it (RFC 3261 §18.3).
pub fn body(message: &[u8]) -> Range<usize> {
    let (header, start) = top_header(message);
    let stated_end = stated_length(&header).map_or(usize::MAX, |(length, _)| start.saturating_add(length));
    start..stated_end.min(message.len())
}

/// The Content-ID that a `cid:` URI names (RFC 2392). A `+` in it is a plus.
fn content_id(uri: &[u8]) -> Option<Vec<u8>> {
    let (scheme, id) = uri.split_at_checked(4)?;
    scheme.eq_ignore_ascii_case(b"cid:").then(|| percent_encoding::percent_decode(id).collect())
}

struct Walk<'a> {
    message: &'a [u8],
    found: Vec<Part<'a>>,
    visited: usize,
}

impl<'a> Walk<'a> {
    fn entity(&mut self, header: &Header<'a>, mut part: Part<'a>, depth: usize) -> Result<(), DecodeError> {
        self.visited += 1;
        if depth > MAX_DEPTH || self.visited > MAX_PARTS {
            return Err(DecodeError::too_large(format!(
                "a message may have at most {MAX_PARTS} parts, nested at most {MAX_DEPTH} deep"
            )));
        }
        self.note_length(header, &mut part)?;
        let body = self.message.get(part.body.clone()).unwrap_or_default();
        let content_type = header.value(&["Content-Type", "c"]).unwrap_or_default();
        let media_type = header::token(content_type);
        if media_type.starts_with(b"multipart/") || (media_type.is_empty() && !charset::is_xml(body)) {
            part.sealed |= media_type == b"multipart/signed";
            for range in self.split(part.body.clone(), header::parameter(content_type, "boundary")) {
                let (header, start) = Header::parse(self.message, range.clone());
                self.entity(&header, Part { body: start..range.end, ..part.clone() }, depth + 1)?;
            }
        } else if holds_location(&media_type, body) {
            check_unencoded(header)?;
            part.content_id = header.value(&["Content-ID"]).and_then(|id| header::bracketed(id).next());
            part.charset = header::parameter(content_type, "charset");
            self.found.push(part);
        }
        Ok(())
    }

    /// Saving or pasting a message often changes its length, so the stated one is believed only
    /// where nothing but blanks follows it.
    fn note_length(&self, header: &Header, part: &mut Part) -> Result<(), DecodeError> {
        let body = self.message.get(part.body.clone()).unwrap_or_default();
        let Some((stated, digits)) = stated_length(header) else {
            return Ok(());
        };
        let surplus = body.get(stated..).map(first_line);
        if surplus.is_some_and(is_start_line) {
            return Err(DecodeError::malformed("a second message follows the first; send one at a time"));
        }
        let value = if surplus.is_some_and(<[u8]>::is_empty) { stated } else { body.len() };
        part.lengths.push(Length { digits, value });
        Ok(())
    }

    /// The parts of a multipart body. Where the stated boundary never occurs, the first line that
    /// looks like one is used.
    fn split(&self, body: Range<usize>, stated: Option<&[u8]>) -> Vec<Range<usize>> {
        let dashed = || {
            header::lines(self.message, body.clone()).filter_map(|(start, line)| {
                Some((start..start + line.len(), line.strip_prefix(b"--")?.trim_ascii_end()))
            })
        };
        let occurs = |boundary: &&[u8]| dashed().any(|(_, text)| text == *boundary);
        let Some(boundary) = stated.filter(occurs).or_else(|| dashed().next().map(|(_, text)| text)) else {
            return Vec::new();
        };
        let (mut parts, mut open) = (Vec::new(), None);
        for (line, text) in dashed() {
            let Some(rest @ (b"" | b"--")) = text.strip_prefix(boundary) else { continue };
            parts.extend(open.map(|start| self.without_line_break(start..line.start)));
            open = rest.is_empty().then_some(line.end);
            if open.is_none() {
                break;
            }
        }
        parts.extend(open.map(|start| start..body.end));
        parts
    }

    /// The line break before a boundary belongs to the boundary.
    fn without_line_break(&self, part: Range<usize>) -> Range<usize> {
        let text = self.message.get(part.clone()).unwrap_or_default();
        part.start..part.start + text.strip_suffix(b"\r\n").or(text.strip_suffix(b"\n")).unwrap_or(text).len()
    }
}

fn holds_location(media_type: &[u8], body: &[u8]) -> bool {
    matches!(media_type, b"application/pidf+xml" | b"application/held+xml")
        || (matches!(media_type, b"" | b"application/xml" | b"text/xml" | b"text/plain")
            && charset::is_xml(body)
            && memchr::memmem::find(body, b"location-info").is_some())
}

fn check_unencoded(header: &Header) -> Result<(), DecodeError> {
    let mut encodings = header
        .all(&["Content-Transfer-Encoding", "Content-Encoding", "e"])
        .map(|field| header::token(field.value));
    match encodings.find(|name| !matches!(&name[..], b"binary" | b"8bit" | b"7bit" | b"identity")) {
        None => Ok(()),
        Some(name) => Err(DecodeError::unsupported(format!(
            "the PIDF-LO is encoded as {}; decode it first",
            text::quote(&String::from_utf8_lossy(&name))
        ))),
    }
}
