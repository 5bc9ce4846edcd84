//! A fix to an answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::batch::Batch;
use super::openapi::{FixInput, LocateInput, LocateOutput, Point};
use super::{Api, Problem};
use crate::formats::stream::MAX_RECORD;
use crate::formats::{DecodeError, Target, json, text};
use crate::location::{Answer, Fix, Format, Ground, Warning, WarningCode};
use crate::service::metrics::Verdict;

/// How long one fix may wait for files: long enough for a hung remote source to be passed over.
pub const DEADLINE: Duration = Duration::from_secs(10);

/// Height and floors for one fix
#[utoipa::path(
    get, path = "/v1/locate", operation_id = "locate", tag = "locations", params(FixInput),
    responses(
        (status = 200, description = "The answer. A part that cannot be given is absent, and a warning says why.", body = Answer),
        (status = 400, description = "The fix cannot be read."),
    )
)]
pub async fn by_query(State(api): State<Arc<Api>>, request: Request) -> Result<Response, Problem> {
    let started = Instant::now();
    one(&api, started, json::decode_query(request.uri().query().unwrap_or_default())).await
}

/// Height and floors for a fix, or for an array of them
///
/// An array gets an array in the same order, with an error in the place of each unreadable item.
#[utoipa::path(
    post, path = "/v1/locate", operation_id = "locateMany", tag = "locations", request_body = LocateInput,
    responses(
        (status = 200, description = "An answer for a fix, and an array for an array.", body = LocateOutput),
        (status = 400, description = "Nothing in the body can be read."),
    )
)]
pub async fn by_body(State(api): State<Arc<Api>>, body: Body) -> Result<Response, Problem> {
    let body = api.read_body(body).await?;
    let started = Instant::now();
    if text::decode(&body[..body.len().min(1024)]).trim_start().starts_with('[') {
        let options = api.settings.load().formats.clone();
        let batch = Batch { body, from: Some(Format::Json), target: Target::JsonArray, options };
        return Ok(json_response(batch.run(api).await?.bytes));
    }
    if body.len() > MAX_RECORD {
        return Err(Problem::too_large(format!(
            "one fix is at most {MAX_RECORD} bytes; send many as an array"
        )));
    }
    let fix = json::decode(body, &api.settings.load().formats);
    one(&api, started, fix).await
}

async fn one(api: &Api, started: Instant, fix: Result<Fix, DecodeError>) -> Result<Response, Problem> {
    let link = &api.link;
    let fix = fix.inspect_err(|error| link.pass(error.into()))?;
    let answer = link.resolve(&fix, &link.feed(), started + DEADLINE).await;
    let answer =
        answer.inspect_err(|pass| link.record_unanswered(*pass, &fix.original, fix.method.clone()))?;
    let mut bytes = Vec::with_capacity(4096);
    json::write(&answer, &mut bytes);
    link.record(Verdict::Answered(answer.outcome()), &answer);
    link.metrics.latency.observe(started.elapsed().as_secs_f64());
    Ok(json_response(bytes.into()))
}

fn json_response(bytes: Bytes) -> Response {
    let mut response = Response::new(bytes.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

/// The ground at a point.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Elevation {
    /// Absent where there is no terrain data; a warning then says why.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    ground: Option<Ground>,
    warnings: Vec<Warning>,
    /// The same on every gateway that holds the same data.
    #[schema(value_type = String)]
    data_version: Arc<str>,
}

/// The ground's elevation above the WGS84 ellipsoid
#[utoipa::path(
    get, path = "/v1/elevation", tag = "locations", params(Point),
    responses(
        (status = 200, description = "The ground, or why there is none.", body = Elevation),
        (status = 400, description = "The position cannot be read."),
    )
)]
pub async fn elevation(State(api): State<Arc<Api>>, request: Request) -> Result<Json<Elevation>, Problem> {
    let mut fix = json::decode_query(request.uri().query().unwrap_or_default())?;
    fix.geodetic.iter_mut().for_each(|geodetic| geodetic.altitude = None);
    let Answer { ground, mut warnings, data_version, .. } =
        api.link.resolve(&fix, &api.link.feed(), Instant::now() + DEADLINE).await?;
    warnings.retain(|warning| warning.code != WarningCode::NO_ALTITUDE);
    Ok(Json(Elevation { ground, warnings, data_version }))
}
