//! The HELD dereference proxy.

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct HeldConfig {}

/// A `[[sip]]` section.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SipConfig {}

/// Binds the listeners and spawns their tasks.
pub async fn start(
    _config: &crate::config::Config,
    _gateway: &std::sync::Arc<super::Gateway>,
) -> Result<(), super::StartError> {
    Ok(())
}
