//! The page at `/`.

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ImageryConfig {}

/// The page's own files, which need no authentication.
pub fn asset_routes() -> axum::Router<std::sync::Arc<super::Gateway>> {
    axum::Router::new()
}
/// What the page asks of the site, behind the API's authentication.
pub fn data_routes() -> axum::Router<std::sync::Arc<super::Gateway>> {
    axum::Router::new()
}
