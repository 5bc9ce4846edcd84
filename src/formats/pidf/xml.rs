//! An XML document as a flat list of elements that borrow from its text.
//!
//! One pass checks the structure and notes where each element lies. Attributes, text and
//! namespaces are worked out only for the elements that are asked about.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use quick_xml::{Reader, XmlVersion};

use crate::formats::DecodeError;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 20_000;

pub struct Tree<'a> {
    text: &'a str,
    /// In document order, and never empty.
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    prefix: &'a str,
    name: &'a str,
    attributes: &'a str,
    outer: Range<usize>,
    inner: Range<usize>,
    parent: Option<usize>,
    /// The index after the last descendant's.
    after: usize,
}

/// An element.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree<'a>,
    index: usize,
}

impl<'a> Tree<'a> {
    pub fn parse(text: &'a str) -> Result<Self, DecodeError> {
        // The reader would skip a second mark without counting it, and every offset would be off.
        if text.starts_with('\u{feff}') {
            return Err(DecodeError::malformed("the XML starts with two byte-order marks; remove one"));
        }
        let mut tree = Self { text, entries: Vec::with_capacity(32) };
        let mut reader = Reader::from_str(text);
        let mut open = Vec::with_capacity(16);
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|error| tree.malformed(start, &error.to_string()))?;
            let span = start..reader.buffer_position() as usize;
            match event {
                Event::Start(tag) => open.push(tree.open(span, tag.name().0.len(), tag.len(), &open)?),
                Event::Empty(tag) => drop(tree.open(span, tag.name().0.len(), tag.len(), &open)?),
                Event::End(_) => tree.close(open.pop(), span),
                Event::Text(stray) if open.is_empty() && stray.bytes().any(|byte| byte > b' ') => {
                    return Err(tree.malformed(start, "there is text outside the root element"));
                }
                Event::GeneralRef(reference) if resolve(&reference).is_none() => {
                    return Err(tree.malformed(start, "only XML's own five entities can be used"));
                }
                Event::DocType(_) => {
                    return Err(DecodeError::unsupported("a DOCTYPE is never read; remove it"));
                }
                Event::Eof => return tree.finish(open.pop()),
                _ => {}
            }
        }
    }

    pub fn root(&'a self) -> Node<'a> {
        Node { tree: self, index: 0 }
    }

    fn open(
        &mut self,
        span: Range<usize>,
        name_length: usize,
        tag_length: usize,
        ancestors: &[usize],
    ) -> Result<usize, DecodeError> {
        let index = self.entries.len();
        if ancestors.len() >= MAX_DEPTH || index >= MAX_ELEMENTS {
            return Err(DecodeError::too_large(format!(
                "XML may have at most {MAX_ELEMENTS} elements, nested at most {MAX_DEPTH} deep"
            )));
        }
        if ancestors.is_empty() && index > 0 {
            return Err(self.malformed(span.start, "a second document starts; send one at a time"));
        }
        let tag = self.text.get(span.start + 1..span.start + 1 + tag_length).unwrap_or_default();
        let (qualified, attributes) = tag.split_at_checked(name_length).unwrap_or_default();
        let (prefix, name) = qualified.split_once(':').unwrap_or(("", qualified));
        let (inner, parent) = (span.end..span.end, ancestors.last().copied());
        self.entries.push(Entry { prefix, name, attributes, outer: span, inner, parent, after: index + 1 });
        Ok(index)
    }

    fn close(&mut self, index: Option<usize>, end_tag: Range<usize>) {
        let after = self.entries.len();
        if let Some(entry) = index.and_then(|index| self.entries.get_mut(index)) {
            (entry.inner.end, entry.outer.end, entry.after) = (end_tag.start, end_tag.end, after);
        }
    }

    fn finish(self, unclosed: Option<usize>) -> Result<Self, DecodeError> {
        match unclosed.and_then(|index| self.entries.get(index)) {
            Some(entry) => Err(self.malformed(
                entry.outer.start,
                &format!("<{:.40}> is never closed; the document may have been cut short", entry.name),
            )),
            None if self.entries.is_empty() => Err(DecodeError::malformed("the XML has no element")),
            None => Ok(self),
        }
    }

    fn malformed(&self, offset: usize, cause: &str) -> DecodeError {
        let line = 1 + self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        DecodeError::malformed(format!("the XML is not well formed at line {line}: {cause:.200}"))
    }
}

fn resolve(reference: &BytesRef) -> Option<char> {
    reference.resolve_char_ref().ok()?.or_else(|| resolve_xml_entity(reference)?.chars().next())
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry<'a> {
        &self.tree.entries[self.index]
    }

    /// The name without its prefix.
    pub fn name(self) -> &'a str {
        self.entry().name
    }

    /// Whether this is the element's local name, in any letter case.
    pub fn is(self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    /// Where the element lies in the text, tags included.
    pub fn span(self) -> Range<usize> {
        self.entry().outer.clone()
    }

    pub fn parent(self) -> Option<Self> {
        self.entry().parent.map(|index| Self { index, ..self })
    }

    /// The element itself, then its parent, and so on.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let within = move |index| (index < self.entry().after).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.entry().after))
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.entry().after).map(move |index| Self { index, ..self })
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.is(name))
    }

    pub fn descendant(self, name: &str) -> Option<Self> {
        self.descendants().find(|node| node.is(name))
    }

    /// A child's text, unless it is blank.
    pub fn child_text(self, name: &str) -> Option<Cow<'a, str>> {
        self.child(name).map(Self::text).filter(|text| !text.is_empty())
    }

    /// An attribute's trimmed value.
    pub fn attribute(self, name: &str) -> Option<Cow<'a, str>> {
        self.find_attribute(|key| key.eq_ignore_ascii_case(name))
    }

    pub fn namespace(self) -> Option<Cow<'a, str>> {
        let prefix = self.entry().prefix;
        let binds = |key: &str| match prefix {
            "" => key == "xmlns",
            _ => key.strip_prefix("xmlns:") == Some(prefix),
        };
        self.lineage().find_map(|node| node.find_attribute(binds))
    }

    fn find_attribute(self, wanted: impl Fn(&str) -> bool) -> Option<Cow<'a, str>> {
        let mut attributes = Attributes::new(self.entry().attributes, 0);
        let found = attributes.with_checks(false).flatten().find(|attribute| wanted(attribute.key.0))?;
        Some(match found.normalized_value(XmlVersion::Implicit1_0).ok()? {
            Cow::Borrowed(value) => value.trim().into(),
            Cow::Owned(value) => value.trim().to_owned().into(),
        })
    }

    /// The trimmed text inside, joined across comments, CDATA and references.
    pub fn text(self) -> Cow<'a, str> {
        let inner = self.tree.text.get(self.entry().inner.clone()).unwrap_or_default();
        if memchr::memchr2(b'<', b'&', inner.as_bytes()).is_none() {
            return inner.trim().into();
        }
        let (mut reader, mut text) = (Reader::from_str(inner), String::new());
        loop {
            match reader.read_event() {
                Ok(Event::Text(piece)) => text.push_str(&piece),
                Ok(Event::CData(piece)) => text.push_str(&piece),
                Ok(Event::GeneralRef(reference)) => text.extend(resolve(&reference)),
                Ok(Event::Start(_) | Event::Empty(_) | Event::End(_)) => text.push(' '),
                Ok(Event::Eof) | Err(_) => return text.trim().to_owned().into(),
                Ok(_) => {}
            }
        }
    }
}
