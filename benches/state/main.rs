//! A synthetic state: how long it takes to start, how much memory it holds, and how quickly it answers.
//!
//!     cargo bench --bench state -- 1 10
//!
//! The arguments are millions of buildings, with a terrain tile for each thousand. Ten million take
//! about 3 GB in the temporary folder while the benchmark runs.

#[path = "../tests/common/needs.rs"]
#[allow(dead_code, reason = "shared with the end-to-end tests")]
mod needs;

use std::error::Error;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};
use gdal::{Dataset, DriverManager};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zgate::{Fix, Format, Site};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const CORNER: [f64; 2] = [-100.0, 38.0];
/// A tile is about a kilometre square, with 40 by 25 lots and 32 by 32 cells.
const TILE_DEGREES: f64 = 0.01;
const LOTS: [usize; 2] = [40, 25];
const PER_TILE: usize = LOTS[0] * LOTS[1];
const CELLS: usize = 32;
const TILES_ACROSS: usize = 100;
const CALLS: usize = 20_000;
/// The middle of the 10,000-vertex outline, which stands on the first lots.
const JAGGED: [f64; 2] = [CORNER[0] + 0.001, CORNER[1] + 0.001];

const CONFIG: &str = "[[terrain]]\npath = 'tiles'\nvertical_datum = 'WGS84-ellipsoid'\n\
    [[buildings]]\npath = 'buildings.gpkg'\nfields = { id = 'ref', height = 'height', floors = 'floors' }\n\
    [floors]\nindex = 'zgate.index'\n";

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    // Each start is a process of its own, so that its memory is its own too.
    if let [stage, folder, tiles] = &arguments[..]
        && stage.ends_with("start")
    {
        return start(stage, Path::new(folder), tiles.parse()?);
    }
    let sizes: Vec<f64> = arguments.iter().map(|millions| millions.parse()).collect::<Result<_, _>>()?;
    for millions in if sizes.is_empty() { vec![0.1] } else { sizes } {
        let (folder, tiles) = (tempfile::tempdir()?, ((millions * 1e6) as usize / PER_TILE).max(1));
        println!("{} buildings on {tiles} tiles", tiles * PER_TILE);
        write_terrain(&folder.path().join("tiles"), tiles)?;
        write_buildings(&folder.path().join("buildings.gpkg"), tiles)?;
        std::fs::write(folder.path().join("zgate.toml"), CONFIG)?;
        for stage in ["first start", "restart"] {
            let mut child = Command::new(std::env::current_exe()?);
            if !child.arg(stage).arg(folder.path()).arg(tiles.to_string()).status()?.success() {
                return Err(format!("the {stage} failed").into());
            }
        }
        println!("  prepared index: {} MB", folder.path().join("zgate.index").metadata()?.len() / 1_000_000);
    }
    Ok(())
}

fn start(stage: &str, folder: &Path, tiles: usize) -> Outcome {
    let started = Instant::now();
    let site = Site::open(folder.join("zgate.toml"))?;
    println!("  {stage}: {:.1?}, peak memory {}", started.elapsed(), peak_memory());
    if stage != "restart" {
        return Ok(());
    }
    let middles = (0..tiles).step_by((tiles / 500).max(1)).map(|tile| lot(tile, PER_TILE / 2 + LOTS[0] / 2));
    let mut cold: Vec<Duration> =
        middles.map(|at| time(&site, &[fix(&site, at, 101.0, [35.0, 3.0])])).collect();
    cold.sort();
    println!("  cold tile: p50 {:.2?}, p99 {:.2?}", cold[cold.len() / 2], cold[cold.len() * 99 / 100]);

    let mut random = StdRng::seed_from_u64(1);
    let mut anywhere = |_| lot(random.random_range(0..tiles), random.random_range(0..PER_TILE));
    let calls = calls_at(&site, (0..CALLS).map(&mut anywhere));
    let grades = [[3.0, 1.0], [35.0, 3.0], [245.0, 25.0]];
    let jagged = grades.map(|grade| warm(&site, &vec![fix(&site, JAGGED, 101.0, grade); 20]));
    println!("  10,000-vertex outline at 3, 35 and 245 m: {jagged:.2?}");
    let own = warm(&site, &calls);
    let files = std::fs::read_dir("/proc/self/fd").map_or(0, Iterator::count);
    println!("  warm answer: {own:.1?}; open files: {files}; peak memory {}", peak_memory());
    if let Some(portland) = needs::shared("data/portland") {
        let theirs = in_portland(&portland)?;
        println!("  in Portland: {theirs:.1?}; ratio {:.2}", own.div_duration_f64(theirs));
    }
    Ok(())
}

fn in_portland(folder: &Path) -> Outcome<Duration> {
    let (site, dataset) =
        (Site::open(folder.join("zgate.toml"))?, Dataset::open(folder.join("buildings.gpkg"))?);
    let mut layer = dataset.layer(0)?;
    let boxes: Vec<_> = layer.features().filter_map(|row| Some(row.geometry()?.envelope())).collect();
    let mut random = StdRng::seed_from_u64(1);
    let chosen = (0..CALLS).map(|_| boxes[random.random_range(0..boxes.len())]);
    Ok(warm(&site, &calls_at(&site, chosen.map(|area| [area.MinX, area.MinY]))))
}

/// Callers on the ground floor, with a middling phone.
fn calls_at(site: &Site, places: impl Iterator<Item = [f64; 2]>) -> Vec<Fix> {
    let call = |at| {
        let answer = serde_json::to_value(site.resolve(&fix(site, at, 0.0, [35.0, 3.0]))).ok()?;
        Some(fix(site, at, answer["ground"]["elevation"].as_f64()? + 1.0, [35.0, 3.0]))
    };
    places.filter_map(call).collect()
}

fn fix(site: &Site, [longitude, latitude]: [f64; 2], altitude: f64, [across, vertically]: [f64; 2]) -> Fix {
    let json = serde_json::json!({"latitude": latitude, "longitude": longitude, "altitude": altitude,
        "horizontalUncertainty": across, "verticalUncertainty": vertically, "confidence": 90});
    site.decode(Format::Json, json.to_string().as_bytes()).unwrap()
}

/// The mean time of an answer, in the best of a few rounds.
fn warm(site: &Site, calls: &[Fix]) -> Duration {
    (0..4).map(|_| time(site, calls)).min().unwrap_or_default()
}

fn time(site: &Site, calls: &[Fix]) -> Duration {
    let started = Instant::now();
    calls.iter().for_each(|call| drop(black_box(site.resolve(call))));
    started.elapsed() / calls.len() as u32
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<u64>().ok());
    kibibytes.map_or("unknown".into(), |kibibytes| format!("{} MB", kibibytes * 1024 / 1_000_000))
}

/// The south-west corner of a tile.
fn corner(tile: usize) -> [f64; 2] {
    [
        CORNER[0] + (tile % TILES_ACROSS) as f64 * TILE_DEGREES,
        CORNER[1] + (tile / TILES_ACROSS) as f64 * TILE_DEGREES,
    ]
}

/// The middle of a lot.
fn lot(tile: usize, index: usize) -> [f64; 2] {
    let place = [index % LOTS[0], index / LOTS[0]];
    [0, 1].map(|axis| corner(tile)[axis] + (place[axis] as f64 + 0.5) / LOTS[axis] as f64 * TILE_DEGREES)
}

fn write_terrain(folder: &Path, tiles: usize) -> Outcome {
    std::fs::create_dir(folder)?;
    let (driver, crs) = (DriverManager::get_driver_by_name("GTiff")?, SpatialRef::from_epsg(4326)?);
    let cell = TILE_DEGREES / CELLS as f64;
    for tile in 0..tiles {
        let [west, south] = corner(tile);
        let mut raster =
            driver.create_with_band_type::<f32, _>(folder.join(format!("{tile}.tif")), CELLS, CELLS, 1)?;
        raster.set_geo_transform(&[west, cell, 0.0, south + TILE_DEGREES, 0.0, -cell])?;
        raster.set_spatial_ref(&crs)?;
        let rolling = |index: usize| 100.0 + ((west + (index % CELLS) as f64 * cell) * 400.0).sin() as f32;
        let mut cells = Buffer::new((CELLS, CELLS), (0..CELLS * CELLS).map(rolling).collect());
        raster.rasterband(1)?.write((0, 0), (CELLS, CELLS), &mut cells)?;
    }
    Ok(())
}

/// Houses of four and six corners in turn, of one to three floors.
fn write_buildings(path: &Path, tiles: usize) -> Outcome {
    let mut dataset = DriverManager::get_driver_by_name("GPKG")?.create_vector_only(path)?;
    let (mut transaction, crs) = (dataset.start_transaction()?, SpatialRef::from_epsg(4326)?);
    let options = Some(&["SPATIAL_INDEX=NO"][..]);
    let layer = transaction.create_layer(LayerOptions {
        name: "buildings",
        srs: Some(&crs),
        ty: OGRwkbGeometryType::wkbPolygon,
        options,
    })?;
    layer.create_defn_fields(&[
        ("ref", OGRFieldType::OFTString),
        ("height", OGRFieldType::OFTReal),
        ("floors", OGRFieldType::OFTInteger),
    ])?;
    let add = |id: usize, middle: [f64; 2], corners: &[[f64; 2]]| -> Outcome {
        let mut ring = Geometry::empty(OGRwkbGeometryType::wkbLinearRing)?;
        for [east, north] in corners.iter().chain(corners.first()) {
            ring.add_point_2d((middle[0] + east / 88_000.0, middle[1] + north / 111_000.0));
        }
        let (mut polygon, mut row) =
            (Geometry::empty(OGRwkbGeometryType::wkbPolygon)?, Feature::new(layer.defn())?);
        polygon.add_geometry(ring)?;
        row.set_geometry(polygon)?;
        row.set_field_string(0, &format!("B{id:08}"))?;
        row.set_field_double(1, 5.0 + 3.0 * (id % 3) as f64)?;
        row.set_field_integer(2, 1 + (id % 3) as i32)?;
        Ok(row.create(&layer)?)
    };
    let tooth = |step: u32| {
        let (radius, (sin, cos)) =
            (80.0 + f64::from(step % 2) * 5.0, (f64::from(step) * TAU / 1e4).sin_cos());
        [radius * cos, radius * sin]
    };
    add(0, JAGGED, &(0..10_000).map(tooth).collect::<Vec<_>>())?;
    let plain = [[-6.0, -7.0], [6.0, -7.0], [6.0, 7.0], [-6.0, 7.0]];
    let with_wing = [[-7.0, -8.0], [7.0, -8.0], [7.0, 0.0], [1.0, 0.0], [1.0, 8.0], [-7.0, 8.0]];
    for id in 1..tiles * PER_TILE {
        let middle = lot(id / PER_TILE, id % PER_TILE);
        if (middle[0] - JAGGED[0]).hypot(middle[1] - JAGGED[1]) > 0.0011 {
            add(id, middle, if id % 2 == 0 { &plain } else { &with_wing })?;
        }
    }
    Ok(transaction.commit()?)
}
