//! E2 mode: zgate asks a carrier's MPC, and answers ALI bids and HELD requests with what it says.

mod bids;
mod esme;
mod held;
mod mpc;
mod settings;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use arc_swap::ArcSwap;

use mpc::Mpc;
use settings::Settings;
pub(super) use settings::all;

use super::serial::Line;
use crate::config::E2Config;
use crate::formats::e2::{Key, Purpose, Query};
use crate::location::{Answer, Fix, Warning, WarningCode};
use crate::resolve::without_site;
use crate::service::{Gateway, Link, LinkSpec, Pass, StartError};

/// One `[[e2]]` section at work.
struct Source {
    link: Arc<Link>,
    settings: Arc<ArcSwap<Settings>>,
    mpc: Mpc,
}

pub(super) fn start(spec: &LinkSpec, e2: &E2Config, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let link = gateway.link(spec)?;
    let settings = super::following(gateway, spec, |config, name| {
        all(config).find(|(spec, _)| spec.label() == name).map(|(spec, e2)| e2.settings(&spec, config))
    })?;
    let mpc = Mpc::start(Arc::clone(&settings));
    for (rank, address) in e2.upstreams.iter().enumerate() {
        tokio::spawn(mpc.clone().keep_connected(rank, link.upstream(address)));
    }
    let source = Arc::new(Source { link: Arc::clone(&link), settings, mpc });
    if let Some(address) = e2.listen {
        let source = Arc::clone(&source);
        link.listen(address)?.serve(move |stream| bids::serve(Arc::clone(&source), stream));
    }
    if let Some(port) = &e2.serial {
        link.spawn(bids::serve_port(
            Arc::clone(&source),
            Line::new(port, &gateway.snapshot().config.base, &link),
        ));
    }
    if let Some(address) = e2.held_listen {
        let source = Arc::clone(&source);
        link.listen(address)?.serve_http(move |request| held::respond(Arc::clone(&source), request));
    }
    if let Some(address) = e2.mpc_listen {
        accept_nodes(source, address)?;
    }
    Ok(())
}

/// Nodes that connect to us rank after those that we connect to. They share one state in the metrics.
fn accept_nodes(source: Arc<Source>, address: SocketAddr) -> Result<(), StartError> {
    let (state, present) = (source.link.upstream("inbound"), Arc::new(AtomicUsize::new(0)));
    source.link.listen(address)?.serve(move |stream| {
        let (source, state, present) = (Arc::clone(&source), state.clone(), Arc::clone(&present));
        let mpc = source.mpc.clone();
        let conversation = tokio::spawn(async move {
            present.fetch_add(1, SeqCst);
            state.succeeded();
            let error = mpc.converse(usize::MAX, stream).await;
            if present.fetch_sub(1, SeqCst) == 1 {
                state.failed(&error);
            }
        });
        async move {
            tokio::select! {
                _ = conversation => {}
                () = source.link.stopping() => {}
            }
        }
    });
    Ok(())
}

/// What a location is wanted for.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// Nothing that zgate derives may steer a call's routing, or delay it.
    Routing,
    Dispatch,
}

impl Source {
    /// Asks the MPC and writes its answer. If enrichment fails, the position is written without it.
    async fn locate<T>(
        &self,
        key: Key,
        purpose: Purpose,
        wanted_for: Use,
        write: impl Fn(&Fix, &Answer) -> T,
    ) -> Result<T, Pass> {
        let asked = self.mpc.ask(Query::Position(key.clone(), purpose)).await;
        let report = asked.inspect_err(|reason| self.link.pass(*reason))?;
        let settings = self.settings.load_full();
        let (fix, error) = report.to_fix(key.number(), &settings.policy.wire, &settings.options.records);
        if fix.geodetic.is_none() && fix.civic.is_none() && fix.call.callback.is_none() && error.is_none() {
            self.link.pass(Pass::NO_LOCATION);
            return Err(Pass::NO_LOCATION);
        }
        let plain = || without_site(&fix, &self.link.feed());
        if wanted_for == Use::Routing {
            self.link.pass(Pass::ROUTING);
            return Ok(write(&fix, &plain()));
        }
        let decode = || error.map_or_else(|| Ok(fix.clone()), |error| Err(error.into()));
        let enriched = self.link.enrich(&fix.original, decode, |fix, answer| Ok(write(fix, answer))).await;
        Ok(enriched.unwrap_or_else(|| {
            let mut answer = plain();
            if answer.position.is_some() && !self.link.is_shadow() {
                let cause = "The terrain data could not be consulted.";
                answer.warnings.push(Warning::new(WarningCode::NO_TERRAIN, cause));
            }
            write(&fix, &answer)
        }))
    }
}
