//! The elevation at a point: bilinear between cell centres, across seams, finest source first.

use std::sync::Arc;

use super::tile::Tile;
use super::{Access, NoGround, Terrain};
use crate::gis::Freshness;
use crate::gis::raster::Window;
use crate::location::LatLon;

/// A corner that weighs less than this may be a void: the point is on the other cells' centres.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub tile: &'a Arc<Tile>,
    pub pixel: [f64; 2],
    /// Metres above the tile's datum.
    pub above_datum: f64,
    /// Metres above the WGS84 ellipsoid.
    pub elevation: f64,
}

pub enum Reading {
    /// Between four cells.
    Whole(f64),
    /// In the outer half of an edge cell, with nothing beyond it.
    Rim(f64),
    Void,
}

/// A block of the tile with this rank.
struct Met {
    rank: usize,
    window: Window,
    /// By rows; none if it cannot be read.
    cells: Option<Arc<[f32]>>,
}

impl Met {
    /// A cell's column and row in this block.
    fn place_of(&self, cell: [usize; 2]) -> Option<[usize; 2]> {
        let Window { first, size } = self.window;
        let place = [cell[0].wrapping_sub(first[0]), cell[1].wrapping_sub(first[1])];
        (place[0] < size[0] && place[1] < size[1]).then_some(place)
    }

    /// NaN unless four good cells of this block surround the pixel.
    #[inline]
    fn between_cells(&self, pixel: [f64; 2]) -> f64 {
        let ((first, weights), [width, height]) = (corners(pixel), self.window.size);
        match (self.place_of(first.map(|index| index as usize)), &self.cells) {
            (Some([column, row]), Some(cells)) if column + 1 < width && row + 1 < height => {
                let index = row * width + column;
                let [a, b, c, d] =
                    [cells[index], cells[index + 1], cells[index + width], cells[index + width + 1]];
                f64::from(a) * weights[0]
                    + f64::from(b) * weights[1]
                    + f64::from(c) * weights[2]
                    + f64::from(d) * weights[3]
            }
            _ => f64::NAN,
        }
    }
}

/// The first of the four cells round a pixel, and the weight of each. The cell is negative, though not
/// exact, for a pixel before the tile's start.
#[inline]
fn corners(pixel: [f64; 2]) -> ([i64; 2], [f64; 4]) {
    // The cast costs far less than `floor`.
    let first = [(pixel[0] + 0.5) as i64, (pixel[1] + 0.5) as i64].map(|after| after.wrapping_sub(1));
    let (east, south) = (pixel[0] - 0.5 - first[0] as f64, pixel[1] - 0.5 - first[1] as f64);
    (first, [(1.0 - east) * (1.0 - south), east * (1.0 - south), (1.0 - east) * south, east * south])
}

/// The lookups of one call. It keeps the blocks that it has met, to spare the shared cache.
pub struct Sampler<'a> {
    terrain: &'a Terrain,
    access: Access,
    met: Vec<Met>,
    /// A stale source that was passed over.
    pub omitted: Option<Freshness>,
}

impl<'a> Sampler<'a> {
    pub fn new(terrain: &'a Terrain, access: Access) -> Self {
        Self { terrain, access, met: Vec::new(), omitted: None }
    }

    pub fn at(&mut self, at: LatLon) -> Result<Sample<'a>, NoGround> {
        let catalogue = &self.terrain.catalogue;
        let mut near = self.terrain.tiles_near(at);
        near.retain(|tile| {
            let freshness = catalogue.source(tile).freshness;
            let is_omitted = freshness.is_omitted();
            if is_omitted {
                self.omitted = Some(freshness);
            }
            !is_omitted
        });
        let mut outcome = Err(NoGround::Uncovered);
        for &tile in &near {
            let pixel = tile.placement.pixel(at);
            if !tile.lattice.holds(pixel) {
                continue;
            }
            let sample = |above_datum| {
                let offset = tile.heights.offset(at).map_err(|_| NoGround::Void)?;
                Ok(Sample { tile, pixel, above_datum, elevation: above_datum + offset })
            };
            match self.interpolate(tile, pixel, &near)? {
                Reading::Whole(metres) => match sample(metres) {
                    Ok(sample) => return Ok(sample),
                    Err(void) => outcome = outcome.or(Err(void)),
                },
                Reading::Rim(metres) => outcome = outcome.or_else(|_| sample(metres)),
                Reading::Void => outcome = outcome.or(Err(NoGround::Void)),
            }
        }
        outcome
    }

    /// Metres above the tile's datum at each pixel that is between four good cells of the same block
    /// as `centre`, and NaN at the others. The loop is short, so that its waits for memory overlap.
    pub fn in_block_of<const N: usize>(&mut self, centre: &Sample, pixels: &[[f64; 2]; N]) -> [f64; N] {
        let mut metres = [f64::NAN; N];
        if let Ok(Some((block, _))) = self.locate(centre.tile, centre.pixel.map(|pixel| pixel as i64)) {
            metres.iter_mut().zip(pixels).for_each(|(metres, pixel)| *metres = block.between_cells(*pixel));
        }
        metres
    }

    /// At a pixel that `tile` holds. Cells that it lacks are taken from those of `near` that share its grid.
    pub fn interpolate(
        &mut self,
        tile: &Arc<Tile>,
        pixel: [f64; 2],
        near: &[&Arc<Tile>],
    ) -> Result<Reading, NoGround> {
        let (first, weights) = corners(pixel);
        let usual = self.locate(tile, first)?.map(|(block, _)| block.between_cells(pixel));
        if let Some(metres) = usual.filter(|metres| !metres.is_nan()) {
            return Ok(Reading::Whole(metres));
        }
        let (mut sum, mut found, mut is_rim) = (0.0, 0.0, false);
        for (corner, weight) in (0..4).zip(weights).filter(|(_, weight)| *weight > NEGLIGIBLE) {
            match self.merged_cell(tile, [first[0] + corner % 2, first[1] + corner / 2], near)? {
                Some(cell) if cell.is_nan() => return Ok(Reading::Void),
                Some(cell) => (sum, found) = (sum + f64::from(cell) * weight, found + weight),
                None => is_rim = true,
            }
        }
        Ok(match is_rim {
            _ if found == 0.0 => Reading::Void,
            true => Reading::Rim(sum / found),
            false => Reading::Whole(sum / found),
        })
    }

    /// A cell as one merged raster would have it: NaN for a void, and none outside every tile.
    fn merged_cell(
        &mut self,
        tile: &Arc<Tile>,
        cell: [i64; 2],
        near: &[&Arc<Tile>],
    ) -> Result<Option<f32>, NoGround> {
        let mut value = self.cell(tile, cell)?;
        // `near` includes the tile, which is its own neighbour if it circles the globe.
        for other in near {
            if value.is_some_and(|value| !value.is_nan()) {
                break;
            }
            if let Some(matching) = other.cell_matching(tile, cell) {
                value = self.cell(other, matching)?.or(value);
            }
        }
        Ok(value)
    }

    fn cell(&mut self, tile: &Arc<Tile>, cell: [i64; 2]) -> Result<Option<f32>, NoGround> {
        Ok(self.locate(tile, cell)?.map(|(block, [column, row])| {
            block.cells.as_ref().map_or(f32::NAN, |cells| cells[row * block.window.size[0] + column])
        }))
    }

    /// A cell's block and its place in that, if the tile has the cell.
    fn locate(&mut self, tile: &Arc<Tile>, cell: [i64; 2]) -> Result<Option<(&Met, [usize; 2])>, NoGround> {
        // A negative index wraps round to past the end.
        let cell = cell.map(|index| index as usize);
        if cell[0] >= tile.lattice.size[0] || cell[1] >= tile.lattice.size[1] {
            return Ok(None);
        }
        let holds = |met: &Met| met.rank == tile.rank && met.place_of(cell).is_some();
        let index = match self.met.iter().rposition(holds) {
            Some(index) => index,
            None => self.meet(tile, cell)?,
        };
        let block = &self.met[index];
        Ok(block.place_of(cell).map(|place| (block, place)))
    }

    fn meet(&mut self, tile: &Arc<Tile>, cell: [usize; 2]) -> Result<usize, NoGround> {
        let block = [0, 1].map(|axis| cell[axis] / tile.block_shape[axis]);
        let cells = self.terrain.block(tile, block, self.access)?;
        self.met.push(Met { rank: tile.rank, window: tile.window(block), cells });
        Ok(self.met.len() - 1)
    }
}
