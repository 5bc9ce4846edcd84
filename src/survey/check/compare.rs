//! A tile against other data for the same place.

use std::collections::BTreeMap;
use std::sync::Arc;

use geo::{BoundingRect, InteriorPoint};

use super::{percentile, surface_model, warning};
use crate::gis::Finding;
use crate::location::{LatLon, LengthUnit};
use crate::resolve::Site;
use crate::structures::Building;
use crate::terrain::{Terrain, Tile};

const PLACES_A_SIDE: usize = 20;
const FEWEST_PLACES: usize = 12;
/// Metres that a roof or a tree stands above the ground, at least.
const ROOF: f64 = 2.5;
const MOST_BUILDINGS: usize = 200;
const FEWEST_BUILDINGS: usize = 5;

/// Two tiles' elevations at one place.
pub struct Pair {
    pub at: LatLon,
    pub elevations: [f64; 2],
}

impl Pair {
    pub fn difference(&self) -> f64 {
        self.elevations[0] - self.elevations[1]
    }
}

/// Disagreements with the tiles beneath this one.
pub fn with_overlapping(terrain: &Terrain, tile: &Arc<Tile>) -> Vec<Finding> {
    let pixel = |index: usize| {
        let place = [index % PLACES_A_SIDE, index / PLACES_A_SIDE];
        [0, 1].map(|axis| (place[axis] as f64 + 0.5) / PLACES_A_SIDE as f64 * tile.lattice.size[axis] as f64)
    };
    let pixels: Vec<_> = (0..PLACES_A_SIDE * PLACES_A_SIDE).map(pixel).collect();
    let mut shared: BTreeMap<usize, Vec<Pair>> = BTreeMap::new();
    for at in tile.positions(&pixels) {
        for other in terrain.tiles_at(at).filter(|other| other.rank > tile.rank) {
            if let Some((own, theirs)) = terrain.elevation_in(tile, at).zip(terrain.elevation_in(other, at)) {
                shared.entry(other.rank).or_default().push(Pair { at, elevations: [own.0, theirs.0] });
            }
        }
    }
    let judge = |(rank, pairs): (usize, Vec<Pair>)| {
        let tiles = [&**tile, &*terrain.tiles()[rank]];
        units(tiles, &pairs).or_else(|| canopy(tiles, &pairs)).or_else(|| offset(tiles, &pairs))
    };
    shared.into_iter().filter(|(_, pairs)| pairs.len() >= FEWEST_PLACES).filter_map(judge).collect()
}

/// Whether one tile's heights above its datum are the other's times the feet in a metre.
pub fn units(tiles: [&Tile; 2], pairs: &[Pair]) -> Option<Finding> {
    let above_datum =
        |pair: &Pair, side: usize| Some(pair.elevations[side] - tiles[side].heights.offset(pair.at).ok()?);
    let heights = pairs.iter().filter_map(|pair| above_datum(pair, 0).zip(above_datum(pair, 1)));
    // Near the datum's zero any ratio can arise by chance.
    let ratios: Vec<f64> = heights.filter(|(a, b)| a.abs().max(b.abs()) > 3.0).map(|(a, b)| a / b).collect();
    let mostly = |expected: f64| {
        let agreeing = ratios.iter().filter(|ratio| (*ratio / expected - 1.0).abs() < 0.15).count();
        agreeing >= 4 && 3 * agreeing >= 2 * ratios.len()
    };
    let foot = LengthUnit::Foot.metres();
    let [high, low] = match (mostly(1.0 / foot), mostly(foot)) {
        (true, _) => tiles,
        (_, true) => [tiles[1], tiles[0]],
        _ => return None,
    };
    Some(warning(
        "units-disagree",
        high.label.clone(),
        format!(
            "Its heights (read as {}) are 3.3 times those of {} (read as {}): feet are being taken for \
             metres, or metres for feet.",
            high.heights.unit().name(),
            low.name,
            low.heights.unit().name()
        ),
        "Compare both with a known height, and give the wrong one its own [[terrain]] entry with the right unit.",
        pairs.get(pairs.len() / 2).map(|pair| pair.at),
    ))
}

/// Whether one tile is often a storey above the other, in places level with it, and never below.
fn canopy(tiles: [&Tile; 2], pairs: &[Pair]) -> Option<Finding> {
    [(tiles[0], tiles[1], 1.0), (tiles[1], tiles[0], -1.0)].into_iter().find_map(|(upper, lower, sign)| {
        let share = |holds: fn(f64) -> bool| {
            pairs.iter().filter(|pair| holds(sign * pair.difference())).count() as f64 / pairs.len() as f64
        };
        let [above, level, below] =
            [share(|rise| rise > ROOF), share(|rise| rise.abs() < 1.0), share(|rise| rise < -ROOF)];
        (above > 0.15 && level > 0.1 && below < 0.1 * above).then(|| {
            surface_model(
                upper,
                &format!("{:.0} % of it is over {ROOF} m above {}", 100.0 * above, lower.name),
            )
        })
    })
}

fn offset(tiles: [&Tile; 2], pairs: &[Pair]) -> Option<Finding> {
    let usual = percentile(pairs.iter().map(Pair::difference), 50);
    // An accuracy bounds single cells; the middle of hundreds should be much closer.
    let allowed = (tiles[0].sigma().hypot(tiles[1].sigma())).max(0.5);
    (usual.abs() > allowed).then(|| {
        let side = if usual > 0.0 { "above" } else { "below" };
        warning(
            "sources-disagree",
            tiles[0].label.clone(),
            format!("It is typically {:.1} m {side} {}, where the two overlap.", usual.abs(), tiles[1].name),
            "Check each one's vertical_datum: tens of metres is a sea-level datum against an ellipsoid, and \
             about one is NAVD88 against another. Control points show which is right.",
            pairs.get(pairs.len() / 2).map(|pair| pair.at),
        )
    })
}

/// Whether the tile rises under the site's buildings.
pub fn with_buildings(site: &Site, tile: &Arc<Tile>) -> Option<Finding> {
    let reach = tile.resolution * tile.lattice.size[0].min(tile.lattice.size[1]) as f64 / 2.0;
    let buildings = site.structures.buildings_around(tile.placement.centre(), reach.min(2000.0));
    let rises: Vec<f64> = buildings
        .into_iter()
        .take(MOST_BUILDINGS)
        .filter_map(|building| rise_under(building, &site.terrain, tile))
        .collect();
    let usual = percentile(rises.iter().copied(), 50);
    (rises.len() >= FEWEST_BUILDINGS && usual > ROOF)
        .then(|| surface_model(tile, &format!("it typically rises {usual:.0} m under a building")))
}

/// The tile within an outline, less the tile round it.
fn rise_under(building: Building, terrain: &Terrain, tile: &Arc<Tile>) -> Option<f64> {
    let plane = building.plane();
    let footprint = building.footprint(&plane);
    let elevation = |point: [f64; 2]| Some(terrain.elevation_in(tile, plane.to_position(point))?.0);
    let (bounds, margin) = (footprint.bounding_rect()?, 2.0 * tile.resolution);
    let (middle, half) = (bounds.center(), [bounds.width() / 2.0 + margin, bounds.height() / 2.0 + margin]);
    // The mean of two opposite sides cancels a slope; the lowest pair misses the neighbours' roofs.
    let opposite = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]].into_iter().filter_map(|[x, y]| {
        let side = |sign: f64| elevation([middle.x + sign * x * half[0], middle.y + sign * y * half[1]]);
        Some((side(1.0)? + side(-1.0)?) / 2.0)
    });
    Some(elevation(footprint.interior_point()?.into())? - opposite.reduce(f64::min)?)
}
