//! The hook that a SIP server calls with each INVITE. It contacts nobody.
//!
//! Messages travel in base64, since Kamailio's HTTP client would stop at a zero byte, and the
//! advice carries a digest, so that a garbled one can never replace a call's body.

use std::sync::Arc;

use arc_swap::ArcSwap;
use axum::body::Body;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use hyper::body::Incoming;
use hyper::{Method, Request, Response, StatusCode, Uri};
use sha2::{Digest, Sha256};

use super::body::{self, Arriving, INCOMPLETE};
use super::enricher::Enricher;
use super::proxy::plain;
use crate::config::{Config, HeldConfig, WebOrigin};
use crate::formats::pidf::{self, Wanted};
use crate::service::{Pass, StartError};

const BY_REFERENCE: Pass = Pass("by-reference");
const UNKNOWN_SERVER: Pass = Pass("unknown-location-server");
pub const REASONS: [Pass; 3] = [BY_REFERENCE, UNKNOWN_SERVER, INCOMPLETE];

const PATH: &str = "/v1/sip";
const USAGE: &str = "POST a SIP request in base64 to /v1/sip.\n";

pub struct Hook {
    pub enricher: Enricher,
    pub routes: Arc<ArcSwap<Routes>>,
}

impl Hook {
    /// 204 to leave the request alone, or 200 with `DIGEST;BODY;REFERENCE`.
    pub async fn advise(self: Arc<Self>, request: Request<Incoming>) -> Response<Body> {
        if request.method() != Method::POST || request.uri().path() != PATH {
            return plain(StatusCode::NOT_FOUND, USAGE);
        }
        let content = body::hold(Arriving::request(request.into_body()), pidf::MAX_MESSAGE)
            .await
            .map_err(|(reason, _)| reason);
        match content.and_then(|text| BASE64_STANDARD.decode(text.trim_ascii()).map_err(|_| Pass::UNREADABLE))
        {
            Ok(message) => match self.advice(message.into()).await {
                Some(advice) => Response::new(advice.into()),
                None => plain(StatusCode::NO_CONTENT, ""),
            },
            Err(reason) => {
                self.enricher.link.pass(reason);
                plain(StatusCode::BAD_REQUEST, USAGE)
            }
        }
    }

    async fn advice(&self, mut message: Bytes) -> Option<String> {
        // The SIP server replaces only the stated length, and would keep a second copy of any more.
        message.truncate(pidf::body(&message).end);
        let reference = self.routes.load().through_us(&pidf::geolocation_uris(&message));
        let no_value = reference.as_ref().map_or_else(|reason| *reason, |_| BY_REFERENCE);
        let enriched = self.enricher.enrich(&message, Wanted::ALL, no_value).await;
        let reference = reference.ok().filter(|_| !self.enricher.link.is_shadow());
        if enriched.is_none() && reference.is_none() {
            return None;
        }
        let body = enriched.as_deref().and_then(|message| message.get(pidf::body(message)));
        let fields = format!(
            "{};{}",
            BASE64_STANDARD.encode(body.unwrap_or_default()),
            BASE64_STANDARD.encode(reference.map(|uri| uri.to_string()).unwrap_or_default())
        );
        Some(format!("{};{fields}", hex::encode(Sha256::digest(&fields))))
    }
}

/// Each location server that a `[[held]]` link stands in front of, and where that link is reached.
pub struct Routes(Vec<(WebOrigin, WebOrigin)>);

impl Routes {
    /// Also checks each `[[held]]` section.
    pub fn new(config: &Config) -> Result<Self, StartError> {
        let mut routes = Vec::new();
        for (index, held) in config.held.iter().enumerate() {
            let fault = |message| held.spec(index).error(message);
            if held.upstream_tls.is_some() && !held.upstream.is_secure() {
                return Err(fault("upstream_tls is set, so upstream must start with https://"));
            }
            if !config.sip.is_empty() && !held.shadow {
                let missing = "set public_url to the address at which call handlers reach this link";
                routes.push((held.upstream.clone(), public_url(held).ok_or_else(|| fault(missing))?));
            }
        }
        Ok(Self(routes))
    }

    /// The first reference to a known server, by way of its proxy.
    fn through_us(&self, values: &[&str]) -> Result<Uri, Pass> {
        let stated: Vec<Uri> = values.iter().filter_map(|uri| uri.parse().ok()).collect();
        if self.0.iter().any(|(_, ours)| stated.iter().any(|uri| ours.serves(uri))) {
            return Err(Pass::NOTHING_TO_ADD);
        }
        let proxied = |uri| self.0.iter().find(|(server, _)| server.serves(uri))?.1.rebase(uri);
        let mut schemes = values.iter().filter_map(|uri| Some(uri.split_once(':')?.0));
        let has_reference = schemes.any(|scheme| !scheme.eq_ignore_ascii_case("cid"));
        stated.iter().find_map(proxied).ok_or(if has_reference { UNKNOWN_SERVER } else { Pass::NO_LOCATION })
    }
}

fn public_url(held: &HeldConfig) -> Option<WebOrigin> {
    let scheme = if held.tls.is_some() { "https" } else { "http" };
    let own = Some(held.listen).filter(|address| !address.ip().is_unspecified() && address.port() != 0);
    held.public_url.clone().or_else(|| format!("{scheme}://{}", own?).try_into().ok())
}
