//! HELD's own messages (RFC 5985): requests, responses and errors.

use std::borrow::Cow;

use super::charset::Decoded;
use super::markup::Markup;
use super::xml::{Node, Tree};
use super::{Wanted, document, namespace, policy};
use crate::formats::{DecodeError, text};
use crate::location::{Answer, Fix};

pub const MEDIA_TYPE: &str = "application/held+xml";
/// Of what zgate writes. RFC 5985 §5 requires the charset.
pub const CONTENT_TYPE: &str = "application/held+xml;charset=utf-8";
pub const PIDF_MEDIA_TYPE: &str = "application/pidf+xml";

/// A `locationRequest`. The default, any location at all, is also what a GET asks for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Request {
    pub response_time: ResponseTime,
    /// The device's URI or number, in a request by a third party (RFC 6155).
    pub identity: Option<String>,
    exact: Option<ExactTypes>,
}

/// How long the client will wait, or what it needs the location for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ResponseTime {
    #[default]
    Unstated,
    Milliseconds(u64),
    /// A location to route the call by, which is never enriched.
    Routing,
    Dispatch,
}

/// The types that a request with `exact="true"` must get, and no others.
#[derive(Debug, Clone, Copy, PartialEq)]
struct ExactTypes {
    values: Wanted,
    reference: bool,
}

impl Request {
    pub fn parse(body: &[u8]) -> Result<Self, DecodeError> {
        super::check_size(body)?;
        let decoded = Decoded::new(body, None)?;
        let tree = Tree::parse(&decoded.text)?;
        let root = tree.root();
        if !root.is("locationRequest") {
            return Err(DecodeError::unsupported("a HELD request must be a <locationRequest>"));
        }
        let response_time = match root.attribute("responseTime") {
            Some(purpose) if purpose.eq_ignore_ascii_case("emergencyRouting") => ResponseTime::Routing,
            Some(purpose) if purpose.eq_ignore_ascii_case("emergencyDispatch") => ResponseTime::Dispatch,
            Some(number) => number.parse().map_or(ResponseTime::Unstated, ResponseTime::Milliseconds),
            None => ResponseTime::Unstated,
        };
        let identity = root
            .child("device")
            .and_then(|device| ["uri", "msisdn", "mdn"].iter().find_map(|name| device.child_text(name)));
        Ok(Self {
            response_time,
            identity: identity.map(Cow::into_owned),
            exact: root.child("locationType").and_then(exact_types),
        })
    }

    /// The types that the response may hold.
    pub fn wanted(&self) -> Wanted {
        self.exact.map_or(Wanted::ALL, |exact| exact.values)
    }
}

/// `exact` means nothing together with `any` (RFC 5985 §6.2.1).
fn exact_types(node: Node) -> Option<ExactTypes> {
    let list = node.text();
    let has = |name| list.split_whitespace().any(|word| word.eq_ignore_ascii_case(name));
    let is_exact = policy::is_true(&node.attribute("exact")?) && !list.is_empty() && !has("any");
    is_exact.then(|| ExactTypes {
        values: Wanted { geodetic: has("geodetic"), civic: has("civic") },
        reference: has("locationURI"),
    })
}

/// The error codes of RFC 5985 §6.3. They travel in HTTP 200.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ErrorCode(&'static str);

impl ErrorCode {
    pub const REQUEST_ERROR: Self = Self("requestError");
    pub const XML_ERROR: Self = Self("xmlError");
    pub const GENERAL_LIS_ERROR: Self = Self("generalLisError");
    pub const LOCATION_UNKNOWN: Self = Self("locationUnknown");
    pub const UNSUPPORTED_MESSAGE: Self = Self("unsupportedMessage");
    pub const TIMEOUT: Self = Self("timeout");
    pub const CANNOT_PROVIDE_TYPE: Self = Self("cannotProvideLiType");
}

pub fn error(code: ErrorCode, message: &str) -> Vec<u8> {
    let mut out = Markup::document();
    out.tag("error").attribute("xmlns", namespace::HELD).attribute("code", code.0).children(|out| {
        out.tag("message").attribute("xml:lang", "en").text(message);
    });
    out.finish_document()
}

/// The error for a request that [`Request::parse`] refused.
pub fn refusal(cause: &DecodeError) -> Vec<u8> {
    let code = match cause.code() {
        "malformed" => ErrorCode::XML_ERROR,
        "unsupported" => ErrorCode::UNSUPPORTED_MESSAGE,
        _ => ErrorCode::REQUEST_ERROR,
    };
    error(code, &cause.message)
}

/// A `locationResponse` with a new PIDF-LO, or the error that says why the request cannot be met.
pub fn response(request: &Request, fix: &Fix, answer: &Answer) -> Vec<u8> {
    let has_shape = answer.position.is_some();
    let has_address = fix.civic.is_some() || answer.dispatchable_location.is_some();
    if !has_shape && !has_address {
        return error(ErrorCode::LOCATION_UNKNOWN, "No location is known for this call.");
    }
    if let Some(ExactTypes { values, reference }) = request.exact {
        let met = (has_shape || !values.geodetic) && (has_address || !values.civic);
        if reference || !met || !(values.geodetic || values.civic) {
            return error(ErrorCode::CANNOT_PROVIDE_TYPE, "Not every type of location asked for is known.");
        }
    }
    let mut out = Markup::document();
    out.tag("locationResponse")
        .attribute("xmlns", namespace::HELD)
        .children(|out| document::presence(out, fix, answer, request.wanted()));
    out.finish_document()
}

/// A bare PIDF-LO inside a `locationResponse`, in UTF-8. `None` if it is some other XML.
pub fn wrap(document: &[u8]) -> Result<Option<Vec<u8>>, DecodeError> {
    let decoded = Decoded::new(document, None)?;
    let tree = Tree::parse(&decoded.text)?;
    let presence = decoded.text.get(tree.root().span()).filter(|_| tree.root().is("presence"));
    Ok(presence.map(|text| {
        format!("<locationResponse xmlns=\"{}\">\n{text}\n</locationResponse>\n", namespace::HELD).into()
    }))
}

/// What a HELD message without a location is instead.
pub(super) fn why_no_location(root: Node) -> Option<String> {
    if root.is("error") {
        let (code, message) = (root.attribute("code")?, root.child_text("message").unwrap_or_default());
        Some(format!(
            "the location server answered with the HELD error {}: {}",
            text::quote(&code),
            text::quote(&message)
        ))
    } else if root.is("locationRequest") {
        Some("this is a HELD request; convert the response to it".into())
    } else {
        root.child("locationUriSet")
            .map(|_| "the HELD response holds only references; convert what they lead to".into())
    }
}
