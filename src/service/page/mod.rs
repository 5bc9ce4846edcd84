//! The page at `/`. The routes under `/page/` are its own, and may change in any release.

mod assets;
mod explain;
mod imagery;
mod scene;
mod welcome;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};

pub use assets::routes as asset_routes;
pub use imagery::findings as imagery_findings;

use super::Gateway;
use crate::formats::pidf::MAX_MESSAGE;

/// What the page asks of the site, behind the API's authentication.
pub fn data_routes() -> Router<Arc<Gateway>> {
    Router::new()
        .route("/page/data/welcome", get(welcome::welcome))
        .route("/page/data/explain", post(explain::explain).layer(DefaultBodyLimit::max(MAX_MESSAGE)))
        .route("/page/data/imagery", get(imagery::picture).layer(axum::Extension(imagery::Cache::default())))
}
