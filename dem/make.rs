//! Makes the demo site's terrain and buildings: `cargo run --example make-demo`.
//!
//! The town is synthetic. It stands in the open Pacific, so that no real call can land in it.

use std::error::Error;
use std::path::Path;

use gdal::DriverManager;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::spatial_ref::SpatialRef;
use serde_json::{Value, json};

/// The foot of the tower.
const CENTRE: [f64; 2] = [-140.0, 30.0];
/// At 30° north.
const METRES_PER_DEGREE: [f64; 2] = [96_486.3, 110_852.4];
const CELLS: usize = 256;
const CELL_SIZE: f64 = 4.0;
/// From the middle of one street to the next.
const BLOCK: f64 = 70.0;
const STREETS: [&str; 7] = ["Quay", "Anchor", "Compass", "Harbor", "Lantern", "Gull", "Summit"];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("dem");
    write_terrain(&folder.join("terrain.tif"))?;
    let features: Vec<String> = buildings().iter().map(Value::to_string).collect();
    let collection =
        format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n", features.join(",\n"));
    Ok(std::fs::write(folder.join("buildings.geojson"), collection)?)
}

/// A plain 20 m below the ellipsoid, and a 60 m hill 300 m east and 250 m north of the tower.
fn elevation(east: f64, north: f64) -> f64 {
    let from_summit = (east - 300.0).hypot(north - 250.0) / 260.0;
    -20.0 + 30.0 * (1.0 + (from_summit.min(1.0) * std::f64::consts::PI).cos())
}

fn degrees(east: f64, north: f64) -> [f64; 2] {
    [CENTRE[0] + east / METRES_PER_DEGREE[0], CENTRE[1] + north / METRES_PER_DEGREE[1]]
}

fn write_terrain(path: &Path) -> Result<(), Box<dyn Error>> {
    let half = CELLS as f64 * CELL_SIZE / 2.0;
    let centre_of = |index: usize| (index as f64 + 0.5) * CELL_SIZE - half;
    let cells =
        (0..CELLS * CELLS).map(|cell| elevation(centre_of(cell % CELLS), -centre_of(cell / CELLS)) as f32);
    let options = RasterCreationOptions::from_iter(["COMPRESS=DEFLATE", "PREDICTOR=3", "TILED=YES"]);
    let driver = DriverManager::get_driver_by_name("GTiff")?;
    let mut raster = driver.create_with_band_type_with_options::<f32, _>(path, CELLS, CELLS, 1, &options)?;
    let [west, north] = degrees(-half, half);
    let [across, down] = METRES_PER_DEGREE.map(|metres| CELL_SIZE / metres);
    raster.set_geo_transform(&[west, across, 0.0, north, 0.0, -down])?;
    raster.set_spatial_ref(&SpatialRef::from_epsg(4326)?)?;
    let size = (CELLS, CELLS);
    Ok(raster.rasterband(1)?.write((0, 0), size, &mut Buffer::new(size, cells.collect()))?)
}

/// The tower has the middle block to itself. The others have four lots, lower the farther out.
fn buildings() -> Vec<Value> {
    let mut tower = building([0.0, 0.0], [20.0, 18.0], 24, 400, "Harbor");
    tower["properties"]["name"] = json!("Harbor Tower");
    let mut all = vec![tower];
    for (row, street) in (-3i32..=3).zip(STREETS) {
        for (column, lot) in (-3i32..=3).flat_map(|column| (0..4).map(move |lot| (column, lot))) {
            // Any fixed scramble will do to keep neighbours from looking alike.
            let scramble = ((row + 5) * 131 + (column + 5) * 71 + lot * 29).pow(2) % 97;
            if (row, column) == (0, 0) || scramble % 7 == 0 {
                continue;
            }
            let floors = 1 + scramble % [12, 9, 5, 3][row.abs().max(column.abs()) as usize];
            let offset = |block: i32, side: i32| f64::from(block) * BLOCK + f64::from(side * 28 - 14);
            let half_size = [scramble % 4, scramble % 3].map(|trim| 12.0 - f64::from(trim));
            let centre = [offset(column, lot % 2), offset(row, lot / 2)];
            all.push(building(centre, half_size, floors, (column + 4) * 100 + lot * 10 + 1, street));
        }
    }
    all
}

fn building(
    [east, north]: [f64; 2],
    [wide, deep]: [f64; 2],
    floors: i32,
    number: i32,
    street: &str,
) -> Value {
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)];
    let ring = corners
        .map(|(x, y)| degrees(east + x * wide, north + y * deep).map(|angle| (angle * 1e7).round() / 1e7));
    json!({
        "type": "Feature",
        "properties": {
            "ref": format!("{}-{number}", street.to_lowercase()),
            "height": f64::from(floors * 35 + 10) / 10.0,
            "building:levels": floors,
            "addr:housenumber": number.to_string(),
            "addr:street": format!("{street} Street"),
            "addr:city": "Demo Town",
        },
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    })
}
