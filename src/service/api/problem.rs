//! Errors as RFC 9457 problem documents.

use std::borrow::Cow;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::formats::DecodeError;
use crate::service::Pass;

pub const MEDIA_TYPE: &str = "application/problem+json";

/// Why a request got no answer (RFC 9457).
#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: match on `code`.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The HTTP status in words.
    title: &'static str,
    status: u16,
    /// A stable name that programs can match on. Later releases may add more.
    code: &'static str,
    /// The cause and the fix, for a person.
    #[schema(value_type = String)]
    detail: Cow<'static, str>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<Cow<'static, str>>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self { kind: "about:blank", title, status: status.as_u16(), code, detail: detail.into() }
    }

    pub fn bad_request(detail: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid-value", detail)
    }

    pub fn too_large(detail: String) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, "too-large", detail)
    }
}

impl From<DecodeError> for Problem {
    fn from(error: DecodeError) -> Self {
        match error.code {
            "too-large" => Self::too_large(error.message),
            code => Self::new(StatusCode::BAD_REQUEST, code, error.message),
        }
    }
}

/// For the reasons that lie with zgate.
impl From<Pass> for Problem {
    fn from(pass: Pass) -> Self {
        let unavailable = StatusCode::SERVICE_UNAVAILABLE;
        let (status, detail) = match pass {
            Pass::NO_DATA => (unavailable, "the site's data is not loaded; the gateway's log says why"),
            Pass::DEADLINE => (unavailable, "a data source did not answer in time; try again"),
            Pass::OVERLOADED => (unavailable, "the gateway has too much work of this kind; try again"),
            _ => (StatusCode::INTERNAL_SERVER_ERROR, "a bug stopped this request; please report it"),
        };
        Self::new(status, pass.0, detail)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or_default();
        let mut response = (status, axum::Json(self)).into_response();
        let headers = response.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
        match status {
            StatusCode::UNAUTHORIZED => headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                headers.insert(RETRY_AFTER, HeaderValue::from_static("1"))
            }
            _ => None,
        };
        response
    }
}
