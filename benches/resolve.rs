//! A warm `Fix → Answer` on real data, beside the same files asked through GDAL.

#[path = "../tests/common/needs.rs"]
#[allow(dead_code, reason = "shared with the end-to-end tests")]
mod needs;

use std::hint::black_box;
use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use gdal::vector::LayerAccess;
use gdal::{Dataset, GeoTransformEx};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zgate::{Fix, Format, Site};

const CALLS: usize = 20_000;

/// The middle of a random footprint, give or take 10 m, as longitude and latitude.
fn places(buildings: &Path) -> Vec<[f64; 2]> {
    let dataset = Dataset::open(buildings).unwrap();
    let mut layer = dataset.layer(0).unwrap();
    let boxes: Vec<_> = layer.features().filter_map(|row| Some(row.geometry()?.envelope())).collect();
    let mut random = StdRng::seed_from_u64(1);
    let mut place = || {
        let area = boxes[random.random_range(0..boxes.len())];
        [area.MinX + area.MaxX, area.MinY + area.MaxY].map(|sum| sum / 2.0 + random.random_range(-1e-4..1e-4))
    };
    (0..CALLS).map(|_| place()).collect()
}

/// Callers on the lowest floors, with these uncertainties at 90 %. Resolving them warms the cache.
fn calls(site: &Site, places: &[[f64; 2]], [across, vertically]: [f64; 2]) -> Vec<Fix> {
    let calls = places.iter().enumerate().filter_map(|(index, [longitude, latitude])| {
        let fix = |altitude: f64| {
            let json = serde_json::json!({"latitude": latitude, "longitude": longitude, "altitude": altitude,
                "horizontalUncertainty": across, "verticalUncertainty": vertically, "confidence": 90});
            site.decode(Format::Json, json.to_string().as_bytes()).unwrap()
        };
        let ground =
            serde_json::to_value(site.resolve(&fix(0.0))).unwrap()["ground"]["elevation"].as_f64()?;
        Some(fix(ground + 1.0 + (index % 3) as f64 * 3.0))
    });
    calls.collect()
}

fn resolve(criterion: &mut Criterion, name: &str, site: &Site, calls: &[Fix]) {
    let mut calls = calls.iter().cycle();
    criterion.bench_function(name, |bencher| bencher.iter(|| site.resolve(calls.next().unwrap())));
}

fn portland(criterion: &mut Criterion) {
    let Some(folder) = needs::shared("data/portland") else { return };
    let site = Site::open(folder.join("zgate.toml")).unwrap();
    let places = places(&folder.join("buildings.gpkg"));
    for grade in [[15.0, 2.0], [35.0, 3.0], [60.0, 6.0]] {
        resolve(criterion, &format!("portland/{} m", grade[0]), &site, &calls(&site, &places, grade));
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    println!(
        "portland/peak memory {}",
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("?").trim()
    );

    // The peer does far less: one cell with no geoid, and the footprints within 35 m unweighed.
    let [terrain, buildings] =
        ["dem-10m.tif", "buildings.gpkg"].map(|name| Dataset::open(folder.join(name)).unwrap());
    let (band, mut layer) = (terrain.rasterband(1).unwrap(), buildings.layer(0).unwrap());
    let to_cell = terrain.geo_transform().unwrap().invert().unwrap();
    let mut places = places.iter().cycle();
    criterion.bench_function("portland/peer: GDAL", |bencher| {
        bencher.iter(|| {
            let [x, y] = *places.next().unwrap();
            let (column, row) = to_cell.apply(x, y);
            black_box(band.read_as::<f32>((column as isize, row as isize), (1, 1), (1, 1), None).ok());
            layer.set_spatial_filter_rect(x - 4.5e-4, y - 3.1e-4, x + 4.5e-4, y + 3.1e-4);
            layer.features().count()
        })
    });
}

fn san_francisco(criterion: &mut Criterion) {
    let Some(folder) = needs::shared("data/san-francisco") else { return };
    let site = Site::open(folder.join("zgate.toml")).unwrap();
    let places = places(&folder.join("buildings.geojson"));
    resolve(criterion, "san-francisco/60 m", &site, &calls(&site, &places, [60.0, 6.0]));
    resolve(criterion, "san-francisco/5 km", &site, &calls(&site, &places[..100], [5000.0, 6.0]));
    resolve(criterion, "san-francisco/245 m", &site, &calls(&site, &places[..100], [245.0, 25.0]));
}

criterion_group!(benches, portland, san_francisco);
criterion_main!(benches);
