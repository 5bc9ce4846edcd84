//! The position request.

use super::tcap::{self, Parameters};
use super::{Wire, ber};

/// What a call is known by, in decimal digits.
#[derive(Debug, Clone, PartialEq)]
pub enum Key {
    Esrk(String),
    Callback { number: String, esrd: Option<String> },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    Initial,
    Updated,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Query {
    Position(Key, Purpose),
    /// The heartbeat.
    Test,
}

impl Key {
    pub fn number(&self) -> &str {
        match self {
            Self::Esrk(number) | Self::Callback { number, .. } => number,
        }
    }
}

impl Query {
    /// The whole TCAP package.
    pub fn encode(&self, transaction: u32, esme_id: &str, wire: &Wire) -> Vec<u8> {
        let (request_type, key) = match self {
            Self::Position(key, Purpose::Initial) => (wire.initial_request, Some(key)),
            Self::Position(key, Purpose::Updated) => (wire.updated_request, Some(key)),
            Self::Test => (wire.test_request, None),
        };
        let mut parameters = ber::primitive(wire.esme_id_tag, esme_id.as_bytes());
        parameters.extend(ber::primitive(wire.request_type_tag, &[request_type]));
        let mut add = |tag, number: &str| parameters.extend(ber::primitive(tag, &write_digits(number, wire)));
        match key {
            Some(Key::Esrk(number)) => add(wire.esrk_tag, number),
            Some(Key::Callback { number, esrd }) => {
                add(wire.request_callback_tag, number);
                esrd.iter().for_each(|esrd| add(wire.request_esrd_tag, esrd));
            }
            None => {}
        }
        tcap::query(transaction, &wire.operation, &parameters)
    }

    pub fn decode(operation: &[u8], Parameters(parameters): &Parameters, wire: &Wire) -> Option<Self> {
        let number = |tag| read_digits(ber::find(parameters, tag)?.content);
        let purpose = match *ber::find(parameters, wire.request_type_tag)?.content {
            _ if operation != wire.operation => return None,
            [kind] if kind == wire.test_request => return Some(Self::Test),
            [kind] if kind == wire.initial_request => Purpose::Initial,
            _ => Purpose::Updated,
        };
        let callback = || {
            Some(Key::Callback {
                number: number(wire.request_callback_tag)?,
                esrd: number(wire.request_esrd_tag),
            })
        };
        Some(Self::Position(number(wire.esrk_tag).map(Key::Esrk).or_else(callback)?, purpose))
    }
}

/// The header, the count, then two digits an octet with the first in the low half.
pub(super) fn write_digits(number: &str, wire: &Wire) -> Vec<u8> {
    let digits: Vec<u8> =
        number.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').take(255).collect();
    let pairs = digits.chunks(2).map(|pair| pair.iter().rev().fold(0, |octet, digit| octet << 4 | digit));
    wire.digits_header.into_iter().chain([digits.len() as u8]).chain(pairs).collect()
}

pub(super) fn read_digits(octets: &[u8]) -> Option<String> {
    let [_, _, _, count, pairs @ ..] = octets else { return None };
    let halves = pairs.iter().flat_map(|octet| [octet & 0x0f, octet >> 4]).take((*count).into());
    let number: String = halves.map(|digit| char::from_digit(digit.into(), 10)).collect::<Option<_>>()?;
    Some(number).filter(|number| !number.is_empty() && number.len() == usize::from(*count))
}

#[cfg(test)]
mod tests {
    use super::*;
    use tcap::{Body, Package};

    #[test]
    fn digits_go_low_half_first() {
        assert_eq!(write_digits("50355", &Wire::default()), [13, 0, 0x21, 5, 0x05, 0x53, 0x05]);
        assert_eq!(read_digits(&[0, 0, 0x21, 5, 0x05, 0x53, 0xf5]).unwrap(), "50355");
        assert_eq!(read_digits(&[0, 0, 0x21, 5, 0x05, 0x53]), None);
    }

    #[test]
    fn queries_round_trip_under_other_tags() {
        let wire: Wire =
            toml::from_str("esrk_tag = 40\nupdated_request = 2\nmethods = { 99 = 'DBH' }").unwrap();
        assert_eq!((wire.method(99), wire.source("cell")), (Some("DBH"), Some(6)));
        let callback = Key::Callback { number: "5035550100".into(), esrd: Some("5035550199".into()) };
        let esrk = Key::Esrk("5035550100".into());
        for query in [
            Query::Test,
            Query::Position(esrk, Purpose::Initial),
            Query::Position(callback, Purpose::Updated),
        ] {
            let bytes = query.encode(1, "zgate", &wire);
            let Body::Invoke { operation, parameters, .. } = Package::parse(&bytes).unwrap().body else {
                panic!()
            };
            assert_eq!(Query::decode(operation, &parameters, &wire), Some(query));
        }
    }
}
