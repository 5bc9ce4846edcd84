//! Test points, indoor plans, their audit, and sample sizes.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use crate::*;

fn ring([west, south, east, north]: [f64; 4]) -> Value {
    json!([[west, south], [east, south], [east, north], [west, north], [west, south]])
}

fn polygons(features: &[(Value, Value)]) -> String {
    let feature = |(properties, rings): &(Value, Value)| json!({"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}});
    json!({"type": "FeatureCollection", "features": features.iter().map(feature).collect::<Vec<_>>()})
        .to_string()
}

/// Longitudes and latitudes.
fn points(folder: &Folder, arguments: &str) -> Vec<[f64; 2]> {
    let plan = folder.run(&format!("plan outdoor {arguments}")).expect_exit(0).text();
    rows(&plan).iter().map(|row| ["longitude", "latitude"].map(|key| row[key].parse().unwrap())).collect()
}

#[track_caller]
fn assert_share(points: &[[f64; 2]], test: impl Fn(&&[f64; 2]) -> bool, expected: f64) {
    let share = points.iter().filter(test).count() as f64 / points.len() as f64;
    assert!((share - expected).abs() < 0.025, "{share}");
}

#[test]
fn points_are_even_by_area_and_keep_out_of_holes() {
    // The second polygon lies on the first, and must not double its chances.
    let area = polygons(&[
        (json!({}), json!([ring([0., 0., 2., 60.])])),
        (json!({}), json!([ring([0., 0., 1., 60.])])),
    ]);
    let holed = polygons(&[(json!({}), json!([ring([0., 0., 3., 3.]), ring([1., 1., 2., 2.])]))]);
    let folder = Folder::with(&[("area.geojson", &area), ("holed.geojson", &holed)]);
    let drawn = points(&folder, "area.geojson --points 4000");
    assert_share(&drawn, |[east, _]| *east < 1.0, 0.5);
    // sin 30° / sin 60°
    assert_share(&drawn, |[_, north]| *north < 30.0, 0.577);
    let within =
        |point: &[f64; 2], low: f64, high: f64| point.iter().all(|degrees| (low..=high).contains(degrees));
    assert!(
        points(&folder, "holed.geojson --points 300")
            .iter()
            .all(|at| within(at, 0.0, 3.0) && !within(at, 1.0, 2.0))
    );
}

#[test]
fn a_seed_gives_the_same_points_in_both_forms_and_more_on_request() {
    let folder =
        Folder::with(&[("area.geojson", &polygons(&[(json!({}), json!([ring([0., 0., 1., 1.])]))]))]);
    let five = points(&folder, "area.geojson --points 5 --seed 7");
    assert_eq!(five, points(&folder, "area.geojson --points 9 --seed 7")[..5]);
    assert_ne!(five, points(&folder, "area.geojson --points 5 --seed 8"));
    let map = folder.run("plan outdoor area.geojson --points 5 --seed 7 --geojson -").expect_exit(0).json();
    assert_eq!([&map["seed"], &map["features"][4]["geometry"]["coordinates"]], [&json!(7), &json!(five[4])]);
}

#[test]
fn a_density_draws_points_in_proportion_to_calls() {
    // Half of the eastern sector, and so of its 200 calls, is outside the area.
    let sectors = [
        (json!({"calls": 300}), json!([ring([0., 0., 0.1, 1.])])),
        (json!({"calls": 200}), json!([ring([0.5, 0., 1.5, 1.])])),
    ];
    let folder = Folder::with(&[
        ("area.geojson", &polygons(&[(json!({}), json!([ring([0., 0., 1., 1.])]))])),
        ("sectors.geojson", &polygons(&sectors)),
        (
            "past.geojson",
            r#"{"type":"MultiPoint","coordinates":[[0.2,0.2],[0.2,0.2],[0.2,0.2],[0.8,0.8],[5,5]]}"#,
        ),
        ("far.geojson", r#"{"type":"Point","coordinates":[5,5]}"#),
    ]);
    let by_sector =
        points(&folder, "area.geojson --points 4000 --density sectors.geojson --density-field calls");
    assert_share(&by_sector, |[east, _]| *east < 0.1, 0.75);
    let by_call = points(&folder, "area.geojson --points 4000 --density past.geojson");
    assert_share(&by_call, |[east, north]| (east - 0.2).hypot(north - 0.2) < 0.001, 0.75);
    folder.refuses("plan outdoor area.geojson --density sectors.geojson", &["--density-field"]);
    folder.refuses("plan outdoor area.geojson --density sectors.geojson --density-field n", &["\"n\""]);
    folder.refuses("plan outdoor area.geojson --density far.geojson", &["overlaps"]);
}

#[test]
fn an_indoor_plan_follows_the_tables_and_its_campaign_passes_the_audit() {
    let areas = polygons(&[
        (json!({"morphology": "Rural"}), json!([ring([-140.01, 29.99, -139.99, 30.01])])),
        (json!({"morphology": "dense urban"}), json!([ring([-140.0012, 29.9989, -139.9988, 30.0011])])),
    ]);
    let folder = Folder::with(&[("areas.geojson", &areas)]);
    folder.run("plan indoor --demo --areas areas.geojson --csv plan.csv").expect_exit(0);
    let plan = rows(&folder.read("plan.csv"));
    let mut buildings: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for point in &plan {
        buildings.entry((point["morphology"].as_str(), point["building"].as_str())).or_default().push(point);
    }
    let sizes: Vec<_> =
        buildings.iter().map(|((morphology, _), points)| (*morphology, points.len())).collect();
    assert_eq!(sizes, [vec![("dense-urban", 40); 6], vec![("rural", 15); 2]].concat());

    let tower = &buildings[&("dense-urban", "harbor-400")];
    let floors: BTreeSet<i32> = tower.iter().map(|point| point["floorInt"].parse().unwrap()).collect();
    assert!(floors.into_iter().eq([0, 3, 7, 10, 13, 16, 20, 23]));
    assert!((16..=24).contains(&tower.iter().filter(|point| point["placement"] == "interior").count()));

    let town: Value =
        serde_json::from_slice(&std::fs::read(common::project("dem/buildings.geojson")).unwrap()).unwrap();
    let mut calls = String::from("testPoint,latitude,longitude\n");
    for point in &plan {
        let is_it = |feature: &&Value| feature["properties"]["ref"] == point["building"].as_str();
        let outline =
            &town["features"].as_array().unwrap().iter().find(is_it).unwrap()["geometry"]["coordinates"][0];
        let outline: Vec<[f64; 2]> = serde_json::from_value(outline.clone()).unwrap();
        let at = geo::Point::new(point["longitude"].parse().unwrap(), point["latitude"].parse().unwrap());
        assert!(geo::Contains::contains(&geo::Polygon::new(outline.into(), vec![]), &at));
        calls += &format!("{},{},{}\n", point["testPoint"], at.y(), at.x()).repeat(6);
    }
    folder.write("calls.csv", calls);
    assert_eq!(folder.report("calls.csv --truth plan.csv")["indoorAudit"]["pass"], true);
}

#[test]
fn the_audit_names_what_a_campaign_lacks() {
    let row = |floor: u32| (2, format!("{},urban,tower,30,{floor},p{floor}", off_by(5.0, 0.0)));
    let report =
        report(&table(",morphology,building,buildingFloors,trueFloor,testPoint", &[1, 2, 3, 4, 20].map(row)));
    let checks = json!([
        {"rule": "buildings", "wanted": "at least 5", "found": 1, "pass": false},
        {"rule": "points-per-building", "wanted": "about 35", "found": 5, "pass": false},
        {"rule": "paths-per-building", "found": null, "pass": null},
        {"rule": "calls-per-point", "wanted": "about 42", "found": 2, "pass": false},
        {"rule": "floors-tested", "wanted": "at least 5 of 30", "pass": true},
        {"rule": "floor-gap", "found": 16, "pass": false},
    ]);
    assert_has(&report["indoorAudit"], &json!({"pass": false, "checks": checks}));
}

#[test]
fn sample_sizes_are_the_standards_examples() {
    let folder = Folder::with(&[]);
    let sizes = |arguments: &str| folder.run(&format!("plan size --json {arguments}")).expect_exit(0).json();
    let annex_a = sizes("--std-dev 25 --margin 9.2 --calls 20");
    assert_eq!(
        [&annex_a["methods"][0]["fixes"], &annex_a["precision"]["meanMargin"]],
        [&json!(20), &json!(9.2)]
    );
    let trial = sizes("--mean-error 100 --margin 20 --yield 90 --calls 80");
    assert_has(find(&trial["methods"], "method", "field-trial"), &json!({"fixes": 27, "calls": 30}));
    assert_eq!(trial["precision"]["oet71Pairs"], json!([[60, 80], [63, 79]]));
    // SciPy: rayleigh(scale=100 / sqrt(pi / 2)).ppf(0.67) * sqrt(chi2.ppf([0.05, 0.95], 160) / 160)
    assert_eq!(trial["precision"]["p67Interval"], json!([107.8, 129.6]));
}
