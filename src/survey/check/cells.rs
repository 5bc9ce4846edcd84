//! What one tile's own cells show: voids, zeros that stand for voids, and walls.

use std::sync::Arc;

use super::{Depth, surface_model, warning};
use crate::gis::{self, Finding, Severity};
use crate::terrain::{Access, Terrain, Tile};

/// Ground does not drop from this many metres to exactly 0 with nothing between.
const FAR_ABOVE_ZERO: f32 = 20.0;
/// A kink of this many metres from one cell to the next is a wall or a treetop, in cells up to the
/// second size. Bare earth has a few, at quarries and retaining walls.
const WALL: f32 = 2.0;
const COARSEST_FOR_WALLS: f64 = 3.5;
const MOST_WALLS: f64 = 0.03;
/// A smaller share of voids is only noted.
const MANY_VOIDS: f64 = 0.01;
/// West, south, east and north of a region, and metres above its highest summit: the contiguous US
/// (Mount Whitney, 4,421 m), its eastern half (Mount Mitchell, 2,037 m), and
/// North America (Denali, 6,190 m).
const CEILINGS: [([f64; 4], f32); 3] = [
    ([-99.0, 26.0, -66.0, 50.0], 2100.0),
    ([-125.0, 24.0, -66.0, 50.0], 4500.0),
    ([-180.0, 15.0, -50.0, 75.0], 6300.0),
];

pub struct Census {
    pub cells: u64,
    pub voids: u64,
    zeros: u64,
    walls: u64,
    /// Metres above the tile's datum, leaving out zeros.
    lowest: f32,
    highest: f32,
    /// The most voids in one block, and the pixel of the middle one.
    worst_void: (usize, [f64; 2]),
}

impl Census {
    pub fn of(terrain: &Terrain, tile: &Arc<Tile>, depth: Depth) -> Self {
        let (lowest, highest) = (f32::INFINITY, f32::NEG_INFINITY);
        let mut census =
            Self { cells: 0, voids: 0, zeros: 0, walls: 0, lowest, highest, worst_void: (0, [0.0; 2]) };
        let [across, down] = tile.blocks();
        let last = across * down - 1;
        for index in
            (0..=last).filter(|index| depth == Depth::EveryCell || [0, last / 2, last].contains(index))
        {
            let block = [index % across, index / across];
            if let Ok(Some(cells)) = terrain.block(tile, block, Access::MayRead) {
                census.add(&cells, tile.window(block));
            }
        }
        census
    }

    fn add(&mut self, cells: &[f32], window: gis::raster::Window) {
        let width = window.size[0];
        let mut voids = 0;
        for &cell in cells {
            if cell.is_nan() {
                voids += 1;
            } else if cell == 0.0 {
                self.zeros += 1;
            } else {
                (self.lowest, self.highest) = (self.lowest.min(cell), self.highest.max(cell));
            }
        }
        let kinks = cells.chunks(width).flat_map(|row| row.windows(3));
        self.walls +=
            kinks.filter(|three| (three[0] - 2.0 * three[1] + three[2]).abs() > WALL).count() as u64;
        self.cells += cells.len() as u64;
        self.voids += voids as u64;
        if voids > self.worst_void.0 {
            let middle = (0..cells.len()).filter(|index| cells[*index].is_nan()).nth(voids / 2).unwrap_or(0);
            let cell = [window.first[0] + middle % width, window.first[1] + middle / width];
            self.worst_void = (voids, cell.map(|index| index as f64 + 0.5));
        }
    }

    /// The lowest and highest cell, if any has a height.
    pub fn range(&self) -> Option<[f32; 2]> {
        let range = if self.zeros > 0 {
            [self.lowest.min(0.0), self.highest.max(0.0)]
        } else {
            [self.lowest, self.highest]
        };
        (self.cells > self.voids).then_some(range)
    }

    pub fn findings(&self, tile: &Tile) -> Vec<Finding> {
        [self.void_finding(tile), self.zero_finding(tile), self.wall_finding(tile), self.summit_finding(tile)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn void_finding(&self, tile: &Tile) -> Option<Finding> {
        let share = (self.voids > 0).then(|| self.voids as f64 / self.cells as f64)?;
        let finding = warning(
            "terrain-voids",
            tile.label.clone(),
            format!(
                "{} of the {} cells read ({:.1} %) have no height.",
                self.voids,
                self.cells,
                100.0 * share
            ),
            "Calls there get no height unless another source has data. If it is land that you serve, add a \
             coarser [[terrain]] source beneath, or fill small holes with gdal_fillnodata.py.",
            tile.positions(&[self.worst_void.1]).pop(),
        );
        Some(Finding {
            severity: if share < MANY_VOIDS { Severity::Note } else { Severity::Warning },
            ..finding
        })
    }

    fn zero_finding(&self, tile: &Tile) -> Option<Finding> {
        (self.zeros > 0 && self.lowest.is_finite() && self.lowest > FAR_ABOVE_ZERO).then(|| {
            warning(
                "zero-as-nodata",
                tile.label.clone(),
                format!(
                    "{} cells are exactly 0 and all others are above {:.0} m, so 0 probably marks missing \
                     data. It is being taken as a height.",
                    self.zeros,
                    self.lowest.floor()
                ),
                "Set nodata = 0 for this source.",
                Some(tile.placement.centre()),
            )
        })
    }

    fn summit_finding(&self, tile: &Tile) -> Option<Finding> {
        let [west, south, east, north] = tile.placement.extent();
        let (_, ceiling) = CEILINGS.iter().find(|(region, _)| {
            region[0] <= west && region[1] <= south && east <= region[2] && north <= region[3]
        })?;
        (self.highest > *ceiling).then(|| {
            warning(
                "ground-too-high",
                tile.label.clone(),
                format!("It reaches {:.0} m, which is above any summit in that part of the world.", self.highest),
                "Its heights are probably feet: set unit = \"us-ft\" or \"ft\". Otherwise set nodata to that value.",
                Some(tile.placement.centre()),
            )
        })
    }

    fn wall_finding(&self, tile: &Tile) -> Option<Finding> {
        let share = self.walls as f64 / (self.cells - self.voids) as f64;
        (tile.resolution <= COARSEST_FOR_WALLS && share > MOST_WALLS).then(|| {
            surface_model(
                tile,
                &format!("{:.0} % of its cells are at a sudden rise of {WALL} m or more", 100.0 * share),
            )
        })
    }
}
