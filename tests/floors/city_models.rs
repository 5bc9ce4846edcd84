//! Each position is inside the named building, by GDAL's own transformation of its ground surface.

use crate::common::shared;
use crate::site::*;

const DELFT: [f64; 2] = [4.368209, 52.011418];
const BRIDGE: [f64; 2] = [4.368136, 52.010965];
const HAGUE: [f64; 2] = [4.272564, 52.104169];
const ZURICH: [f64; 2] = [8.565493, 47.373111];

#[test]
fn delft_stands_on_the_terrain_when_the_dutch_geoid_is_missing() {
    let Some(file) = shared("data/delft/delft_lod1.city.json") else { return };
    // 13.35 m high.
    let mut site = Site::at(DELFT);
    site.add_file("buildings", &file, "");
    let answer = site.ask([0.0; 3], SHARP);
    assert_eq!(
        (building(&answer), basis(&answer), labels(&answer)),
        ("b1105d28c-00ba-11e6-b420-2bdcc4ab5d7f", "height", vec!["1"])
    );
    assert_eq!(basis(&site.ask([0.0, 0.0, 30.0], SHARP)), "none");
    assert!(site.findings().contains("altitudes-unused"));
}

#[test]
fn delfts_bridges_are_read_once_its_heights_have_a_datum() {
    let Some(file) = shared("data/delft/delft_lod1.city.json") else { return };
    let mut site = Site::with_ground(BRIDGE, |_| -3.0);
    site.add_file("buildings", &file, ELLIPSOID);
    let answer = site.convert(&fix(BRIDGE, 2.5, SHARP).to_string());
    assert_eq!(answer["bridge"]["id"], "b0a8da4cc-2d2a-11e6-9a38-393caa90be70");
    assert!(answer["bridge"]["onProbability"].as_f64() > Some(0.9));
}

#[test]
fn delfts_bare_footprints_are_assumed_and_its_lidar_is_refused() {
    let Some(folder) = shared("data/delft") else { return };
    let mut site = Site::at(DELFT);
    site.add_file("buildings", folder.join("bgt_pand.sqlite"), "fields = { id = 'gml_id' }");
    let answer = site.ask([0.0; 3], SHARP);
    assert_eq!((building(&answer), basis(&answer)), ("b1105d28c-00ba-11e6-b420-2bdcc4ab5d7f", "assumed"));
    site.add_file("buildings", folder.join("ahn3_cropped_1.laz"), "");
    assert!(site.refusal().contains("zgate data"));
}

#[test]
fn the_hague_needs_its_crs_named() {
    let Some(file) = shared("data/city-models/denhaag_subset.city.json") else { return };
    let mut site = Site::at(HAGUE);
    site.add_file("buildings", &file, "");
    assert!(site.refusal().contains("set `crs`"));
    site.configure("crs = 'EPSG:7415'");
    assert_eq!(building(&site.ask([0.0, 0.0, 3.0], SHARP)), "GUID_3D7D60B9-8F3A-4D3B-A3E5-CD9B5565A5B2");
}

#[test]
fn zurichs_parts_answer_as_their_building() {
    let Some(file) = shared("data/city-models/zurich_subset_lod2.city.json") else { return };
    let mut site = Site::at(ZURICH);
    site.add_file("buildings", &file, "");
    let answer = site.ask([0.0, 0.0, 4.0], SHARP);
    assert_eq!(building(&answer), "UUID_583c776f-5b0c-4d42-9c37-5b94e0c21a30");
    assert!(labels(&answer).contains(&"2"));
}

#[test]
fn a_part_counts_once_however_often_it_is_named() {
    let mut site = Site::flat();
    let vertices = [[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [0.0, 9.0, 9.0]]
        .map(|[x, y, z]| [&site.degrees(x, y)[..], &[z]].concat());
    let part = serde_json::json!({"type": "BuildingPart", "children": vec!["a"; 240], "geometry": [{"boundaries": [[[0, 1, 2]]]}]});
    let answers = [1, 240].map(|times| {
        let objects = serde_json::json!({"a": part, "b": {"type": "Building", "children": vec!["a"; times]}});
        site.write(
            "a.city.json",
            serde_json::json!({"CityObjects": objects, "vertices": vertices}).to_string(),
        );
        if times == 1 {
            site.add_file("buildings", "a.city.json", "crs = 'EPSG:4326'");
        }
        site.ask([0.0; 3], [20.0, 2.0])["buildings"].clone()
    });
    assert!(answers[0] == answers[1] && answers[0][0]["probability"].as_f64() < Some(0.9), "{answers:?}");
}
