//! An XML document's bytes as text, and the way back from a place in the text to one in the bytes.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::formats::{DecodeError, text};

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: &'static Encoding,
    /// The bytes claim to be UTF-8 and are not.
    pub guessed: bool,
    /// The length of the byte-order mark.
    mark: usize,
}

impl<'a> Decoded<'a> {
    /// Goes by the byte-order mark, then the MIME `charset`, then the XML declaration (RFC 7303
    /// §3.2). Bytes that claim to be UTF-8 and are not are read as Latin-1.
    pub fn new(bytes: &'a [u8], charset: Option<&[u8]>) -> Result<Self, DecodeError> {
        let (encoding, mark) = text::marked_encoding(bytes).unwrap_or_else(|| {
            let label = charset.or_else(|| declared(bytes)).filter(|_| !bytes.is_ascii());
            // A label of UTF-16 that could be read as ASCII is wrong; this makes it UTF-8.
            (label.and_then(Encoding::for_label).map_or(UTF_8, Encoding::output_encoding), 0)
        });
        let body = bytes.get(mark..).unwrap_or_default();
        let guessed = encoding == UTF_8;
        let encoding = match encoding {
            _ if encoding == UTF_8 => match std::str::from_utf8(body) {
                Ok(text) => return Ok(Self { text: text.into(), encoding, guessed: false, mark }),
                Err(_) => WINDOWS_1252,
            },
            _ if encoding.is_single_byte() || encoding == UTF_16LE || encoding == UTF_16BE => encoding,
            _ => {
                return Err(DecodeError::unsupported(format!(
                    "the document is in {}; send it in UTF-8, UTF-16 or Latin-1",
                    encoding.name()
                )));
            }
        };
        Ok(Self { text: encoding.decode_without_bom_handling(body).0, encoding, guessed, mark })
    }

    /// Where the character at `offset` in the text starts in the bytes.
    pub fn byte_offset(&self, offset: usize) -> usize {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        self.mark
            + match self.encoding {
                encoding if encoding == UTF_8 => before.len(),
                encoding if encoding.is_single_byte() => before.chars().count(),
                _ => 2 * before.encode_utf16().count(),
            }
    }
}

/// ASCII text in a document's encoding.
pub fn encode_ascii(ascii: String, encoding: &'static Encoding) -> Vec<u8> {
    match encoding {
        _ if encoding == UTF_16LE => ascii.bytes().flat_map(|byte| [byte, 0]).collect(),
        _ if encoding == UTF_16BE => ascii.bytes().flat_map(|byte| [0, byte]).collect(),
        _ => ascii.into_bytes(),
    }
}

/// Whether the first character that is not blank opens a tag, in any encoding that is read.
pub fn is_xml(bytes: &[u8]) -> bool {
    let mark = Encoding::for_bom(bytes).map_or(0, |(_, length)| length);
    bytes.iter().skip(mark).find(|byte| **byte != 0 && !byte.is_ascii_whitespace()) == Some(&b'<')
}

/// The label in `<?xml … encoding="…"?>`.
fn declared(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|byte| *byte == b'>').next()?;
    let rest = declaration.get(memchr::memmem::find(declaration, b"encoding")?..)?;
    rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
}
