//! The `[[held]]` and `[[sip]]` sections.

use std::net::SocketAddr;

use serde::Deserialize;

use super::{AccessConfig, TlsConfig, UpstreamTlsConfig, WebOrigin};
use crate::location::Feed;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeldConfig {
    pub name: Option<String>,
    pub listen: SocketAddr,
    /// The location server, and the only host that this link ever contacts.
    pub upstream: WebOrigin,
    /// How call handlers reach this link, for the references that a `[[sip]]` link adds.
    pub public_url: Option<WebOrigin>,
    #[serde(default)]
    pub shadow: bool,
    pub feed: Option<Feed>,
    #[serde(default)]
    pub access: AccessConfig,
    pub tls: Option<TlsConfig>,
    pub upstream_tls: Option<UpstreamTlsConfig>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SipConfig {
    pub name: Option<String>,
    pub listen: SocketAddr,
    #[serde(default)]
    pub shadow: bool,
    pub feed: Option<Feed>,
    #[serde(default)]
    pub access: AccessConfig,
    pub tls: Option<TlsConfig>,
}
