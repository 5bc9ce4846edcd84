//! Buildings, floors, paths and points for an indoor campaign (ATIS-0500040 §4).

use std::collections::BTreeMap;

use geo::{Area, BoundingRect, Contains, Distance, Euclidean, MapCoords, MultiPolygon, Point};
use rand::RngExt;
use rand::seq::SliceRandom;
use serde::Serialize;

use super::audit::{Audit, Tested};
use super::cover::Cover;
use super::morphology::{CALLS_PER_POINT, POINTS_PER_PATH, WIDEST_FLOOR_GAP, floors_to_test};
use super::{Features, Morphology, Random, seeded};
use crate::accuracy::CampaignError;
use crate::accuracy::call::displacement;
use crate::formats::text::quote;
use crate::location::{Basis, LatLon, round_to};
use crate::resolve::Site;
use crate::structures::{Building, BuildingFloor};

/// The fields that morphology areas are read with.
pub const AREA_FIELDS: [&str; 2] = ["morphology", "region"];
/// Square metres. Less is a shed.
const SMALLEST_BUILDING: f64 = 60.0;
/// Buildings of one area that are looked at closely, at most.
const MOST_CANDIDATES: usize = 5000;
/// Metres from an outer wall within which a point is near-exterior (§4.4.3).
const NEAR_EXTERIOR: f64 = 5.0;
/// Metres between neighbours on a path (§4.7.1).
const STEP: std::ops::RangeInclusive<f64> = 5.0..=15.0;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TestPoint {
    test_point: String,
    region: Option<String>,
    morphology: Morphology,
    building: String,
    building_name: Option<String>,
    building_floors: usize,
    /// How well the floors are known.
    basis: Basis,
    path: usize,
    floor: String,
    floor_int: i32,
    placement: &'static str,
    calls_per_device: usize,
    latitude: f64,
    longitude: f64,
}

/// Which morphology each building is in.
pub enum Morphologies {
    Everywhere(Morphology),
    Areas(Features),
}

type Group = (Option<String>, Morphology);

struct Candidate<'a> {
    building: Building<'a>,
    /// From the entrance up.
    floors: Vec<BuildingFloor>,
}

/// The points, and how they measure up: a small site may have too few buildings.
pub fn plan(
    site: &Site,
    morphologies: &Morphologies,
    seed: u64,
) -> Result<(Vec<TestPoint>, Audit), CampaignError> {
    let mut random = seeded(seed);
    let (mut points, mut tested) = (Vec::new(), Vec::new());
    for (group, buildings) in sort_into_groups(site, morphologies)? {
        for candidate in choose(site, buildings, group.1.buildings()[1], &mut random) {
            let own = lay_out(&candidate, &group, site, &mut random);
            tested.push(Tested {
                region: group.0.clone(),
                morphology: Some(<&str>::from(group.1).into()),
                building: candidate.building.id().into(),
                floors: Some(candidate.floors.len()),
                points: own.len(),
                paths: own.last().map(|point| point.path),
                floors_tested: own.iter().map(|point| (point.floor.clone(), Some(point.floor_int))).collect(),
                calls_per_point: None,
            });
            points.extend(own);
        }
    }
    if points.is_empty() {
        return Err(CampaignError(
            "no building of the site lies in the areas; check [[buildings]] in the config".into(),
        ));
    }
    Ok((points, Audit::of(&tested)))
}

fn sort_into_groups<'a>(
    site: &'a Site,
    morphologies: &Morphologies,
) -> Result<BTreeMap<Group, Vec<Building<'a>>>, CampaignError> {
    let areas = match morphologies {
        Morphologies::Everywhere(one) => {
            return Ok([((None, *one), site.structures.buildings().collect())].into());
        }
        Morphologies::Areas(areas) => areas,
    };
    let mut polygons = Vec::new();
    for feature in &areas.all {
        let name = feature.values[0].as_deref().unwrap_or_default();
        let morphology = Morphology::named(name).ok_or_else(|| {
            CampaignError(format!(
                "{}: feature {} has {} in its morphology field; write dense-urban, urban, suburban or rural",
                areas.file,
                feature.id,
                quote(name)
            ))
        })?;
        let group = (feature.values[1].clone(), morphology);
        polygons.extend(feature.polygons.iter().map(|polygon| (group.clone(), polygon)));
    }
    // A building in two areas is in the denser, so that an urban ring needs no hole.
    polygons.sort_by_key(|((_, morphology), ..)| *morphology);
    let cover = Cover::new(polygons.iter().map(|(_, polygon)| *polygon));
    let mut groups: BTreeMap<Group, Vec<Building>> = BTreeMap::new();
    for building in site.structures.buildings() {
        if let Some((group, _)) = cover.first_holding(building.centre()).map(|index| &polygons[index]) {
            groups.entry(group.clone()).or_default().push(building);
        }
    }
    Ok(groups)
}

/// From the tallest to the lowest in even steps, and each well away from those before (§4.1.4).
fn choose<'a>(
    site: &Site,
    mut buildings: Vec<Building<'a>>,
    count: usize,
    random: &mut Random,
) -> Vec<Candidate<'a>> {
    buildings.shuffle(random);
    buildings.sort_by_key(|building| building.basis() == Basis::Assumed);
    let describe = |building: Building<'a>| {
        let is_large = building.footprint(&building.plane()).unsigned_area() >= SMALLEST_BUILDING;
        let mut floors = is_large.then(|| building.floors(&site.terrain))?;
        floors.retain(|floor| floor.floor_int >= 0);
        (!floors.is_empty()).then_some(Candidate { building, floors })
    };
    let mut left: Vec<Candidate> = buildings.into_iter().filter_map(describe).take(MOST_CANDIDATES).collect();
    let mut heights: Vec<usize> = left.iter().map(|candidate| candidate.floors.len()).collect();
    heights.sort_unstable_by(|a, b| b.cmp(a));
    heights.dedup();
    let mut chosen: Vec<Candidate> = Vec::new();
    for step in 0..count.min(left.len()) {
        let wanted = heights[spread(step, count, heights.len())];
        left.sort_by_key(|candidate| candidate.floors.len().abs_diff(wanted));
        let room = |candidate: &Candidate| {
            let to_others =
                chosen.iter().map(|other| displacement(other.building.centre(), candidate.building.centre()));
            to_others.map(|[east, north]| east.hypot(north) as u64).min()
        };
        let as_good =
            left.iter().take(4).take_while(|candidate| candidate.floors.len() == left[0].floors.len());
        let best =
            as_good.enumerate().max_by_key(|(_, candidate)| room(candidate)).map_or(0, |(index, _)| index);
        chosen.push(left.remove(best));
    }
    chosen
}

/// The `step`th of `steps` places spread evenly over `length`, with both ends among them.
fn spread(step: usize, steps: usize, length: usize) -> usize {
    (step as f64 * (length - 1) as f64 / (steps - 1).max(1) as f64).round() as usize
}

fn lay_out(
    candidate: &Candidate,
    (region, morphology): &Group,
    site: &Site,
    random: &mut Random,
) -> Vec<TestPoint> {
    let Candidate { building, floors } = candidate;
    // A tall building gets more paths than its morphology's, to leave no wide gap.
    let fewest = floors_to_test(floors.len()).max((floors.len() - 1).div_ceil(WIDEST_FLOOR_GAP) + 1);
    let paths = morphology.paths()[1].max(fewest);
    let mut points = Vec::new();
    for path in 0..paths {
        let floor = &floors[spread(path, paths, floors.len())];
        let outline = outline_at(*building, floor, site);
        let mut placed = Vec::new();
        for index in 1..=POINTS_PER_PATH {
            let Some((at, is_near)) = next_point(&outline, &placed, points.len() % 2 == 0, random) else {
                continue;
            };
            placed.push(at);
            let at = building.plane().to_position([at.x(), at.y()]);
            points.push(TestPoint {
                test_point: format!("{}.{}.{index}", building.id(), path + 1),
                region: region.clone(),
                morphology: *morphology,
                building: building.id().into(),
                building_name: building.name().map(str::to_owned),
                building_floors: floors.len(),
                basis: building.basis(),
                path: path + 1,
                floor: floor.floor.clone(),
                floor_int: floor.floor_int,
                placement: if is_near { "near-exterior" } else { "interior" },
                calls_per_device: CALLS_PER_POINT,
                latitude: round_to(at.latitude, 7),
                longitude: round_to(at.longitude, 7),
            });
        }
    }
    points
}

/// In metres on the building's plane: only its parts that reach the floor, such as a podium's tower.
fn outline_at(building: Building, floor: &BuildingFloor, site: &Site) -> MultiPolygon {
    let plane = building.plane();
    let prisms = building.prisms(&site.terrain).into_iter();
    let reaching = prisms.filter(|prism| {
        floor.altitude.is_some_and(|slab| (prism.bottom - 1.0..prism.top).contains(&(slab + 1.0)))
    });
    let outline: MultiPolygon = reaching.flat_map(|prism| prism.outline).collect();
    if outline.0.is_empty() {
        return building.footprint(&plane);
    }
    outline.map_coords(|at| plane.to_metres(LatLon { latitude: at.y, longitude: at.x }).into())
}

/// A point, and whether it is near an outer wall. Of many draws, the first that best meets the
/// wishes: clear of the wall and the other points, a step from the last, and of the wanted kind.
fn next_point(
    outline: &MultiPolygon,
    placed: &[Point],
    near_wall: bool,
    random: &mut Random,
) -> Option<(Point, bool)> {
    let bounds = outline.bounding_rect()?;
    let mut best = None;
    for attempt in 0..400 {
        let [x, y] = [random.random::<f64>() - 0.5, random.random::<f64>() - 0.5];
        let at = match placed.last().filter(|_| attempt < 300) {
            Some(last) => *last + Point::new(x, y) * 2.0 * *STEP.end(),
            None => Point::from(bounds.center()) + Point::new(x * bounds.width(), y * bounds.height()),
        };
        let Some(part) = outline.iter().find(|part| part.contains(&at)) else { continue };
        let walls = part.interiors().iter().chain([part.exterior()]);
        let depth = walls.map(|wall| Euclidean.distance(&at, wall)).fold(f64::MAX, f64::min);
        let wishes = [
            depth >= 1.0,
            placed.iter().all(|other| Euclidean.distance(at, *other) >= 2.0),
            placed.last().is_none_or(|last| STEP.contains(&Euclidean.distance(at, *last))),
            (depth <= NEAR_EXTERIOR) == near_wall,
        ];
        if best.is_none_or(|(met, _)| wishes > met) {
            best = Some((wishes, (at, depth <= NEAR_EXTERIOR)));
        }
        if wishes == [true; 4] {
            break;
        }
    }
    best.map(|(_, point)| point)
}
