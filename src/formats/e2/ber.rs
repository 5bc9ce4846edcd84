//! As much of ASN.1's basic encoding rules as TCAP needs.

use crate::formats::DecodeError;

const CONSTRUCTED: u8 = 0x20;
const CONTEXT: u8 = 0x80;
/// In a first octet, says that the tag's number follows.
const LONG_TAG: u8 = 0x1f;
const INDEFINITE: u8 = 0x80;
const DEEPEST: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct Element<'a> {
    /// The first octet of the tag, which for TCAP's own tags is all of it.
    pub tag: u8,
    number: u32,
    pub content: &'a [u8],
}

/// Why bytes do not start with an element.
#[derive(Debug, PartialEq)]
pub enum Fault {
    Unfinished,
    Garbled,
}

impl<'a> Element<'a> {
    /// The first element, and what follows it.
    pub fn split(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Fault> {
        Self::split_within(bytes, DEEPEST)
    }

    fn split_within(bytes: &'a [u8], depth: usize) -> Result<(Self, &'a [u8]), Fault> {
        let (&tag, mut rest) = bytes.split_first().ok_or(Fault::Unfinished)?;
        let mut number = u32::from(tag & LONG_TAG);
        if tag & LONG_TAG == LONG_TAG {
            let last = rest.iter().position(|octet| octet & 0x80 == 0).ok_or(Fault::Unfinished)?;
            let (octets, after) =
                rest.split_at_checked(last + 1).filter(|_| last < 4).ok_or(Fault::Garbled)?;
            number = octets.iter().fold(0, |number, octet| number << 7 | u32::from(octet & 0x7f));
            rest = after;
        }
        let (&first, rest) = rest.split_first().ok_or(Fault::Unfinished)?;
        let (content, after) = match first {
            ..INDEFINITE => rest.split_at_checked(first.into()),
            INDEFINITE if tag & CONSTRUCTED != 0 && depth > 0 => {
                let mut inner = rest;
                while !inner.starts_with(&[0, 0]) {
                    inner = Self::split_within(inner, depth - 1)?.1;
                }
                rest.get(..rest.len() - inner.len()).zip(inner.get(2..))
            }
            0x81..=0x84 => rest.split_at_checked((first & 0x7f).into()).and_then(|(length, rest)| {
                rest.split_at_checked(
                    length.iter().fold(0, |length, octet| length << 8 | usize::from(*octet)),
                )
            }),
            _ => return Err(Fault::Garbled),
        }
        .ok_or(Fault::Unfinished)?;
        Ok((Self { tag, number, content }, after))
    }

    pub fn children(self) -> Result<Vec<Self>, DecodeError> {
        let (mut children, mut rest) = (Vec::new(), self.content);
        while !rest.is_empty() {
            let (child, after) = Self::split(rest)
                .map_err(|_| DecodeError::malformed("a length in the TCAP package is wrong"))?;
            children.push(child);
            rest = after;
        }
        Ok(children)
    }
}

/// The element with this context tag.
pub fn find<'a>(elements: &[Element<'a>], number: u8) -> Option<Element<'a>> {
    elements
        .iter()
        .copied()
        .find(|element| element.tag & 0xc0 == CONTEXT && element.number == u32::from(number))
}

pub fn element(tag: &[u8], content: &[u8]) -> Vec<u8> {
    let length = content.len().to_be_bytes();
    let length: Vec<u8> = length.into_iter().skip_while(|octet| *octet == 0).collect();
    match content.len() {
        short @ ..0x80 => [tag, &[short as u8], content].concat(),
        _ => [tag, &[INDEFINITE | length.len() as u8], &length, content].concat(),
    }
}

pub fn primitive(number: u8, content: &[u8]) -> Vec<u8> {
    element(&context_tag(CONTEXT, number), content)
}

pub fn constructed(number: u8, content: &[u8]) -> Vec<u8> {
    element(&context_tag(CONTEXT | CONSTRUCTED, number), content)
}

fn context_tag(bits: u8, number: u8) -> Vec<u8> {
    match number {
        ..LONG_TAG => vec![bits | number],
        LONG_TAG..0x80 => vec![bits | LONG_TAG, number],
        _ => vec![bits | LONG_TAG, 0x81, number & 0x7f],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_tags_and_lengths_and_indefinite_ones_are_read() {
        let long = primitive(129, &[7; 300]);
        assert_eq!(long[..6], [0x9f, 0x81, 0x01, 0x82, 0x01, 0x2c]);
        let indefinite = [&[0xf2, 0x80][..], &long, &[0, 0, 0xff]].concat();
        let (set, rest) = Element::split(&indefinite).unwrap();
        assert_eq!(rest, [0xff]);
        assert_eq!(find(&set.children().unwrap(), 129).unwrap().content, [7; 300]);
        assert_eq!(Element::split(&[0xf2, 0x80].repeat(99)).unwrap_err(), Fault::Garbled);
    }
}
