//! The `[service]`, `[http]`, `[log]`, `[audit]` and `[[imagery]]` sections.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use serde::Deserialize;

use super::{AccessConfig, TlsConfig};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ServiceConfig {
    /// How long a proxy waits for a file read before it forwards the original.
    pub deadline_ms: u32,
    /// How long the proxies wait for the data at start before they open in pass-through.
    pub start_wait_ms: u32,
    /// How long to go on serving after a stop signal, while `/readyz` turns traffic away.
    pub drain_ms: u32,
    /// How long an HTTP client may take to send a request's headers, or sit idle.
    pub idle_ms: u32,
}

impl Default for ServiceConfig {
    fn default() -> Self {
        Self { deadline_ms: 50, start_wait_ms: 10_000, drain_ms: 0, idle_ms: 30_000 }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct HttpConfig {
    pub listen: Option<SocketAddr>,
    pub access: AccessConfig,
    pub tls: Option<TlsConfig>,
    /// Bearer tokens for the API, one a line.
    pub token_file: Option<PathBuf>,
    /// Bearer tokens that may also reload.
    pub admin_token_file: Option<PathBuf>,
    pub cors_origins: Vec<String>,
    pub max_body_bytes: NonZeroUsize,
    pub max_batch: NonZeroUsize,
    /// For each client address.
    pub max_requests_per_second: NonZeroU32,
}

impl Default for HttpConfig {
    fn default() -> Self {
        Self {
            listen: None,
            access: AccessConfig::default(),
            tls: None,
            token_file: None,
            admin_token_file: None,
            cors_origins: Vec::new(),
            max_body_bytes: const { NonZeroUsize::new(8 << 20).unwrap() },
            max_batch: const { NonZeroUsize::new(10_000).unwrap() },
            max_requests_per_second: const { NonZeroU32::new(100_000).unwrap() },
        }
    }
}

impl HttpConfig {
    pub fn address(&self) -> SocketAddr {
        self.listen.unwrap_or((Ipv4Addr::LOCALHOST, 8911).into())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct LogConfig {
    pub level: LogLevel,
    /// By default text on a terminal, and JSON anywhere else.
    pub format: Option<LogFormat>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    Json,
    Text,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AuditConfig {
    pub path: PathBuf,
}

/// An `[[imagery]]` section.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImageryConfig {
    /// A file, folder, glob or GDAL /vsi path.
    pub path: String,
    /// For files that declare none.
    pub crs: Option<String>,
}
