//! A synthetic site: a sloping plane in a hundred tiles, on which each call has a place of its own.

use std::path::Path;

use gdal::DriverManager;
use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;
use serde_json::json;

/// More than the cache holds or stay open, so that every file is read again and again.
pub const TILES: u32 = 100;
pub const CONFIG: &str = "[cache]\nmegabytes = 1\n\
    [[terrain]]\npath = 'tiles/*.tif'\nvertical_datum = 'WGS84-ellipsoid'\naccuracy = 0.2\n\
    [[buildings]]\npath = 'buildings.geojson'\nfields = { height = 'height', floors = 'floors' }\n";
const ACROSS: u32 = 10;
const CELLS: usize = 64;
/// Calls in a row that fall in one tile.
const STAY: u32 = 16;

// Places are counted in E2's steps north and east, so that every format can carry them exactly.
const DEGREES: [f64; 2] = [90.0 / (1 << 23) as f64, 180.0 / (1 << 23) as f64];
/// Near 30° N, 140° W.
const CORNER: [i32; 2] = [2_796_000, -6_524_000];
const TILE: i32 = 512;
const MARGIN: i32 = 56;
const ROW: u32 = 400;

/// Where a call is.
pub struct Place {
    pub steps: [i32; 2],
    /// In whole metres, as E2 has it.
    pub altitude: u16,
}

pub fn tile_of(number: u32) -> u32 {
    number / STAY % TILES
}

pub fn tile_name(tile: u32) -> String {
    format!("tiles/{tile}.tif")
}

impl Place {
    pub fn of(number: u32) -> Self {
        let seat = number / (STAY * TILES) * STAY + number % STAY;
        let [north, east] = corner_of(tile_of(number));
        let steps = [north + MARGIN + (seat / ROW) as i32, east + MARGIN + (seat % ROW) as i32];
        Self { steps, altitude: (ground(steps.map(f64::from)) as u32 + 2 + number % 61) as u16 }
    }

    /// Latitude and longitude.
    pub fn degrees(&self) -> [f64; 2] {
        degrees(self.steps)
    }

    pub fn height(&self) -> f64 {
        f64::from(self.altitude) - ground(self.steps.map(f64::from))
    }
}

/// The call that is at this latitude and longitude, to the six decimals of a screen.
pub fn number_at(position: [f64; 2]) -> Option<u32> {
    let steps = [0, 1].map(|axis| (position[axis] / DEGREES[axis]).round() as i32 - CORNER[axis]);
    let [row, column] = steps.map(|steps| u32::try_from(steps % TILE - MARGIN).ok());
    let (tile, seat) = ((steps[0] / TILE * ACROSS as i32 + steps[1] / TILE) as u32, row? * ROW + column?);
    let number = (seat / STAY * TILES + tile % TILES) * STAY + seat % STAY;
    let place = Place::of(number).degrees();
    (0..2).all(|axis| (place[axis] - position[axis]).abs() < 6e-7).then_some(number)
}

/// Metres above the ellipsoid. No two neighbouring tiles are within 2 m at the same spot.
fn ground([north, east]: [f64; 2]) -> f64 {
    0.011 * (north - f64::from(CORNER[0])) + 0.004 * (east - f64::from(CORNER[1]))
}

fn corner_of(tile: u32) -> [i32; 2] {
    [CORNER[0] + (tile / ACROSS) as i32 * TILE, CORNER[1] + (tile % ACROSS) as i32 * TILE]
}

fn degrees(steps: [i32; 2]) -> [f64; 2] {
    [0, 1].map(|axis| f64::from(steps[axis]) * DEGREES[axis])
}

pub fn write(folder: &Path) {
    std::fs::create_dir(folder.join("tiles")).unwrap();
    (0..TILES).for_each(|tile| write_tile(&folder.join(tile_name(tile)), corner_of(tile)).unwrap());
    let towers: Vec<_> = (0..TILES).step_by(2).map(|tile| tower(corner_of(tile))).collect();
    let buildings = json!({"type": "FeatureCollection", "features": towers});
    std::fs::write(folder.join("buildings.geojson"), buildings.to_string()).unwrap();
}

fn write_tile(path: &Path, [south, west]: [i32; 2]) -> gdal::errors::Result<()> {
    let cell = f64::from(TILE) / CELLS as f64;
    let middle = |index: usize| (index as f64 + 0.5) * cell;
    let cells = (0..CELLS * CELLS).map(|index| {
        let north = f64::from(south + TILE) - middle(index / CELLS);
        ground([north, f64::from(west) + middle(index % CELLS)]) as f32
    });
    let driver = DriverManager::get_driver_by_name("GTiff")?;
    let mut raster = driver.create_with_band_type::<f32, _>(path, CELLS, CELLS, 1)?;
    let [top, left] = degrees([south + TILE, west]);
    raster.set_geo_transform(&[left, cell * DEGREES[1], 0.0, top, 0.0, -cell * DEGREES[0]])?;
    raster.set_spatial_ref(&SpatialRef::from_epsg(4326)?)?;
    let size = (CELLS, CELLS);
    raster.rasterband(1)?.write((0, 0), size, &mut Buffer::new(size, cells.collect()))
}

/// A building over a tile's first places, so that some calls get floors.
fn tower([south, west]: [i32; 2]) -> serde_json::Value {
    let ring = [[20, 20], [20, 120], [120, 120], [120, 20], [20, 20]].map(|[north, east]| {
        let [latitude, longitude] = degrees([south + north, west + east]);
        [longitude, latitude]
    });
    json!({
        "type": "Feature",
        "properties": {"height": 70, "floors": 20},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    })
}

#[test]
fn a_position_gives_back_its_call_s_number() {
    for number in (0..16_000_000).step_by(1999) {
        let [latitude, longitude] = Place::of(number).degrees();
        assert_eq!(number_at([latitude, longitude]), Some(number));
        assert_eq!(number_at([latitude + 2e-6, longitude]), None);
    }
}
