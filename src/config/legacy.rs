//! The `[[ali]]`, `[[spill]]` and `[[e2]]` sections.

use std::net::SocketAddr;

use serde::Deserialize;

use super::{AccessConfig, SerialConfig, TlsConfig, UpstreamTlsConfig};
use crate::formats::ali::link;
use crate::formats::e2::Wire;
use crate::location::{DisplayUnit, Feed};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct RelayConfig {
    pub name: Option<String>,
    pub listen: Option<SocketAddr>,
    pub serial: Option<SerialConfig>,
    pub upstream: Option<String>,
    pub upstream_serial: Option<SerialConfig>,
    pub layout: Option<String>,
    pub units: Option<DisplayUnit>,
    /// How long the line may be silent before bytes that were held back go on.
    pub hold_ms: Option<u16>,
    pub wire: link::Wire,
    pub shadow: bool,
    pub feed: Option<Feed>,
    pub access: AccessConfig,
    pub tls: Option<TlsConfig>,
    pub upstream_tls: Option<UpstreamTlsConfig>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct E2Config {
    pub name: Option<String>,
    /// For ALI bids.
    pub listen: Option<SocketAddr>,
    pub serial: Option<SerialConfig>,
    pub held_listen: Option<SocketAddr>,
    /// The MPC's nodes, the preferred one first.
    pub upstreams: Vec<String>,
    /// For an MPC that makes the connection itself.
    pub mpc_listen: Option<SocketAddr>,
    pub esme_id: Option<String>,
    pub key: KeyKind,
    /// What the first digit of an eight-digit bid stands for.
    pub area_codes: Vec<String>,
    pub timeout_ms: Option<u32>,
    pub failover_ms: Option<u32>,
    pub heartbeat_ms: Option<u32>,
    pub layout: Option<String>,
    pub units: Option<DisplayUnit>,
    pub wire: Wire,
    pub ali_wire: link::Wire,
    pub shadow: bool,
    pub feed: Option<Feed>,
    pub access: AccessConfig,
    pub tls: Option<TlsConfig>,
    pub upstream_tls: Option<UpstreamTlsConfig>,
}

/// What the number in a bid or a HELD request is.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum KeyKind {
    #[default]
    Esrk,
    Callback,
}
