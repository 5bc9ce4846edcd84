//! The routes for operators and load balancers.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde::Serialize;
use tokio::task::spawn_blocking;
use utoipa::ToSchema;

use super::{Api, Problem};
use crate::service::Pass;

/// The state of this process.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Health {
    status: Status,
    /// Absent while no data is loaded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, nullable = false)]
    data_version: Option<Arc<str>>,
}

/// In `pass-through` the proxies relay calls unchanged, and the API has no answers.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
enum Status {
    Ready,
    PassThrough,
}

impl Health {
    fn of(api: &Api) -> Json<Self> {
        let data_version = api.gateway.site().ok().map(|site| Arc::clone(&site.data_version));
        let status = if data_version.is_some() { Status::Ready } else { Status::PassThrough };
        Json(Self { status, data_version })
    }
}

/// Whether the process is alive
#[utoipa::path(
    get, path = "/healthz", tag = "operations", security(()),
    responses((status = 200, description = "It is.", body = Health))
)]
pub async fn health(State(api): State<Arc<Api>>) -> Json<Health> {
    Health::of(&api)
}

/// Whether the process can take traffic
///
/// Upstreams are ignored, since every replica shares them.
#[utoipa::path(
    get, path = "/readyz", tag = "operations", security(()),
    responses(
        (status = 200, description = "It can.", body = Health),
        (status = 503, description = "It is stopping."),
    )
)]
pub async fn readiness(State(api): State<Arc<Api>>) -> Result<Json<Health>, Problem> {
    if api.gateway.is_draining() {
        return Err(Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "stopping",
            "this gateway is stopping; use another",
        ));
    }
    Ok(Health::of(&api))
}

/// Prometheus metrics
#[utoipa::path(
    get, path = "/metrics", tag = "operations",
    responses((status = 200, description = "The text format.", body = String, content_type = "text/plain",
        example = "zgate_data_loaded 1\n"))
)]
pub async fn metrics(State(api): State<Arc<Api>>) -> Result<impl IntoResponse, Problem> {
    // Off the async threads, since it reads /proc and grows with the number of links.
    let text = spawn_blocking(move || api.gateway.metrics.render(&api.gateway.snapshot()))
        .await
        .ok()
        .and_then(Result::ok);
    Ok(([(CONTENT_TYPE, prometheus::TEXT_FORMAT)], text.ok_or(Pass::PANIC)?))
}

/// Reload the config, data and certificates
///
/// It needs an admin token, and answers when the reload has ended. Calls flow meanwhile.
#[utoipa::path(
    post, path = "/v1/reload", tag = "operations", security(("bearer" = [])),
    responses(
        (status = 200, description = "The new config and data are in service.", body = Health),
        (status = 409, description = "The new config or data cannot be used, and nothing has changed."),
    )
)]
pub async fn reload(State(api): State<Arc<Api>>, headers: HeaderMap) -> Result<Json<Health>, Problem> {
    api.settings.load().tokens.admit_admin(&headers)?;
    let reloaded = api.gateway.reload().await;
    reloaded.map_err(|error| Problem::new(StatusCode::CONFLICT, "reload-failed", error.0))?;
    Ok(Health::of(&api))
}
