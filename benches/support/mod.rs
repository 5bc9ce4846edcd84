//! What the benchmarks share: random calls on a site's buildings, reloads and percentiles.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::path::Path;

use gdal::Dataset;
use gdal::vector::LayerAccess;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zgate::{Fix, Format, Site};

use crate::common::server::{Server, request};

/// A middling phone's horizontal and vertical uncertainty, at 90 %.
pub const MIDDLING: [f64; 2] = [35.0, 3.0];

const TOKEN: &str = "only-for-a-benchmark";

/// The latitude, longitude and ground elevation of each place that has terrain.
pub struct Places(pub Vec<[f64; 3]>);

impl Places {
    pub fn on(site: &Site, positions: impl Iterator<Item = [f64; 2]>) -> Self {
        let place = |[latitude, longitude]: [f64; 2]| {
            let answer = serde_json::to_value(site.resolve(&fix(site, [latitude, longitude, 0.0], [0.1; 2])));
            Some([latitude, longitude, answer.ok()?["ground"]["elevation"].as_f64()?])
        };
        Self(positions.filter_map(place).collect())
    }

    /// The middle of each footprint in a file.
    pub fn in_buildings(site: &Site, file: &Path) -> Self {
        let dataset = Dataset::open(file).unwrap();
        let mut layer = dataset.layer(0).unwrap();
        let areas = layer.features().filter_map(|row| Some(row.geometry()?.envelope()));
        Self::on(site, areas.map(|area| [area.MinY + area.MaxY, area.MinX + area.MaxX].map(|sum| sum / 2.0)))
    }

    /// Positions that never repeat: a random place, moved by up to 10 m, on a low floor.
    pub fn draw(&self, seed: u64) -> impl Iterator<Item = [f64; 3]> {
        let mut random = StdRng::seed_from_u64(seed);
        std::iter::repeat_with(move || {
            let [latitude, longitude, ground] = self.0[random.random_range(0..self.0.len())];
            let [latitude, longitude] =
                [latitude, longitude].map(|angle| angle + random.random_range(-1e-4..1e-4));
            [latitude, longitude, ground + random.random_range(1.0..7.0)]
        })
    }

    /// Each is resolved once, so that its terrain is in the cache.
    pub fn warm_calls(&self, site: &Site, count: usize, uncertainty: [f64; 2]) -> Vec<Fix> {
        let calls = self.draw(1).take(count).map(|at| fix(site, at, uncertainty));
        calls.inspect(|call| drop(site.resolve(call))).collect()
    }
}

pub fn json([latitude, longitude, altitude]: [f64; 3], [across, vertically]: [f64; 2]) -> String {
    format!(
        "{{\"latitude\":{latitude:.8},\"longitude\":{longitude:.8},\"altitude\":{altitude:.2},\
         \"horizontalUncertainty\":{across},\"verticalUncertainty\":{vertically},\"confidence\":90}}"
    )
}

pub fn fix(site: &Site, at: [f64; 3], uncertainty: [f64; 2]) -> Fix {
    site.decode(Format::Json, json(at, uncertainty).as_bytes()).unwrap()
}

/// By nearest rank.
pub fn percentile<T: PartialOrd + Copy>(mut values: Vec<T>, fraction: f64) -> T {
    values.sort_by(|a, b| a.partial_cmp(b).unwrap());
    values[(values.len() as f64 * fraction).ceil() as usize - 1]
}

/// Gives the config that lets [`reload`] in.
pub fn allow_reloads(folder: &Path) -> String {
    std::fs::write(folder.join("admins"), TOKEN).unwrap();
    format!("[http]\nadmin_token_file = '{}'\n", folder.join("admins").display())
}

pub fn reload(server: &Server) {
    request(server.api(), "POST", "/v1/reload", &[("Authorization", &format!("Bearer {TOKEN}"))], b"")
        .expect(200);
}

/// As in the `zgate` program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
