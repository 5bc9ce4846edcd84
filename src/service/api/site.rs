//! What the gateway's data covers, and what it knows of one building.

use std::sync::Arc;
use std::time::Instant;

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use super::locate::DEADLINE;
use super::{Api, Problem};
use crate::location::Basis;
use crate::resolve::Site;
use crate::structures::{Building, BuildingFloor, Source};
use crate::terrain::TerrainCoverage;

/// Every floorInt that a building could have.
const POSSIBLE_FLOORS: std::ops::RangeInclusive<i32> = -20..=200;

/// The data in service.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Coverage {
    terrain: Vec<TerrainCoverage>,
    structures: Vec<StructureCoverage>,
    /// The same on every gateway that holds the same data.
    data_version: String,
}

/// One source of buildings, floors, addresses or bridges.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct StructureCoverage {
    /// Its section in the config, such as `buildings`.
    kind: &'static str,
    /// Its `path` in the config.
    name: String,
    /// Buildings, rows or points in use.
    features: usize,
    /// West, south, east and north in degrees, if it has outlines.
    extent: Option<[f64; 4]>,
    /// When the data was made, as YYYY-MM-DD.
    date: Option<String>,
    /// The first day on which it is stale.
    refresh_due: Option<String>,
    stale: bool,
}

impl From<&Source> for StructureCoverage {
    fn from(source: &Source) -> Self {
        Self {
            kind: source.section,
            name: source.name.clone(),
            features: source.features,
            extent: source.bounds,
            date: source.freshness.date.map(|date| date.to_string()),
            refresh_due: source.freshness.due.map(|date| date.to_string()),
            stale: source.freshness.is_stale(),
        }
    }
}

/// Where there is data, how fine it is and how old
#[utoipa::path(
    get, path = "/v1/coverage", tag = "site",
    responses((status = 200, description = "Each source in the config.", body = Coverage))
)]
pub async fn coverage(State(api): State<Arc<Api>>) -> Result<Json<Coverage>, Problem> {
    ask(&api, |site| {
        Ok(Coverage {
            terrain: site.terrain.coverage(),
            structures: site.structures.sources().iter().map(Into::into).collect(),
            data_version: site.data_version.to_string(),
        })
    })
    .await
}

/// A building's floors. Unless `basis` is `surveyed` or `counted`, their number is an estimate.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BuildingFloors {
    id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    name: Option<String>,
    basis: Basis,
    /// From the lowest up.
    floors: Vec<BuildingFloor>,
    data_version: String,
}

/// A building's floors
#[utoipa::path(
    get, path = "/v1/buildings/{id}/floors", tag = "site",
    params(("id" = String, Path, description = "As in an answer's `buildings`.", example = "harbor-400")),
    responses(
        (status = 200, description = "Each floor's label, floorInt and altitude.", body = BuildingFloors),
        (status = 400, description = "The path is not UTF-8."),
        (status = 404, description = "There is no such building."),
    )
)]
pub async fn floors(
    State(api): State<Arc<Api>>,
    path: Result<Path<String>, PathRejection>,
) -> Result<Json<BuildingFloors>, Problem> {
    let Path(id) = path?;
    ask(&api, move |site| {
        let building = building(site, &id)?;
        Ok(BuildingFloors {
            name: building.name().map(str::to_owned),
            basis: building.basis(),
            floors: building.floors(&site.terrain),
            data_version: site.data_version.to_string(),
            id,
        })
    })
    .await
}

/// From floorInt to the label on the wall
#[utoipa::path(
    get, path = "/v1/buildings/{id}/floors/{floorInt}", operation_id = "floorByInt", tag = "site",
    params(
        ("id" = String, Path, description = "As in an answer's `buildings`.", example = "harbor-400"),
        ("floorInt" = i32, Path, description = "Counts from 0 at the main entrance.", example = 6,
            minimum = -1000, maximum = 1000),
    ),
    responses(
        (status = 200, description = "The floor. Beyond an estimated top, it has no altitude.", body = BuildingFloor),
        (status = 400, description = "floorInt is not a whole number."),
        (status = 404, description = "There is no such building, or it has no such floor."),
    )
)]
pub async fn floor_by_int(
    State(api): State<Arc<Api>>,
    path: Result<Path<(String, i32)>, PathRejection>,
) -> Result<Json<BuildingFloor>, Problem> {
    let Path((id, floor_int)) = path?;
    ask(&api, move |site| floor(site, building(site, &id)?, floor_int)).await
}

/// From the label on the wall to floorInt
#[utoipa::path(
    get, path = "/v1/buildings/{id}/floor-labels/{floor}", operation_id = "floorByLabel", tag = "site",
    params(
        ("id" = String, Path, description = "As in an answer's `buildings`.", example = "harbor-400"),
        ("floor" = String, Path, description = "`7`, `7th floor` and `FLOOR 7` are the same.", example = "7"),
    ),
    responses(
        (status = 200, description = "The floor. Beyond an estimated top, it has no altitude.", body = BuildingFloor),
        (status = 400, description = "The path is not UTF-8."),
        (status = 404, description = "There is no such building, or it has no such floor."),
    )
)]
pub async fn floor_by_label(
    State(api): State<Arc<Api>>,
    path: Result<Path<(String, String)>, PathRejection>,
) -> Result<Json<BuildingFloor>, Problem> {
    let Path((id, label)) = path?;
    ask(&api, move |site| {
        let building = building(site, &id)?;
        floor(site, building, building.floor_int_of(&label).ok_or_else(no_such_floor)?)
    })
    .await
}

async fn ask<T: Send + 'static>(
    api: &Api,
    question: impl FnOnce(&Site) -> Result<T, Problem> + Send + 'static,
) -> Result<Json<T>, Problem> {
    let site = api.gateway.site()?;
    api.link.read(Instant::now() + DEADLINE, move || question(&site)).await?.map(Json)
}

fn building<'a>(site: &'a Site, id: &str) -> Result<Building<'a>, Problem> {
    site.structures.building(id).ok_or_else(|| {
        Problem::new(
            StatusCode::NOT_FOUND,
            "no-such-building",
            "no building has this id; take one from an answer",
        )
    })
}

fn floor(site: &Site, building: Building, floor_int: i32) -> Result<BuildingFloor, Problem> {
    // Where the count is an estimate, an answer's range can reach past it.
    let may_exist = building.basis() > Basis::Counted && POSSIBLE_FLOORS.contains(&floor_int);
    let by_rule =
        || BuildingFloor { floor: building.label(floor_int), floor_int, altitude: None, uncertainty: None };
    let listed = building.floors(&site.terrain).into_iter().find(|floor| floor.floor_int == floor_int);
    listed.or_else(|| may_exist.then(by_rule)).ok_or_else(no_such_floor)
}

fn no_such_floor() -> Problem {
    Problem::new(
        StatusCode::NOT_FOUND,
        "no-such-floor",
        "the building has no such floor; its /floors route lists them",
    )
}

impl From<PathRejection> for Problem {
    fn from(_: PathRejection) -> Self {
        Self::bad_request("the path must be percent-encoded UTF-8, and a floorInt a whole number")
    }
}
