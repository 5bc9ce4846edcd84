//! Writing XML in pure ASCII, which fits into a document of any encoding.

use std::fmt::{self, Display, Write};

pub struct Markup {
    text: String,
    /// What comes before each tag: a line break and the indent, or nothing.
    margin: String,
}

/// A start tag that is still open.
#[must_use]
pub struct Tag<'a> {
    out: &'a mut Markup,
    name: &'static str,
}

impl Markup {
    pub fn new(start: &str, margin: &str) -> Self {
        let mut text = String::with_capacity(2048);
        text.push_str(start);
        Self { text, margin: margin.into() }
    }

    /// The start of a document of its own.
    pub fn document() -> Self {
        Self::new(r#"<?xml version="1.0" encoding="UTF-8"?>"#, "\n")
    }

    pub fn tag(&mut self, name: &'static str) -> Tag<'_> {
        self.text.extend([&self.margin, "<", name]);
        Tag { out: self, name }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn finish_document(self) -> Vec<u8> {
        (self.text + "\n").into_bytes()
    }

    fn escaped(&mut self, value: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(Escaper(&mut self.text), "{value}");
    }
}

impl Tag<'_> {
    pub fn attribute(self, name: &str, value: impl Display) -> Self {
        self.out.text.extend([" ", name, "=\""]);
        self.out.escaped(value);
        self.out.text.push('"');
        self
    }

    pub fn optional(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    pub fn empty(self) {
        self.out.text.push_str("/>");
    }

    pub fn text(self, value: impl Display) {
        self.out.text.push('>');
        self.out.escaped(value);
        self.out.text.extend(["</", self.name, ">"]);
    }

    pub fn children(self, write: impl FnOnce(&mut Markup)) {
        let Self { out, name } = self;
        let outer = out.margin.len();
        out.text.push('>');
        if outer > 0 {
            out.margin.push(' ');
        }
        write(out);
        out.margin.truncate(outer);
        out.text.extend([&out.margin, "</", name, ">"]);
    }
}

/// Line breaks become references too, so that no text can pose as a MIME boundary.
struct Escaper<'a>(&'a mut String);

impl Write for Escaper<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'<' | b'>' | b'&' | b'"'))
        {
            return self.0.write_str(text);
        }
        text.chars().try_for_each(|character| match character {
            '<' => self.0.write_str("&lt;"),
            '>' => self.0.write_str("&gt;"),
            '&' => self.0.write_str("&amp;"),
            '"' => self.0.write_str("&quot;"),
            ' '..='~' => self.0.write_char(character),
            _ if is_allowed(character) => write!(self.0, "&#{};", u32::from(character)),
            _ => self.0.write_str("&#xFFFD;"),
        })
    }
}

/// Whether XML 1.0 can hold a character at all.
pub fn is_allowed(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
