use serde_json::json;

use crate::site::*;

fn site(table: impl AsRef<[u8]>, keys: &str) -> Site {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(json!({"id": "A"}))]);
    site.write("floors.table", table);
    site.add_file("floor_tables", "floors.table", keys);
    site
}

#[track_caller]
fn assert_floors(site: &Site, floors: &[(f64, &str, i64)]) {
    for (up, label, floor_int) in floors {
        let answer = site.ask([0.0, 0.0, *up], SHARP);
        assert_eq!(
            (labels(&answer), floor_ints(&answer), basis(&answer)),
            (vec![*label], vec![*floor_int], "surveyed")
        );
    }
}

/// REQ-003 §3.6.2: the last floor is 12.9 + 8.6 + 19 × 4.3 m above the ground floor's 20 m.
const EXAMPLE: [(f64, &str, i64); 4] =
    [(0.0, "Ground", 0), (12.9, "Mezzanine", 1), (21.5, "1", 2), (103.2, "20", 21)];

#[test]
fn the_standards_example_places_every_floor() {
    let table = "building,floor,height,repeat,altitude\nA,Ground,12.9,,20\nA,Mezzanine,8.6,,\nA,1,4.3,20,\n";
    let site = site(table, ELLIPSOID);
    assert_floors(&site, &EXAMPLE);
    assert_eq!(basis(&site.ask([0.0, 0.0, 112.0], SHARP)), "none");
}

#[test]
fn the_example_reads_the_same_however_it_is_saved() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let rows = [
        ["Floors of A", "", "", ""],
        ["Building", "Floor", "Height", "Repeat"],
        ["A", "Ground", "12.9", ""],
        ["", "Mezzanine", "8.6", ""],
        ["", "1", "4.3", "20"],
    ];
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    let tables = [
        workbook.save_to_buffer().unwrap(),
        "\u{feff}BUILDING;FLOOR;HEIGHT;REPEAT\r\nA;Ground;12,9;\r\n\r\nA;Mezzanine;8,6;\r\nA;1;4,3;20\r\n".into(),
        "building,floorInt,floor,height (ft),repeat\nA,2,1,14.108,20\nA,1,Mezzanine,28.215,\nA,0,Ground,42.323,\n".into(),
    ];
    for table in tables {
        assert_floors(&site(table, ""), &EXAMPLE[1..]);
    }
}

#[test]
fn runs_count_basements_down_and_skip_what_the_rules_skip() {
    let mut site = site("building,floor,height,repeat\nA,B2,3,2\nA,L,5,\nA,Floor 2,3,14\n", "");
    site.configure("[floors]\nlabels = { skip = [13] }");
    assert_floors(
        &site,
        &[(-6.0, "B2", -2), (-3.0, "B1", -1), (35.0, "Floor 12", 11), (38.0, "Floor 14", 12)],
    );
}

#[test]
fn labels_alone_name_and_count_the_floors() {
    let answer = site("building,floor\nA,3\nA,2\nA,Lobby\n", "").ask([0.0; 3], SHARP);
    assert_eq!((labels(&answer), basis(&answer)), (vec!["Lobby"], "counted"));
}

#[test]
fn a_bad_table_is_named_and_leaves_the_footprint_to_answer() {
    let tables = [
        ("A,1,4,\nA,2,four,\nA,3,4,9\n", "bad-floors"),
        ("A,1,13,10\n", "bad-floors"),
        ("A,1,4,3\nA,2,4,8\n", "bad-floors"),
        ("A,1,4,5000\n", "bad-floors"),
        ("Z,1,4,10\n", "unknown-building"),
    ];
    for (rows, code) in tables {
        let site = site(format!("building,floor,height,repeat\n{rows}"), "");
        let answer = site.ask([0.0, 0.0, 24.0], SHARP);
        assert!(basis(&answer) == "assumed" && floor_ints(&answer).contains(&6), "{rows}");
        assert!(site.findings().contains(code), "{rows}");
    }
}

#[test]
fn a_table_that_stops_short_of_the_roof_does_not_cap_the_floors() {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(json!({"id": "A", "height": 60}))]);
    site.write("floors.csv", "building,floor,height,repeat\nA,1,4,3\n");
    site.add_file("floor_tables", "floors.csv", "");
    assert!(labels(&site.ask([0.0, 0.0, 40.0], SHARP)).contains(&"11"));
}

#[test]
fn a_gap_in_the_heights_is_named_rather_than_filled_with_usual_storeys() {
    let site = site("building,floor,height,repeat\nA,Ground,,\nA,Mezzanine,8.6,\nA,1,4.3,3\n", "");
    assert_eq!(basis(&site.ask([0.0, 0.0, 21.5], SHARP)), "assumed");
    assert!(site.findings().contains("a floor on the way to it has none"));
}

#[test]
fn a_numeric_id_may_have_a_decimal_point() {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(json!({"id": 170}))]);
    site.write("floors.csv", "building,floor,height\n170.0,Ground,12.9\n170.0,Mezzanine,8.6\n");
    site.add_file("floor_tables", "floors.csv", "");
    assert_floors(&site, &EXAMPLE[..2]);
}

#[test]
fn labels_that_a_data_frame_wrote_as_decimals_count_up_as_whole_numbers() {
    let site = site("building,floor,height,repeat\nA,1.0,4.0,12.0\n", "");
    assert_floors(&site, &[(0.0, "1", 0), (40.0, "11", 10)]);
}

#[test]
fn a_half_floors_label_decides_neither_the_decimal_mark_nor_the_order() {
    let site = site("building;floor;height\nA;0.5;5,5\nA;1;4,125\nA;2;4\n", "");
    assert_floors(&site, &[(0.0, "0.5", 0), (9.625, "2", 2)]);
}

#[test]
fn whoever_tries_a_table_hears_what_was_not_read_as_meant() {
    let endless = format!("building,floor\n{}", "A,B1\n".repeat(300));
    for (table, words) in [
        (&b"building,floor,height\nA,\xd6\xee\xea\xee\xeb\xfc,4\n"[..], "Windows-1252"),
        (b"building,floor,Hieght\nA,1,4\n", "\"Hieght\" is not used"),
        (b"building,floor,height\nA,1,(4)\n", "line 2"),
        (endless.as_bytes(), "over 221 floors"),
    ] {
        let stderr = site(table, "").run(&["convert"], "").expect_exit(0).stderr;
        assert!(stderr.contains(words), "{stderr}");
    }
    assert_eq!(site("building,floor,height,notes\nA,Entrée,4,\n", "").run(&["convert"], "").stderr, "");
}
