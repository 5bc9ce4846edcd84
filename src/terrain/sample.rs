//! The elevation at a point: bilinear between cell centres, across seams, finest source first.

use std::sync::Arc;

use super::store::Key;
use super::tile::Tile;
use super::{Access, NoGround, Terrain};
use crate::gis::Freshness;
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

/// The lookups of one call. It keeps the blocks that it has met, to spare the shared cache.
pub struct Sampler<'a> {
    terrain: &'a Terrain,
    access: Access,
    met: Vec<(Key, Option<Arc<[f32]>>)>,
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

    /// Cells that `tile` lacks are taken from those of `near` that share its grid.
    pub fn interpolate(
        &mut self,
        tile: &Arc<Tile>,
        pixel: [f64; 2],
        near: &[&Arc<Tile>],
    ) -> Result<Reading, NoGround> {
        let [x, y] = [pixel[0] - 0.5, pixel[1] - 0.5];
        let (left, top) = (x.floor(), y.floor());
        let (east, south) = (x - left, y - top);
        let weights =
            [(1.0 - east) * (1.0 - south), east * (1.0 - south), (1.0 - east) * south, east * south];
        let first = [left as i64, top as i64];
        if let Some(cells) = self.square(tile, first)? {
            let metres: f64 = cells.iter().zip(weights).map(|(cell, weight)| f64::from(*cell) * weight).sum();
            if !metres.is_nan() {
                return Ok(Reading::Whole(metres));
            }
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

    /// The usual case: four cells from `first` that all lie in one block.
    fn square(&mut self, tile: &Arc<Tile>, first: [i64; 2]) -> Result<Option<[f32; 4]>, NoGround> {
        let Some((block, [column, row], [width, height])) = locate(tile, first) else {
            return Ok(None);
        };
        if column + 1 >= width || row + 1 >= height {
            return Ok(None);
        }
        let index = row * width + column;
        let cells = self.block(tile, block)?;
        Ok(cells
            .map(|cells| [cells[index], cells[index + 1], cells[index + width], cells[index + width + 1]]))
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
        let Some((block, [column, row], [width, _])) = locate(tile, cell) else {
            return Ok(None);
        };
        Ok(Some(self.block(tile, block)?.map_or(f32::NAN, |cells| cells[row * width + column])))
    }

    /// A block's cells, or none if it cannot be read.
    fn block(&mut self, tile: &Arc<Tile>, block: [usize; 2]) -> Result<Option<&[f32]>, NoGround> {
        let key = (tile.rank, block);
        let index = match self.met.iter().rposition(|(met, _)| *met == key) {
            Some(index) => index,
            None => {
                self.met.push((key, self.terrain.block(tile, block, self.access)?));
                self.met.len() - 1
            }
        };
        Ok(self.met[index].1.as_deref())
    }
}

/// A cell's block, its place in the block and the block's size, if the tile has that cell.
fn locate(tile: &Tile, cell: [i64; 2]) -> Option<([usize; 2], [usize; 2], [usize; 2])> {
    let [columns, rows] = tile.lattice.size;
    let column = usize::try_from(cell[0]).ok().filter(|column| *column < columns)?;
    let row = usize::try_from(cell[1]).ok().filter(|row| *row < rows)?;
    let [width, height] = tile.block_shape;
    let block = [column / width, row / height];
    Some((block, [column % width, row % height], tile.window(block).size))
}
