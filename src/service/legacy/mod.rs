//! The ALI link, the CAD spill and E2. Each protocol is a state machine with a thin driver.

mod e2;
pub mod host;
mod relay;
pub mod serial;

use std::sync::Arc;

use arc_swap::ArcSwap;

pub use relay::rehearse;
#[cfg(any(fuzzing, test))]
pub use relay::{Event, Settings, Tap};

use super::{Gateway, LinkSpec, StartError};
use crate::config::Config;
use crate::formats::ali::AliOptions;
use crate::location::DisplayUnit;

pub fn links(config: &Config) -> Vec<LinkSpec<'_>> {
    let relays = relay::all(config).map(|(spec, _)| spec);
    relays.chain(e2::all(config).map(|(spec, _)| spec)).collect()
}

/// Loads what the links need, and opens nothing.
pub fn check(config: &Config) -> Result<(), StartError> {
    relay::all(config).try_for_each(|(spec, relay)| relay.settings(&spec, config).map(drop))?;
    e2::all(config).try_for_each(|(spec, e2)| e2.settings(&spec, config).map(drop))
}

/// Binds the listeners and spawns their tasks.
pub async fn start(config: &Config, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    relay::all(config).try_for_each(|(spec, relay)| relay::start(&spec, relay, gateway))?;
    e2::all(config).try_for_each(|(spec, e2)| e2::start(&spec, e2, gateway))
}

/// A link's settings, which follow reloads. `load` finds the link in a config by its name.
fn following<T: Send + Sync + 'static>(
    gateway: &Gateway,
    spec: &LinkSpec,
    load: fn(&Config, &str) -> Option<Result<T, StartError>>,
) -> Result<Arc<ArcSwap<T>>, StartError> {
    let name = spec.label();
    gateway.reloadable(move |config| {
        load(config, &name)
            .unwrap_or_else(|| Err(StartError(format!("{name} can only be removed by a restart"))))
    })
}

fn ali_options(
    spec: &LinkSpec,
    config: &Config,
    layout: Option<&str>,
    units: Option<DisplayUnit>,
) -> Result<AliOptions, StartError> {
    let options = config.ali_options(layout).map_err(|error| spec.error(error))?;
    Ok(AliOptions { units: units.or(options.units), ..options })
}

fn check_upstream(spec: &LinkSpec, address: &str) -> Result<(), StartError> {
    match address.rsplit_once(':') {
        Some((host, port))
            if !host.is_empty() && !host.contains('/') && port.parse::<std::num::NonZeroU16>().is_ok() =>
        {
            Ok(())
        }
        _ => Err(spec
            .error(format!("the upstream {address:?} must be a host and a port, such as \"10.0.0.5:9001\""))),
    }
}
