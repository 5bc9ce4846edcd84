//! The header fields of SIP, HTTP and MIME.

use std::ops::Range;

/// A field whose value may be folded over several lines.
pub struct Field<'a> {
    name: &'a [u8],
    pub value: &'a [u8],
    /// Where the value lies in the message.
    pub span: Range<usize>,
}

#[derive(Default)]
pub struct Header<'a> {
    fields: Vec<Field<'a>>,
}

/// The lines of `message[range]` with their line breaks, and where each starts.
pub fn lines(message: &[u8], range: Range<usize>) -> impl Iterator<Item = (usize, &[u8])> {
    let start = range.start;
    let lines = message.get(range).unwrap_or_default().split_inclusive(|byte| *byte == b'\n');
    lines.scan(start, |next, line| Some((std::mem::replace(next, *next + line.len()), line)))
}

impl<'a> Header<'a> {
    /// The header at the start of `message[range]`, and where the body starts. A line that is no
    /// field is skipped, but markup starts the body even if no blank line came before it.
    pub fn parse(message: &'a [u8], range: Range<usize>) -> (Self, usize) {
        let mut header = Self::default();
        for (start, line) in lines(message, range.clone()) {
            let end = start + line.len();
            if matches!(line, b"\r\n" | b"\n") {
                return (header, end);
            } else if line.starts_with(b"<") || line.starts_with(b"--") {
                return (header, start);
            } else if let (Some(b' ' | b'\t'), Some(field)) = (line.first(), header.fields.last_mut()) {
                *field = Field::new(message, field.name, field.span.start..end);
            } else if let Some(colon) = memchr::memchr(b':', line) {
                header.fields.push(Field::new(message, line[..colon].trim_ascii(), start + colon + 1..end));
            }
        }
        (header, range.end)
    }

    /// The fields with any of these names, such as a full one and SIP's compact one.
    pub fn all(&self, names: &[&str]) -> impl Iterator<Item = &Field<'a>> {
        self.fields
            .iter()
            .filter(|field| names.iter().any(|name| field.name.eq_ignore_ascii_case(name.as_bytes())))
    }

    pub fn value(&self, names: &[&str]) -> Option<&'a [u8]> {
        self.all(names).next().map(|field| field.value)
    }
}

impl<'a> Field<'a> {
    fn new(message: &'a [u8], name: &'a [u8], span: Range<usize>) -> Self {
        Self { name, value: message.get(span.clone()).unwrap_or_default(), span }
    }

    /// The value as a whole number, and where its digits lie.
    pub fn number(&self) -> Option<(usize, Range<usize>)> {
        let digits = self.value.trim_ascii();
        let start = self.span.end - self.value.trim_ascii_start().len();
        Some((std::str::from_utf8(digits).ok()?.parse().ok()?, start..start + digits.len()))
    }
}

/// A value without its parameters, in lower case.
pub fn token(value: &[u8]) -> Vec<u8> {
    value.split(|byte| *byte == b';').next().unwrap_or_default().trim_ascii().to_ascii_lowercase()
}

/// A parameter of a value such as `multipart/mixed; boundary="a;b"`, without its quotes.
pub fn parameter<'a>(value: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut quoted = false;
    let mut parameters = value.split(|byte| {
        quoted ^= *byte == b'"';
        *byte == b';' && !quoted
    });
    parameters.find_map(|parameter| {
        let (key, rest) = parameter.split_at(memchr::memchr(b'=', parameter)?);
        let rest = rest[1..].trim_ascii();
        let unquoted = rest.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(rest);
        key.trim_ascii().eq_ignore_ascii_case(name.as_bytes()).then_some(unquoted)
    })
}

/// What stands between each `<` and `>`, or else the whole value.
pub fn bracketed(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let pieces = value.split(|byte| *byte == b'<').skip(usize::from(value.contains(&b'<')));
    pieces.filter_map(|piece| piece.split(|byte| *byte == b'>').next()).map(<[u8]>::trim_ascii)
}
