//! Seams, voids and the ways that a value is stored. Planes are used, since bilinear sampling of a
//! plane gives the plane.

use gdal::Metadata;
use serde_json::json;

use crate::common::assert_near;
use crate::site::{CELL, ELLIPSOID, Grid, Site, assert_ground, assert_no_ground, fix, place, source};

fn slope(column: f64, row: f64) -> f64 {
    100.0 + column + 2.0 * row
}

/// The slope at a place, where cell 0's value is at 0.5.
fn slope_at(column: f64, row: f64) -> f64 {
    slope(column - 0.5, row - 0.5)
}

#[test]
fn seams_and_corners_give_what_one_merged_raster_does() {
    let site = Site::new();
    let rough = |column: f64, row: f64| (column * 37.0 + row * row * 11.0) % 23.0;
    site.raster("whole.tif", Grid::degrees([0, 0], [20, 20]), rough);
    for [x, y] in [[0, 0], [10, 0], [0, 10], [10, 10]] {
        site.raster(&format!("tiles/{x}-{y}.tif"), Grid::degrees([x, y], [10, 10]), |c, r| {
            rough(c + x as f64, r + y as f64)
        });
    }
    site.coarse("coarse.tif", 999.5);
    let near = [3.3, 9.5, 9.8, 10.0, 10.3];
    let places: Vec<_> = near.iter().flat_map(|x| near.map(|y| place(*x, y))).collect();
    let whole = site.answers(&source("whole.tif", ELLIPSOID), &places);
    let tiled = site.answers(&(source("coarse.tif", ELLIPSOID) + &source("tiles", ELLIPSOID)), &places);
    for (tiled, whole) in tiled.iter().zip(whole) {
        assert_ground(tiled, whole["ground"]["elevation"].as_f64().unwrap(), 0.001);
    }
    // Where four meet.
    assert_ground(
        &tiled[18],
        (rough(9., 9.) + rough(10., 9.) + rough(9., 10.) + rough(10., 10.)) / 4.0,
        0.001,
    );
}

#[test]
fn block_edges_are_no_edges_whether_striped_or_tiled() {
    let site = Site::new();
    let places: Vec<_> =
        (0..1200).map(|step| [0.5 + step as f64 * 0.499, 599.5 - step as f64 * 0.499]).collect();
    for options in [&["BLOCKYSIZE=1"][..], &["TILED=YES", "COMPRESS=DEFLATE"]] {
        site.raster("a.tif", Grid { options, ..Grid::degrees([0, 0], [600, 600]) }, slope);
        let config = source("a.tif", ELLIPSOID) + "[cache]\nmegabytes = 1";
        let answers = site.answers(&config, &places.iter().map(|[x, y]| place(*x, *y)).collect::<Vec<_>>());
        answers
            .iter()
            .zip(&places)
            .for_each(|(answer, [x, y])| assert_ground(answer, slope_at(*x, *y), 0.001));
    }
}

#[test]
fn a_void_corner_is_never_blended_in() {
    let site = Site::new();
    let holed = |c, r| if [(5., 5.), (6., 5.), (5., 6.)].contains(&(c, r)) { -1234.0 } else { slope(c, r) };
    site.raster("fine.tif", Grid::degrees([0, 0], [12, 12]), holed)
        .rasterband(1)
        .unwrap()
        .set_no_data_value(Some(-1234.0))
        .unwrap();
    site.coarse("coarse.tif", 50.0);
    // One, two and three void corners; then none; then beyond the raster.
    let places = [place(4.6, 4.6), place(6.0, 4.6), place(6.4, 6.4), place(4.4, 4.4), place(13.0, 3.0)];
    let alone = site.answers(&source("fine.tif", ELLIPSOID), &places);
    let backed = site.answers(&source("*.tif", ELLIPSOID), &places);
    for index in 0..3 {
        assert_no_ground(&alone[index], "terrain-void");
        assert_ground(&backed[index], 50.0, 0.0);
    }
    assert_ground(&backed[3], slope_at(4.4, 4.4), 0.001);
    assert_no_ground(&alone[4], "no-terrain");
}

#[test]
fn masks_alpha_bands_and_the_gaps_of_a_mosaic_are_voids() {
    let site = Site::new();
    site.raster("west.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 0.0);
    site.raster("east.tif", Grid::degrees([20, 0], [10, 10]), |_, _| 7.0);
    for line in [
        "gdalbuildvrt mosaic.vrt west.tif east.tif",
        "gdalwarp -dstalpha west.tif east.tif alpha.tif",
        "gdal_translate -b 1 -mask 2 alpha.tif masked.tif",
        "gdal_translate -b 1 -mask 2 -a_nodata -9999 alpha.tif both.tif",
    ] {
        let Some(_) = site.tool(line) else { return };
    }
    for path in ["mosaic.vrt", "alpha.tif", "masked.tif", "both.tif"] {
        let answers =
            site.answers(&source(path, ELLIPSOID), &[5.0, 15.0, 25.0].map(|column| place(column, 5.0)));
        assert_ground(&answers[0], 0.0, 0.0);
        assert_no_ground(&answers[1], "terrain-void");
        assert_ground(&answers[2], 7.0, 0.0);
    }
}

#[test]
fn the_outer_half_cell_has_the_edge_cells_height() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), slope);
    assert_ground(&site.answer(&source("a.tif", ELLIPSOID), place(0.1, 4.0)), slope_at(0.5, 4.0), 0.001);
}

#[test]
fn undeclared_nodata_gives_no_height_and_check_names_the_file() {
    let site = Site::new();
    // In feet, 21845 would pass for a mountain.
    for junk in [-9999.0, -32768.0, 21845.0, -3.4e38] {
        site.raster("junk.tif", Grid::degrees([0, 0], [10, 10]), |c, _| if c < 3.0 { junk } else { 100.0 });
        let config = source("junk.tif", ELLIPSOID) + "unit = 'ft'";
        let answers = site.answers(&config, &[place(1.0, 5.0), place(3.4, 5.0), place(7.0, 5.0)]);
        answers[..2].iter().for_each(|answer| assert_no_ground(answer, "terrain-void"));
        assert_ground(&answers[2], 30.48, 0.001);
        site.findings(&config, 0).one("undeclared-nodata", "junk.tif", "no height");
    }
}

#[test]
fn sixteen_bit_ground_below_sea_level_is_negative_and_scale_is_applied() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), |_, _| -855.0);
    if site.tool("gdal_translate -ot Int16 -a_scale 0.1 -a_offset 5 a.tif b.tif").is_some() {
        assert_ground(&site.answer(&source("b.tif", ELLIPSOID), place(5.0, 5.0)), -80.5, 0.001);
    }
}

#[test]
fn pixel_is_point_makes_no_half_cell_shift() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), slope)
        .set_metadata_item("AREA_OR_POINT", "Point", "")
        .unwrap();
    assert_ground(&site.answer(&source("a.tif", ELLIPSOID), place(4.5, 3.5)), slope(4.0, 3.0), 0.001);
}

#[test]
fn a_raster_may_be_stored_south_up() {
    let site = Site::new();
    let [south, west] = place(0.0, 10.0);
    let grid = Grid { transform: [west, CELL, 0.0, south, 0.0, CELL], ..Grid::degrees([0, 0], [10, 10]) };
    site.raster("a.tif", grid, |c, r| slope(c, 9.0 - r));
    assert_ground(&site.answer(&source("a.tif", ELLIPSOID), place(4.2, 3.1)), slope_at(4.2, 3.1), 0.001);
}

#[test]
fn the_antimeridian_is_no_edge() {
    let site = Site::new();
    let grid = |west: f64, columns| Grid {
        transform: [west, 0.01, 0.0, 52.0, 0.0, -0.01],
        ..Grid::degrees([0, 0], [columns, 10])
    };
    site.raster("east.tif", grid(179.9, 20), |c, _| c);
    site.raster("west.tif", grid(-180.1, 20), |c, _| c);
    site.raster("split/a.tif", grid(179.9, 10), |c, _| c);
    site.raster("split/b.tif", grid(-180.0, 10), |c, _| c + 10.0);
    let places = [179.95, 179.998, 180.0, -180.0, -179.95].map(|longitude| [51.95, longitude]);
    for path in ["east.tif", "west.tif", "split"] {
        for (answer, expected) in
            site.answers(&source(path, ELLIPSOID), &places).iter().zip([4.5, 9.3, 9.5, 9.5, 14.5])
        {
            assert_ground(answer, expected, 0.001);
        }
    }
}

#[test]
fn a_raster_of_the_whole_globe_works() {
    let site = Site::new();
    let grid = Grid { transform: [-180.0, 10.0, 0.0, 90.0, 0.0, -10.0], ..Grid::degrees([0, 0], [36, 18]) };
    site.raster("globe.tif", grid, |c, _| c);
    let answers = site.answers(&source("globe.tif", ELLIPSOID), &[[0.0, 0.0], [10.0, 180.0], [90.0, -175.0]]);
    answers
        .iter()
        .zip([17.5, 17.5, 0.0])
        .for_each(|(answer, expected)| assert_ground(answer, expected, 0.001));
}

#[test]
fn one_bad_point_costs_only_itself() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), slope);
    let fixes = [fix(place(2.0, 2.0)), json!({"latitude": 95, "longitude": 0}), fix(place(3.0, 3.0))];
    let answers = site.convert(&source("a.tif", ELLIPSOID), fixes).expect_exit(1).json_lines();
    assert!(answers[1]["error"].is_object());
    assert_ground(&answers[2], slope_at(3.0, 3.0), 0.001);
    // 0.0001 degrees of latitude at 30 north.
    assert_near(&answers[0]["ground"]["resolution"], 11.09, 0.01);
}

#[test]
fn a_site_may_have_no_terrain() {
    assert_no_ground(&Site::new().answer("", place(1.0, 1.0)), "no-terrain");
}
