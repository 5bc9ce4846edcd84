//! `zgate serve`: the HTTP API and the inline proxies.

pub mod held;
pub mod legacy;
pub mod page;

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct HttpConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AuditConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct LogConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ServiceConfig {}

/// What every listener shares.
pub struct Gateway {}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StartError(pub String);
