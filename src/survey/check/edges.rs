//! What lies just past each tile's edges: a gap before the next tile, or a step up to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::compare::{self, Pair};
use super::{percentile, warning};
use crate::gis::Finding;
use crate::location::{LatLon, Plane};
use crate::terrain::{Terrain, Tile};

const PROBES_AN_EDGE: usize = 24;
const FEWEST_PROBES: usize = 5;
/// A smaller step, in metres, is within what two surveys of the same ground differ by.
const SMALLEST_STEP: f64 = 0.3;
/// Past this ratio of cell sizes, the coarser tile cannot show the same ground.
const COMPARABLE: f64 = 3.5;

/// A point on a tile's edge as a pixel, and the direction away from the tile.
#[derive(Clone, Copy)]
struct Probe([f64; 2], [f64; 2]);

impl Probe {
    fn round(tile: &Tile, an_edge: usize) -> impl Iterator<Item = Self> + use<> {
        let [columns, rows] = tile.lattice.size.map(|cells| cells as f64);
        (0..an_edge).flat_map(move |index| {
            let [x, y] =
                [columns, rows].map(|cells| (cells * (index as f64 + 0.5) / an_edge as f64).floor() + 0.5);
            [
                Self([x, 0.0], [0.0, -1.0]),
                Self([columns, y], [1.0, 0.0]),
                Self([x, rows], [0.0, 1.0]),
                Self([0.0, y], [-1.0, 0.0]),
            ]
        })
    }

    fn outward(self, cells: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.0[axis] + cells * self.1[axis])
    }
}

/// Steps from this tile to its neighbours. Of two tiles, the one that ranks first reports.
pub fn steps(terrain: &Terrain, tile: &Arc<Tile>) -> Vec<Finding> {
    let mut seams: BTreeMap<usize, Vec<Pair>> = BTreeMap::new();
    for probe in Probe::round(tile, PROBES_AN_EDGE) {
        if let Some((neighbour, pair)) = across(terrain, tile, probe) {
            seams.entry(neighbour).or_default().push(pair);
        }
    }
    let long_enough = seams.into_iter().filter(|(_, pairs)| pairs.len() >= FEWEST_PROBES);
    long_enough.filter_map(|(neighbour, pairs)| step(tile, &terrain.tiles()[neighbour], &pairs)).collect()
}

/// The neighbour's rank, and the elevation at the edge as each side's slope would have it.
fn across(terrain: &Terrain, tile: &Arc<Tile>, probe: Probe) -> Option<(usize, Pair)> {
    let places = tile.positions(&[-1.5, -0.5, 0.5, 1.5].map(|cells| probe.outward(cells)));
    let [far_in, near_in, near_out, far_out] = places.try_into().ok()?;
    let neighbour = terrain.tiles_at(near_out).next()?;
    let is_beneath = terrain.tiles_at(tile.placement.centre()).any(|other| other.rank == neighbour.rank);
    if neighbour.rank <= tile.rank || neighbour.resolution > COMPARABLE * tile.resolution || is_beneath {
        return None;
    }
    let at_edge = |tile, near, far| {
        Some(1.5 * terrain.elevation_in(tile, near)?.0 - 0.5 * terrain.elevation_in(tile, far)?.0)
    };
    let elevations = [at_edge(tile, near_in, far_in)?, at_edge(neighbour, near_out, far_out)?];
    Some((neighbour.rank, Pair { at: near_in, elevations }))
}

fn step(tile: &Tile, neighbour: &Tile, pairs: &[Pair]) -> Option<Finding> {
    let rises = || pairs.iter().map(|pair| -pair.difference());
    let rise = percentile(rises(), 50);
    let scatter = percentile(rises().map(|each| (each - rise).abs()), 50);
    // Rough ground makes each probe noisy; the median must stand well clear of that noise.
    let is_step = rise.abs() > SMALLEST_STEP.max(8.0 * scatter / (pairs.len() as f64).sqrt());
    compare::units([tile, neighbour], pairs).or_else(|| {
        is_step.then(|| {
            let way = if rise > 0.0 { "up" } else { "down" };
            warning(
                "tile-step",
                tile.label.clone(),
                format!("The ground steps {way} {:.1} m at its edge with {}.", rise.abs(), neighbour.name),
                "The two probably differ in datum, unit or survey. Give each its own [[terrain]] entry with \
                 its true vertical_datum and unit, or replace the older one.",
                pairs.get(pairs.len() / 2).map(|pair| pair.at),
            )
        })
    })
}

/// Strips with no terrain between two tiles of one source, up to the size of a missing tile.
pub fn gaps(terrain: &Terrain) -> Vec<Finding> {
    let beside = |tile: &Arc<Tile>| {
        Probe::round(tile, 1).filter_map(|probe| gap(terrain, tile, probe)).collect::<Vec<_>>()
    };
    let found: Vec<Gap> = terrain.tiles().par_iter().flat_map_iter(beside).collect();
    let mut distinct: Vec<Gap> = Vec::new();
    for gap in found {
        let plane = Plane::at(gap.middle);
        let is_same = |other: &Gap| {
            let [east, north] = plane.to_metres(other.middle);
            east.hypot(north) < gap.metres / 2.0 || other.ranks() == gap.ranks()
        };
        if !distinct.iter().any(is_same) {
            distinct.push(gap);
        }
    }
    distinct.iter().map(Gap::finding).collect()
}

struct Gap {
    between: [Arc<Tile>; 2],
    middle: LatLon,
    metres: f64,
}

fn gap(terrain: &Terrain, tile: &Arc<Tile>, probe: Probe) -> Option<Gap> {
    let place = |cells: f64| tile.positions(&[probe.outward(cells)]).pop();
    let beyond = |cells: f64| terrain.tiles_at(place(cells)?).next();
    if beyond(0.5).is_some() {
        return None;
    }
    let width = tile.lattice.size[usize::from(probe.1[0] == 0.0)] as f64;
    let mut outside =
        (1..=5).map(|step| width * 0.25 * f64::from(step)).find(|cells| beyond(*cells).is_some())?;
    let mut inside = 0.5;
    while outside - inside > 0.1 {
        let middle = (inside + outside) / 2.0;
        *(if beyond(middle).is_some() { &mut outside } else { &mut inside }) = middle;
    }
    let other = beyond(outside).filter(|other| other.source == tile.source)?;
    let [east, north] = Plane::at(place(0.0)?).to_metres(place(outside)?);
    Some(Gap {
        between: [tile, other].map(Arc::clone),
        middle: place(outside / 2.0)?,
        metres: east.hypot(north),
    })
}

impl Gap {
    fn ranks(&self) -> [usize; 2] {
        let [a, b] = self.between.each_ref().map(|tile| tile.rank);
        [a.min(b), a.max(b)]
    }

    fn finding(&self) -> Finding {
        warning(
            "terrain-gap",
            self.between[0].label.clone(),
            format!("No terrain covers the {:.0} m between it and {}.", self.metres, self.between[1].name),
            "Calls there get no height. Fetch the missing tile, or add a coarser [[terrain]] source beneath.",
            Some(self.middle),
        )
    }
}
