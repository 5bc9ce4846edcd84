//! Real terrain against elevations that PROJ 9.5 gave.

use crate::common::shared;
use crate::site::{Site, assert_ground, geodesy, numbers, source};

fn matches_the_reference(place: &str, path: &str) {
    let (Some(folder), Some(geodesy)) = (shared(&format!("data/{place}")), geodesy()) else { return };
    let table = folder.join("expected-ground.csv");
    let rows = numbers(&table);
    let places: Vec<_> = rows.iter().map(|row| [row[0], row[1]]).collect();
    let answers =
        Site::new().answers(&(geodesy + &source(folder.join(path), "vertical_datum = 'NAVD88'")), &places);
    assert!(rows.len() >= 50);
    for ((answer, row), line) in
        answers.iter().zip(rows).zip(std::fs::read_to_string(table).unwrap().lines().skip(1))
    {
        assert_ground(answer, row[2], 0.005);
        assert_eq!(answer["ground"]["source"], line.rsplit(',').next().unwrap());
    }
}

#[test]
fn portland_in_nad83_degrees() {
    matches_the_reference("portland", "dem-10m.tif");
}

#[test]
fn san_francisco_in_web_mercator_over_wgs84_degrees() {
    matches_the_reference("san-francisco", "dem-*.tif");
}

#[test]
fn alexandria_in_utm() {
    matches_the_reference("alexandria", "dtm.tif");
}
