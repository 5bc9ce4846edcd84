//! The ALI link, the CAD spill and E2.

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AliLinkConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SpillConfig {}

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct E2Config {}

/// Binds the listeners and spawns their tasks.
pub async fn start(
    _config: &crate::config::Config,
    _gateway: &std::sync::Arc<super::Gateway>,
) -> Result<(), super::StartError> {
    Ok(())
}
