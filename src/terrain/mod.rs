//! The ground: tile catalogue, block cache and sampling.
//!
//! All that needs PROJ is done when a site opens. After that a lookup whose blocks are cached is
//! plain arithmetic, and one that is not reads them on the caller's thread.

mod block;
mod catalogue;
mod config;
mod coverage;
mod files;
mod header;
mod placement;
mod preload;
mod remote;
mod sample;
mod spread;
mod store;
#[cfg(test)]
mod tests;
mod tile;

use std::path::Path;
use std::sync::Arc;

pub use config::{CacheConfig, TerrainConfig};
pub use coverage::{TerrainCoverage, bounds, joined, level_of_detail};
pub use files::{EXTENSIONS as RASTER_EXTENSIONS, rasters_in};
pub use header::{RasterDescription, describe_raster};
pub use placement::same_turn;
pub use store::Statistics;
pub use tile::Tile;

use crate::geodesy::Geodesy;
use crate::gis::{DataError, Finding};
use crate::location::{Elevation, Ground, LatLon, Position, Warning};
use catalogue::Catalogue;
use sample::{Reading, Sampler};
use store::{Block, Store};

/// Whether a lookup may read a file. The async threads may not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    CacheOnly,
    MayRead,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoGround {
    /// No source covers the position.
    Uncovered,
    /// Every source that covers it has nodata there, or cannot be read.
    Void,
    /// Only with [`Access::CacheOnly`]: a file must be read first.
    Cold,
}

pub struct Terrain {
    catalogue: Catalogue,
    store: Arc<Store>,
    digest: [u8; 32],
    preload_finding: Option<Finding>,
}

impl Terrain {
    pub fn open(
        sources: &[TerrainConfig],
        cache: &CacheConfig,
        geodesy: &Arc<Geodesy>,
        base: &Path,
    ) -> Result<Self, DataError> {
        cache.validate()?;
        let catalogue = Catalogue::open(sources, cache, geodesy, base)?;
        let digest = catalogue.digest(geodesy);
        let mut terrain =
            Self { catalogue, store: Arc::new(Store::new(cache.bytes())), digest, preload_finding: None };
        terrain.preload_finding = terrain.preload(cache);
        Ok(terrain)
    }

    /// Whether a source's extent holds the position. Reads nothing.
    pub fn covers(&self, at: LatLon) -> bool {
        self.tiles_at(at).next().is_some()
    }

    /// The tiles whose extents hold the position, finest first.
    pub fn tiles_at(&self, at: LatLon) -> impl Iterator<Item = &Arc<Tile>> {
        self.tiles_near(at).into_iter().filter(move |tile| tile.lattice.holds(tile.placement.pixel(at)))
    }

    /// The elevation at a point, and the data's own error there as a standard deviation.
    pub fn elevation(&self, at: LatLon, access: Access) -> Result<(Elevation, f64), NoGround> {
        self.elevation_and_tile(at, access).map(|(elevation, tile)| (elevation, tile.sigma()))
    }

    /// The elevation at a point, and the tile that gives it.
    pub fn elevation_and_tile(&self, at: LatLon, access: Access) -> Result<(Elevation, &Tile), NoGround> {
        let sample = Sampler::new(self, access).at(at)?;
        Ok((Elevation(sample.elevation), sample.tile))
    }

    /// The ground under a fix, allowing for how it varies within the horizontal error.
    pub fn ground(
        &self,
        position: &Position,
        access: Access,
        warnings: &mut Vec<Warning>,
    ) -> Result<Ground, NoGround> {
        let mut sampler = Sampler::new(self, access);
        let centre = sampler.at(position.at());
        let used = centre.ok().map(|centre| self.catalogue.source(centre.tile).freshness);
        let stale =
            [used, sampler.omitted].into_iter().flatten().find_map(|source| source.warning("terrain"));
        warnings.extend(stale);
        let centre = centre?;
        Ok(Ground {
            elevation: centre.elevation,
            uncertainty: spread::uncertainty(&mut sampler, centre, position, warnings)?,
            resolution: centre.tile.resolution,
            source: Arc::clone(&centre.tile.name),
        })
    }

    /// Changes with the data and its settings, not with where or when the files were copied.
    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    /// The faults met so far. Reading more of the data may add to them.
    pub fn findings(&self) -> Vec<Finding> {
        let of_sources = self.catalogue.sources.iter().flat_map(|source| {
            source.unreadable.iter().cloned().chain(source.freshness.finding(&source.name))
        });
        let of_tiles = self.tiles().iter().flat_map(|tile| tile.findings());
        of_sources.chain(of_tiles).chain(self.preload_finding.clone()).collect()
    }

    pub fn statistics(&self) -> Statistics {
        self.store.statistics()
    }

    /// Finest first.
    pub fn tiles(&self) -> &[Arc<Tile>] {
        &self.catalogue.tiles
    }

    /// The tiles that reach into west, south, east and north, finest first.
    pub fn tiles_within(&self, area: [f64; 4]) -> Vec<&Arc<Tile>> {
        self.catalogue.within(area)
    }

    /// The elevation by one tile alone, whether or not it is the one that answers there.
    pub fn elevation_in(&self, tile: &Arc<Tile>, at: LatLon) -> Option<Elevation> {
        let pixel = self.tiles_at(at).find(|here| here.rank == tile.rank)?.placement.pixel(at);
        match Sampler::new(self, Access::MayRead).interpolate(tile, pixel, &[]).ok()? {
            Reading::Whole(metres) | Reading::Rim(metres) => {
                Some(Elevation(metres + tile.heights.offset(at).ok()?))
            }
            Reading::Void => None,
        }
    }

    /// A block's cells in metres above the tile's datum, by rows, with NaN for a void; or none if
    /// it cannot be read. Fails only with [`NoGround::Cold`].
    pub fn block(
        &self,
        tile: &Arc<Tile>,
        block: [usize; 2],
        access: Access,
    ) -> Result<Option<Arc<[f32]>>, NoGround> {
        if let Some(cached) = self.store.cached((tile.rank, block)) {
            return Ok(cached.cells());
        }
        let loaded: Block = match &self.catalogue.source(tile).remote {
            Some(remote) if remote.is_hung() => return Ok(None),
            _ if access == Access::CacheOnly => return Err(NoGround::Cold),
            None => self.store.load(tile, block),
            Some(remote) => {
                let (store, own) = (Arc::clone(&self.store), Arc::clone(tile));
                let loaded = remote.run(move || store.load(&own, block));
                loaded.unwrap_or_else(|| self.store.fail(tile, "its server did not answer in time"))
            }
        };
        Ok(loaded.cells())
    }

    fn tiles_near(&self, at: LatLon) -> Vec<&Arc<Tile>> {
        // The index must not be asked about NaN, and nothing lies at 999.
        let [x, y] =
            [at.longitude, at.latitude].map(|degrees| if degrees.is_finite() { degrees } else { 999.0 });
        self.catalogue.within([x, y, x, y])
    }
}
