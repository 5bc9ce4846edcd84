//! Separate logs, their clocks and their formats.

use serde_json::json;

use crate::*;

/// A drive east at 20 m/s from noon UTC, logged each second in GPS time, which is 18 s ahead.
fn track(seconds: impl Iterator<Item = u32>) -> String {
    let row = |second: u32| {
        let shown = second + 18;
        format!(
            "2026-03-09 12:{:02}:{:02},0,{},{second}\n",
            shown / 60,
            shown % 60,
            east(20.0 * f64::from(second))
        )
    };
    format!("GPS time,lat,lon,alt\n{}", seconds.map(row).collect::<String>())
}

#[test]
fn calls_fixes_and_surveyed_points_join_by_id_and_test_point() {
    let calls = "id,duration,building,testPoint\na,35,tower,1\nb,35,barn,1\nc,35,tower,1\nd,35,tower,1\ne,35,tower,9\n";
    let fixes = format!(
        "Call ID,timeToFix,lat,lon\nb,3,0,{0}\na,20,0,{0}\na,5,0,11\na,40,0,11\nc,9,,\ne,4,0,10\nz,1,0,10\n",
        east(30.0)
    );
    let points =
        format!("building,point,morphology,lat,lon\ntower,1,urban,0,10\nbarn,1,rural,0,{}\n", east(100.0));
    let folder = Folder::with(&[("calls.csv", calls), ("fixes.csv", &fixes), ("points.csv", &points)]);
    let report = folder.report("calls.csv --fixes fixes.csv --truth points.csv");
    let expected = json!({
        "overall": {"completed": 5, "correlated": 4, "correlationEfficiency": 80, "horizontal": {"fixes": 3, "scored": 2}},
        "byMorphology": {"urban": {"placed": 3, "horizontal": {"max": 30}}, "rural": {"horizontal": {"max": 70}}},
        "shownApart": {"listed": [
            {"id": "c", "status": "no-fix"}, {"id": "d", "status": "not-correlated"}, {"id": "e", "status": "no-truth"},
        ]},
        "inputs": [{"role": "calls"}, {"join": "id", "rows": 7}, {"join": "test-point"}],
    });
    assert_has(&report, &expected);
    assert_eq!(finding(&report, "unclaimed-fixes")["value"], 1.0);
}

#[test]
fn the_field_trial_log_joins_by_time_and_device_across_three_clocks() {
    let calls = "device,date,start,duration\n7,3/9/2026,7:00:00 AM,20\n8.0,3/9/2026,7:00:00 AM,20\n7,3/9/2026,7:00:30 AM,20\n";
    // At 10.5 s the car is 210 m along, and at 4 s 80 m. A quality of 0 is no fix.
    let early = format!("1;7;12:00:28.5;0;{};5;80\n2;8;12:00:22.0;0;{};4;61\n", east(217.0), east(77.0));
    let late = "3;7;12:00:55.0;0;10.1;1;0\n4;7;12:01:05.0;0;west;1;50\n";
    let campaign = "[calls]\npath = 'calls.csv'\nclock = 'America/Chicago'\ndate_order = 'month-first'\n\
        [fixes]\npath = 'lds'\ndate = '2026-03-09'\n[truth]\npath = 'track.csv'\n[rules]\nmin_duration = 20\n";
    let folder = Folder::with(&[
        ("trial/calls.csv", calls),
        ("trial/lds/1200.txt", &early),
        ("trial/lds/1201.txt", late),
        ("trial/track.csv", &track(0..60)),
        ("trial/campaign.toml", campaign),
    ]);
    let report = folder.run("report --campaign trial/campaign.toml --json").expect_exit(1).json();
    let expected = json!({
        "overall": {"completed": 3, "correlated": 3, "meanTimeToFix": 7.25, "horizontal": {"fixes": 2}},
        "byDevice": {"7": {"horizontal": {"max": 7}}, "8": {"horizontal": {"max": 3}}},
        "unreadable": {"listed": [{"file": "1201.txt", "line": 2}]},
        "period": ["2026-03-09T12:00:00Z", "2026-03-09T12:00:30Z"],
    });
    assert_has(&report, &expected);
}

#[test]
fn a_track_is_interpolated_but_not_over_gaps_or_past_its_ends() {
    let fix = |time: &str, metres: f64| format!("2026-03-09T{time}Z,0,{},3\n", east(metres));
    let fixes =
        [fix("12:00:02.25", 45.0), fix("12:00:15", 300.0), fix("11:59:59.9", 0.0), fix("12:00:30.1", 602.0)];
    let folder = Folder::with(&[
        ("fixes.csv", &format!("time,lat,lon,alt\n{}", fixes.concat())),
        ("track.csv", &track((0..=10).chain(20..=30))),
    ]);
    let overall = json!({"horizontal": {"fixes": 4, "scored": 1, "max": 0}, "vertical": {"meanError": 0.75}});
    assert_has(&folder.report("fixes.csv --truth track.csv")["overall"], &overall);
    assert_eq!(
        folder.report("fixes.csv --truth track.csv --set truth.max_gap=10")["overall"]["horizontal"]["scored"],
        2
    );
}

#[test]
fn a_clock_is_never_guessed_and_a_wrong_one_is_pointed_out() {
    let fix = |second: u32| format!("2026-03-09 12:00:{second},0,{}\n", east(20.0 * f64::from(second)));
    let fixes = format!("time,lat,lon\n{}", (20..50).map(fix).collect::<String>());
    let folder = Folder::with(&[("fixes.csv", &fixes), ("track.csv", &track(0..60))]);
    let with = |setting: &str| format!("fixes.csv --truth track.csv {setting}");
    folder.refuses(&format!("report {}", with("")), &["fixes.csv, line 2", "\"time\"", "calls.clock"]);
    assert_eq!(folder.report(&with("--set calls.clock=utc"))["overall"]["horizontal"]["max"], 0.0);
    let wrong = folder.report(&with("--set calls.clock=gps"));
    assert_has(finding(&wrong, "clock-offset"), &json!({"value": 18}));
    assert_eq!(
        folder.report(&with("--set calls.clock=gps --set calls.time_offset=18"))["overall"]["horizontal"]["max"],
        0.0
    );
    let elsewhere = format!("report {}", with("--set calls.clock=Asia/Tokyo"));
    folder.refuses(&elsewhere, &["no call matches", "2026-03-09T12:00:00Z"]);
}

#[test]
fn joins_that_could_pair_the_wrong_rows_are_refused() {
    let folder = Folder::with(&[
        ("calls.csv", "id,start (UTC),duration\na,2026-03-09 12:00:00,35\n"),
        ("two.csv", "device,UTC,lat,lon\n1,2026-03-09 12:00:05,0,10\n2,2026-03-09 12:00:06,0,11\n"),
        ("fixes.csv", "id,lat,lon\na,0,10\n"),
        ("twice.csv", "id,lat,lon\na,0,10\na,0,10.1\n"),
        ("points.csv", "id,testPoint,lat,lon\na,b,0,10\n"),
        ("bare.csv", "lat,lon\n0,10\n0,10.1\n"),
    ]);
    folder.refuses("report calls.csv --fixes two.csv --truth-at 0,10", &["two.csv, line 3", "second device"]);
    folder.refuses("report fixes.csv --truth twice.csv", &["lines 2 and 3"]);
    folder.refuses("report points.csv --truth fixes.csv", &["of calls or of test points"]);
    folder.refuses("report fixes.csv --truth bare.csv", &["cannot be joined"]);
}

#[test]
fn a_newer_gnsslogger_file_is_read_by_its_own_header() {
    let log = format!(
        "# Version: v3.0.6.4\n# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,\
         BearingDegrees,UnixTimeMillis,VerticalAccuracyMeters\n#\nRaw,1,2,3\nFix,GPS,0,{},22,0,10,,1773057600000,2\n\
         Status,1\n\nFix,NLP,0,{},,,10,,1773057660000,\nFix,GPS,95,10,,,10,,1773057720000,\n",
        east(14.0),
        east(15.0)
    );
    let run =
        Folder::with(&[("log.txt", &log)]).run("report log.txt --truth-at 0,10,20 --json").expect_exit(1);
    // Android's 10 m at 68 % is 14.38 m at 90 %.
    let expected = json!({
        "byDevice": {
            "GPS": {"vertical": {"meanError": 2}, "uncertainty": {"horizontal": {"held": 1}, "vertical": {"held": 1}}},
            "NLP": {"horizontal": {"max": 15}, "uncertainty": {"horizontal": {"held": 0}}},
        },
        "unreadable": {"listed": [{"line": 9}]},
    });
    assert_has(&run.json(), &expected);
}

#[test]
fn the_audit_log_serves_as_the_networks() {
    let line = |second: u32, rest: &str| {
        format!("{{\"auditVersion\":1,\"time\":\"2026-03-09T12:{second:02}:08Z\"{rest}}}\n")
    };
    let position = format!(
        r#","position":{{"latitude":0,"longitude":{},"altitude":21.5,"horizontalUncertainty":17,"confidence":90}}"#,
        east(12.0)
    );
    let tower = format!(r#"{position},"warnings":[{{"code":"tower-position"}}]"#);
    let log = [line(0, &position), line(1, &tower), line(2, ""), "{\"auditVersion\":1,\"ti".into()].concat();
    let calls =
        "callTime,duration\n2026-03-09T12:00:00Z,30\n2026-03-09T12:01:00Z,30\n2026-03-09T12:02:00Z,30\n";
    let folder = Folder::with(&[("calls.csv", calls), ("audit.jsonl", &log)]);
    let report =
        folder.run("report calls.csv --fixes audit.jsonl --truth-at 0,10,20 --json").expect_exit(1).json();
    let overall = json!({
        "correlated": 3, "meanTimeToFix": 8, "horizontal": {"fixes": 1, "max": 12}, "vertical": {"meanError": 1.5},
        "uncertainty": {"horizontal": {"held": 1}},
    });
    assert_has(&report, &json!({"overall": overall, "unreadable": {"listed": [{"line": 4}]}}));
}
