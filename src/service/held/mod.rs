//! The links that carry PIDF-LO: the HELD dereference proxy, and the hook that a SIP server calls.

mod body;
mod enricher;
mod proxy;
mod sip;
mod spec;

use std::sync::Arc;

use super::{Gateway, LinkSpec, StartError};
use crate::config::Config;
use enricher::Enricher;
use proxy::Proxy;
use sip::{Hook, Routes};

pub fn links(config: &Config) -> Vec<LinkSpec<'_>> {
    let proxies = config.held.iter().enumerate().map(|(index, held)| held.spec(index));
    proxies.chain(config.sip.iter().enumerate().map(|(index, sip)| sip.spec(index))).collect()
}

pub fn check(config: &Config) -> Result<(), StartError> {
    Routes::new(config).map(drop)
}

/// Binds the listeners and spawns their tasks.
pub async fn start(config: &Config, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let enricher = |spec| Enricher::new(gateway, &spec);
    for (index, held) in config.held.iter().enumerate() {
        let enricher = enricher(held.spec(index))?;
        let listener = enricher.link.listen(held.listen)?;
        let proxy = Arc::new(Proxy::new(enricher, held.upstream.clone()));
        listener.serve_http(move |request| Arc::clone(&proxy).relay(request));
    }
    for (index, sip) in config.sip.iter().enumerate() {
        let enricher = enricher(sip.spec(index))?;
        let listener = enricher.link.listen(sip.listen)?;
        let hook = Arc::new(Hook { enricher, routes: gateway.reloadable(Routes::new)? });
        listener.serve_http(move |request| Arc::clone(&hook).advise(request));
    }
    Ok(())
}
