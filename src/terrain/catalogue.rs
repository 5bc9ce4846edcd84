//! A site's sources and their tiles, and which tiles lie at a place.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use sha2::{Digest, Sha256};

use super::remote::Remote;
use super::tile::{self, Fault, Tile};
use super::{CacheConfig, TerrainConfig, files};
use crate::geodesy::Geodesy;
use crate::gis::{self, DataError, Finding, Freshness};

/// One `[[terrain]]` entry.
pub struct Source {
    /// Its `path`, fit to be shown.
    pub name: String,
    pub freshness: Freshness,
    /// Its files that could not be opened.
    pub unreadable: Vec<Finding>,
    pub(super) remote: Option<Remote>,
}

pub struct Catalogue {
    pub sources: Vec<Source>,
    /// Finest first; among equals, in the config's order.
    pub tiles: Vec<Arc<Tile>>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Catalogue {
    pub fn open(
        configs: &[TerrainConfig],
        cache: &CacheConfig,
        geodesy: &Geodesy,
        base: &Path,
    ) -> Result<Self, DataError> {
        let (mut sources, mut tiles) = (Vec::new(), Vec::new());
        for (source, config) in configs.iter().enumerate() {
            let (opened, own) = open_source(config, cache, geodesy, base)?;
            tiles.extend(own.into_iter().map(|tile| Tile { source, ..tile }));
            sources.push(opened);
        }
        let first_fault = sources.iter().flat_map(|source| &source.unreadable).next();
        if let Some(Finding { subject, message, remedy, .. }) = first_fault.filter(|_| tiles.is_empty()) {
            return Err(DataError(format!("no terrain can be used. {subject}: {message} {remedy}")));
        }
        tiles.sort_by(|a, b| nominal(a.resolution).total_cmp(&nominal(b.resolution)));
        let tiles: Vec<_> =
            tiles.into_iter().enumerate().map(|(rank, tile)| Arc::new(Tile { rank, ..tile })).collect();
        let boxes = tiles.iter().flat_map(|tile| {
            let [west, south, east, north] = tile.placement.reach();
            // A tile that runs past the antimeridian is entered on both sides of it.
            let turns = [-360.0, 0.0, 360.0]
                .into_iter()
                .filter(move |turn| west + turn <= 180.0 && east + turn >= -180.0);
            turns.map(move |turn| {
                GeomWithData::new(
                    Rectangle::from_corners([west + turn, south], [east + turn, north]),
                    tile.rank,
                )
            })
        });
        Ok(Self { index: RTree::bulk_load(boxes.collect()), sources, tiles })
    }

    /// The tiles that reach into west, south, east and north, finest first.
    pub fn within(&self, [west, south, east, north]: [f64; 4]) -> Vec<&Arc<Tile>> {
        let found =
            self.index.locate_in_envelope_intersecting(AABB::from_corners([west, south], [east, north]));
        let mut tiles: Vec<_> = found.map(|entry| &self.tiles[entry.data]).collect();
        tiles.sort_unstable_by_key(|tile| tile.rank);
        tiles.dedup_by_key(|tile| tile.rank);
        tiles
    }

    pub fn source(&self, tile: &Tile) -> &Source {
        &self.sources[tile.source]
    }

    pub fn digest(&self, geodesy: &Geodesy) -> [u8; 32] {
        let mut digests: Vec<_> = self.tiles.iter().map(|tile| (tile.source, tile.digest)).collect();
        digests.sort_unstable();
        let mut hasher = Sha256::new().chain_update(geodesy.settings());
        digests.iter().for_each(|(_, digest)| hasher.update(digest));
        self.sources.iter().for_each(|source| hasher.update(source.freshness.settings()));
        hasher.finalize().into()
    }
}

/// A cell size to two digits, so that a map's scale does not rank one 1 m source above another.
fn nominal(metres: f64) -> f64 {
    let scale = 10f64.powf(1.0 - (metres * 1.05).log10().floor());
    (metres * scale).round() / scale
}

fn open_source(
    config: &TerrainConfig,
    cache: &CacheConfig,
    geodesy: &Geodesy,
    base: &Path,
) -> Result<(Source, Vec<Tile>), DataError> {
    let name = gis::shown(config.path.as_ref());
    let in_entry = |error| DataError(format!("[[terrain]] {name}: {error}"));
    config.validate().map_err(in_entry)?;
    let freshness = Freshness::new(config.date, config.refresh_days, config.when_stale).map_err(in_entry)?;
    let (mut tiles, mut unreadable) = (Vec::new(), Vec::new());
    // A source that has vanished must not take the others with it.
    let files = files::find(base, &config.path).unwrap_or_else(|cause| {
        tracing::error!(%cause, "a terrain source is missing, and is left out");
        unreadable.push(tile::unreadable(name.clone(), &cause.0));
        Vec::new()
    });
    let opened: Vec<_> =
        files.par_iter().map(|file| Tile::open(file, files.len(), config, geodesy)).collect();
    for (file, tile) in files.iter().zip(opened) {
        match tile {
            Ok(tile) => tiles.push(Tile { label: files::label(base, file), ..tile }),
            Err(Fault::Refused(error)) => return Err(error),
            Err(Fault::Unreadable(cause)) => {
                tracing::error!(
                    file = files::name(file),
                    cause,
                    "a terrain tile cannot be read, and is left out"
                );
                unreadable.push(tile::unreadable(files::label(base, file), &cause));
            }
        }
    }
    let timeout = Duration::from_millis(cache.remote_timeout_ms.into());
    let remote = files.iter().any(|file| gis::is_remote(file)).then(|| Remote::new(timeout)).transpose()?;
    Ok((Source { name, freshness, unreadable, remote }, tiles))
}
