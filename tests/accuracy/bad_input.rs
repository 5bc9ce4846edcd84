//! Files as people save them, and files that cannot be trusted.

use serde_json::json;

use crate::*;

#[test]
fn unreadable_rows_are_listed_and_counted_and_the_rest_scored() {
    let bad = [
        "0,10,20,north,10,20",
        "0,10,20,95,10,20",
        "0,10,20,0,,20",
        "0,10,20,0,10,1e300",
        "0,10,20,0,10,20,7",
        "0,\"10",
        "End",
    ];
    let calls = format!("{POSITIONS}\n{}\n{}\n{}\n", off_by(5.0, 0.0), bad.join("\n"), off_by(9.0, 0.0));
    let run = Folder::with(&[("calls.csv", &calls)]).run("report calls.csv --json").expect_exit(1);
    assert_has(&run.json(), &json!({"overall": {"placed": 2}, "unreadable": {"count": 7}}));
    let causes = [
        "\"north\"",
        "-90 to 90",
        "both latitude and longitude",
        "altitude",
        "more cells",
        "quote",
        "footer",
    ];
    assert_eq!(run.stderr.lines().count(), causes.len());
    for ((message, cause), line) in run.stderr.lines().zip(causes).zip(3..) {
        assert!(
            message.contains(&format!("calls.csv, line {line}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn an_ambiguous_date_unit_or_column_stops_with_its_name() {
    let fix = off_by(5.0, 0.0);
    for (calls, words) in [
        (
            format!("{POSITIONS},start,fixTime\n{fix},01/02/2026 10:00:00,01/02/2026 10:00:09"),
            ["01/02/2026", "calls.date_order"],
        ),
        (format!("{POSITIONS} (MSL)\n{fix}"), ["altitude (MSL)", "m, ft or us-ft"]),
        (format!("{POSITIONS},duration (min)\n{fix},1"), ["duration (min)", "s or ms"]),
        (format!("{POSITIONS},duration\n{fix},0:35"), ["0:35", "minutes or hours"]),
        (format!("{POSITIONS},Lat\n{fix},1"), ["\"latitude\" and \"Lat\"", "calls.columns.latitude"]),
        (
            "latitude,longitude,trueLatitud,trueLongitude\n0,10,0,10".into(),
            ["no trueLatitude", "\"trueLatitud\""],
        ),
        ("y,x\n0,10".into(), ["header", "calls.columns"]),
    ] {
        Folder::with(&[("calls.csv", &calls)]).refuses("report calls.csv", &words);
    }
}

#[test]
fn slips_in_settings_are_named_and_no_log_is_overwritten() {
    let calls = table("", &[(1, off_by(5.0, 0.0))]);
    let folder = Folder::with(&[("calls.csv", &calls), ("slip.toml", "[rules]\ndedline = 20\n")]);
    folder.refuses("report calls.csv --campaign slip.toml", &["line 2", "Did you mean `deadline`"]);
    folder.refuses("report calls.csv --set calls.columns.latitud=y", &["did you mean latitude"]);
    folder.refuses("report calls.csv --set calls.columns.weight=w", &["no column \"w\""]);
    folder.refuses("report calls.csv --set calls.datum=NAD83", &["under `truth`"]);
    folder.refuses("report calls.csv --set truth.datum=NAD83", &["truth.vertical_datum"]);
    folder.refuses("report missing.csv", &["missing.csv"]);
    folder.refuses("report calls.csv --csv ./calls.csv", &["one of the inputs"]);
    assert_eq!(folder.read("calls.csv"), calls);
}

#[test]
fn a_european_export_with_its_own_headings_gives_the_clean_result() {
    let clean = report(&format!(
        "{POSITIONS},duration\n45.5,-122.5,30.48,45.5001,-122.5,33.528,35\n45.5,-122.5,30.48,,,,35\n"
    ));
    let saved = "\u{feff}Messfahrt März\r\n\r\nBreite;Länge;Höhe;Lat;Lon;ALT;Dauer\r\n\
        45,5;-122,5;100;45,5001;-122,5;110;0:00:35\r\n;;;;;;\r\n45,5;-122,5;100;0;0;n/a;35 s\r\n";
    let campaign = "[calls]\npath = 'calls.csv'\nunit = 'ft'\n\
        columns = { trueLatitude = 'Breite', trueLongitude = 'Länge', trueAltitude = 'Höhe', duration = 'Dauer' }";
    let folder = Folder::with(&[("campaign.toml", campaign)]);
    folder.write("calls.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(folder.report("--campaign campaign.toml")["overall"], clean["overall"]);
    assert_has(&clean["overall"]["vertical"], &json!({"fixes": 1, "meanError": 3.048}));
}

#[test]
fn a_workbook_with_date_cells_is_read() {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "Test calls").unwrap();
    sheet.write_row(2, 0, ["True Lat", "True Lon", "Lat", "Lon", "Date", "Start", "Fix time"]).unwrap();
    sheet.write_row(3, 0, [0.0, 10.0, 0.0, east(25.0)]).unwrap();
    let cells = [("2026-03-09", "m/d/yy"), ("2026-03-09 12:00:00", "m/d/yy h:mm"), ("12:00:07", "h:mm:ss")];
    for ((time, format), column) in cells.into_iter().zip(4..) {
        let time = ExcelDateTime::parse_from_str(time).unwrap();
        sheet.write_with_format(3, column, &time, &Format::new().set_num_format(format)).unwrap();
    }
    let folder = Folder::with(&[]);
    folder.write("calls.xlsx", workbook.save_to_buffer().unwrap());
    assert_has(
        &folder.report("calls.xlsx")["overall"],
        &json!({"meanTimeToFix": 7, "horizontal": {"max": 25}}),
    );
}

#[test]
fn an_ambiguous_date_is_an_error_even_where_no_join_needs_it() {
    let calls = table(",time", &[(1, format!("{},01/02/2026 10:00:00", off_by(5.0, 1.0)))]);
    let folder = Folder::with(&[("calls.csv", &calls)]);
    folder.refuses("report calls.csv", &["01/02/2026", "calls.date_order"]);
    assert_eq!(
        folder.report("calls.csv --set calls.date_order=day-first")["period"][0],
        "2026-02-01T10:00:00Z"
    );
}

#[test]
fn a_damaged_polygon_is_named_and_not_left_out_of_the_area() {
    let feature = |x: &str| {
        let rings = format!("[[[{x},0],[11,0],[11,1],[10,0]]]");
        format!(
            r#"{{"type":"Feature","properties":{{}},"geometry":{{"type":"Polygon","coordinates":{rings}}}}}"#
        )
    };
    let area =
        format!(r#"{{"type":"FeatureCollection","features":[{},{}]}}"#, feature("10"), feature("null"));
    Folder::with(&[("area.geojson", &area)])
        .refuses("plan outdoor area.geojson --points 5", &["feature 1", "polygon"]);
}

#[test]
fn a_line_of_spaces_in_the_audit_log_is_no_row() {
    let log = "{\"auditVersion\":1,\"time\":\"2026-03-09T12:00:08Z\",\"id\":\"a\"}\n  \n";
    let folder = Folder::with(&[("calls.csv", "id,duration\na,30\n"), ("audit.jsonl", log)]);
    assert_eq!(folder.report("calls.csv --fixes audit.jsonl --truth-at 0,10")["unreadable"]["count"], 0);
}

#[test]
fn a_workbooks_duration_cells_are_seconds() {
    use rust_xlsxwriter::{Format, Workbook};
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(0, 0, ["Lat", "Lon", "Duration", "Time to fix"])
        .unwrap()
        .write_row(1, 0, [0, 10])
        .unwrap();
    for (column, seconds, format) in [(2, 35.0, "h:mm:ss"), (3, 7.0, "mm:ss")] {
        sheet
            .write_with_format(1, column, seconds / 86_400.0, &Format::new().set_num_format(format))
            .unwrap();
    }
    let folder = Folder::with(&[]);
    folder.write("calls.xlsx", workbook.save_to_buffer().unwrap());
    assert_has(
        &folder.report("calls.xlsx --truth-at 0,10")["overall"],
        &json!({"completed": 1, "meanTimeToFix": 7}),
    );
}

#[test]
fn a_test_points_name_does_not_decide_the_decimal_mark() {
    let calls = "testPoint;trueLat;trueLon;trueAlt;lat;lon;alt\n1.1;0,5;10,5;1;0,5;10,5;2,125\n";
    assert_has(&report(calls)["overall"]["vertical"], &json!({"meanError": 1.125}));
}

#[test]
fn a_guessed_code_page_and_a_time_left_out_are_findings_in_every_form() {
    let folder = Folder::with(&[]);
    folder.write("calls.csv", b"lat,lon,device,time\n0,10,\xc4\xee\xec,2026-03-09 14:05\n0,10,a,\n");
    let report = folder.report("calls.csv --truth-at 0,10");
    assert_eq!(
        [&finding(&report, "not-utf8")["value"], &finding(&report, "unreadable-times")["value"]],
        [1.0, 1.0]
    );
    assert!(folder.run("report calls.csv --truth-at 0,10 --per-call -").stderr.contains("Windows-1252"));
}

#[test]
fn a_campaign_file_may_have_any_line_ends_and_a_guessed_code_page_is_said() {
    let folder = Folder::with(&[("calls.csv", &table("", &[(1, off_by(5.0, 0.0))]))]);
    folder.write("test.toml", b"[calls]\rpath = 'calls.csv'\r[description]\rtitle = 'M\xe4rz'\r");
    let run = folder.run("report --campaign test.toml").expect_exit(0);
    assert!(run.text().starts_with("März") && run.stderr.contains("Windows-1252"), "{}", run.stderr);
}

#[test]
fn no_input_is_written_over() {
    let calls = table("", &[(1, off_by(5.0, 0.0))]);
    let folder =
        Folder::with(&[("logs/a.csv", &calls), ("test.toml", "calls.path = 'logs'"), ("area.gpkg", "")]);
    folder.refuses("report logs --csv logs/a.csv", &["one of the inputs"]);
    folder.refuses("report --campaign test.toml --html test.toml", &["one of the inputs"]);
    folder.refuses("plan outdoor area.gpkg#county --geojson area.gpkg", &["one of the inputs"]);
}

#[test]
fn a_join_in_which_every_call_claims_every_fix_is_refused() {
    let calls = |count| format!("id,duration\n{}", "1,35\n".repeat(count));
    let folder = Folder::with(&[
        ("100.csv", &calls(100)),
        ("101.csv", &calls(101)),
        ("fixes.csv", "id,lat,lon\n1,0,10\n"),
    ]);
    assert_eq!(
        finding(&folder.report("100.csv --fixes fixes.csv --truth-at 0,10"), "shared-fixes")["value"],
        1.0
    );
    folder.refuses("report 101.csv --fixes fixes.csv --truth-at 0,10", &["line 102", "over 100 calls"]);
}
