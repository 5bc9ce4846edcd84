//! From points to tiles of cells.

use std::path::{Path, PathBuf};

use super::cloud::{Cloud, Point};
use super::spill::{Spill, TileId};
use super::{fill, tile_file};
use crate::gis::DataError;

/// Cells along a tile's side.
const TILE: i64 = 2048;
/// Far beyond any projected coordinate on Earth, in cells; past it a header is corrupt.
const MAX_INDEX: f64 = 1e10;

/// What a grid is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// Bare earth: the mean of the ground, water and road points.
    Terrain,
    /// The highest of everything but noise and wires.
    Surface,
    /// The same of ground and buildings alone, for tree-covered areas (REQ-003 §3.3.4.2).
    SurfaceWithoutTrees,
    /// The mean of the building points.
    Roofs,
}

impl Model {
    fn takes(self, class: u8) -> bool {
        match self {
            Self::Terrain => matches!(class, 2 | 8 | 9 | 11),
            Self::Surface => !matches!(class, 7 | 13..=16 | 18 | 22),
            Self::SurfaceWithoutTrees => Self::Terrain.takes(class) || matches!(class, 6 | 17),
            Self::Roofs => class == 6,
        }
    }

    fn file_prefix(self) -> &'static str {
        match self {
            Self::Terrain => "dtm",
            Self::Surface | Self::SurfaceWithoutTrees => "dsm",
            Self::Roofs => "roofs",
        }
    }

    /// Why a cloud may have no point for this model, and what to do.
    fn advice(self) -> &'static str {
        match self {
            Self::Terrain => {
                "ground point (class 2); get the classified delivery, or classify it with PDAL's smrf"
            }
            Self::Surface => "usable point; check the delivery",
            Self::SurfaceWithoutTrees | Self::Roofs => {
                "building point (class 6); make a surface model with its trees, and take heights from that"
            }
        }
    }
}

/// Lengths are metres.
#[derive(Debug, Clone, Copy)]
pub struct Gridding {
    pub model: Model,
    pub cell_size: f64,
    /// The widest gap to fill.
    pub max_gap: f64,
}

impl Gridding {
    /// Writes GeoTIFF tiles into `folder`, in the cloud's own CRS and unit, and lists them.
    pub fn run(
        &self,
        cloud: &Cloud,
        folder: &Path,
        progress: &dyn Fn(u64),
    ) -> Result<Vec<PathBuf>, DataError> {
        let cannot_write =
            |error: std::io::Error| DataError(format!("cannot write in {}: {error}", folder.display()));
        std::fs::create_dir_all(folder).map_err(cannot_write)?;
        let cell = self.cell_size / cloud.georeference.horizontal_unit;
        // Each tile sees this far into its neighbours, so that a gap on a seam fills as any other.
        let margin = ((self.max_gap / self.cell_size).ceil() as i64 + 1).min(TILE / 2);
        let side = TILE + 2 * margin;

        let mut spill = Spill::beside(folder).map_err(cannot_write)?;
        let mut has_key_class = false;
        cloud.read(progress, |Point { x, y, z, class }| {
            let [column, row] = [x, y].map(|along| (along / cell).floor());
            let is_sound = column.abs() < MAX_INDEX && row.abs() < MAX_INDEX && z.is_finite();
            if !(is_sound && self.model.takes(class)) {
                return Ok(());
            }
            has_key_class |= match self.model {
                Model::Terrain => class == 2,
                Model::Surface => true,
                Model::SurfaceWithoutTrees | Model::Roofs => class == 6,
            };
            let tiles_of = |index: i64| {
                let tiles = (index - margin).div_euclid(TILE)..=(index + margin).div_euclid(TILE);
                tiles.map(move |tile| (tile, index - tile * TILE + margin))
            };
            for (tile_row, up) in tiles_of(row as i64) {
                for (tile_column, across) in tiles_of(column as i64) {
                    let index = (side - 1 - up) * side + across;
                    spill.push([tile_column, tile_row], index as u32, z as f32).map_err(cannot_write)?;
                }
            }
            Ok(())
        })?;
        if !has_key_class {
            return Err(DataError(format!("the lidar has no {}", self.model.advice())));
        }

        let mut written = Vec::new();
        for tile in spill.finish().map_err(cannot_write)? {
            let mut cells = self.cells(&spill, tile, side as usize).map_err(cannot_write)?;
            if self.max_gap > 0.0 {
                fill::gaps(&mut cells, side as usize, margin as usize - 1);
            }
            let core = cells.chunks(side as usize).skip(margin as usize).take(TILE as usize);
            let rows: Vec<&[f32]> = core.map(|row| &row[margin as usize..][..TILE as usize]).collect();
            let north_west = [tile[0], tile[1] + 1].map(|index| (index * TILE) as f64 * cell);
            let path = folder.join(format!("{}_{}_{}.tif", self.model.file_prefix(), tile[0], tile[1]));
            if tile_file::write(&path, &rows, north_west, cell, &cloud.georeference)? {
                written.push(path);
            }
        }
        Ok(written)
    }

    /// A tile with its margin, from the north-west; NaN where no point fell.
    fn cells(&self, spill: &Spill, tile: TileId, side: usize) -> std::io::Result<Vec<f32>> {
        let mut cells = vec![f32::NAN; side * side];
        if matches!(self.model, Model::Surface | Model::SurfaceWithoutTrees) {
            spill.drain(tile, |index, z| cells[index] = cells[index].max(z))?;
            return Ok(cells);
        }
        let mut counts = vec![0u16; cells.len()];
        spill.drain(tile, |index, z| {
            let (mean, count) = (&mut cells[index], &mut counts[index]);
            *count = count.saturating_add(1);
            *mean = if *count == 1 { z } else { *mean + (z - *mean) / f32::from(*count) };
        })?;
        Ok(cells)
    }
}
