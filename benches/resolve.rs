//! A warm `Fix → Answer` on real data, beside the same files asked through GDAL.

#[path = "../tests/common/mod.rs"]
mod common;
mod support;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use gdal::vector::LayerAccess;
use gdal::{Dataset, GeoTransformEx};
use support::{MIDDLING, Places};
use zgate::{Fix, Site};

const CALLS: usize = 20_000;

fn resolve(criterion: &mut Criterion, name: &str, site: &Site, calls: &[Fix]) {
    let mut calls = calls.iter().cycle();
    criterion.bench_function(name, |bencher| bencher.iter(|| site.resolve(calls.next().unwrap())));
}

fn portland(criterion: &mut Criterion) {
    let Some(folder) = common::shared("data/portland") else { return };
    let site = Site::open(folder.join("zgate.toml")).unwrap();
    let places = Places::in_buildings(&site, &folder.join("buildings.gpkg"));
    for grade in [[15.0, 2.0], MIDDLING, [60.0, 6.0]] {
        resolve(
            criterion,
            &format!("portland/{} m", grade[0]),
            &site,
            &places.warm_calls(&site, CALLS, grade),
        );
    }

    // The peer does far less: one cell with no geoid, and the footprints within 35 m unweighed.
    let [terrain, buildings] =
        ["dem-10m.tif", "buildings.gpkg"].map(|name| Dataset::open(folder.join(name)).unwrap());
    let (band, mut layer) = (terrain.rasterband(1).unwrap(), buildings.layer(0).unwrap());
    let to_cell = terrain.geo_transform().unwrap().invert().unwrap();
    let mut places = places.draw(1);
    criterion.bench_function("portland/peer: GDAL", |bencher| {
        bencher.iter(|| {
            let [y, x, _] = places.next().unwrap();
            let (column, row) = to_cell.apply(x, y);
            black_box(band.read_as::<f32>((column as isize, row as isize), (1, 1), (1, 1), None).ok());
            layer.set_spatial_filter_rect(x - 4.5e-4, y - 3.1e-4, x + 4.5e-4, y + 3.1e-4);
            layer.features().count()
        })
    });
}

fn san_francisco(criterion: &mut Criterion) {
    let Some(folder) = common::shared("data/san-francisco") else { return };
    let site = Site::open(folder.join("zgate.toml")).unwrap();
    let places = Places::in_buildings(&site, &folder.join("buildings.geojson"));
    resolve(criterion, "san-francisco/60 m", &site, &places.warm_calls(&site, CALLS, [60.0, 6.0]));
    resolve(criterion, "san-francisco/5 km", &site, &places.warm_calls(&site, 100, [5000.0, 6.0]));
    resolve(criterion, "san-francisco/245 m", &site, &places.warm_calls(&site, 100, [245.0, 25.0]));
}

criterion_group!(benches, portland, san_francisco);
criterion_main!(benches);
