//! Terrain as it is delivered.

use std::path::Path;

use crate::common::shared;
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, assert_no_ground, geodesy, numbers, place, source};

const NAVD88: &str = "vertical_datum = 'NAVD88'\n";

/// What GDAL's own tool says is stored at a WGS84 position.
fn stored(site: &Site, file: &Path, [latitude, longitude]: [f64; 2]) -> Option<f64> {
    std::fs::copy(file, site.path(file.file_name()?.to_str()?)).unwrap();
    let line =
        format!("gdallocationinfo -valonly -wgs84 {} {longitude} {latitude}", file.file_name()?.display());
    Some(site.tool(&line)?.trim().parse().unwrap())
}

/// The elevation of a datum's zero at a place.
fn zero(site: &Site, config: &str, datum: &str, at: [f64; 2]) -> f64 {
    site.raster("zero.tif", Grid::round("EPSG:4326", [at[1], at[0]], 1e-3), |_, _| 0.0);
    site.answer(&(config.to_owned() + &source("zero.tif", datum)), at)["ground"]["elevation"]
        .as_f64()
        .unwrap()
}

#[test]
fn every_format_gives_the_same_ground() {
    let (Some(folder), Some(geodesy)) = (shared("data/alexandria"), geodesy()) else { return };
    let (site, rows) = (Site::new(), numbers(&folder.join("expected-ground.csv")));
    std::fs::copy(folder.join("dtm.tif"), site.path("dtm.tif")).unwrap();
    std::fs::copy(folder.join("dtm.tif"), site.path("County DEM [2024]/North Half/DTM.TIF")).unwrap();
    for line in [
        "gdal_translate -of COG dtm.tif cog.tif",
        "gdal_translate -of HFA dtm.tif erdas.img",
        "gdal_translate -of AAIGrid dtm.tif grid.asc",
        "gdal_translate -of EHdr dtm.tif float.flt",
        "gdal_translate -srcwin 0 0 140 259 dtm.tif /vsizip/halves.zip/dem/west.tif -co STREAMABLE_OUTPUT=YES -a_nodata -9999",
        "gdal_translate -srcwin 140 0 143 259 dtm.tif /vsizip/halves.zip/dem/east.tif -co STREAMABLE_OUTPUT=YES -a_nodata -9999",
        "gdalbuildvrt mosaic.vrt /vsizip/halves.zip/dem/west.tif /vsizip/halves.zip/dem/east.tif",
        "gzip -k dtm.tif",
    ] {
        let Some(_) = site.tool(line) else { return };
    }
    let places: Vec<_> = rows.iter().map(|row| [row[0], row[1]]).collect();
    for path in [
        "cog.tif",
        "erdas.img",
        "grid.*",
        "float.flt",
        "halves.zip",
        "mosaic.vrt",
        "dtm.tif.gz",
        "County DEM [2024]",
    ] {
        let answers = site.answers(&(geodesy.clone() + &source(path, NAVD88)), &places);
        answers.iter().zip(&rows).for_each(|(answer, row)| assert_ground(answer, row[2], 0.005));
    }
}

#[test]
fn overlapping_utm_zones_answer_in_the_configs_order_and_fill_each_others_voids() {
    let site = Site::new();
    // 78 W, 39 N is at these eastings in zones 17 and 18.
    site.raster("17.tif", Grid::round("EPSG:26917", [759_800.0, 4_321_059.0], 10.0), |_, r| {
        if r < 5.0 { f64::NAN } else { 17.0 }
    });
    site.raster("18.tif", Grid::round("EPSG:26918", [240_200.0, 4_321_059.0], 10.0), |_, _| 18.0);
    let places = [[39.0, -78.0], [39.0007, -78.0]];
    let first = site.answers(&(source("17.tif", ELLIPSOID) + &source("18.tif", ELLIPSOID)), &places);
    assert_ground(&first[0], 17.0, 0.0);
    assert_ground(&first[1], 18.0, 0.0);
    assert_ground(
        &site.answer(&(source("18.tif", ELLIPSOID) + &source("17.tif", ELLIPSOID)), places[0]),
        18.0,
        0.0,
    );
}

#[test]
fn zipped_srtm_and_dted_work_once_their_datum_is_named() {
    let site = Site::new();
    for (name, at) in [("N43E007.hgt.zip", [43.75, 7.25]), ("n43.dt0", [43.75, -79.5])] {
        let Some(file) = shared(&format!("data/dem-forms/{name}")) else { return };
        let Some(height) = stored(&site, &file, at) else { return };
        site.refuses(&source(name, ""), &["vertical_datum = \"EGM96\""]);
        let datum = "vertical_datum = 'EGM96'";
        assert!(height > 50.0);
        assert_ground(&site.answer(&source(name, datum), at), height + zero(&site, "", datum, at), 0.01);
    }
}

#[test]
fn a_nad27_usgs_dem_is_refused_by_name() {
    let Some(file) = shared("data/dem-forms/SainteHelens_usgs.dem") else { return };
    Site::new().refuses(&source(&file, NAVD88), &["SainteHelens_usgs.dem", "NAD27", "NGVD29", "gdalwarp"]);
}

#[test]
fn a_usgs_dem_in_a_usable_datum_is_read() {
    let (Some(file), site) = (shared("data/dem-forms/SainteHelens_usgs.dem"), Site::new()) else { return };
    std::fs::copy(file, site.path("helens.dem")).unwrap();
    // Relabelled, to try the format alone. The point is the centre of column 160, row 200.
    let Some(height) = site.tool("gdallocationinfo -valonly helens.dem 160 200") else { return };
    std::fs::write(site.path("point"), "562620 5115990").unwrap();
    let Some(at) = site.tool("cs2cs -d 9 EPSG:32610 EPSG:4326 point") else { return };
    let at: Vec<f64> = at.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let answer = site.answer(&(source("helens.dem", ELLIPSOID) + "crs = 'EPSG:32610'"), [at[0], at[1]]);
    assert_ground(&answer, height.trim().parse().unwrap(), 0.005);
}

#[test]
fn an_ascii_grid_with_no_crs_needs_one() {
    let (Some(file), site) = (shared("data/dem-forms/west_bijou_gully.asc"), Site::new()) else { return };
    site.refuses(&source(&file, ELLIPSOID), &["west_bijou_gully.asc", "set crs"]);
    let text = std::fs::read_to_string(&file).unwrap();
    let cells: Vec<f64> =
        text.lines().skip(6).flat_map(str::split_whitespace).map(|cell| cell.parse().unwrap()).collect();
    let whole = (0..cells.len())
        .find(|index| [0, 1, 2, 43, 44, 45, 86, 87, 88].iter().all(|step| cells[index + step] > 0.0))
        .unwrap()
        + 44;
    let point = |index: usize| {
        format!("{} {}\n", 559_706.5 + 3.0 * (index % 43) as f64, 4_380_485.5 - 3.0 * (index / 43) as f64)
    };
    std::fs::write(site.path("points"), point(whole) + &point(0)).unwrap();
    let Some(at) = site.tool("cs2cs -d 9 EPSG:32613 EPSG:4326 points") else { return };
    let at: Vec<f64> = at.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let answers =
        site.answers(&(source(&file, ELLIPSOID) + "crs = 'EPSG:32613'"), &[[at[0], at[1]], [at[3], at[4]]]);
    assert_ground(&answers[0], cells[whole], 0.005);
    assert_no_ground(&answers[1], "terrain-void");
}

#[test]
fn a_compound_crs_in_feet_needs_no_help() {
    let (Some(data), Some(geodesy)) = (shared("data"), geodesy()) else { return };
    let config = geodesy + &source(data.join("dem-forms/derived-state-plane-feet.tif"), "");
    let rows = numbers(&data.join("san-francisco/expected-ground.csv"));
    let answers = Site::new().answers(&config, &rows.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>());
    let errors = answers
        .iter()
        .zip(rows)
        .filter_map(|(answer, row)| Some((answer["ground"]["elevation"].as_f64()? - row[2]).abs()));
    let errors: Vec<f64> = errors.collect();
    // It is a resampled copy, and its frame's label puts it 1.8 m from the original.
    assert!(errors.len() >= 40 && errors.iter().sum::<f64>() / (errors.len() as f64) < 0.25, "{errors:?}");
}

#[test]
fn feet_that_nothing_declares_must_be_named() {
    let (Some(file), Some(geodesy)) = (shared("data/dem-forms/derived-feet-undeclared.tif"), geodesy())
    else {
        return;
    };
    let site = Site::new();
    let config = geodesy.clone() + &source(&file, NAVD88);
    site.refuses(&config, &["derived-feet-undeclared.tif", "in feet", "set unit"]);
    std::fs::write(site.path("point"), "1639700 1454600").unwrap();
    let Some(at) = site.tool("cs2cs -d 9 EPSG:2903 EPSG:4152 point") else { return };
    let at: Vec<f64> = at.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let at = [at[0], at[1]];
    let Some(feet) = stored(&site, &file, at) else { return };
    let expected = feet * 1200.0 / 3937.0 + zero(&site, &geodesy, NAVD88, at);
    for config in [config + "unit = 'us-ft'", geodesy + &source(&file, "vertical_datum = 'EPSG:6360'")] {
        // The tool gives the nearest cell, and leaves out the frame's shift.
        assert_ground(&site.answer(&config, at), expected, 0.3);
    }
}

#[test]
fn a_picture_among_the_tiles_is_not_taken_for_ground() {
    let site = Site::new();
    site.coarse("dem/coarse.tif", 50.0);
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 200.0);
    let Some(_) = site.tool("gdal_translate -ot Byte -b 1 -b 1 -b 1 a.tif dem/photo.tif") else { return };
    assert_ground(&site.answer(&source("dem", ELLIPSOID), place(5.0, 5.0)), 50.0, 0.0);
    site.findings(&source("dem", ELLIPSOID), 2).one("unreadable-tile", "photo.tif", "picture");
}
