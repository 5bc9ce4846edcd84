//! A synthetic state: a grid of small terrain tiles, each with a thousand houses.

use std::f64::consts::TAU;
use std::path::Path;

use gdal::DriverManager;
use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};

use crate::Outcome;

const CORNER: [f64; 2] = [-100.0, 38.0];
/// A tile is about a kilometre square, with 40 by 25 lots and 32 by 32 cells.
const TILE_DEGREES: f64 = 0.01;
pub const LOTS: [usize; 2] = [40, 25];
pub const PER_TILE: usize = LOTS[0] * LOTS[1];
const CELLS: usize = 32;
const TILES_ACROSS: usize = 100;
/// The middle of the 10,000-vertex outline, which stands on the first lots.
pub const JAGGED: [f64; 2] = [CORNER[0] + 0.001, CORNER[1] + 0.001];

const CONFIG: &str = "[[terrain]]\npath = 'tiles'\nvertical_datum = 'WGS84-ellipsoid'\n\
    [[buildings]]\npath = 'buildings.gpkg'\nfields = { id = 'ref', height = 'height', floors = 'floors' }\n\
    [floors]\nindex = 'zgate.index'\n";

pub fn write(folder: &Path, tiles: usize) -> Outcome {
    write_terrain(&folder.join("tiles"), tiles)?;
    write_buildings(&folder.join("buildings.gpkg"), tiles)?;
    Ok(std::fs::write(folder.join("zgate.toml"), crate::support::allow_reloads(folder) + CONFIG)?)
}

/// The south-west corner of a tile.
fn corner(tile: usize) -> [f64; 2] {
    [
        CORNER[0] + (tile % TILES_ACROSS) as f64 * TILE_DEGREES,
        CORNER[1] + (tile / TILES_ACROSS) as f64 * TILE_DEGREES,
    ]
}

/// The middle of a lot, as longitude and latitude.
pub fn lot(tile: usize, index: usize) -> [f64; 2] {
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
