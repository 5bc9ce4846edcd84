//! A bad row is named, weakens only its own building, and never gives a narrow wrong range.

use serde_json::json;

use crate::common::shared;
use crate::site::*;

/// The building truly has 4 m storeys, and the caller is on floorInt 5.
#[test]
fn bad_numbers_widen_the_range_to_hold_the_truth() {
    let rows = [
        (json!({"floors": 6, "height": 7}), "height-contradicts-floors"),
        (json!({"floors": 10, "height": 131}), "height-contradicts-floors"),
        (json!({"base": 20, "top": 5}), "height-contradicts-floors"),
        (json!({"base": 20, "top": 60, "height": 12}), "height-contradicts-floors"),
        (json!({"floors": 10, "top": 26}), "height-contradicts-floors"),
        (json!({"top": 5}), "height-contradicts-floors"),
        (json!({"floors": 10, "height": -9999}), "bad-value"),
        (json!({"floors": 10, "height": "tall"}), "bad-value"),
        (json!({"floors": 999, "height": 40}), "bad-value"),
        (json!({"floors": 10, "height": 40, "base": -9999}), "bad-value"),
        (json!({"floors": 10, "height": 40, "base": 32}), "building-floats"),
        (json!({"floors": 10, "height": 40, "base": 8}), "building-sinks"),
    ];
    for (row, code) in rows {
        let mut site = Site::flat();
        let sound = site.rectangle([100.0, -20.0, 140.0, 20.0], json!({"floors": 10, "height": 40}));
        site.add_buildings(&[site.block(row.clone()), sound]);
        assert!(floor_ints(&site.ask([0.0, 0.0, 20.0], SHARP)).contains(&5), "{row}");
        assert_eq!(floor_ints(&site.ask([120.0, 0.0, 20.0], SHARP)), [5]);
        assert!(site.findings().contains(code), "{row}");
    }
}

#[test]
fn a_file_in_feet_read_as_metres_loses_its_heights() {
    for (unit, is_found) in [("", true), ("unit = 'ft'", false)] {
        let mut site = Site::flat();
        let house = |x: f64| site.rectangle([x - 6.0, -6.0, x + 6.0, 6.0], json!({"h": 21, "n": 2}));
        site.add(
            "buildings",
            &[0.0, 30.0, 60.0, 90.0, 120.0].map(house),
            &format!("fields = {{ height = 'h', floors = 'n' }}\n{unit}"),
        );
        assert_eq!(labels(&site.ask([0.0, 0.0, 3.0], SHARP)), ["2"]);
        assert_eq!(site.findings().contains("wrong-height-unit"), is_found);
    }
}

#[test]
fn broken_outlines_are_repaired_or_dropped_by_name() {
    let mut site = Site::flat();
    let ring =
        |points: &[[f64; 2]]| json!([points.iter().map(|[x, y]| site.degrees(*x, *y)).collect::<Vec<_>>()]);
    let rows = [
        ("bow-tie", ring(&[[-20.0, -20.0], [20.0, 20.0], [20.0, -20.0], [-20.0, 20.0], [-20.0, -20.0]])),
        ("flat-line", ring(&[[50.0, 0.0], [60.0, 0.0], [70.0, 0.0], [50.0, 0.0]])),
        ("stray-vertex", ring(&[[50.0, 50.0], [60.0, 50.0], [9e5, 9e5], [50.0, 50.0]])),
        ("off-the-earth", json!([[[500.0, 500.0], [501.0, 500.0], [501.0, 501.0], [500.0, 500.0]]])),
        ("no-rings", json!([])),
    ];
    site.add_buildings(
        &rows.clone().map(|(id, rings)| feature("Polygon", rings, json!({"id": id, "floors": 3}))),
    );
    for east in [-14.0, 14.0] {
        assert_eq!(building(&site.ask([east, 0.0, 4.0], SHARP)), "bow-tie");
    }
    let findings = site.findings();
    assert!(
        findings.contains("broken-outline") && rows.iter().all(|(id, _)| findings.contains(id)),
        "{findings}"
    );
}

#[test]
fn buildings_that_share_an_id_or_their_ground_are_named() {
    let mut site = Site::flat();
    let far = site.rectangle([200.0, -20.0, 240.0, 20.0], json!({"id": "a"}));
    site.add_buildings(&[
        site.block(json!({"id": "a"})),
        far,
        site.rectangle([0.0, 0.0, 9.0, 9.0], json!({"id": "b"})),
    ]);
    assert_eq!(building(&site.ask([220.0, 0.0, 0.0], SHARP)), "a~2");
    let findings = site.findings();
    assert!(findings.contains("duplicate-building-id") && findings.contains("buildings-overlap"));
}

#[test]
fn a_config_that_cannot_work_is_refused_with_its_fix() {
    let cases = [
        ("fields = { height = 'HGT' }", "but the fields are: h"),
        ("fields = { base = 'h' }", "set vertical_datum"),
        ("fields = { height = 'h' }\ncrs = 'EPSG:2227'", "unit"),
        ("layer = 'roads'", "has no layer"),
        ("fields = { hieght = 'h' }", "hieght"),
    ];
    for (keys, expected) in cases {
        let mut site = Site::flat();
        site.add("buildings", &[site.block(json!({"h": 9}))], keys);
        assert!(site.refusal().contains(expected), "{}", site.refusal());
    }
}

#[test]
fn a_truncated_file_is_refused_rather_than_half_loaded() {
    let Some(whole) = shared("data/portland/buildings.gpkg") else { return };
    let mut site = Site::flat();
    site.write("cut.gpkg", &std::fs::read(whole).unwrap()[..2_000_000]);
    site.add_file("buildings", "cut.gpkg", "");
    assert!(site.refusal().contains("cut.gpkg"));
}

/// Each is truly in feet, and the caller is on its top floor.
#[test]
fn a_lone_height_in_feet_that_could_be_metres_keeps_the_true_floor_in_range() {
    for (floors, height, up) in [(2, 20, 2.9), (3, 28, 5.6), (5, 42, 10.0)] {
        let mut site = Site::flat();
        site.add_buildings(&[site.block(json!({"floors": floors, "height": height}))]);
        for phone in [SHARP, GOOD] {
            let answer = site.ask([0.0, 0.0, up], phone);
            assert!(floor_ints(&answer).contains(&(floors - 1)), "{answer}");
        }
        assert!(site.findings().contains("doubtful-height"));
    }
}

#[test]
fn heights_alone_in_metres_read_as_feet_are_ignored() {
    let mut site = Site::flat();
    let house = |x: f64| site.rectangle([x - 6.0, -6.0, x + 6.0, 6.0], json!({"h": 7}));
    site.add(
        "buildings",
        &[0.0, 30.0, 60.0, 90.0, 120.0].map(house),
        "fields = { height = 'h' }\nunit = 'ft'",
    );
    assert!(floor_ints(&site.ask([0.0, 0.0, 3.0], SHARP)).contains(&1));
    assert!(site.findings().contains("wrong-height-unit"));
}
