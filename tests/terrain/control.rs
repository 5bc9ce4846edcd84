//! `zgate check` with control points.

use serde_json::Value;

use crate::common::{Run, assert_near, shared};
use crate::site::{ELLIPSOID, Findings, Grid, Site, geodesy, place, source};

fn check(site: &Site, config: &str, table: &str, flags: &str) -> Run {
    std::fs::write(site.path("points.csv"), table).unwrap();
    site.check(
        config,
        &format!("--json --control-points points.csv {flags}").split_whitespace().collect::<Vec<_>>(),
    )
}

#[test]
fn the_error_is_summed_up_and_held_against_the_stated_accuracy() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 100.0);
    let [latitude, longitude] = place(5.0, 5.0);
    let rows = [99.0, 101.0, 97.0, 101.0]
        .map(|elevation| format!("p,{latitude},{longitude},{elevation}\n"))
        .concat();
    let table = format!("Survey of May\nID,Lat,Lon,Elevation (m)\n{rows}far,0,0,1\nbad,1,1,high\n");
    let report = |accuracy: f64| -> Value {
        let config = source("a.tif", ELLIPSOID) + &format!("accuracy = {accuracy}");
        check(&site, &config, &table, "--control-datum WGS84-ellipsoid").expect_exit(0).json()
    };
    let (tight, honest) = (report(0.2), report(3.4));
    assert_eq!(tight["control"]["given"], 5);
    // Errors of 1, -1, 3 and -1.
    for (key, expected) in [
        ("count", 4.0),
        ("meanError", 0.5),
        ("rmse", 1.732),
        ("accuracy", 3.395),
        ("p95", 3.0),
        ("worst", 3.0),
    ] {
        assert_near(&tight["control"]["summary"][key], expected, 0.001);
    }
    let findings = Findings::of(&tight);
    assert!(
        findings.one("accuracy-overstated", "a.tif", "3.40 m")["remedy"]
            .as_str()
            .unwrap()
            .contains("accuracy = 3.40")
    );
    findings.one("bad-control-point", "line 8", "high");
    assert!(!Findings::of(&honest).codes().contains(&"accuracy-overstated"));
    check(&site, &source("a.tif", ELLIPSOID), &table, "").expect_exit(2);
}

#[test]
fn points_may_be_in_state_plane_feet_if_they_say_so() {
    let (Some(file), Some(geodesy)) = (shared("data/dem-forms/derived-state-plane-feet.tif"), geodesy())
    else {
        return;
    };
    let raster = gdal::Dataset::open(&file).unwrap();
    let feet =
        raster.rasterband(1).unwrap().read_as::<f64>((300, 300), (1, 1), (1, 1), None).unwrap().data()[0];
    let [x, _, _, y, ..] = raster.geo_transform().unwrap();
    let row = format!("{},{},{}\n", y - 300.5 * 15.0, x + 300.5 * 15.0, feet - 1.0);
    let (site, config, flags) =
        (Site::new(), geodesy + &source(&file, ""), "--control-datum NAVD88 --control-crs EPSG:2227");
    let report =
        check(&site, &config, &format!("Northing,Easting,Elev (us-ft)\n{row}"), flags).expect_exit(0).json();
    assert_near(&report["control"]["summary"]["meanError"], 0.305, 0.002);
    let unlabelled = format!("Northing,Easting,Elev\n{row}");
    assert!(check(&site, &config, &unlabelled, flags).expect_exit(2).stderr.contains("Elev (us-ft)"));
    assert!(
        check(&site, &config, &unlabelled, "--control-datum NAVD88")
            .expect_exit(2)
            .stderr
            .contains("--control-crs")
    );
}

#[test]
fn a_points_name_does_not_decide_the_decimal_mark() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 100.0);
    let table = "id;lat;lon;elevation\n1.2;29,9995;-139,9995;99,750\n";
    let report = check(&site, &source("a.tif", ELLIPSOID), table, "--control-datum WGS84-ellipsoid");
    assert_near(&report.expect_exit(0).json()["control"]["summary"]["meanError"], 0.25, 0.001);
}
