//! What a raster says of its heights that GDAL leaves out, or makes up.

use crate::site::{ELLIPSOID, Grid, Site, assert_ground, source};

/// Two CRSs, and in each, by `cs2cs`, a point within 100 m of 37.8 N, 122.4 W.
const IN_FEET: (&str, [f64; 2]) = ("EPSG:2227+6360", [6_012_700.0, 2_119_300.0]);
const IN_METRES: (&str, [f64; 2]) = ("EPSG:26910+6360", [552_820.0, 4_183_795.0]);
const THERE: [f64; 2] = [37.8, -122.4];

/// A GeoTIFF of 100s in NAVD88 feet, with the id and value of some of its keys then replaced.
fn keyed(
    site: &Site,
    (crs, at): (&'static str, [f64; 2]),
    options: &'static [&'static str],
    edits: &[[[u16; 2]; 2]],
) {
    site.raster("a.tif", Grid { options, ..Grid::round(crs, at, 100.0) }, |_, _| 100.0);
    let mut bytes = std::fs::read(site.path("a.tif")).unwrap();
    let order = if bytes.starts_with(b"MM") { u16::to_be_bytes } else { u16::to_le_bytes };
    for edit in edits {
        let [old, new] = edit.map(|[id, value]| [id, 0, 1, value].map(order).concat());
        let at = bytes.windows(8).position(|key| key == old).unwrap();
        bytes[at..at + 8].copy_from_slice(&new);
    }
    std::fs::write(site.path("a.tif"), bytes).unwrap();
}

const OLD: &[&str] = &["GEOTIFF_VERSION=1.0"];

#[track_caller]
fn assert_unit_is_asked(site: &Site, path: &str) {
    site.refuses(&source(path, ELLIPSOID), &[path, "set unit"]);
    assert_ground(&site.answer(&(source(path, ELLIPSOID) + "unit = 'ft'"), THERE), 30.48, 0.001);
}

#[test]
fn a_unit_key_in_feet_is_not_lost_beside_a_code_in_metres() {
    let site = Site::new();
    let forms: [&[&str]; 3] = [
        OLD,
        &["GEOTIFF_VERSION=1.0", "BIGTIFF=YES"],
        &["GEOTIFF_VERSION=1.0", "BIGTIFF=YES", "ENDIANNESS=BIG"],
    ];
    for (place, options) in [IN_FEET, IN_METRES, IN_METRES].into_iter().zip(forms) {
        keyed(&site, place, options, &[]);
        assert_ground(&site.answer(&source("a.tif", ELLIPSOID), THERE), 30.48, 0.001);
        keyed(&site, place, options, &[[[4096, 6360], [4096, 5703]]]);
        assert_unit_is_asked(&site, "a.tif");
    }
    crate::common::zgate(
        &["init", site.path("a.tif").parent().unwrap().to_str().unwrap(), "--force", "--unit", "m"],
        "",
    )
    .expect_exit(0);
    assert!(std::fs::read_to_string(site.path("zgate.toml")).unwrap().contains("unit = \"FILL IN\""));
}

#[test]
fn a_unit_key_in_feet_is_found_inside_an_archive() {
    let site = Site::new();
    for place in [IN_FEET, IN_METRES] {
        keyed(&site, place, OLD, &[[[4096, 6360], [4096, 5703]]]);
        let mut archive = zip::ZipWriter::new(std::fs::File::create(site.path("a.zip")).unwrap());
        archive.start_file("tiles/a.tif", zip::write::SimpleFileOptions::default()).unwrap();
        std::io::copy(&mut std::fs::File::open(site.path("a.tif")).unwrap(), &mut archive).unwrap();
        archive.finish().unwrap();
        assert_unit_is_asked(&site, "a.zip");
        let Some(_) = site.tool("gzip -f a.tif") else { return };
        assert_unit_is_asked(&site, "a.tif.gz");
    }
}

#[test]
fn in_a_crs_of_feet_metres_count_only_if_the_keys_say_so() {
    let site = Site::new();
    keyed(&site, IN_FEET, OLD, &[[[4096, 6360], [4096, 5103]], [[4099, 9003], [5000, 0]]]);
    assert_unit_is_asked(&site, "a.tif");
    keyed(&site, ("EPSG:2227+5703", IN_FEET.1), &[], &[]);
    assert_ground(&site.answer(&source("a.tif", ELLIPSOID), THERE), 100.0, 0.001);
    let init = crate::common::zgate(
        &["init", site.path("a.tif").parent().unwrap().to_str().unwrap(), "--force"],
        "",
    );
    assert!(init.expect_exit(0).stderr.contains("metres in a CRS of feet"));
}

#[test]
fn a_mosaic_of_tiles_in_feet_is_not_read_as_metres() {
    let site = Site::new();
    keyed(&site, ("EPSG:26910", IN_METRES.1), &[], &[]);
    let label = "<PAMDataset><PAMRasterBand band='1'><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>";
    std::fs::write(site.path("a.tif.aux.xml"), label).unwrap();
    let Some(_) = site.tool("gdalbuildvrt all.vrt a.tif") else { return };
    assert_unit_is_asked(&site, "all.vrt");
}

#[test]
fn an_old_esri_projection_file_gives_its_unit() {
    let site = Site::new();
    let grid = "ncols 2\nnrows 2\nxllcorner 552000\nyllcorner 4183000\ncellsize 1000\n100 100\n100 100\n";
    std::fs::write(site.path("a.asc"), grid).unwrap();
    for (unit, metres) in [("FEET", 30.48), ("NO", 100.0)] {
        let lines =
            format!("Projection UTM\nZone 10\nDatum NAD83\nZunits {unit}\nUnits METERS\nParameters\n");
        std::fs::write(site.path("a.prj"), lines).unwrap();
        assert_ground(&site.answer(&source("a.asc", ELLIPSOID), THERE), metres, 0.001);
    }
}

#[test]
fn depths_and_rare_units_are_not_taken_for_heights_in_metres() {
    let site = Site::new();
    keyed(&site, ("EPSG:26910+6357", IN_METRES.1), &[], &[]);
    site.refuses(&source("a.tif", ELLIPSOID), &["depths", "set crs"]);
    keyed(&site, ("EPSG:26910", IN_METRES.1), &[], &[]);
    site.refuses(&(source("a.tif", ELLIPSOID) + "crs = 'EPSG:26910+5754'"), &["British foot", "set unit"]);
}
