//! Frames, geoids and units, against NGS's published values and PROJ's own tools.

use std::path::Path;
use std::process::Command;

use crate::common::{self, program, shared};
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, geodesy, numbers, place, source};

const NAVD88: &str = "vertical_datum = 'NAVD88'";

/// Three coordinates from one CRS to another at epoch 2027, each in its authority's order.
pub fn cs2cs(from: &str, to: &str, [a, b, c]: [f64; 3]) -> Option<[f64; 3]> {
    let mut command = Command::new(program("cs2cs")?);
    Some(three_numbers(command.args(["-d", "10", from, to]), &format!("{a} {b} {c} 2027\n")))
}

/// A height above a geoid as one above its ellipsoid.
fn with_geoid(grid: &Path, [latitude, longitude, height]: [f64; 3]) -> Option<[f64; 3]> {
    let mut command = Command::new(program("cct")?);
    command.args(["+proj=vgridshift", "+multiplier=1", &format!("+grids={}", grid.display())]);
    Some([
        latitude,
        longitude,
        three_numbers(&mut command, &format!("{longitude} {latitude} {height} 0\n"))[2],
    ])
}

pub fn three_numbers(command: &mut Command, input: &str) -> [f64; 3] {
    let text = common::run(command, input).expect_exit(0).text();
    let numbers: Vec<f64> = text.split_whitespace().take(3).map(|word| word.parse().unwrap()).collect();
    numbers.try_into().unwrap()
}

/// Ground that is `height` at the middle of [`Grid::round`] and climbs a metre a cell to the east
/// and two to the south, so that a horizontal error shows as a vertical one.
pub fn ramp(height: f64) -> impl Fn(f64, f64) -> f64 {
    move |column, row| height + (column - 10.0) + 2.0 * (row - 10.0)
}

#[test]
fn cors_stations_move_from_nad83_to_itrf2014_as_ngs_publishes() {
    let Some(table) = shared("data/geoid/ngs_cors_itrf2014_nad83_pairs.csv") else { return };
    let (site, stations) = (Site::new(), numbers(&table));
    for (index, station) in stations.iter().enumerate() {
        site.raster(
            &format!("{index}.tif"),
            Grid::round("EPSG:6318", [station[6], station[5]], 5e-5),
            ramp(station[7]),
        );
    }
    let config =
        "[geodesy]\nepoch = 2010.0\n".to_owned() + &source("*.tif", "vertical_datum = 'NAD83-ellipsoid'");
    let answers = site.answers(&config, &stations.iter().map(|row| [row[2], row[3]]).collect::<Vec<_>>());
    assert_eq!(answers.len(), 11);
    answers.iter().zip(stations).for_each(|(answer, station)| assert_ground(answer, station[4], 0.005));
}

#[test]
fn bench_marks_get_the_geoid_height_that_ngs_publishes() {
    let (Some(table), Some(geodesy)) = (shared("data/geoid/ngs_marks_socal.csv"), geodesy()) else { return };
    let (site, marks) = (Site::new(), numbers(&table));
    site.raster("zero.tif", Grid::round("EPSG:4269", [-117.5, 33.5], 0.3), |_, _| 0.0);
    let places: Vec<_> = marks.iter().map(|mark| [mark[1], mark[2]]).collect();
    let [above_geoid, above_ellipsoid] = [NAVD88, "vertical_datum = 'NAD83-ellipsoid'"]
        .map(|datum| site.answers(&(geodesy.clone() + &source("zero.tif", datum)), &places));
    assert_eq!(marks.len(), 34);
    for ((answer, frame_only), mark) in above_geoid.iter().zip(above_ellipsoid).zip(marks) {
        assert_ground(answer, frame_only["ground"]["elevation"].as_f64().unwrap() + mark[5], 0.005);
    }
}

#[test]
fn each_island_has_its_own_geoid_and_plate() {
    let (Some(grids), Some(geodesy)) = (shared("data/geoid"), geodesy()) else { return };
    let islands = [
        ("EPSG:4269", "NAVD88", "g2012bh0.gtx", "EPSG:6321", [21.31, -157.86]),
        ("EPSG:6322", "NAVD88", "g2012bh0.gtx", "EPSG:6321", [19.72, -155.09]),
        ("EPSG:4269", "PRVD02", "g2018p0.gtx", "EPSG:6319", [18.45, -66.07]),
        ("EPSG:6318", "NAVD88", "g2018p0.gtx", "EPSG:6319", [18.34, -64.93]),
        ("EPSG:6325", "EPSG:6644", "g2012bg0.gtx", "EPSG:6324", [13.47, 144.75]),
    ];
    for (crs, datum, grid, frame, [latitude, longitude]) in islands {
        let local = with_geoid(&grids.join(grid), [latitude, longitude, 40.0]);
        let Some(phone) = local.and_then(|local| cs2cs(frame, "EPSG:7912", local)) else { return };
        let site = Site::new();
        site.raster("a.tif", Grid::round(crs, [longitude, latitude], 5e-5), ramp(40.0));
        let config = geodesy.clone() + &source("a.tif", &format!("vertical_datum = '{datum}'"));
        assert_ground(&site.answer(&config, [phone[0], phone[1]]), phone[2], 0.005);
    }
}

#[test]
fn alaska_needs_its_own_grid_which_spans_the_antimeridian() {
    let Some(geodesy) = geodesy() else { return };
    let site = Site::new();
    // Alaska Albers, on Amchitka. The grid is synthetic, with the real one's spacing and longitudes.
    let Some(phone) = cs2cs("EPSG:6319", "EPSG:7912", [51.5, 179.0, 48.0]) else { return };
    let [x, y, _] = cs2cs("EPSG:6318", "EPSG:6393", [51.5, 179.0, 0.0]).unwrap();
    site.raster("a.tif", Grid::round("EPSG:3338", [x, y], 5.0), ramp(40.0));
    site.refuses(&(geodesy + &source("a.tif", NAVD88)), &["projsync --file us_noaa_g2012ba0.tif"]);
    let minutes = [178.0, 1.0 / 60.0, 0.0, 53.0, 0.0, -1.0 / 60.0];
    site.raster(
        "grids/us_noaa_g2012ba0.tif",
        Grid { transform: minutes, ..Grid::degrees([0, 0], [360, 180]) },
        |_, _| 8.0,
    );
    let config = "[geodesy]\ngrids = ['grids']\nepoch = 2027.0\n".to_owned() + &source("*.tif", NAVD88);
    let Some(adak) = cs2cs("EPSG:6319", "EPSG:7912", [51.87, -176.65, 48.0]) else { return };
    site.raster("b.tif", Grid::round("EPSG:4269", [-176.65, 51.87], 5e-5), ramp(40.0));
    for point in [phone, adak] {
        assert_ground(&site.answer(&config, [point[0], point[1]]), point[2], 0.005);
    }
}

#[test]
fn other_continents_and_northing_first_axes_agree_with_proj() {
    // The CRS, whether it puts north first, a point in it, and its frame in two and three dimensions.
    let places = [
        ("EPSG:3035", true, [4_300_000.0, 3_200_000.0], "EPSG:4258", "EPSG:7931"),
        ("EPSG:28992", false, [84_900.0, 447_500.0], "EPSG:4258", "EPSG:7931"),
        ("EPSG:2056", false, [2_683_000.0, 1_248_000.0], "EPSG:4258", "EPSG:7931"),
        ("EPSG:7856", false, [334_000.0, 6_250_000.0], "EPSG:7844", "EPSG:7843"),
        ("EPSG:2193", true, [1_750_000.0, 5_430_000.0], "EPSG:4326", "EPSG:7912"),
    ];
    for (crs, north_first, [x, y], degrees, frame) in places {
        let Some([latitude, longitude, _]) =
            cs2cs(crs, degrees, if north_first { [y, x, 0.0] } else { [x, y, 0.0] })
        else {
            return;
        };
        let phone = cs2cs(frame, "EPSG:7912", [latitude, longitude, 60.0]).unwrap();
        let site = Site::new();
        site.raster("a.tif", Grid::round(crs, [x, y], 5.0), ramp(60.0));
        let config = "[geodesy]\nepoch = 2027.0\n".to_owned()
            + &source("a.tif", &format!("vertical_datum = '{frame}'"));
        assert_ground(&site.answer(&config, [phone[0], phone[1]]), phone[2], 0.005);
    }
}

#[test]
fn egm96_agrees_with_proj_round_the_globe() {
    let site = Site::new();
    for [latitude, longitude] in [[43.5, 7.3], [-33.9, 18.4], [51.9, 179.9], [51.9, -179.9]] {
        let Some(phone) = cs2cs("EPSG:4326+5773", "EPSG:4979", [latitude, longitude, 10.0]) else { return };
        assert!((phone[2] - 10.0).abs() > 0.5, "PROJ itself has no EGM96 grid");
        site.raster("a.tif", Grid::round("EPSG:4326+5773", [longitude, latitude], 1e-3), |_, _| 10.0);
        assert_ground(&site.answer(&source("a.tif", ""), [latitude, longitude]), phone[2], 0.002);
    }
}

fn portland() -> Site {
    let site = Site::new();
    site.raster("a.tif", Grid::round("EPSG:4269", [-122.68, 45.52], 1e-4), |_, _| 10.0);
    site
}

#[test]
fn a_missing_wrong_or_damaged_grid_stops_the_start() {
    let Some(grids) = shared("data/geoid") else { return };
    let (site, name) = (portland(), "us_noaa_g2018u0.tif");
    let config = "[geodesy]\ngrids = ['grids']\n".to_owned() + &source("a.tif", NAVD88);
    site.refuses(&config, &["a.tif", "mkdir -p", "projsync --file us_noaa_g2018u0.tif --target-dir"]);
    let file = format!("grids/{name}");
    std::fs::copy(grids.join("g2012bh0.gtx"), site.path("grids/g2018u0.gtx")).unwrap();
    site.refuses(&config, &["g2018u0.gtx", "does not cover"]);
    site.raster(&file, Grid::round("EPSG:4326", [-122.0, 45.0], 0.25), |_, _| -22.0);
    site.refuses(&config, &[name, "is not GEOID18"]);
    let minutes = [-125.0, 1.0 / 60.0, 0.0, 47.0, 0.0, -1.0 / 60.0];
    site.raster(&file, Grid { transform: minutes, ..Grid::degrees([0, 0], [500, 900]) }, |_, _| -33.6);
    site.refuses(&config, &[name, "is not GEOID18"]);
    std::fs::write(site.path(&file), &std::fs::read(grids.join(name)).unwrap()[..100_000]).unwrap();
    site.refuses(&config, &[name, "cannot be read"]);
}

#[test]
fn a_stand_in_geoid_adds_its_stated_error() {
    let site = portland();
    let Some(phone) = cs2cs("EPSG:4326+5773", "EPSG:4979", [45.52, -122.68, 10.0]) else { return };
    for datum in ["NAVD88", "NGVD29"] {
        let terrain = source("a.tif", &format!("vertical_datum = '{datum}'\naccuracy = 1.5"));
        site.refuses(&terrain, &[datum, "[[geodesy.geoids]]"]);
        let config =
            format!("[[geodesy.geoids]]\ndatum = '{datum}'\ngrid = 'EGM96'\naccuracy = 2\n{terrain}");
        let answer = site.answer(&config, [45.52, -122.68]);
        assert_ground(&answer, phone[2], 0.002);
        // 2.5 m at 95 %, at 90 %.
        common::assert_near(&answer["ground"]["uncertainty"], 2.5 * 1.645 / 1.96, 0.01);
    }
}

#[test]
fn any_other_grid_can_be_named() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 10.0);
    site.raster("local.tif", Grid::round("EPSG:4326", [-140.0, 30.0], 0.1), ramp(-30.0));
    let terrain = source("a.tif", "vertical_datum = 5701");
    site.refuses(&terrain, &["no geoid model for EPSG:5701"]);
    let geoid = "[[geodesy.geoids]]\ndatum = 'EPSG:5701'\ngrid = 'local.tif'\naccuracy = 0.02\n";
    site.refuses(&format!("{geoid}{terrain}"), &["set frame"]);
    assert_ground(
        &site.answer(&format!("{geoid}frame = 'WGS84'\n{terrain}"), place(5.0, 5.0)),
        -19.985,
        0.001,
    );
    let mut shift = site.raster("local.tif", Grid::round("EPSG:4326", [-140.0, 30.0], 0.1), |_, _| 1.0);
    gdal::Metadata::set_metadata_item(&mut shift, "TYPE", "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL", "")
        .unwrap();
    drop(shift);
    site.refuses(&format!("{geoid}frame = 'wgs84'\n{terrain}"), &["a shift between two datums"]);
}

#[test]
fn nothing_is_guessed() {
    let site = portland();
    site.refuses(&source("a.tif", ""), &["a.tif", "set vertical_datum"]);
    site.refuses(&source("a.tif", "vertical_datum = 'NAVD 89'"), &["line 3", "did you mean NAVD88"]);
    site.raster("sea.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 0.0);
    site.refuses(&source("sea.tif", "vertical_datum = 'PRVD02'"), &["PRVD02 is not defined where"]);
    site.raster("odd.tif", Grid::round("+proj=utm +zone=10 +ellps=clrk66", [5e5, 5e6], 10.0), |_, _| 0.0);
    site.refuses(&source("odd.tif", ELLIPSOID), &["no transformation", "set crs"]);
    site.raster("metres.tif", Grid::round("EPSG:4326", [5e5, 5e6], 10.0), |_, _| 0.0);
    site.refuses(&source("metres.tif", ELLIPSOID), &["cannot be placed", "set crs"]);
}

#[test]
fn a_unit_label_is_used_unless_the_config_overrides_it() {
    let site = Site::new();
    site.raster("plain.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 100.0);
    for (label, metres) in [("ft", Some(30.48)), ("metre", Some(100.0)), ("cm", None)] {
        let sidecar = format!(
            "<PAMDataset><PAMRasterBand band='1'><UnitType>{label}</UnitType></PAMRasterBand></PAMDataset>"
        );
        std::fs::write(site.path("plain.tif.aux.xml"), sidecar).unwrap();
        let config = source("*", ELLIPSOID);
        match metres {
            Some(metres) => assert_ground(&site.answer(&config, place(5.0, 5.0)), metres, 0.001),
            None => site.refuses(&config, &["\"cm\"", "set unit"]),
        }
        let overridden = config + "unit = 'us-ft'";
        assert_ground(&site.answer(&overridden, place(5.0, 5.0)), 30.48, 0.001);
        assert_eq!(site.findings(&overridden, 0).codes().contains(&"label-overridden"), label == "metre");
    }
}
