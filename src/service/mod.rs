//! `zgate serve`: the HTTP API and the inline proxies.

pub mod api;
mod audit;
mod background;
mod enrich;
mod gateway;
pub mod held;
pub mod legacy;
mod lifecycle;
mod link;
mod log;
mod metrics;
mod net;
pub mod page;
mod plan;
mod reload;
mod spool;
mod vet;
mod workers;

pub use enrich::Pass;
pub use gateway::Gateway;
pub use lifecycle::serve;
pub use link::{Link, LinkSpec};
pub use net::Upstream;
pub use plan::check;

/// Why the service cannot start or reload. The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StartError(pub String);

impl From<crate::config::ConfigError> for StartError {
    fn from(error: crate::config::ConfigError) -> Self {
        Self(error.0)
    }
}

/// Locks past poison: a caught panic must not fail every later call.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
