use serde_json::{Value, json};

use crate::common::{program, run, shared};
use crate::site::*;

#[test]
fn a_layer_of_rooms_gives_unit_room_and_structural_space() {
    let mut site = Site::flat();
    let mut rooms = Vec::new();
    for (floor, altitude) in [(1, 20), (2, 25)] {
        let room = |sides, unit: Option<&str>, room: &str| {
            site.rectangle(sides, json!({"building": "Annex", "floor": floor, "altitude": altitude, "unit": unit, "room": room}))
        };
        rooms.push(room([-10.0, -5.0, 0.0, 5.0], Some("West"), &format!("{floor}01")));
        rooms.push(room([0.0, -5.0, 10.0, 5.0], Some("West"), &format!("{floor}02")));
        rooms.push(room([10.0, -5.0, 16.0, 5.0], None, "Elevator shaft"));
    }
    site.add("plans", &rooms, ELLIPSOID);
    let ask = |east| civic(&site.ask([east, 0.0, 5.0], SHARP)).clone();
    assert_eq!(ask(5.0), json!({"BLD": "Annex", "FLR": "2", "UNIT": "West", "ROOM": "202"}));
    assert_eq!(ask(0.0), json!({"BLD": "Annex", "FLR": "2", "UNIT": "West"}));
    assert_eq!(ask(13.0), json!({"BLD": "Annex", "FLR": "2", "LOC": "Elevator shaft"}));
}

#[test]
fn imdf_names_levels_and_units() {
    let mut site = Site::flat();
    let with_id = |id: &str, mut feature: Value| {
        feature["id"] = json!(id);
        feature
    };
    let level = |id, ordinal, name| {
        with_id(id, site.block(json!({"ordinal": ordinal, "outdoor": false, "short_name": {"en": name}, "building_ids": ["b"]})))
    };
    site.write_features(
        "venue/level.geojson",
        &[level("l0", -1, "P"), level("l1", 0, "G"), level("l2", 1, "Upper")],
    );
    let gate = json!({"level_id": "l2", "category": "room", "name": {"de": "Flugsteig 9", "en": "Gate 9"}});
    site.write_features("venue/unit.geojson", &[with_id("u", site.rectangle([0.0, 0.0, 20.0, 20.0], gate))]);
    let terminal =
        json!({"id": "b", "type": "Feature", "geometry": null, "properties": {"name": {"en": "Terminal"}}});
    site.write_features("venue/building.geojson", &[terminal]);
    site.add_file("plans", "venue", "");
    let answer = site.ask([10.0, 10.0, 4.2], SHARP);
    assert_eq!(
        (civic(&answer), basis(&answer)),
        (&json!({"BLD": "Terminal", "FLR": "Upper", "ROOM": "Gate 9"}), "counted")
    );
    assert_eq!(labels(&site.ask([10.0, 10.0, -3.3], SHARP)), ["P"]);
}

#[test]
fn openstreetmap_indoor_rooms_are_found_on_their_levels() {
    let Some(file) = shared("data/indoor/caserne.osm") else { return };
    for with_footprints in [false, true] {
        // By GDAL, this is well inside Monoprix on level -1.
        let mut site = Site::at([5.721879, 45.183342]);
        site.add_file("plans", &file, "");
        if with_footprints {
            site.add_file("buildings", &file, "");
        }
        let answer = site.ask([0.0, 0.0, -3.3], SHARP);
        assert_eq!([&civic(&answer)["FLR"], &civic(&answer)["ROOM"]], ["B1", "Monoprix"], "{answer}");
    }
}

/// In the duplex, flat A's living room and kitchen are on Level 1, and Level 2 is 3.1 m up.
#[test]
fn an_ifc_model_is_placed_by_the_config() {
    let Some(file) = shared("data/indoor/duplex.ifc") else { return };
    // The model's (2.8, -15), with its y axis to the north and then to the east.
    for (bearing, [east, north]) in [(0, [2.8, -15.0]), (90, [-15.0, -2.8])] {
        let mut site = Site::flat();
        let origin =
            format!("origin = {{ latitude = 40, longitude = -100, altitude = 20, bearing = {bearing} }}");
        site.add_file("plans", &file, &format!("{ELLIPSOID}\n{origin}"));
        let answer = site.ask([east, north, 0.0], SHARP);
        assert_eq!(civic(&answer), &json!({"BLD": "duplex", "FLR": "Level 1", "ROOM": "A102 Living Room"}));
        assert_eq!((floor_ints(&answer), basis(&answer)), (vec![0], "surveyed"));
        assert_eq!(labels(&site.ask([east, north, 3.1], SHARP)), ["Level 2"]);
        assert_eq!(civic(&site.ask([east, north, 6.0], [1.0, 0.2]))["LOC"], "R301 Roof");
    }
}

#[test]
fn an_ifc_site_is_believed_only_on_a_mapped_building() {
    let Some(file) = shared("data/indoor/duplex.ifc") else { return };
    // 41° 52′ 27.84″ N, 87° 38′ 21.84″ W, as the file has it.
    let mut site = Site::at([-87.6394, 41.8744]);
    site.add_file("plans", &file, "");
    assert!(site.refusal().contains("set `origin"));
    site.add_buildings(&[site.rectangle([0.0, -18.0, 9.0, 0.0], json!({"name": "Duplex"}))]);
    assert_eq!(civic(&site.ask([2.8, -15.0, 0.0], SHARP))["ROOM"], "A102 Living Room");
}

#[test]
fn an_ifc4_model_in_millimetres_is_placed_by_its_map_conversion() {
    // UTM zone 14's central meridian is 99° W, where 40° N is 4,427,757.2 m north. The x axis points north.
    let model = "ISO-10303-21;HEADER;ENDSEC;DATA;
        #1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);#2=IFCUNITASSIGNMENT((#1));#3=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
        #4=IFCPROJECTEDCRS('EPSG:32614',$,$,$,$,$,#3);#5=IFCMAPCONVERSION($,#4,500000.,4427757.2,20.,0.,1.,0.001);
        #6=IFCCARTESIANPOINT((0.,0.,4000.));#7=IFCAXIS2PLACEMENT3D(#6,$,$);#8=IFCLOCALPLACEMENT($,#7);
        #9=IFCBUILDINGSTOREY('a',$,'G',$,$,$,$,$,$,0.);#10=IFCBUILDINGSTOREY('b',$,'First',$,$,#8,$,$,$,4000.);
        #11=IFCCARTESIANPOINTLIST2D(((20000.,0.),(30000.,0.),(30000.,8000.),(20000.,8000.)));#12=IFCINDEXEDPOLYCURVE(#11,$,$);
        #13=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#12);#14=IFCDIRECTION((0.,0.,1.));#15=IFCEXTRUDEDAREASOLID(#13,$,#14,3000.);
        #16=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#15));#17=IFCPRODUCTDEFINITIONSHAPE($,$,(#16));
        #18=IFCSPACE('c',$,'Lab',$,$,#8,#17,$,$,$,$);#19=IFCRELAGGREGATES('d',$,$,$,#10,(#18));
        ENDSEC;END-ISO-10303-21;";
    let mut site = Site::at([-99.0, 40.0]);
    site.write("lab.ifc", model);
    site.add_file("plans", "lab.ifc", ELLIPSOID);
    assert_eq!(
        civic(&site.ask([-4.0, 25.0, 4.0], SHARP)),
        &json!({"BLD": "lab", "FLR": "First", "ROOM": "Lab"})
    );
    site.write("lab.ifc", &model[..700]);
    assert!(site.refusal().contains("cut short"));
}

#[test]
fn an_ifc_model_whose_references_multiply_is_refused() {
    let times_60 = |id: &str| vec![id; 60].join(",");
    let model = format!(
        "ISO-10303-21;#1=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);#2=IFCUNITASSIGNMENT((#1));#3=IFCCARTESIANPOINT((0.,0.,0.));
        #4=IFCPOLYLOOP(({}));#5=IFCFACEBOUND(#4,.T.);#6=IFCFACE(({}));#7=IFCCLOSEDSHELL(({}));#8=IFCFACETEDBREP(#7);
        #9=IFCSHAPEREPRESENTATION($,$,$,({}));#10=IFCPRODUCTDEFINITIONSHAPE($,$,(#9));#11=IFCSPACE('a',$,'A',$,$,$,#10);
        #12=IFCBUILDINGSTOREY('b',$,'G');#13=IFCRELAGGREGATES('c',$,$,$,#12,(#11));END-ISO-10303-21;",
        times_60("#3"), times_60("#5"), times_60("#6"), times_60("#8"),
    );
    let mut site = Site::flat();
    site.write("a.ifc", model);
    site.add_file("plans", "a.ifc", "origin = { latitude = 40, longitude = -100 }");
    assert!(site.refusal().contains("refer to one another"));
}

#[test]
fn an_imdf_archive_may_hold_its_files_in_a_folder() {
    let (Some(python), mut site) = (program("python3"), Site::flat()) else { return };
    site.write_features(
        "venue/level.geojson",
        &[site.block(json!({"ordinal": 0, "short_name": {"en": "G"}}))],
    );
    site.write_features("venue/unit.geojson", &[]);
    let mut zip = std::process::Command::new(python);
    run(zip.args(["-m", "zipfile", "-c", "venue.imdf", "venue"]).current_dir(site.path("")), "")
        .expect_exit(0);
    site.add_file("plans", "venue.imdf", "");
    assert_eq!(labels(&site.ask([0.0; 3], SHARP)), ["G"]);
}

#[test]
fn rooms_with_no_footprint_make_a_building_of_each_cluster() {
    let mut site = Site::flat();
    let room = |x: f64| site.rectangle([x, -5.0, x + 10.0, 5.0], json!({"floor": 1, "room": x}));
    site.add("plans", &[0.0, 500.0, 50.0, 100.0].map(room), "");
    let [first, chained, far] =
        [5.0, 105.0, 505.0].map(|east| building(&site.ask([east, 0.0, 0.0], SHARP)).to_owned());
    assert!(first == chained && first != far && far != "none");
}

#[test]
fn an_ifc_origin_is_in_feet_if_its_datum_is() {
    let Some(file) = shared("data/indoor/duplex.ifc") else { return };
    let mut site = Site::flat();
    // With a geoid of 20 m everywhere, 10 ft puts Level 1 3.05 m above the ground.
    site.configure(
        "[[geodesy.geoids]]\nvertical_datum = 'NAVD88'\ngrid = 'ground.tif'\nframe = 'WGS84'\naccuracy = 0.1",
    );
    site.add_file(
        "plans",
        &file,
        "vertical_datum = 'EPSG:6360'\norigin = { latitude = 40, longitude = -100, altitude = 10 }",
    );
    assert_eq!(labels(&site.ask([2.8, -15.0, 6.15], SHARP)), ["Level 2"]);
}
