//! The HTTP API.

mod bulk;
mod problem;

use std::sync::Arc;

use axum::extract::State;
use axum::routing::get;
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;

pub use bulk::Bulk;
pub use problem::Problem;

use super::{Gateway, LinkSpec, StartError, page};
use crate::config::Config;

pub(super) const SECTION: &str = "http";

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

pub(super) fn check(_config: &Config) -> Result<(), StartError> {
    Ok(())
}

pub(super) fn start(config: &Config, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let link = gateway.link(&link(config))?;
    let metrics = async |State(gateway): State<Arc<Gateway>>| gateway.metrics.render().unwrap_or_default();
    let routes = page::asset_routes().merge(page::data_routes()).route("/metrics", get(metrics));
    let routes = TowerToHyperService::new(routes.with_state::<()>(Arc::clone(gateway)));
    link.listen(config.http.address())?.serve_http(move |request| {
        let response = routes.call(request);
        async move { response.await.unwrap_or_else(|never| match never {}) }
    });
    Ok(())
}
