//! Vector files as they are delivered: zipped, in other encodings, and half copied.

use std::net::TcpListener;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::{program, run};
use crate::site::*;

/// Runs a peer program in the site's folder, with arguments split at spaces.
fn tool(site: &Site, line: &str) -> Option<()> {
    let mut words = line.split(' ');
    run(Command::new(program(words.next()?)?).args(words).current_dir(site.path("")), "").expect_exit(0);
    Some(())
}

/// A site whose `a.geojson` has a café at the origin, then a street of others.
fn cafe(path: &str) -> Site {
    let mut site = Site::flat();
    let fields = json!({"id": "2019-03-04", "name": "Café – Zoë", "no": 800.0, "street": "Main"});
    let others = (1..60).map(|index| f64::from(index) * 30.0);
    let others = others.map(|x| site.rectangle([x, 0.0, x + 9.0, 9.0], json!({"no": 1.5})));
    site.write_features("a.geojson", &[vec![site.block(fields)], others.collect()].concat());
    site.add_file("buildings", path, "fields = { name = 'name', house_number = 'no', street = 'street' }");
    site
}

#[track_caller]
fn assert_cafe(site: &Site) -> Value {
    let answer = site.ask([0.0; 3], SHARP);
    assert_eq!([&civic(&answer)["BLD"], &civic(&answer)["HNO"]], ["Café – Zoë", "800"]);
    answer
}

#[test]
fn geojson_reads_the_same_in_any_common_encoding() {
    let site = cafe("a.geojson");
    assert_eq!(building(&assert_cafe(&site)), "2019-03-04");
    let text = std::fs::read_to_string(site.path("a.geojson")).unwrap();
    site.write(
        "a.geojson",
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_cafe(&site);
    assert!(!site.findings().contains("not-utf8"));
    site.write("a.geojson", encoding_rs::WINDOWS_1252.encode(&text).0);
    assert_cafe(&site);
    assert!(site.findings().contains("not-utf8"));
    for (contents, cause) in [("", "it is empty"), ("// ours\n{}", "not JSON (expected value at line 1")] {
        site.write("a.geojson", contents);
        assert!(site.refusal().contains(cause), "{}", site.refusal());
    }
}

#[test]
fn a_shapefile_keeps_its_names_and_numbers_with_or_without_its_code_page() {
    for encoding in ["UTF-8", "CP1252"] {
        let site = cafe("a.shp");
        let Some(()) = tool(&site, &format!("ogr2ogr -lco ENCODING={encoding} a.shp a.geojson")) else {
            return;
        };
        assert_cafe(&site);
        std::fs::remove_file(site.path("a.cpg")).unwrap();
        assert_cafe(&site);
    }
}

#[test]
fn a_zip_may_hold_its_data_in_a_folder() {
    for member in ["delivery/a.shp", "delivery/a.gdb", "delivery/a.gpkg"] {
        let site = cafe("a.zip");
        site.write("delivery/README.txt", "From the county");
        let format = if member.ends_with("gdb") { "-f OpenFileGDB " } else { "" };
        let Some(()) = tool(&site, &format!("ogr2ogr {format}-lco ENCODING=UTF-8 {member} a.geojson")) else {
            return;
        };
        let Some(()) = tool(&site, "python3 -m zipfile -c a.zip delivery") else { return };
        assert_cafe(&site);
        tool(&site, "python3 -m zipfile -c a.zip delivery a.geojson");
        assert!(site.refusal().contains("2 vector files"), "{}", site.refusal());
    }
}

#[test]
fn no_format_is_half_loaded() {
    let cut = |site: &Site, name: &str| {
        let whole = std::fs::read(site.path(name)).unwrap();
        site.write(name, &whole[..whole.len() * 2 / 3]);
        assert!(site.refusal().contains("cannot read"), "{name}");
    };
    for (name, part) in
        [("b.shp", "b.shp"), ("b.shp", "b.dbf"), ("b.geojsonl", "b.geojsonl"), ("b.gml", "b.gml")]
    {
        let site = cafe(name);
        let Some(()) = tool(&site, &format!("ogr2ogr {name} a.geojson")) else { return };
        site.ask([0.0; 3], SHARP);
        cut(&site, part);
    }
    let mut site = Site::flat();
    let nodes: String = (1..99).map(|id| format!("<node id='{id}' lat='40' lon='-100'/>\n")).collect();
    site.write("a.osm", format!("<osm version='0.6'>\n{nodes}</osm>"));
    site.add_file("buildings", "a.osm", "");
    site.ask([0.0; 3], SHARP);
    cut(&site, "a.osm");
}

#[test]
fn a_city_model_names_its_crs_in_any_standard_way_and_is_never_sent_for() {
    let mut site = Site::at([-99.0, 40.0]);
    site.add_file("buildings", "a.city.json", ELLIPSOID);
    // UTM zone 14's central meridian is 99° W, where 40° N is 4,427,757 m north.
    let vertices = [[499_980, 4_427_740, 20], [500_020, 4_427_740, 20], [500_000, 4_427_790, 29]];
    let write = |system: &str| {
        let objects = json!({"a": {"type": "Building", "geometry": [{"boundaries": [[[0.0, 1.0, 2.0]]]}]}});
        let model =
            json!({"metadata": {"referenceSystem": system}, "CityObjects": objects, "vertices": vertices});
        site.write("a.city.json", model.to_string());
    };
    for system in [
        "https://www.opengis.net/def/crs/EPSG/0/32614",
        "urn:ogc:def:crs:EPSG::32614",
        "urn:ogc:def:crs,crs:EPSG::32614,crs:EPSG::5773",
    ] {
        write(system);
        assert_eq!(building(&site.ask([0.0; 3], SHARP)), "a", "{system}");
    }
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    write(&format!("http://{}/crs", server.local_addr().unwrap()));
    assert!(site.refusal().contains("is not a CRS") && server.accept().is_err());
}
