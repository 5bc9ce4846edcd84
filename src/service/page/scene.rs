//! The terrain and buildings around a fix, in metres east and north of it.

use geo::{LineString, MultiPolygon};
use serde::Serialize;

use crate::location::{Answer, LatLon, Plane, round_to};
use crate::resolve::Site;
use crate::structures::{Building, BuildingFloor};
use crate::terrain::Access;

const SMALLEST_RADIUS: f64 = 380.0;
pub const LARGEST_RADIUS: f64 = 900.0;
/// Ground samples along each side.
const SAMPLES: u16 = 129;
const MOST_BUILDINGS: usize = 2500;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Scene {
    radius: f64,
    /// Of longitude, then of latitude.
    metres_per_degree: [f64; 2],
    /// Elevations by rows from the south-west corner; null where there is no terrain.
    ground: Vec<Option<f64>>,
    buildings: Vec<Solid>,
}

#[derive(Serialize)]
struct Solid {
    id: String,
    prisms: Vec<Prism>,
    /// Only for a building that the caller may be in.
    floors: Vec<BuildingFloor>,
}

#[derive(Serialize)]
struct Prism {
    /// The outline, then any holes.
    rings: Vec<Vec<[f64; 2]>>,
    bottom: f64,
    top: f64,
}

impl Scene {
    /// This reads terrain files.
    pub fn around(answer: &Answer, site: &Site) -> Option<Self> {
        let position = answer.position.as_ref()?;
        let plane = Plane::at(position.at());
        let radius = (2.0 * position.horizontal_uncertainty.unwrap_or(0.0))
            .clamp(SMALLEST_RADIUS, LARGEST_RADIUS)
            .round();
        let steps =
            || (0..SAMPLES).map(|index| (f64::from(index) / f64::from(SAMPLES - 1) * 2.0 - 1.0) * radius);
        let elevation = |point| site.terrain.elevation(plane.to_position(point), Access::MayRead).ok();
        let ground = steps().flat_map(|north| steps().map(move |east| [east, north]));
        let ground = ground.map(|point| elevation(point).map(|(metres, _)| round_to(metres.0, 2))).collect();

        let is_candidate =
            |building: &Building| answer.buildings.iter().any(|candidate| candidate.id == building.id());
        let is_inside = |building: &Building| {
            let [east, north] = plane.to_metres(building.centre());
            east.hypot(north) < 0.92 * radius
        };
        let near = site.structures.buildings_around(position.at(), radius).into_iter();
        let shown =
            near.filter(|building| is_inside(building) || is_candidate(building)).take(MOST_BUILDINGS);
        let solid = |building: Building| Solid {
            id: building.id().to_owned(),
            prisms: prisms(building, site, plane),
            floors: if is_candidate(&building) { building.floors(&site.terrain) } else { Vec::new() },
        };
        Some(Self {
            radius,
            metres_per_degree: plane.metres_per_degree(),
            ground,
            buildings: shown.map(solid).collect(),
        })
    }
}

fn prisms(building: Building, site: &Site, plane: Plane) -> Vec<Prism> {
    let ring = |ring: &LineString| {
        let metres = ring.coords().map(|at| plane.to_metres(LatLon { latitude: at.y, longitude: at.x }));
        metres.map(|point| point.map(|metres| round_to(metres, 2))).collect()
    };
    let mut prisms = Vec::new();
    for part in building.prisms(&site.terrain) {
        let MultiPolygon(polygons) = &part.outline;
        prisms.extend(polygons.iter().map(|polygon| Prism {
            rings: [polygon.exterior()].into_iter().chain(polygon.interiors()).map(ring).collect(),
            bottom: round_to(part.bottom, 2),
            top: round_to(part.top, 2),
        }));
    }
    prisms
}
