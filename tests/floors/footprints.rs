use serde_json::json;

use crate::common::{assert_near, shared, warnings};
use crate::site::*;

fn one_building(properties: serde_json::Value) -> Site {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(properties)]);
    site
}

#[test]
fn the_less_is_known_the_wider_the_range() {
    let answers = [json!({"height": 80, "floors": 20}), json!({"height": 80}), json!({})]
        .map(|known| one_building(known).ask([0.0, 0.0, 60.0], GOOD));
    assert_eq!(answers.each_ref().map(basis), ["counted", "height", "assumed"]);
    let ranges = answers.each_ref().map(floor_ints);
    assert!(ranges.iter().all(|range| range.contains(&15)), "{ranges:?}");
    assert!(ranges[0].len() <= 3 && ranges[0].len() < ranges[1].len() && ranges[1].len() < ranges[2].len());
}

#[test]
fn every_way_to_state_a_height_gives_the_same_floor() {
    let ways = [
        json!({"floors": 10, "height": 40}),
        json!({"floors": 10, "height": "131 ft"}),
        json!({"floors": 10, "height": "131'3\""}),
        json!({"floors": 10, "top": 60}),
        json!({"floors": "10", "top": 60, "base": 20}),
        json!({"floors": 10, "top": 60, "height": "40 m"}),
    ];
    for known in ways {
        assert_eq!(labels(&one_building(known.clone()).ask([0.0, 0.0, 20.0], SHARP)), ["6"], "{known}");
    }
}

#[test]
fn the_altitude_picks_the_tower_over_the_nearer_shop() {
    let mut site = Site::flat();
    let tower =
        site.rectangle([25.0, -15.0, 55.0, 15.0], json!({"id": "tower", "height": 120, "floors": 30}));
    site.add_buildings(&[site.block(json!({"id": "shop", "height": 8, "floors": 2})), tower]);
    assert_eq!(building(&site.ask([0.0; 3], [35.0, 3.0])), "shop");
    let high = site.ask([0.0, 0.0, 80.0], [35.0, 3.0]);
    assert_eq!(building(&high), "tower");
    assert!(floor_ints(&high).contains(&20));
}

#[test]
fn an_ellipse_reaches_along_its_long_axis_only() {
    let mut site = Site::flat();
    let tower = |id, [x, y]: [f64; 2]| {
        site.rectangle([x - 8.0, y - 8.0, x + 8.0, y + 8.0], json!({"id": id, "height": 90}))
    };
    site.add_buildings(&[tower("north-east", [25.0, 25.0]), tower("north-west", [-25.0, 25.0])]);
    for (bearing, expected) in [(45, "north-east"), (135, "north-west")] {
        let shape = format!(
            r#"<gs:Ellipsoid srsName="urn:ogc:def:crs:EPSG::4979"><gml:pos>40 -100 70</gml:pos>
            <gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">60</gs:semiMajorAxis>
            <gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">10</gs:semiMinorAxis>
            <gs:verticalAxis uom="urn:ogc:def:uom:EPSG::9001">3</gs:verticalAxis>
            <gs:orientation uom="urn:ogc:def:uom:EPSG::9102">{bearing}</gs:orientation></gs:Ellipsoid>"#
        );
        let answer = site.convert(&crate::addresses::pidf(&shape));
        assert_eq!(building(&answer), expected);
        assert_near(&answer["buildings"][0]["probability"], 1.0, 0.01);
    }
}

#[test]
fn open_ground_weighs_a_quarter_of_a_floor() {
    let mut site = Site::flat();
    site.add_buildings(&[
        site.rectangle([0.0, -200.0, 200.0, 200.0], json!({"floors": 1, "base": 20, "basements": 0}))
    ]);
    // On the wall, half the error is each side: 0.25 / (0.25 + 1).
    assert_near(&site.ask([0.0; 3], [10.0, 4.0])["outdoorProbability"], 0.2, 0.005);
}

#[test]
fn a_courtyard_is_outdoors() {
    let mut site = Site::flat();
    let rings = json!([site.ring([-40.0, -40.0, 40.0, 40.0]), site.ring([-20.0, -20.0, 20.0, 20.0])]);
    site.add_buildings(&[feature("Polygon", rings, json!({"floors": 3}))]);
    let answer = site.ask([0.0; 3], GOOD);
    assert_eq!((warnings(&answer), basis(&answer)), (vec!["likely-outdoors"], "none"));
    assert_eq!(labels(&site.ask([30.0, 0.0, 0.0], SHARP)), ["1"]);
}

#[test]
fn past_the_edge_of_the_data_nobody_is_said_to_be_outdoors() {
    let mut site = Site::flat();
    let corners = (0..36).map(|index| [f64::from(index % 6) * -60.0, f64::from(index / 6) * -60.0]);
    let town: Vec<_> =
        corners.map(|[x, y]| site.rectangle([x - 10.0, y - 10.0, x, y], json!({"floors": 2}))).collect();
    site.add_buildings(&town);
    assert_eq!(warnings(&site.ask([-95.0, -95.0, 0.0], GOOD)), ["likely-outdoors"]);
    for beyond in [[60.0, -95.0, 0.0], [800.0, 800.0, 0.0], [800.0, 800.0, 30.0]] {
        let answer = site.ask(beyond, GOOD);
        assert_eq!(warnings(&answer), ["no-buildings"]);
        assert!(answer.get("outdoorProbability").is_none() && answer.get("height").is_some());
    }
}

#[test]
fn each_answer_without_a_floor_says_why() {
    let site = one_building(json!({"floors": 3, "height": 11}));
    let mut no_confidence = fix(site.degrees(0.0, 0.0), 25.0, GOOD);
    no_confidence["confidence"] = json!(null);
    let answers = [
        (site.ask([0.0, 0.0, 40.0], GOOD), "no-matching-floor"),
        (site.ask([0.0, 0.0, 4.0], [900.0, 2.0]), "too-uncertain"),
        (site.ask([0.0, 0.0, 4.0], [8.0, 60.0]), "too-uncertain"),
        (site.convert(&no_confidence.to_string()), "confidence-unknown"),
    ];
    for (answer, code) in answers {
        assert!(
            warnings(&answer).contains(&code) && basis(&answer) == "none" && answer.get("height").is_some(),
            "{answer}"
        );
    }
}

#[test]
fn below_ground_is_an_answer() {
    // Two basements of 3.3 m down, or three very low ones.
    let garage = one_building(json!({"floors": 5, "basements": 3})).ask([0.0, 0.0, -6.6], SHARP);
    assert_eq!((labels(&garage), &garage["floorEstimate"]["floor"]), (vec!["B3", "B2"], &json!("B2")));
    assert_eq!(labels(&one_building(json!({"floors": 5})).ask([0.0, 0.0, -3.3], SHARP)), ["B1"]);
    let on_slab = one_building(json!({"floors": 5, "basements": 0})).ask([0.0, 0.0, -6.6], SHARP);
    assert_eq!(warnings(&on_slab), ["no-matching-floor"]);
}

#[test]
fn labelling_rules_apply_to_inferred_floors() {
    let mut site = one_building(json!({"floors": 20, "height": 80}));
    site.configure("[floors]\nlabels = { ground = 'L', mezzanines = ['M'], skip = [13] }");
    let label =
        |floor_int: f64| site.ask([0.0, 0.0, floor_int * 4.0], SHARP)["floorEstimate"]["floor"].clone();
    assert_eq!([0.0, 1.0, 2.0, 12.0, 13.0].map(label), ["L", "M", "2", "12", "14"]);
}

#[test]
fn a_tower_on_a_podium_is_one_building_with_floors_only_where_it_has_them() {
    let mut site = Site::flat();
    let parts = [
        site.rectangle(
            [-50.0, -20.0, 20.0, 20.0],
            json!({"building": "yes", "id": "hotel", "height": "12 m", "building:levels": 3}),
        ),
        site.block(
            json!({"building:part": "yes", "height": "80 m", "min_height": "12", "building:levels": 20}),
        ),
    ];
    site.add("buildings", &parts, "");
    for up in [4.0, 60.0] {
        let answer = site.ask([0.0, 0.0, up], SHARP);
        assert_eq!((building(&answer), floor_ints(&answer)), ("hotel", vec![up as i64 / 4]));
        assert_near(&answer["buildings"][0]["probability"], 1.0, 0.01);
    }
    assert_eq!(warnings(&site.ask([-40.0, 0.0, 60.0], SHARP)), ["no-matching-floor"]);
}

#[test]
fn floors_on_a_slope_count_from_the_entrance() {
    let slope = || Site::with_ground([-100.0, 40.0], |east| GROUND + 4.0 + (east / 5.0).clamp(-20.0, 20.0));
    let ask = |rows: &dyn Fn(&Site) -> Vec<serde_json::Value>, config: &str| {
        let mut site = slope();
        site.add_buildings(&rows(&site));
        site.configure(config);
        floor_ints(&site.ask([10.0, 0.0, 16.0], SHARP))
    };
    assert_eq!(
        ask(&|site| vec![site.block(json!({"base": 20, "entrance": 28, "height": 32, "floors": 8}))], ""),
        [2]
    );
    let unknown = |site: &Site| vec![site.block(json!({"base": 20, "height": 32, "floors": 8}))];
    assert_eq!(ask(&unknown, "[floors]\nuphill_entrances = 0.6"), [2, 3, 4]);
    let split_level = |site: &Site| {
        let wing =
            |sides, base| site.rectangle(sides, json!({"id": "a", "base": base, "height": 20, "floors": 5}));
        vec![wing([-30.0, -20.0, 0.0, 20.0], 20), wing([0.0, -20.0, 20.0, 20.0], 24)]
    };
    assert_eq!(ask(&split_level, ""), [4]);
}

#[test]
fn the_more_detailed_source_wins_and_keeps_the_address() {
    for detailed_first in [true, false] {
        let mut site = Site::flat();
        let mut sources = [
            json!({"id": "bare", "house_number": 7, "street": "Elm St"}),
            json!({"id": "counted", "floors": 4}),
        ];
        sources.rotate_left(usize::from(detailed_first));
        sources.into_iter().for_each(|known| site.add_buildings(&[site.block(known)]));
        let answer = site.ask([0.0; 3], SHARP);
        assert_eq!((building(&answer), answer["buildings"].as_array().unwrap().len()), ("counted", 1));
        assert_eq!(civic(&answer)["HNO"], "7");
    }
}

#[test]
fn stale_buildings_are_flagged_or_left_out() {
    for (when_stale, expected) in [("warn", "assumed"), ("omit", "none")] {
        let mut site = Site::flat();
        site.add(
            "buildings",
            &[site.block(json!({}))],
            &format!("date = 2001-01-01\nrefresh_days = 30\nwhen_stale = '{when_stale}'"),
        );
        let answer = site.ask([0.0; 3], SHARP);
        assert_eq!((warnings(&answer), basis(&answer)), (vec!["stale-data"], expected));
    }
}

#[test]
fn a_portland_house_has_its_address_and_floor() {
    let Some(config) = shared("data/portland/zgate.toml") else { return };
    // `ogrinfo -spat` shows 1608 Northeast Halsey Street here.
    let answer = ask_real(&config, [-122.6493, 45.5335], 5.0, [4.0, 1.0]);
    let expected = json!({"A3": "Portland", "PRD": "Northeast", "RD": "Halsey", "STS": "Street", "HNO": "1608",
                          "FLR": "2", "PC": "97232", "PLC": "RMS"});
    assert_eq!((civic(&answer), basis(&answer)), (&expected, "counted"));
}

#[test]
fn openstreetmap_needs_no_mapping_raw_or_converted() {
    let Some(folder) = shared("data/san-francisco") else { return };
    for file in ["union-square.osm.gz", "union-square.gpkg"] {
        // The Phelan Building has 11 levels in 42 m.
        let mut site = Site::at([-122.405278, 37.786580]);
        site.add_file("buildings", folder.join(file), "");
        let answer = site.ask([0.0, 0.0, 23.0], [3.0, 0.5]);
        assert_eq!((building(&answer), labels(&answer)), ("1547962", vec!["7"]), "{file}");
        assert_eq!([&civic(&answer)["HNO"], &civic(&answer)["BLD"]], ["760", "Phelan Building"]);
    }
}
