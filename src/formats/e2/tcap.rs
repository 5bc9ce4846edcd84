//! The ANSI TCAP envelope, with one component in each package.

use super::ber::{self, Element, Fault};
use crate::formats::DecodeError;

const QUERY: u8 = 0xe2;
const RESPONSE: u8 = 0xe4;
const ABORT: u8 = 0xf6;
const TRANSACTION_ID: u8 = 0xc7;
const COMPONENTS: u8 = 0xe8;
const INVOKE: u8 = 0xe9;
const RESULT: u8 = 0xea;
const ERROR: u8 = 0xeb;
const COMPONENT_ID: u8 = 0xcf;
const PRIVATE_OPERATION: u8 = 0xd1;
const PRIVATE_ERROR: u8 = 0xd4;
const PARAMETER_SET: u8 = 0xf2;
const PARAMETER_SEQUENCE: u8 = 0xf0;

/// Many times the size of any E2 message.
const LONGEST_PACKAGE: usize = 16 << 10;

#[derive(Debug)]
pub struct Package<'a> {
    pub transaction: &'a [u8],
    pub body: Body<'a>,
}

#[derive(Debug)]
pub enum Body<'a> {
    Invoke {
        id: &'a [u8],
        operation: &'a [u8],
        parameters: Parameters<'a>,
    },
    Result(Parameters<'a>),
    /// An error, a reject, an abort, or a response that cannot be read.
    Refusal,
}

#[derive(Debug)]
pub struct Parameters<'a>(pub(super) Vec<Element<'a>>);

/// Cuts a stream into packages by their lengths.
#[derive(Debug, Default)]
pub struct Splitter(bytes::BytesMut);

impl Splitter {
    pub fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// After an error the stream cannot be followed, and must be closed.
    pub fn next_package(&mut self) -> Result<Option<bytes::Bytes>, DecodeError> {
        let is_package = self.0.first().is_none_or(|tag| is_package_tag(*tag));
        let window = self.0.get(..LONGEST_PACKAGE).unwrap_or(&self.0);
        match Element::split(window).map(|(_, rest)| window.len() - rest.len()) {
            Ok(length) if is_package => Ok(Some(self.0.split_to(length).freeze())),
            Err(Fault::Unfinished) if is_package && self.0.len() < LONGEST_PACKAGE => Ok(None),
            _ => Err(DecodeError::malformed("the peer sent what is not ANSI TCAP")),
        }
    }

    /// Whether the package just taken was broken off, and filled up with the start of the next:
    /// another starts inside it, and none starts after it. Its last values would then be false.
    pub fn is_spliced(&self, package: &[u8]) -> bool {
        starts_a_package(&self.0) == Some(false) && {
            let stream = [package, &self.0].concat();
            (1..package.len()).any(|at| stream.get(at..).and_then(starts_a_package) == Some(true))
        }
    }
}

fn is_package_tag(tag: u8) -> bool {
    matches!(tag, 0xe1..=0xe6 | ABORT)
}

/// `None` if there are too few octets to tell.
fn starts_a_package(bytes: &[u8]) -> Option<bool> {
    if !is_package_tag(*bytes.first()?) {
        return Some(false);
    }
    let content = match *bytes.get(1)? {
        ..=0x80 => 2,
        long @ 0x81..=0x84 => 2 + usize::from(long & 0x7f),
        _ => return Some(false),
    };
    Some(*bytes.get(content)? == TRANSACTION_ID)
}

impl<'a> Package<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let malformed = || DecodeError::malformed("this is no TCAP query, response or abort");
        let (package, _) = Element::split(bytes).map_err(|_| malformed())?;
        let (id, _) = Element::split(package.content)
            .ok()
            .filter(|(id, _)| id.tag == TRANSACTION_ID)
            .ok_or_else(malformed)?;
        let body = match (package.tag, component(package)) {
            (QUERY, Some(invoke @ Body::Invoke { .. })) => invoke,
            (RESPONSE, Some(result @ Body::Result(_))) => result,
            (RESPONSE | ABORT, _) => Body::Refusal,
            _ => return Err(malformed()),
        };
        Ok(Self { transaction: id.content, body })
    }
}

fn component(package: Element) -> Option<Body> {
    let components = package.children().ok()?.into_iter().find(|part| part.tag == COMPONENTS)?;
    let component = *components.children().ok()?.first()?;
    let parts = component.children().ok()?;
    let part = |tag| parts.iter().copied().find(|part| part.tag == tag);
    let parameters = part(PARAMETER_SET).or(part(PARAMETER_SEQUENCE));
    let parameters = Parameters(parameters.map_or(Ok(Vec::new()), Element::children).ok()?);
    match component.tag {
        INVOKE => Some(Body::Invoke {
            id: part(COMPONENT_ID)?.content,
            operation: part(PRIVATE_OPERATION)?.content,
            parameters,
        }),
        RESULT => Some(Body::Result(parameters)),
        _ => None,
    }
}

pub fn query(transaction: u32, operation: &[u8], parameters: &[u8]) -> Vec<u8> {
    let invoke = [(COMPONENT_ID, &[1][..]), (PRIVATE_OPERATION, operation), (PARAMETER_SET, parameters)];
    package(QUERY, &transaction.to_be_bytes(), INVOKE, &invoke)
}

pub fn result(transaction: &[u8], id: &[u8], parameters: &[u8]) -> Vec<u8> {
    package(RESPONSE, transaction, RESULT, &[(COMPONENT_ID, id), (PARAMETER_SET, parameters)])
}

pub fn error(transaction: &[u8], id: &[u8], code: u8) -> Vec<u8> {
    package(
        RESPONSE,
        transaction,
        ERROR,
        &[(COMPONENT_ID, id), (PRIVATE_ERROR, &[code]), (PARAMETER_SET, &[])],
    )
}

fn package(kind: u8, transaction: &[u8], component: u8, parts: &[(u8, &[u8])]) -> Vec<u8> {
    let parts: Vec<u8> = parts.iter().flat_map(|(tag, content)| ber::element(&[*tag], content)).collect();
    let components = ber::element(&[COMPONENTS], &ber::element(&[component], &parts));
    ber::element(&[kind], &[ber::element(&[TRANSACTION_ID], transaction), components].concat())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn another_stacks_packages_are_read() {
        let Some(path) = crate::testing::shared("legacy/vectors.tsv") else { return };
        let table = std::fs::read_to_string(path).unwrap();
        let rows = table.lines().filter(|row| row.starts_with("ansi_tcap"));
        let vectors: Vec<_> = rows.map(|row| hex::decode(row.split('\t').nth(2).unwrap()).unwrap()).collect();
        let (query, response) = (Package::parse(&vectors[0]).unwrap(), Package::parse(&vectors[1]).unwrap());
        assert_eq!((query.transaction, response.transaction), (&[0; 4][..], &[0x14, 0, 0, 0][..]));
        assert!(
            matches!(query.body, Body::Invoke { id: [0], operation: [0x09, 0x35], parameters } if parameters.0.len() == 6)
        );
        assert!(matches!(response.body, Body::Result(parameters) if parameters.0.len() == 10));
    }

    proptest! {
        #[test]
        fn a_stream_split_anywhere_gives_the_same_packages(
            sizes in proptest::collection::vec(0..400usize, 1..5),
            piece in 1..500usize,
        ) {
            let sent: Vec<_> = sizes.iter().map(|size| query(7, &[1, 1], &ber::primitive(0, &vec![0xe2; *size]))).collect();
            let (mut splitter, mut received) = (Splitter::default(), Vec::new());
            for piece in sent.concat().chunks(piece) {
                splitter.push(piece);
                received.extend(std::iter::from_fn(|| splitter.next_package().unwrap()));
            }
            prop_assert_eq!(received, sent);
        }
    }
}
