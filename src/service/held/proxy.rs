//! The HELD dereference proxy (RFC 6753). It contacts its one upstream and follows no redirect.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use hyper::body::Incoming;
use hyper::header::{self, HeaderMap, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Request, Response, StatusCode, Version};
use hyper_util::client::legacy::connect::capture_connection;
use hyper_util::client::legacy::{Error as ClientError, ResponseFuture};
use tokio::time::error::Elapsed;
use tokio::time::timeout;

use super::body::{self, Arriving, INCOMPLETE};
use super::enricher::Enricher;
use crate::config::WebOrigin;
use crate::formats::pidf::held::{self, ResponseTime};
use crate::formats::pidf::{MAX_MESSAGE, Wanted};
use crate::service::{Link, Pass, Upstream};

const UNKNOWN_REQUEST: Pass = Pass("unknown-request");
const UNKNOWN_CONTENT: Pass = Pass("unknown-content");
const UPSTREAM_STATUS: Pass = Pass("upstream-status");
pub const REASONS: [Pass; 5] = [Pass::ROUTING, UNKNOWN_REQUEST, UNKNOWN_CONTENT, UPSTREAM_STATUS, INCOMPLETE];

const MAX_REQUEST: usize = 64 << 10;
/// A location for dispatch can take a carrier 30 seconds to work out.
const PATIENCE: Duration = Duration::from_secs(60);
/// To connect and agree on TLS. hyper's own time limit ends before the handshake.
const HANDSHAKE: Duration = Duration::from_secs(10);

enum Failure {
    Broken(ClientError),
    Late(Elapsed),
}

pub struct Proxy {
    enricher: Enricher,
    origin: WebOrigin,
    upstream: Upstream,
}

impl Proxy {
    pub fn new(enricher: Enricher, origin: WebOrigin) -> Self {
        Self { upstream: enricher.link.upstream(&origin.to_string()), enricher, origin }
    }

    pub async fn relay(self: Arc<Self>, request: Request<Incoming>) -> Response<Body> {
        let (mut head, content) = request.into_parts();
        let Some(uri) = self.origin.rebase(&head.uri).filter(|_| head.method != Method::CONNECT) else {
            return plain(StatusCode::BAD_REQUEST, "Ask for a path on the location server.\n");
        };
        let via = if head.version == Version::HTTP_10 { "1.0 zgate" } else { "1.1 zgate" };
        (head.uri, head.version) = (uri, Version::HTTP_11);
        remove_hop_by_hop(&mut head.headers);
        // A gateway must name itself (RFC 9110 §7.6.3).
        head.headers.append(header::VIA, HeaderValue::from_static(via));
        let content = body::hold(Arriving::request(content), MAX_REQUEST).await;
        let wanted =
            content.as_ref().map_err(|(reason, _)| *reason).and_then(|bytes| wanted(&head.method, bytes));
        if wanted.is_ok() && !self.enricher.link.is_shadow() {
            // A compressed response could only be passed on.
            head.headers.remove(header::ACCEPT_ENCODING);
        }
        let asked = timeout(PATIENCE, self.ask(head, content.map_err(|(_, body)| body))).await;
        match asked.map_err(Failure::Late).flatten() {
            Ok(response) => {
                self.upstream.succeeded();
                self.answer(response, wanted).await
            }
            Err(Failure::Broken(error)) => {
                if !is_the_client_s_fault(&error) {
                    self.upstream.failed(root_cause(&error));
                }
                plain(StatusCode::BAD_GATEWAY, "The location server cannot be reached.\n")
            }
            Err(Failure::Late(elapsed)) => {
                self.upstream.failed(&elapsed);
                plain(StatusCode::GATEWAY_TIMEOUT, "The location server did not answer in time.\n")
            }
        }
    }

    /// A pooled connection can be dead, and then so can the rest of the pool. A dereference changes
    /// nothing on the server, so it is sent once more on a new connection.
    async fn ask(&self, head: Parts, content: Result<Bytes, Body>) -> Result<Response<Incoming>, Failure> {
        let bytes = match content {
            Ok(bytes) if matches!(head.method, Method::GET | Method::POST) => bytes,
            Ok(bytes) => return self.send(Link::request, head, bytes.into()).await,
            Err(stream) => return self.send(Link::request_afresh, head, stream).await,
        };
        match self.send(Link::request, head.clone(), bytes.clone().into()).await {
            Err(Failure::Broken(error)) if !error.is_connect() => {
                self.send(Link::request_afresh, head, bytes.into()).await
            }
            done => done,
        }
    }

    async fn send(
        &self,
        how: fn(&Link, Request<Body>) -> ResponseFuture,
        head: Parts,
        body: Body,
    ) -> Result<Response<Incoming>, Failure> {
        let mut request = Request::from_parts(head, body);
        let handshake = self.origin.is_secure().then(|| capture_connection(&mut request));
        let mut response = how(&self.enricher.link, request);
        if let Some(mut handshake) = handshake {
            let connected = async { drop(handshake.wait_for_connection_metadata().await) };
            tokio::select! {
                biased;
                done = &mut response => return done.map_err(Failure::Broken),
                connected = timeout(HANDSHAKE, connected) => connected.map_err(Failure::Late)?,
            }
        }
        response.await.map_err(Failure::Broken)
    }

    async fn answer(&self, response: Response<Incoming>, wanted: Result<Wanted, Pass>) -> Response<Body> {
        let (mut head, content) = response.into_parts();
        let content = Arriving::response(&head.headers, content);
        head.version = Version::HTTP_11;
        remove_hop_by_hop(&mut head.headers);
        let held =
            match wanted.and_then(|wanted| check_enrichable(head.status, &head.headers).map(|()| wanted)) {
                Ok(wanted) => body::hold(content, MAX_MESSAGE).await.map(|bytes| (bytes, wanted)),
                Err(reason) => Err((reason, body::stream(content))),
            };
        let body = match held {
            Ok((original, wanted)) => {
                match self.enricher.enrich(&original, wanted, Pass::NO_LOCATION).await {
                    Some(enriched) => {
                        describe_new_body(&mut head.headers, enriched.len());
                        enriched.into()
                    }
                    None => original.into(),
                }
            }
            Err((reason, body)) => {
                self.enricher.link.pass(reason);
                body
            }
        };
        Response::from_parts(head, body)
    }
}

/// What may be added to the response to this request.
fn wanted(method: &Method, content: &[u8]) -> Result<Wanted, Pass> {
    match *method {
        Method::GET | Method::POST if content.is_empty() => Ok(Wanted::ALL),
        Method::GET | Method::POST => match held::Request::parse(content).map_err(|_| UNKNOWN_REQUEST)? {
            request if request.response_time == ResponseTime::Routing => Err(Pass::ROUTING),
            request => Ok(request.wanted()),
        },
        _ => Err(UNKNOWN_REQUEST),
    }
}

fn check_enrichable(status: StatusCode, headers: &HeaderMap) -> Result<(), Pass> {
    if status != StatusCode::OK {
        return Err(UPSTREAM_STATUS);
    }
    let is_xml = headers.get(header::CONTENT_TYPE).is_none_or(|value| {
        let media_type = value.to_str().unwrap_or_default().split(';').next().unwrap_or_default().trim();
        [held::MEDIA_TYPE, held::PIDF_MEDIA_TYPE, "application/xml", "text/xml"]
            .iter()
            .any(|known| media_type.eq_ignore_ascii_case(known))
    });
    let is_plain = headers.get(header::CONTENT_ENCODING).is_none_or(|coding| coding == "identity");
    if is_xml && is_plain { Ok(()) } else { Err(UNKNOWN_CONTENT) }
}

/// The fields that speak of one connection only (RFC 9110 §7.6.1), and those that hyper sets anew.
fn remove_hop_by_hop(headers: &mut HeaderMap) {
    let named = headers.get_all(header::CONNECTION).iter().filter_map(|value| value.to_str().ok());
    let named: Vec<HeaderName> =
        named.flat_map(|list| list.split(',')).filter_map(|name| name.trim().parse().ok()).collect();
    if headers.contains_key(header::TRANSFER_ENCODING) {
        headers.remove(header::CONTENT_LENGTH);
    }
    remove_where(headers, |name| {
        named.contains(name)
            || name.as_str().starts_with("proxy-")
            || matches!(
                name.as_str(),
                "connection" | "keep-alive" | "te" | "transfer-encoding" | "upgrade" | "expect" | "host"
            )
    });
}

/// Drops what vouched for the old bytes. A location should not be cached (RFC 5985 §8).
fn describe_new_body(headers: &mut HeaderMap, length: usize) {
    remove_where(headers, |name| {
        matches!(name.as_str(), "etag" | "content-md5" | "digest" | "content-digest" | "repr-digest")
    });
    headers.insert(header::CONTENT_LENGTH, length.into());
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
}

fn remove_where(headers: &mut HeaderMap, unwanted: impl Fn(&HeaderName) -> bool) {
    while let Some(name) = headers.keys().find(|name| unwanted(name)).cloned() {
        headers.remove(name);
    }
}

/// The request's own body broke off, which says nothing of the upstream.
fn is_the_client_s_fault(error: &ClientError) -> bool {
    error.source().and_then(|cause| cause.downcast_ref::<hyper::Error>()).is_some_and(hyper::Error::is_user)
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a (dyn Error + 'static) {
    error.source().map_or(error, root_cause)
}

pub fn plain(status: StatusCode, text: &'static str) -> Response<Body> {
    let mut response = Response::new(Body::from(text));
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response
}
