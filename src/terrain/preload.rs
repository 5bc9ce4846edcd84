//! Reading a busy area before its first call.

use std::collections::HashMap;

use rayon::prelude::*;

use super::tile::Tile;
use super::{Access, CacheConfig, Terrain};
use crate::gis::{Finding, Severity};
use crate::location::LatLon;

impl Terrain {
    /// Reads the blocks that `old` has cached, so that a reload leaves no busy area cold.
    pub fn warm_like(&self, old: &Self) {
        let by_label: HashMap<_, _> = self.tiles().iter().map(|tile| (&tile.label, tile)).collect();
        let mut keys: Vec<_> = old.store.keys().collect();
        // A file's blocks go together, since few files stay open.
        keys.sort_unstable();
        keys.into_par_iter().for_each(|(rank, block)| {
            let tile = by_label.get(&old.tiles()[rank].label);
            if let Some(tile) = tile.filter(|tile| (0..2).all(|axis| block[axis] < tile.blocks()[axis])) {
                drop(self.block(tile, block, Access::MayRead));
            }
        });
    }

    /// Reads the areas' blocks, finest first, as far as the cache holds them.
    pub(super) fn preload(&self, config: &CacheConfig) -> Option<Finding> {
        let mut wanted = std::collections::BTreeSet::new();
        let mut bytes = 0;
        let tiles = config
            .preload
            .iter()
            .flat_map(|area| self.tiles_within(*area).into_iter().map(move |tile| (tile, area)));
        let mut blocks =
            tiles.flat_map(|(tile, area)| blocks_in(tile, *area).map(move |block| (tile, block)));
        let fits = blocks.all(|(tile, block)| {
            if !wanted.contains(&(tile.rank, block)) {
                bytes += (tile.window(block).size.iter().product::<usize>() * size_of::<f32>()) as u64;
            }
            let has_room = bytes <= config.bytes();
            wanted.extend(has_room.then_some((tile.rank, block)));
            has_room
        });
        wanted
            .into_par_iter()
            .for_each(|(rank, block)| drop(self.block(&self.tiles()[rank], block, Access::MayRead)));
        (!fits).then(|| Finding {
            severity: Severity::Warning,
            code: "preload-too-large",
            subject: "[cache] preload".into(),
            message: format!(
                "The area's terrain is more than the cache's {} MB, so only part is read.",
                config.megabytes
            ),
            remedy: "Raise [cache] megabytes, or preload a smaller area.".into(),
            at: None,
        })
    }
}

fn blocks_in(tile: &Tile, area: [f64; 4]) -> impl Iterator<Item = [usize; 2]> + use<> {
    let reach = tile.placement.reach();
    let middle = (area[0] + area[2]) / 2.0;
    let turn = super::same_turn(middle, (reach[0] + reach[2]) / 2.0) - middle;
    let xs = [area[0], middle, area[2]].map(|x| (x + turn).clamp(reach[0], reach[2]));
    let ys = [area[1], (area[1] + area[3]) / 2.0, area[3]].map(|y| y.clamp(reach[1], reach[3]));
    let pixels = xs.map(|longitude| ys.map(|latitude| tile.placement.pixel(LatLon { latitude, longitude })));
    let [columns, rows] = [0, 1].map(|axis| {
        let along = || pixels.as_flattened().iter().map(|pixel| pixel[axis]);
        let block = |pixel: f64| (pixel as usize / tile.block_shape[axis]).min(tile.blocks()[axis] - 1);
        block(along().fold(f64::INFINITY, f64::min) - 1.0)..=block(along().fold(0.0, f64::max) + 1.0)
    });
    rows.flat_map(move |row| columns.clone().map(move |column| [column, row]))
}
