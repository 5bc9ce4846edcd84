//! Random fixes that never repeat: a random building, moved by up to 10 m, on a low floor.

use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::vector::LayerAccess;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zgate::{Format, Site};

/// A middling phone, at 90 %.
pub const UNCERTAINTY: [f64; 2] = [35.0, 3.0];

pub struct Places {
    /// Latitude, longitude and ground elevation of each building that has terrain.
    pub all: Vec<[f64; 3]>,
    /// The same for wrk, one a line.
    pub file: PathBuf,
}

impl Places {
    pub fn in_buildings(site_folder: &Path, buildings: &str, scratch: &Path) -> Self {
        let site = Site::open(site_folder.join("zgate.toml")).unwrap();
        let dataset = Dataset::open(site_folder.join(buildings)).unwrap();
        let mut layer = dataset.layer(0).unwrap();
        let places = layer.features().filter_map(|row| {
            let area = row.geometry()?.envelope();
            let (latitude, longitude) = ((area.MinY + area.MaxY) / 2.0, (area.MinX + area.MaxX) / 2.0);
            let fix = format!(r#"{{"latitude": {latitude}, "longitude": {longitude}}}"#);
            let answer =
                serde_json::to_value(site.resolve(&site.decode(Format::Json, fix.as_bytes()).unwrap()))
                    .unwrap();
            Some([latitude, longitude, answer["ground"]["elevation"].as_f64()?])
        });
        let all: Vec<_> = places.collect();
        let file = scratch.join(format!("{buildings}.places"));
        std::fs::write(&file, all.iter().map(|[a, b, c]| format!("{a} {b} {c}\n")).collect::<String>())
            .unwrap();
        Self { all, file }
    }

    /// Latitudes, longitudes and altitudes, as `fixes.lua` draws them.
    pub fn draw(&self, seed: u64) -> impl Iterator<Item = [f64; 3]> {
        let mut random = StdRng::seed_from_u64(seed);
        std::iter::repeat_with(move || {
            let [latitude, longitude, ground] = self.all[random.random_range(0..self.all.len())];
            let [latitude, longitude] =
                [latitude, longitude].map(|angle| angle + random.random_range(-1e-4..1e-4));
            [latitude, longitude, ground + random.random_range(1.0..7.0)]
        })
    }

    /// Fixes numbered from 0.
    pub fn json_lines(&self, count: usize, seed: u64) -> String {
        let [across, vertically] = UNCERTAINTY;
        let line = |(id, [latitude, longitude, altitude]): (usize, [f64; 3])| {
            format!(
                "{{\"id\":\"{id}\",\"latitude\":{latitude:.8},\"longitude\":{longitude:.8},\"altitude\":{altitude:.2},\
                 \"horizontalUncertainty\":{across},\"verticalUncertainty\":{vertically},\"confidence\":90}}\n"
            )
        };
        self.draw(seed).take(count).enumerate().map(line).collect()
    }
}

/// What follows the altitude in a request.
pub fn query_tail() -> String {
    format!("horizontalUncertainty={}&verticalUncertainty={}&confidence=90", UNCERTAINTY[0], UNCERTAINTY[1])
}
