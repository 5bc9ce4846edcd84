//! Real phones, real bench marks and real buildings.

use common::{assert_near, shared};
use serde_json::json;

use crate::*;

fn with_real(files: &[(&str, &str)]) -> Option<Folder> {
    let folder = Folder::with(&[]);
    for (name, path) in files {
        std::os::unix::fs::symlink(shared(path)?, folder.0.path().join(name)).unwrap();
    }
    Some(folder)
}

/// The expected figures are from NumPy's interpolation and GeographicLib's distances.
#[test]
fn a_real_drive_is_scored_and_its_truths_61_metre_offset_pointed_out() {
    let Some(folder) = with_real(&[
        ("fixes.csv", "data/phone/2020-05-14-MTV1_Pixel4_wls.csv"),
        ("truth.csv", "data/phone/2020-05-14-MTV1_Pixel4_truth.csv"),
        ("mended.csv", "data/phone/derived-pairs.csv"),
        ("geoid", "data/geoid"),
    ]) else {
        return;
    };
    let report = folder.report("fixes.csv --truth truth.csv --set geodesy.grids=['geoid']");
    let horizontal = json!({"fixes": 1723, "scored": 1722, "p67": 3.673, "p95": 8.200, "within50": 1721});
    assert_has(&report["overall"], &json!({"completed": 1740, "horizontal": horizontal}));
    assert_says(finding(&report, "vertical-offset"), "datum mistake: it is about twice");
    assert!(!finding(&report, "calls-not-independent").is_null());

    // The phone itself reads 5 m low, which stays once the truth is mended.
    let offset = |report: &Value| finding(report, "vertical-offset")["value"].as_f64().unwrap();
    assert!((offset(&report) - offset(&folder.report("mended.csv")) + 61.0).abs() < 0.1);
}

#[test]
fn a_real_gnsslogger_file_is_scored() {
    let Some(folder) = with_real(&[("log.txt", "data/phone/gnsslogger-static.txt")]) else { return };
    let report = folder.report("log.txt --truth-at 37.422578,-122.081678,-28");
    assert_has(
        &report["overall"],
        &json!({"placed": 216, "horizontal": {"p67": 4.772}, "vertical": {"meanError": -5.449}}),
    );
    assert_eq!(report["period"][0], "2016-06-30T21:26:09Z");
}

/// Each station's published ITRF2014 position is the fix, and its NAD83 position the truth.
#[test]
fn truth_in_nad83_meets_the_ngs_stations() {
    let Some(folder) = with_real(&[("stations.csv", "data/geoid/ngs_cors_itrf2014_nad83_pairs.csv")]) else {
        return;
    };
    folder.write(
        "campaign.toml",
        "[calls]\npath = 'stations.csv'\n[calls.columns]\nlatitude = 'itrf2014_lat'\nlongitude = 'itrf2014_lon'\n\
         altitude = 'itrf2014_h_m'\ntrueLatitude = 'nad83_2011_lat'\ntrueLongitude = 'nad83_2011_lon'\n\
         trueAltitude = 'nad83_2011_h_m'\n[geodesy]\nepoch = 2010.0\n",
    );
    assert_says(finding(&folder.report("--campaign campaign.toml"), "horizontal-offset"), "NAD83");
    let report = folder.report(
        "--campaign campaign.toml --set truth.datum=NAD83 --set truth.vertical_datum=NAD83-ellipsoid",
    );
    for axis in ["horizontal", "vertical"] {
        assert_near(&report["overall"][axis]["max"], 0.0, 0.01);
    }
}

#[test]
fn truth_in_navd88_meets_the_ngs_bench_marks_or_is_pointed_out() {
    let Some(folder) = with_real(&[("marks.csv", "data/geoid/ngs_marks_socal.csv"), ("geoid", "data/geoid")])
    else {
        return;
    };
    let calls = "marks.csv --set calls.columns.altitude=ellip_h_m --set calls.columns.id=pid --set geodesy.grids=['geoid'] \
        --truth marks.csv --set truth.columns.id=pid --set truth.columns.altitude=navd88_h_m";
    assert_says(
        finding(&folder.report(calls), "vertical-offset"),
        "true heights are probably above sea level",
    );
    // The marks' ellipsoid heights are NAD83's, which the stations show to be 0.7 m above ITRF2014's here.
    let converted = folder.report(&format!("{calls} --set truth.vertical_datum=NAVD88"));
    assert_near(&converted["overall"]["vertical"]["meanError"], 0.74, 0.06);
    assert_near(&converted["overall"]["vertical"]["stdDev"], 0.0, 0.06);
}

#[test]
fn an_indoor_plan_for_downtown_san_francisco_meets_every_rule() {
    let Some(config) = shared("data/san-francisco/zgate.toml") else { return };
    let arguments =
        ["accuracy", "plan", "indoor", "--morphology", "dense-urban", "--config", config.to_str().unwrap()];
    let run = common::zgate(&arguments, "").expect_exit(0);
    assert!(run.stderr.contains(" 0 not met, 0 not checked"), "{}", run.stderr);
    let plan = rows(&run.text());
    assert!(plan.len() >= 240 && plan.iter().any(|point| point["floorInt"].parse::<i32>().unwrap() > 40));
}
