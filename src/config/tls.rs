//! The files that TLS needs, on a listener and toward an upstream.

use std::path::PathBuf;

use serde::Deserialize;

/// A listener's `tls` table.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TlsConfig {
    /// The chain, with the server's own certificate first.
    pub certificate: PathBuf,
    pub key: PathBuf,
    /// Requires a client certificate signed by one of these.
    pub client_ca: Option<PathBuf>,
}

impl TlsConfig {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.certificate, &self.key].into_iter().chain(&self.client_ca)
    }
}

/// A link's `upstream_tls` table.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct UpstreamTlsConfig {
    /// Trusted in place of the system's authorities.
    pub ca: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The name in the upstream's certificate, where that is not its host.
    pub server_name: Option<String>,
}

impl UpstreamTlsConfig {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.ca, &self.certificate, &self.key].into_iter().flatten()
    }
}
