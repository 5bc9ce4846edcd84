//! Gridding synthetic lidar with `zgate data terrain`, beside only reading it with the `las` crate.
//!
//! Arguments are the sizes in millions of points. Memory must not grow with them.

#[path = "../tests/common/mod.rs"]
mod common;

use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use common::usage::Usage;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// Points in a square metre, as in a USGS QL2 survey.
const DENSITY: f64 = 2.0;

/// Every point is ground, which is the most work, and they come in no order.
fn write_cloud(path: &Path, points: u64) {
    let mut builder = las::Builder::from((1, 2));
    builder.transforms.y.offset = 4e6;
    let mut writer = las::Writer::from_path(path, builder.into_header().unwrap()).unwrap();
    let (side, mut random) = ((points as f64 / DENSITY).sqrt(), StdRng::seed_from_u64(1));
    for _ in 0..points {
        let [x, y] = [5e5, 4e6].map(|corner| corner + random.random_range(0.0..side));
        let z = 100.0 + 20.0 * (x / 300.0).sin() * (y / 200.0).cos() + random.random_range(-0.05..0.05);
        let classification = las::point::Classification::Ground;
        writer.write_point(las::Point { x, y, z, classification, ..Default::default() }).unwrap();
    }
    writer.close().unwrap();
}

fn seconds_to_read(path: &Path) -> f64 {
    let (start, mut reader) = (Instant::now(), las::Reader::from_path(path).unwrap());
    while let Some(batch) = reader.read_points(50_000).ok().filter(|batch| !batch.is_empty()) {
        std::hint::black_box(batch.points().map(|point| point.unwrap().z).sum::<f64>());
    }
    start.elapsed().as_secs_f64()
}

fn grid(cloud: &Path, out: &Path) -> Usage {
    let mut command = common::zgate_command();
    Usage::of(
        command.args(["data", "terrain", "--crs", "EPSG:26918", "--out"]).args([out, cloud]),
        Stdio::null(),
    )
}

fn main() {
    let given: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    println!("points  format  million points/s  times reading alone  peak MB");
    for millions in if given.is_empty() { vec![10, 40] } else { given } {
        for format in ["las", "laz"] {
            let folder = tempfile::tempdir().unwrap();
            let cloud = folder.path().join("cloud").with_extension(format);
            write_cloud(&cloud, millions * 1_000_000);
            let (reading, Usage { seconds, megabytes, .. }) =
                (seconds_to_read(&cloud), grid(&cloud, folder.path()));
            let (rate, ratio) = (millions as f64 / seconds, seconds / reading);
            println!("{millions:>4} M  {format:<6}  {rate:>16.1}  {ratio:>19.1}  {megabytes:>7.0}");
        }
    }
}
