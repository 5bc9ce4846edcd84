use std::path::Path;

use gdal::vector::{Feature, Geometry, LayerAccess};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};
use serde_json::{Value, json};

use crate::common::{program, run, shared, warnings};
use crate::site::*;

pub fn pidf(locations: &str) -> String {
    format!(
        r#"<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
        xmlns:gs="http://www.opengis.net/pidflo/1.0" xmlns:gml="http://www.opengis.net/gml" entity="pres:a@example.com">
        <tuple id="a"><status><gp:geopriv><gp:location-info>{locations}</gp:location-info><gp:usage-rules/>
        </gp:geopriv></status></tuple></presence>"#
    )
}

/// Fills a copy of NENA's template with three floors of two flats, 24 m apart.
fn fill(site: &Site, template: &Path, fields: impl Fn(i32, &str) -> Value) {
    let open_flags = GdalOpenFlags::GDAL_OF_VECTOR | GdalOpenFlags::GDAL_OF_UPDATE;
    let dataset = Dataset::open_ex(template, DatasetOptions { open_flags, ..Default::default() }).unwrap();
    let layer = dataset.layer_by_name("SiteStructureAddressPoint").unwrap();
    for (floor, (east, side)) in
        (0..3).flat_map(|floor| [(-12.0, "A"), (12.0, "B")].map(|flat| (floor, flat)))
    {
        let mut point = Feature::new(layer.defn()).unwrap();
        let [longitude, latitude] = site.degrees(east, 0.0);
        point.set_geometry(Geometry::from_wkt(&format!("POINT ({longitude} {latitude})")).unwrap()).unwrap();
        let unit = format!("{}{side}", floor + 1);
        let common = json!({"DiscrpAgID": "example.gov", "DateUpdate": "2026-01-01T00:00:00Z", "NGUID": unit, "Country": "US",
            "Add_Number": 800, "St_PreDir": "North", "St_Name": "Main", "St_PosTyp": "Street", "Floor": floor + 1});
        for (name, value) in
            [common, fields(floor, &unit)].iter().flat_map(|fields| fields.as_object().unwrap())
        {
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            point.set_field_string(point.field_index(name).unwrap(), &text).unwrap();
        }
        point.create(&layer).unwrap();
    }
}

#[track_caller]
fn assert_flats(site: &Site) {
    let answer = site.ask([12.0, 0.0, 8.0], [3.0, 0.8]);
    let expected = json!({"country": "US", "A1": "KS", "A2": "Norton County", "A3": "Norton", "PRD": "North", "RD": "Main",
                          "STS": "Street", "HNO": "800", "FLR": "3", "UNIT": "Apt 3B"});
    assert_eq!((civic(&answer), basis(&answer)), (&expected, "surveyed"));
    let dispatchable = &answer["dispatchableLocation"];
    assert_eq!([&dispatchable["method"], &dispatchable["quality"]], ["Derived-RevGeo", "DL2"]);
    assert_eq!(site.ask([0.0, 0.0, 8.0], [3.0, 0.8])["dispatchableLocation"]["quality"], "DL1");
}

#[test]
fn version_3_points_give_floors_and_units_with_or_without_a_footprint() {
    let Some(template) = shared("data/nena-gis/NG911_GISDataModelTemplate_v3.0.gpkg") else { return };
    let mut site = Site::flat();
    site.write("points.gpkg", std::fs::read(template).unwrap());
    fill(&site, &site.path("points.gpkg"), |floor, unit| {
        json!({"A1": "KS", "A2": "Norton County", "A3": "Norton", "FloorIndex": floor, "Elevation": 20,
               "Altitude": 20 + 4 * floor, "UnitPreTyp": "Apt", "UnitValue": unit})
    });
    site.add_file("addresses", "points.gpkg", "");
    assert_flats(&site);
    site.add_buildings(&[site.block(json!({"house_number": 1, "street": "Old Road"}))]);
    assert_flats(&site);
}

#[test]
fn version_2_points_do_too() {
    let Some(template) = shared("data/nena-gis/NG911_GISDataModelTemplate_v2.0a.gdb.zip") else { return };
    let mut site = Site::flat();
    site.add_file("addresses", &template, "");
    assert!(site.findings().contains("empty-source"));

    let Some(ogr2ogr) = program("ogr2ogr") else { return };
    let mut copy = std::process::Command::new(ogr2ogr);
    copy.arg(site.path("points.gpkg")).arg(&template).arg("SiteStructureAddressPoint");
    run(&mut copy, "").expect_exit(0);
    fill(
        &site,
        &site.path("points.gpkg"),
        |floor, unit| json!({"State": "KS", "County": "Norton County", "Inc_Muni": "Norton", "Elevation": 20 + 4 * floor, "Unit": format!("Apt {unit}")}),
    );
    site.add_file("addresses", "points.gpkg", "");
    site.add_buildings(&[site.block(json!({}))]);
    assert_flats(&site);
}

#[test]
fn flat_points_give_each_row_house_its_own_number() {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(json!({"floors": 2}))]);
    let point = |east, number| {
        feature("Point", json!(site.degrees(east, 0.0)), json!({"Add_Number": number, "St_Name": "Elm"}))
    };
    site.add("addresses", &[point(-12.0, 1), point(12.0, 3), point(300.0, 99)], "");
    assert_eq!(
        [-12.0, 12.0].map(|east| civic(&site.ask([east, 0.0, 0.0], [3.0, 1.0]))["HNO"].clone()),
        ["1", "3"]
    );
    assert!(civic(&site.ask([0.0; 3], [3.0, 1.0])).is_null());
    assert!(site.findings().contains("address-without-building"));
}

#[test]
fn a_height_above_an_empty_elevation_is_no_altitude() {
    let mut site = Site::flat();
    site.add_buildings(&[site.block(json!({"floors": 3, "height": 12}))]);
    let point = |floor: i32| {
        let fields = json!({"Add_Number": 1, "Floor": floor + 1, "Altitude": null, "Elevation": 0, "Height": 4 * floor});
        feature("Point", json!(site.degrees(0.0, 0.0)), fields)
    };
    site.add("addresses", &[0, 1, 2].map(point), "");
    let answer = site.ask([0.0, 0.0, 4.0], SHARP);
    assert_eq!((labels(&answer), basis(&answer)), (vec!["2"], "counted"));
}

fn tower() -> Site {
    let mut site = Site::flat();
    site.add_buildings(&[
        site.block(json!({"floors": 10, "height": 40, "house_number": 800, "street": "North Main Street"}))
    ]);
    site
}

#[test]
fn each_part_of_the_address_is_given_only_when_it_holds() {
    let site = tower();
    let parts = |at, uncertainty| {
        let answer = site.ask(at, uncertainty);
        json!([
            answer["dispatchableLocation"]["quality"],
            civic(&answer)["HNO"],
            civic(&answer)["FLR"],
            civic(&answer)["LOC"]
        ])
    };
    assert_eq!(parts([10.0, -10.0, 20.0], SHARP), json!(["DL1", "800", "6", "SE quadrant"]));
    assert_eq!(parts([0.0, -10.0, 20.0], SHARP), json!(["DL1", "800", "6", null]));
    assert_eq!(parts([0.0, 0.0, 20.0], [30.0, 6.0]), json!(["CVC", "800", null, null]));
    assert_eq!(parts([25.0, 0.0, 0.0], [30.0, 1.0]), json!([null, null, null, null]));
}

#[test]
fn what_came_with_the_call_stays_and_a_contradiction_is_flagged() {
    let site = tower();
    let cases = [
        ("800", "MAIN", "6th floor", None),
        ("800", "Main", "Lobby", None),
        ("800", "Main", "2", Some("floor-contradicted")),
        ("802", "Main", "6", Some("address-contradicted")),
        ("800", "Elm", "6", Some("address-contradicted")),
    ];
    for (number, street, floor, expected) in cases {
        let answer = site.convert(&pidf(&format!(
            r#"<gs:Sphere srsName="urn:ogc:def:crs:EPSG::4979"><gml:pos>40 -100 41</gml:pos>
            <gs:radius uom="urn:ogc:def:uom:EPSG::9001">2</gs:radius></gs:Sphere>
            <civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>US</country>
            <RD>{street}</RD><HNO>{number}</HNO><FLR>{floor}</FLR></civicAddress>"#
        )));
        assert_eq!(answer["civic"], json!({"country": "US", "RD": street, "HNO": number, "FLR": floor}));
        assert_eq!(warnings(&answer).into_iter().find(|code| code.ends_with("contradicted")), expected);
        assert!(civic(&answer).is_null() && labels(&answer).contains(&"6"));
    }
}
