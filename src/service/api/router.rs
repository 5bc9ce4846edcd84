//! Which handler gets a request, and what every request passes through first.

use std::future::poll_fn;
use std::net::IpAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use axum::Router;
use axum::extract::State;
use axum::http::{Request, StatusCode};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use hyper::body::Incoming;
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use prometheus::IntCounter;
use tower_http::cors::CorsLayer;

use super::rate::Rates;
use super::{Api, Problem, auth, body, convert, locate, openapi, operate, site};
use crate::service::{Pass, page};

fn routes(api: &Arc<Api>) -> Router {
    let page_data = page::data_routes().route_layer(from_fn_with_state(Arc::clone(api), body::read_first));
    let guarded = Router::new()
        .route("/v1/locate", get(locate::by_query).post(locate::by_body))
        .route("/v1/elevation", get(locate::elevation))
        .route("/v1/convert", post(convert::convert))
        .route("/v1/coverage", get(site::coverage))
        .route("/v1/buildings/{id}/floors", get(site::floors))
        .route("/v1/buildings/{id}/floors/{floorInt}", get(site::floor_by_int))
        .route("/v1/buildings/{id}/floor-labels/{floor}", get(site::floor_by_label))
        .route("/metrics", get(operate::metrics))
        .merge(page_data.with_state(Arc::clone(&api.gateway)))
        .route_layer(from_fn_with_state(Arc::clone(api), auth::require_token));
    Router::new()
        .route("/v1/reload", post(operate::reload))
        .route("/healthz", get(operate::health))
        .route("/readyz", get(operate::readiness))
        .route("/openapi.json", get(openapi::serve))
        .merge(page::asset_routes().with_state(Arc::clone(&api.gateway)))
        .merge(guarded)
        .fallback(async || {
            Problem::new(StatusCode::NOT_FOUND, "not-found", "no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(async || {
            let detail = "this route does not take that method; the Allow header lists those it does";
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method-not-allowed", detail)
        })
        .with_state(Arc::clone(api))
}

/// Answers every request that is over the limit.
fn refusal(api: &Arc<Api>) -> Router {
    let refuse = async |State(api): State<Arc<Api>>| {
        let limit = api.settings.load().max_requests_per_second;
        let detail = format!("over the limit of {limit} requests a second; slow down, or send batches");
        Problem::new(StatusCode::TOO_MANY_REQUESTS, "too-many-requests", detail)
    };
    Router::new().fallback(refuse).with_state(Arc::clone(api))
}

pub struct Front {
    api: Arc<Api>,
    routes: TowerToHyperService<Router>,
    refusal: TowerToHyperService<Router>,
    rates: Rates,
    /// By the first digit of the status, from 2.
    responses: [IntCounter; 4],
}

impl Front {
    pub fn new(api: Arc<Api>, cors: Option<CorsLayer>) -> Self {
        let responses = &api.gateway.metrics.responses;
        // Without CORS headers, a page could not even read that it was refused.
        let serve = |router| TowerToHyperService::new(cors.iter().cloned().fold(router, Router::layer));
        Self {
            routes: serve(routes(&api)),
            refusal: serve(refusal(&api)),
            rates: Rates::new(),
            responses: ["2xx", "3xx", "4xx", "5xx"].map(|class| responses.with_label_values(&[class])),
            api,
        }
    }

    pub async fn answer(self: Arc<Self>, client: IpAddr, request: Request<Incoming>) -> Response {
        let limit = self.api.settings.load().max_requests_per_second;
        // A load balancer's checks share its address with all the traffic that it sends.
        let is_check = || matches!(request.uri().path(), "/healthz" | "/readyz");
        let is_admitted = self.rates.admits(client, limit) || is_check();
        let response = route(if is_admitted { &self.routes } else { &self.refusal }, request).await;
        let class = usize::from(response.status().as_u16() / 100).saturating_sub(2);
        self.responses.get(class).inspect(|responses| responses.inc());
        response
    }
}

/// A panic costs one request a 500, and not its connection.
async fn route(routes: &TowerToHyperService<Router>, request: Request<Incoming>) -> Response {
    let mut response = pin!(routes.call(request));
    poll_fn(|context| match catch_unwind(AssertUnwindSafe(|| response.as_mut().poll(context))) {
        Ok(poll) => poll.map(IntoResponse::into_response),
        Err(_) => Poll::Ready(Problem::from(Pass::PANIC).into_response()),
    })
    .await
}
