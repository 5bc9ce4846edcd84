//! The first answer from a synthetic 1 m tile that is stored as real ones are, beside GDAL reading one cell.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::spatial_ref::SpatialRef;
use gdal::{Dataset, DriverManager};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rustix::fs::{Advice, fadvise};
use zgate::Site;

use crate::Outcome;
use crate::support::{MIDDLING, fix, percentile};

const SIDE: usize = 2048;
const CORNER: [f64; 2] = [-100.0, 38.0];
const CELL_DEGREES: f64 = 1e-5;
const CALLS: usize = 300;

pub fn compare() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (config, tile) = (folder.path().join("zgate.toml"), folder.path().join("tile.tif"));
    std::fs::write(&config, "[[terrain]]\npath = 'tile.tif'\nvertical_datum = 'WGS84-ellipsoid'\n")?;
    let mut random = StdRng::seed_from_u64(1);
    for (compression, block) in [("LZW", 512), ("DEFLATE", 256), ("NONE", 256)] {
        write(&tile, compression, block, &mut random)?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..CALLS {
            let [column, row] = [(); 2].map(|()| random.random_range(100..SIDE - 100));
            let at = [CORNER[1] - row as f64 * CELL_DEGREES, CORNER[0] + column as f64 * CELL_DEGREES, 100.0];
            let site = Site::open(&config)?;
            forget(&tile)?;
            ours.push(crate::time(&site, &[fix(&site, at, MIDDLING)]));

            forget(&tile)?;
            let started = Instant::now();
            Dataset::open(&tile)?.rasterband(1)?.read_as::<f32>(
                (column as isize, row as isize),
                (1, 1),
                (1, 1),
                None,
            )?;
            theirs.push(started.elapsed());
        }
        let [p50, p99] =
            [0.5, 0.99].map(|share| [&ours, &theirs].map(|times| percentile(times.clone(), share)));
        println!(
            "cold 1 m tile, {compression} in blocks of {block}, zgate and GDAL: p50 {p50:.1?}, p99 {p99:.1?}"
        );
    }
    Ok(())
}

/// Drops the file from the system's cache.
fn forget(path: &Path) -> Outcome {
    let file = File::open(path)?;
    file.sync_all()?;
    Ok(fadvise(&file, 0, None, Advice::DontNeed)?)
}

/// Hills with 5 cm of noise, which compress as poorly as lidar does.
fn write(path: &Path, compression: &str, block: usize, random: &mut StdRng) -> Outcome {
    let predictor = if compression == "NONE" { 1 } else { 3 };
    let options = format!(
        "TILED=YES BLOCKXSIZE={block} BLOCKYSIZE={block} COMPRESS={compression} PREDICTOR={predictor}"
    );
    let options = RasterCreationOptions::from_iter(options.split(' '));
    let driver = DriverManager::get_driver_by_name("GTiff")?;
    let mut raster = driver.create_with_band_type_with_options::<f32, _>(path, SIDE, SIDE, 1, &options)?;
    raster.set_geo_transform(&[CORNER[0], CELL_DEGREES, 0.0, CORNER[1], 0.0, -CELL_DEGREES])?;
    raster.set_spatial_ref(&SpatialRef::from_epsg(4326)?)?;
    let height = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|cells| cells as f32);
        100.0 + 20.0 * (x / 300.0).sin() * (y / 200.0).cos() + random.random_range(-0.05..0.05)
    };
    let mut cells = Buffer::new((SIDE, SIDE), (0..SIDE * SIDE).map(height).collect());
    Ok(raster.rasterband(1)?.write((0, 0), (SIDE, SIDE), &mut cells)?)
}
