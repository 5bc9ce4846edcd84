//! The HTTP API.

mod auth;
mod batch;
mod body;
mod bulk;
mod convert;
mod cors;
mod locate;
mod openapi;
mod operate;
mod problem;
mod rate;
mod router;
mod site;

use std::sync::Arc;

use arc_swap::ArcSwap;

pub use bulk::Bulk;
pub use openapi::documents;
pub use problem::Problem;

use super::{Gateway, Link, LinkSpec, StartError};
use crate::config::Config;
use crate::formats::Options;

pub(super) const SECTION: &str = "http";

/// What the handlers share.
struct Api {
    gateway: Arc<Gateway>,
    link: Arc<Link>,
    settings: Arc<ArcSwap<Settings>>,
    memory: body::Memory,
}

/// The part of the API that a reload replaces.
struct Settings {
    formats: Options,
    tokens: auth::Tokens,
    max_body_bytes: usize,
    max_batch: usize,
    max_requests_per_second: u32,
}

impl Settings {
    fn load(config: &Config) -> Result<Self, StartError> {
        let http = &config.http;
        if http.max_body_bytes.get() > body::LARGEST {
            return Err(link(config).error(format!(
                "max_body_bytes can be at most {}; use `zgate convert` for larger files",
                body::LARGEST
            )));
        }
        Ok(Self {
            formats: config.format_options(None)?,
            tokens: auth::Tokens::load(http, &config.base).map_err(|message| link(config).error(message))?,
            max_body_bytes: http.max_body_bytes.get(),
            max_batch: http.max_batch.get(),
            max_requests_per_second: http.max_requests_per_second.get(),
        })
    }
}

pub(super) fn link(config: &Config) -> LinkSpec<'_> {
    LinkSpec {
        kind: SECTION,
        index: 0,
        name: Some("api"),
        shadow: false,
        feed: None,
        listen: vec![config.http.address()],
        upstreams: Vec::new(),
        access: &config.http.access,
        tls: config.http.tls.as_ref(),
        upstream_tls: None,
        reasons: &[],
    }
}

pub(super) fn check(config: &Config) -> Result<(), StartError> {
    Settings::load(config)?;
    cors::layer(config).map(drop)
}

pub(super) fn start(config: &Config, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let link = gateway.link(&link(config))?;
    let listener = link.listen(config.http.address())?;
    let api = Api {
        gateway: Arc::clone(gateway),
        link,
        settings: gateway.reloadable(Settings::load)?,
        memory: body::Memory::default(),
    };
    let front = Arc::new(router::Front::new(Arc::new(api), cors::layer(config)?));
    listener.serve_http_clients(move |client, request| Arc::clone(&front).answer(client, request));
    Ok(())
}
