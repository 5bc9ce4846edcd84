//! Text as people save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::DecodeError;

/// The encoding that the first bytes give away, and the length of the byte-order mark.
/// UTF-16 with no mark shows in the zero bytes of its first two characters.
pub fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Decodes by the mark; without one as UTF-8, with any other byte taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = marked_encoding(bytes).unwrap_or((UTF_8, 0));
    let body = &bytes[mark..];
    if encoding == UTF_8 && std::str::from_utf8(body).is_err() {
        let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        return body
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())])
            .collect::<String>()
            .into();
    }
    encoding.decode_without_bom_handling(body).0
}

/// The same for a file of settings, with a line that ends in CR alone ending in LF.
pub fn decode_lines(bytes: &[u8]) -> String {
    decode(bytes).replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether [`decode`] has to guess. No code page names itself, so a guess must be said aloud.
pub fn is_guessed(bytes: &[u8]) -> bool {
    marked_encoding(bytes).is_none_or(|(encoding, _)| encoding == UTF_8) && str::from_utf8(bytes).is_err()
}

/// Refuses a file whose first bytes show a form that is not read.
pub fn check_form(head: &[u8]) -> Result<(), DecodeError> {
    let cause = match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "the input is in UTF-32; save it as UTF-8",
        [0x1f, 0x8b, 8, ..] => "the input is compressed with gzip; unpack it first",
        _ => return Ok(()),
    };
    Err(DecodeError::unsupported(cause))
}

/// A name without its letter case, spaces and punctuation, for comparing.
pub fn fold(name: &str) -> String {
    folded(name).collect()
}

pub fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// The known name that `name` is most likely a slip for.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing costs the product of the lengths, and no known name is longer than this.
    let start = |name: &str| folded(name).take(40).collect::<String>();
    let name = start(name);
    let scored =
        known.into_iter().map(|candidate| (strsim::jaro_winkler(&name, &start(candidate)), candidate));
    scored
        .filter(|(score, _)| *score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// A user's text in quotes for a message: short, and with its control characters escaped.
pub fn quote(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    if shown.len() < text.len() { format!("{shown:?}…") } else { format!("{shown:?}") }
}

/// Text for a terminal line: control characters become spaces.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Text for a CSV cell. A leading `'` keeps a spreadsheet from running it as a formula.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Text for XML or HTML content or attributes. Characters that XML cannot hold become U+FFFD.
pub fn markup_safe(text: &str) -> String {
    let forbidden =
        |c: char| (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(forbidden, "\u{fffd}")).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let saved: [&[u8]; 5] =
            [b"ab\xc3\xa9", b"\xef\xbb\xbfab\xc3\xa9", b"ab\xe9", b"\xff\xfea\0b\0\xe9\0", b"\0a\0b\0\xe9"];
        for bytes in saved {
            assert_eq!(decode(bytes), "abé");
        }
        assert_eq!(decode(b"\xc3\xa9 \xe9"), "é é");
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
        assert_eq!(spreadsheet_safe("-inf"), "'-inf");
        assert_eq!(spreadsheet_safe("-12.5"), "-12.5");
        assert_eq!(markup_safe("<a>&\u{3}"), "&lt;a&gt;&amp;\u{fffd}");
    }
}
