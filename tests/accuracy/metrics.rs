//! Figures worked out by hand.

use serde_json::json;

use crate::*;

#[test]
fn table_5_1_is_met_overall_and_by_each_grouping() {
    let calls = [
        (off_by(10.0, 1.0), "30,4,urban,west,tower,1,A"),
        (off_by(20.0, -3.0), "35,6,Urban,west,tower,1,B"),
        (off_by(50.0, 2.0), "35,8,urban,west,tower,2,A"),
        (off_by(150.0, -4.0), "35,30,rural,east,barn,1,A"),
        (format!("0,10,20.1,0,{},", east(400.0)), "35,12,rural,east,barn,1,B"),
        (NO_FIX.into(), "35,,rural,east,barn,1,A"),
        (off_by(1.0, 0.0), "35,30.1,rural,east,barn,1,A"),
        (off_by(1.0, 0.0), "29.9,3,urban,west,tower,2,B"),
    ];
    let more = ",duration,timeToFix,morphology,region,building,testPoint,device";
    let report = report(&table(more, &calls.map(|(fix, rest)| (1, format!("{fix},{rest}")))));
    let expected = json!({
        "overall": {
            "placed": 8, "completed": 7, "correlated": 7, "correlationEfficiency": 100, "meanTimeToFix": 12,
            "horizontal": {
                "fixes": 5, "yield": 71.429, "p67": 150, "p80": 150, "p90": 400, "p95": 400,
                "within50": 3, "within50Percent": 60, "within150": 4, "within150Percent": 80, "outliers": 1,
                "withOutliers": {"count": 5, "meanError": 126, "stdDev": 162.880},
                // SciPy: t.interval(0.95, 3, 57.5, sem([10, 20, 50, 150]))
                "withoutOutliers": {"count": 4, "meanError": 57.5, "stdDev": 63.966, "meanInterval95": [-44.284, 159.284]},
            },
            "vertical": {
                "fixes": 4, "yield": 57.143, "meanError": -1, "stdDev": 2.944, "meanAbsError": 2.5,
                "p67": 3, "p80": 4, "p90": 4, "within3": 3, "within3Percent": 75,
            },
        },
        "byMorphology": {"urban": {"placed": 4, "completed": 3, "horizontal": {"p67": 50}}, "rural": {"horizontal": {"yield": 50}}},
        "byRegion": {"east": {"placed": 4}},
        "byBuilding": {"tower": {"vertical": {"meanError": 0}}},
        "byTestPoint": {"tower/1": {"placed": 2}, "barn/1": {"placed": 4}},
        "byDevice": {"B": {"horizontal": {"fixes": 2}, "vertical": {"fixes": 1, "stdDev": null}}},
        "shownApart": {"count": 4, "listed": [
            {"line": 6, "status": "outlier", "horizontalError": 400},
            {"line": 7, "status": "no-fix"},
            {"line": 8, "status": "late-fix"},
            {"line": 9, "status": "not-completed"},
        ]},
    });
    assert_has(&report, &expected);
}

#[test]
fn a_long_error_is_the_geodesic_of_geographiclib() {
    let report = report(&format!("{POSITIONS}\n40.6,-73.8,,51.6,-0.5,\n"));
    common::assert_near(&report["overall"]["horizontal"]["max"], 5_551_759.4, 0.5);
}

#[test]
fn of_one_calls_rows_the_latest_within_30_seconds_counts() {
    let fixes = [(20.0, 14), (5.0, 31), (300.0, 2), (90.0, 9)];
    let calls = table(
        ",id,timeToFix",
        &fixes.map(|(error, seconds)| (1, format!("{},a,{seconds}", off_by(error, 0.0)))),
    );
    let folder = Folder::with(&[("calls.csv", &calls)]);
    let latest =
        json!({"placed": 1, "meanTimeToFix": 14, "meanTimeToFirstFix": 2, "horizontal": {"p67": 20}});
    assert_has(&folder.report("calls.csv")["overall"], &latest);
    let first = folder.report("calls.csv --set rules.fix=first");
    assert_has(&first["overall"], &json!({"placed": 1, "horizontal": {"p67": 300}}));
    assert!(!finding(&first, "rules-changed").is_null());
}

#[test]
fn a_stated_uncertainty_is_brought_to_90_percent_and_checked() {
    // From 68 %, 10 m becomes 14.38 m across, and 2 m becomes 3.31 m vertically.
    let row = |across, upward| format!("{},10,2,68", off_by(across, upward));
    let rows = [(60, row(14.0, 3.2)), (32, row(-14.0, -6.616)), (8, row(-15.0, -6.616))];
    let report = report(&table(",horizontalUncertainty,verticalUncertainty,confidence", &rows));
    let expected = json!({
        "horizontal": {"stated": 100, "held": 92, "holds": true},
        "vertical": {"held": 60, "holds": false, "scale": 2},
    });
    assert_has(&report["overall"]["uncertainty"], &expected);
    assert_says(finding(&report, "uncertainty-too-small"), "vertical");

    let unstated =
        crate::report(&table(",horizontalUncertainty", &[(3, format!("{},10", off_by(1.0, 0.0)))]));
    assert!(unstated["overall"]["uncertainty"]["horizontal"].is_null());
    assert_eq!(finding(&unstated, "confidence-unknown")["value"], 3.0);
}

#[test]
fn noise_is_no_offset_but_one_devices_bias_is() {
    let calls = |bias: f64| {
        let row = |step: i32| {
            let (noise, biased) = (f64::from(step % 21 - 10) / 2.0, step % 4 == 0);
            (
                1,
                format!(
                    "{},{}",
                    off_by(noise, noise + if biased { bias } else { 0.0 }),
                    if biased { "odd" } else { "fine" }
                ),
            )
        };
        table(",device", &(0..168).map(row).collect::<Vec<_>>())
    };
    assert_eq!(report(&calls(0.0))["findings"], json!([]));
    let biased = report(&calls(9.0));
    assert_says(finding(&biased, "vertical-offset"), "\"odd\" are a constant 9.0 m above");
}

#[test]
fn heights_in_feet_and_lost_signs_are_named() {
    let row = |floor: i32| (1, format!("45,-120,{},45,120,{}", floor * 3, f64::from(floor * 3) / 0.3048));
    let report = report(&table("", &(1..30).map(row).collect::<Vec<_>>()));
    assert_says(finding(&report, "vertical-offset"), "reported heights look like feet");
    assert_says(finding(&report, "horizontal-offset"), "signs of the longitudes");
}

#[test]
fn a_model_is_valid_where_its_mean_is_in_annex_as_interval() {
    // Twenty errors with a mean of 50 m and a deviation of 25 m, so ±9.2 m.
    let spread = 25.0 * 0.95f64.sqrt();
    let calls = |predicted: f64| {
        let row = |error| (10, format!("{},urban,{predicted}", off_by(error, 0.0)));
        table(",morphology,predictedError", &[row(50.0 - spread), row(50.0 + spread)])
    };
    let expected =
        json!({"valid": true, "measuredMeanInterval": [40.805, 59.195], "predicted": {"meanError": 59}});
    assert_has(&report(&calls(59.0))["overall"]["prediction"], &expected);
    assert_eq!(report(&calls(59.3))["overall"]["prediction"]["valid"], false);

    let model = "morphology,predictedError (ft)\nURBAN,100\nurban,200\nrural,900\n";
    let report = Folder::with(&[("calls.csv", &calls(0.0)), ("model.csv", model)])
        .report("calls.csv --predicted model.csv");
    assert_has(
        &report["byMorphology"]["urban"]["prediction"],
        &json!({"valid": true, "predicted": {"meanError": 45.72}}),
    );
    assert_eq!(report["overall"]["prediction"]["valid"], false);
}

#[test]
fn with_a_site_zgates_own_floor_range_is_scored() {
    // The demo tower stands on ground at -20 m, with floors of about 3.5 m: 8 m is the 8th or the 9th.
    let row = |floor: &str| format!("30,-140,8,30,-140,8,10,3,90,{floor}");
    let rows = [
        (2, row("8")),
        (1, row("8th Floor")),
        (1, row("20")),
        (1, row("")),
        (1, "30,-140,8,30,-140,,10,,90,8".into()),
    ];
    let calls = table(",horizontalUncertainty,verticalUncertainty,confidence,trueFloor", &rows);
    let folder = Folder::with(&[("calls.csv", &calls)]);
    assert_has(
        &folder.report("calls.csv --demo")["overall"]["floors"],
        &json!({"calls": 5, "stated": 4, "held": 3}),
    );
    assert!(folder.report("calls.csv")["overall"]["floors"].is_null());
}

#[test]
fn calls_are_grouped_by_the_local_hour_and_by_the_tracks_speed() {
    // At rest for two seconds, then at 13.4 m/s (30 mph), then at 26.8 m/s (60 mph).
    let track = [("14:59:58", 0.0), ("15:00:00", 0.0), ("15:00:02", 26.8), ("15:00:04", 80.4)];
    let fixes = [("14:59:59", 5.0), ("15:00:01", 13.4 + 20.0), ("15:00:03", 53.6 + 70.0)];
    let log = |rows: &[(&str, f64)]| {
        let rows = rows.iter().map(|(time, metres)| format!("2026-01-15T{time}Z,0,{}\n", east(*metres)));
        format!("time,latitude,longitude\n{}", rows.collect::<String>())
    };
    let folder = Folder::with(&[("calls.csv", &log(&fixes)), ("track.csv", &log(&track))]);
    let report = folder.report("calls.csv --truth track.csv --set calls.clock=America/Chicago");
    let group = |placed: usize, max: f64| json!({"placed": placed, "horizontal": {"max": max}});
    let expected = json!({
        "byTimeOfDay": {"08:00 America/Chicago": group(1, 5.0), "09:00 America/Chicago": group(2, 70.0)},
        "bySpeed": {"stationary": group(1, 5.0), "20-40 mph": group(1, 20.0), "50-70 mph": group(1, 70.0)},
    });
    assert_has(&report, &expected);
    let still = folder.report("calls.csv --truth-at 0,10");
    assert_eq!((&still["bySpeed"], &still["byTimeOfDay"]["15:00 UTC"]["placed"]), (&json!({}), &json!(2)));
}

#[test]
fn a_models_test_point_is_that_of_its_own_building() {
    let rows = ["a", "b"].map(|building| (1, format!("{},{building},1", off_by(5.0, 0.0))));
    let model = "building,testPoint,predictedError\na,1,10\nb,1,30\n";
    let report = Folder::with(&[("calls.csv", &table(",building,testPoint", &rows)), ("model.csv", model)])
        .report("calls.csv --predicted model.csv");
    let mean = |point: &str| &report["byTestPoint"][point]["prediction"]["predicted"]["meanError"];
    assert_eq!([mean("a/1"), mean("b/1")], [10.0, 30.0]);
}
