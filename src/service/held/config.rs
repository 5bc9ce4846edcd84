//! The `[[held]]` and `[[sip]]` sections.

use std::net::SocketAddr;

use serde::Deserialize;

use super::origin::Origin;
use super::{proxy, sip};
use crate::location::Feed;
use crate::service::{AccessConfig, LinkSpec, TlsConfig, UpstreamTlsConfig};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeldConfig {
    pub name: Option<String>,
    pub listen: SocketAddr,
    /// The location server, and the only host that this link ever contacts.
    pub upstream: Origin,
    /// How call handlers reach this link, for the references that a `[[sip]]` link adds.
    pub public_url: Option<Origin>,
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

impl HeldConfig {
    pub(super) fn spec(&self, index: usize) -> LinkSpec<'_> {
        LinkSpec {
            kind: "held",
            index,
            name: self.name.as_deref(),
            shadow: self.shadow,
            feed: self.feed.as_ref(),
            listen: vec![self.listen],
            upstreams: vec![self.upstream.to_string()],
            access: &self.access,
            tls: self.tls.as_ref(),
            upstream_tls: self.upstream_tls.as_ref(),
            reasons: &proxy::REASONS,
        }
    }
}

impl SipConfig {
    pub(super) fn spec(&self, index: usize) -> LinkSpec<'_> {
        LinkSpec {
            kind: "sip",
            index,
            name: self.name.as_deref(),
            shadow: self.shadow,
            feed: self.feed.as_ref(),
            listen: vec![self.listen],
            upstreams: Vec::new(),
            access: &self.access,
            tls: self.tls.as_ref(),
            upstream_tls: None,
            reasons: &sip::REASONS,
        }
    }
}
