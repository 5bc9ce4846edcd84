//! Answering HELD requests from the MPC.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::response::IntoResponse;
use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use hyper::header::{ACCEPT, ALLOW, CACHE_CONTROL, CONTENT_TYPE};
use hyper::{Method, Request, Response, StatusCode, Uri};

use super::{Source, Use, esme};
use crate::formats::e2::Purpose;
use crate::formats::json;
use crate::formats::pidf::held::{self, ErrorCode, ResponseTime};
use crate::service::Pass;

const LONGEST_REQUEST: usize = 64 << 10;
const BODY_WAIT: Duration = Duration::from_secs(10);
const JSON: &str = "application/json";

pub async fn respond(source: Arc<Source>, request: Request<Incoming>) -> Response<Body> {
    let (head, body) = request.into_parts();
    let request = match head.method {
        Method::GET => Ok(held::Request::default()),
        Method::POST => {
            match tokio::time::timeout(BODY_WAIT, Limited::new(body, LONGEST_REQUEST).collect()).await {
                Ok(Ok(body)) => held::Request::parse(&body.to_bytes()),
                Ok(Err(_)) => return StatusCode::PAYLOAD_TOO_LARGE.into_response(),
                Err(_) => return StatusCode::REQUEST_TIMEOUT.into_response(),
            }
        }
        _ => return (StatusCode::METHOD_NOT_ALLOWED, [(ALLOW, "GET, POST")]).into_response(),
    };
    let wants_json =
        head.headers.get(ACCEPT).is_some_and(|accept| accept.as_bytes().starts_with(JSON.as_bytes()));
    let answered = match request {
        Ok(request) => answer(&source, &head.uri, &request, wants_json).await,
        Err(error) => Err(held::refusal(&error)),
    };
    let media_type = if wants_json && answered.is_ok() { JSON } else { held::CONTENT_TYPE };
    ([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-store")], answered.unwrap_or_else(|error| error))
        .into_response()
}

/// The location, or a HELD error.
async fn answer(
    source: &Source,
    uri: &Uri,
    request: &held::Request,
    as_json: bool,
) -> Result<Vec<u8>, Vec<u8>> {
    let last_segment = percent_encoding::percent_decode_str(
        uri.path().trim_end_matches('/').rsplit('/').next().unwrap_or_default(),
    );
    let number = digits(&last_segment.decode_utf8_lossy())
        .or_else(|| digits(request.identity.as_deref()?))
        .ok_or_else(|| {
        held::error(
            ErrorCode::REQUEST_ERROR,
            "End the path with the call's number, or give it as the device's URI.",
        )
    })?;
    let esrd =
        form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).find(|(name, _)| name == "esrd");
    let key = source.settings.load().key(&number, esrd.and_then(|(_, esrd)| digits(&esrd)));
    let (purpose, wanted_for) = match request.response_time {
        ResponseTime::Routing => (Purpose::Initial, Use::Routing),
        _ => (Purpose::Updated, Use::Dispatch),
    };
    let located = source.locate(key, purpose, wanted_for, |fix, answer| {
        if !as_json {
            return held::response(request, fix, answer);
        }
        let mut bytes = Vec::new();
        json::write(answer, &mut bytes);
        bytes
    });
    located.await.map_err(|reason| match reason {
        Pass::NO_LOCATION => {
            held::error(ErrorCode::LOCATION_UNKNOWN, "The MPC has no location for this call.")
        }
        esme::TIMEOUT => held::error(ErrorCode::TIMEOUT, "The MPC did not answer in time."),
        _ => held::error(ErrorCode::GENERAL_LIS_ERROR, "The MPC cannot be reached, or refused the request."),
    })
}

/// The digits of a phone number, bare or in a `tel:` or `sip:` URI.
fn digits(text: &str) -> Option<String> {
    let user = text.trim().split([';', '@']).next()?;
    let number = user.split_once(':').map_or(user, |(_scheme, number)| number);
    let digits = number.replace(['+', '-', '.', '(', ')', ' '], "");
    ((7..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}
