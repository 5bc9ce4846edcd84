//! The datums that are left to PROJ, and the way to convert those that are refused.

use std::process::Command;

use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;
use gdal::{DriverManager, Metadata};

use crate::common::{self, program, project};
use crate::datums::{cs2cs, ramp, three_numbers};
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, source};

/// How many metres east and south of `[x, y]` zgate puts a place in ETRS89. It is asked as a
/// GeoTIFF, which has an EPSG code, and as an ASCII grid, whose `.prj` has only names.
fn misses(crs: &'static str, point: [f64; 2], [latitude, longitude]: [f64; 2]) -> Option<[f64; 2]> {
    let (site, phone) = (Site::new(), cs2cs("EPSG:7931", "EPSG:7912", [latitude, longitude, 0.0])?);
    let along = |axis: usize| {
        site.raster("a.tif", Grid::round(crs, point, 10.0), |c, r| 10.0 * ([c, r][axis] - 10.0));
        site.tool("gdal_translate --config GDAL_PAM_ENABLED NO -of AAIGrid a.tif a.asc")?;
        let ask = |path| {
            site.answer(
                &format!("[geodesy]\nepoch = 2027.0\n{}", source(path, ELLIPSOID)),
                [phone[0], phone[1]],
            )
        };
        let metres = ask("a.tif")["ground"]["elevation"].as_f64().unwrap();
        assert_ground(&ask("a.asc"), metres, 0.01);
        Some(metres)
    };
    Some([along(0)?, along(1)?])
}

#[test]
fn the_british_grid_is_within_2_m_of_ordnance_surveys_test_points() {
    // TP08, TP09 and TP16 of the OSTN15 test data.
    for (point, etrs89) in [
        ([362_269.991, 169_978.690], [51.427_547_430, -2.544_076_183]),
        ([530_624.974, 178_388.464], [51.489_365_650, -0.119_925_572]),
        ([357_455.843, 383_290.436], [53.344_802_802, -2.640_493_208]),
    ] {
        let Some([east, south]) = misses("EPSG:27700", point, etrs89) else { return };
        println!("{:.2} m", east.hypot(south));
        assert!(east.hypot(south) < 2.0, "{east} {south}");
    }
}

#[test]
fn the_german_grid_follows_beta2007() {
    let Some(cct) = program("cct") else { return };
    let steps = "-d 10 +proj=pipeline +step +inv +proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel +step \
                 +proj=hgridshift +grids=BETA2007.gsb";
    let [longitude, latitude, _] =
        three_numbers(Command::new(cct).args(steps.split(' ')), "3477000 5553000 0 0\n");
    let Some([east, south]) = misses("EPSG:31467", [3_477_000.0, 5_553_000.0], [latitude, longitude]) else {
        return;
    };
    assert!(east.hypot(south) < 0.01, "{east} {south}");
}

/// A synthetic grid of constants, where `projsync` would put NOAA's.
fn shift_grid(site: &Site, name: &str, kind: &str, bands: &[(&str, f32)]) {
    let driver = DriverManager::get_driver_by_name("GTiff").unwrap();
    let mut grid = driver
        .create_with_band_type::<f32, _>(site.path(&format!("proj/{name}")), 4, 4, bands.len())
        .unwrap();
    grid.set_geo_transform(&[-124.0, 1.0, 0.0, 48.0, 0.0, -1.0]).unwrap();
    grid.set_spatial_ref(&SpatialRef::from_epsg(4267).unwrap()).unwrap();
    grid.set_metadata_item("TYPE", kind, "").unwrap();
    for (number, (description, value)) in (1..).zip(bands) {
        let mut band = grid.rasterband(number).unwrap();
        band.set_description(description).unwrap();
        band.write((0, 0), (4, 4), &mut Buffer::new((4, 4), vec![*value; 16])).unwrap();
    }
}

#[test]
fn the_manuals_conversion_from_nad27_applies_both_grids_or_fails() {
    let (Some(_), Some(_), site) = (program("gdalwarp"), program("gdal_edit.py"), Site::new()) else {
        return;
    };
    let manual = std::fs::read_to_string(project("docs/terrain.md")).unwrap();
    let block = manual.split_once("### NAD27 and NGVD29").unwrap().1.split("```").nth(1).unwrap();
    let script: Vec<_> = block.lines().skip(1).filter(|line| !line.starts_with("projsync")).collect();
    let convert = || {
        let mut shell = Command::new("sh");
        shell.arg("-e").current_dir(site.path("proj").parent().unwrap());
        common::run(
            shell.env("XDG_DATA_HOME", site.path("proj").parent().unwrap()).env("PROJ_NETWORK", "OFF"),
            script.join("\n"),
        )
    };
    site.raster("old.dem", Grid::round("EPSG:4267", [-122.2, 46.2], 1e-4), ramp(100.0));
    assert!(convert().code != Some(0) && !site.path("new.tif").exists());

    // In seconds of arc, and metres.
    shift_grid(
        &site,
        "us_noaa_conus.tif",
        "HORIZONTAL_OFFSET",
        &[("latitude_offset", -0.72), ("longitude_offset", -3.6)],
    );
    shift_grid(
        &site,
        "us_noaa_vertconw.tif",
        "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL",
        &[("vertical_offset", 1.25)],
    );
    convert().expect_exit(0);
    let Some(phone) = cs2cs("EPSG:6319", "EPSG:7912", [46.1998, -122.201, 101.25]) else { return };
    let config =
        "[geodesy]\nepoch = 2027.0\n".to_owned() + &source("new.tif", "vertical_datum = 'NAD83-ellipsoid'");
    assert_ground(&site.answer(&config, [phone[0], phone[1]]), phone[2], 0.02);
}
