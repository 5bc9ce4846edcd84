//! The cache of decoded blocks, and the reads that fill it. No lock is held over a read.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use moka::policy::EvictionPolicy;
use moka::sync::Cache;

use super::tile::Tile;
use crate::gis::raster::Raster;

/// Files kept open between reads.
const IDLE_FILES: usize = 32;
/// How long a failed read stands before it is tried again.
const RETRY_AFTER: Duration = Duration::from_secs(10);
/// What the cache spends on an entry beside its cells.
const ENTRY_BYTES: usize = 256;

/// A tile's rank and a block's column and row.
pub type Key = (usize, [usize; 2]);

#[derive(Clone)]
pub enum Block {
    /// Metres above the tile's datum, by rows; NaN is a void.
    Cells(Arc<[f32]>),
    Failed(Instant),
}

/// Counts since the site was loaded.
#[derive(Debug, Clone, Copy, Default)]
pub struct Statistics {
    /// Blocks found in the cache.
    pub hits: u64,
    /// Blocks read from files, with or without success.
    pub reads: u64,
    /// Reads that failed, or that a remote source did not answer in time.
    pub failures: u64,
    pub cached_bytes: u64,
}

pub struct Store {
    cache: Cache<Key, Block>,
    /// By tile rank, least recently used first. A file is taken out while a thread reads it.
    idle: Mutex<VecDeque<(usize, Raster)>>,
    hits: AtomicU64,
    reads: AtomicU64,
    failures: AtomicU64,
}

impl Store {
    pub fn new(bytes: u64) -> Self {
        let weigh = |_: &Key, block: &Block| {
            let cells = if let Block::Cells(cells) = block { size_of_val(&**cells) } else { 0 };
            u32::try_from(cells + ENTRY_BYTES).unwrap_or(u32::MAX)
        };
        // The default policy may refuse the block that was just read.
        let cache =
            Cache::builder().max_capacity(bytes).weigher(weigh).eviction_policy(EvictionPolicy::lru());
        let [hits, reads, failures] = Default::default();
        Self { cache: cache.build(), idle: Mutex::default(), hits, reads, failures }
    }

    pub fn cached(&self, key: Key) -> Option<Block> {
        let block = self.cache.get(&key).filter(|block| !block.is_due_a_retry())?;
        self.hits.fetch_add(1, Relaxed);
        Some(block)
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.cache.iter().map(|(key, _)| *key)
    }

    /// Callers that want the same block share one read.
    pub fn load(&self, tile: &Tile, block: [usize; 2]) -> Block {
        let entry = self.cache.entry((tile.rank, block));
        let entry = entry.or_insert_with_if(|| self.read(tile, block), Block::is_due_a_retry);
        if entry.is_fresh() {
            // Left to itself the cache evicts in batches, and overshoots by dozens of blocks.
            self.cache.run_pending_tasks();
        }
        entry.into_value()
    }

    fn read(&self, tile: &Tile, block: [usize; 2]) -> Block {
        let stored = self.take_file(tile).and_then(|raster| {
            let stored = raster.read(tile.window(block))?;
            self.put_back(tile, raster);
            Ok(stored)
        });
        let block = match stored {
            Ok(stored) => {
                let (cells, junk) = tile.decoding.apply(&stored);
                if junk.is_some_and(|value| tile.junk.set(value).is_ok()) {
                    tracing::warn!(file = &*tile.name, "a terrain tile holds values that are no heights");
                }
                Block::Cells(cells.into())
            }
            Err(cause) => self.fail(tile, &cause),
        };
        self.reads.fetch_add(1, Relaxed);
        block
    }

    /// Counts a failure, and logs a tile's first.
    pub fn fail(&self, tile: &Tile, cause: &str) -> Block {
        self.failures.fetch_add(1, Relaxed);
        if tile.failure.set(cause.to_owned()).is_ok() {
            tracing::error!(
                file = &*tile.name,
                cause,
                "a terrain tile cannot be read; the next source is used"
            );
        }
        Block::Failed(Instant::now())
    }

    fn take_file(&self, tile: &Tile) -> Result<Raster, String> {
        let mut idle = self.idle();
        let open = idle.iter().rposition(|(rank, _)| *rank == tile.rank).and_then(|index| idle.remove(index));
        drop(idle);
        tile.file(open.map(|(_, raster)| raster))
    }

    fn put_back(&self, tile: &Tile, raster: Raster) {
        let mut idle = self.idle();
        idle.push_back((tile.rank, raster));
        let oldest = (idle.len() > IDLE_FILES).then(|| idle.pop_front());
        drop(idle);
        drop(oldest);
    }

    fn idle(&self) -> MutexGuard<'_, VecDeque<(usize, Raster)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(test)]
    pub fn open_files(&self) -> usize {
        self.idle().len()
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            hits: self.hits.load(Relaxed),
            reads: self.reads.load(Relaxed),
            failures: self.failures.load(Relaxed),
            cached_bytes: self.cache.weighted_size(),
        }
    }
}

impl Block {
    fn is_due_a_retry(&self) -> bool {
        matches!(self, Self::Failed(when) if when.elapsed() > RETRY_AFTER)
    }

    pub fn cells(self) -> Option<Arc<[f32]>> {
        match self {
            Self::Cells(cells) => Some(cells),
            Self::Failed(_) => None,
        }
    }
}
