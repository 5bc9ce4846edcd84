//! The same random fixes in each form that a peer takes them.

use std::path::{Path, PathBuf};

use zgate::Site;

use crate::support::{self, MIDDLING, Places};

pub struct Fixes {
    pub places: Places,
    /// The places for `fixes.lua`, one a line.
    pub file: PathBuf,
}

impl Fixes {
    pub fn in_buildings(site_folder: &Path, buildings: &str, scratch: &Path) -> Self {
        let site = Site::open(site_folder.join("zgate.toml")).unwrap();
        let places = Places::in_buildings(&site, &site_folder.join(buildings));
        let file = scratch.join(format!("{buildings}.places"));
        let lines = places.0.iter().map(|[a, b, c]| format!("{a} {b} {c}\n"));
        std::fs::write(&file, lines.collect::<String>()).unwrap();
        Self { places, file }
    }

    /// Fixes numbered from 0.
    pub fn json_lines(&self, count: usize, seed: u64) -> String {
        let line = |(id, at)| format!("{{\"id\":\"{id}\",{}\n", &support::json(at, MIDDLING)[1..]);
        self.places.draw(seed).take(count).enumerate().map(line).collect()
    }
}

/// What follows the altitude in a request.
pub fn query_tail() -> String {
    format!("horizontalUncertainty={}&verticalUncertainty={}&confidence=90", MIDDLING[0], MIDDLING[1])
}
