use std::fs;
use std::path::Path;

use crate::common::{assert_near, shared, zgate};

fn copy(from: &Path, folder: &Path, name: &str) {
    let to = folder.join(name);
    fs::create_dir_all(to.parent().unwrap()).unwrap();
    fs::write(to, fs::read(from).unwrap()).unwrap();
}

fn settings(config: &Path) -> toml::Table {
    fs::read_to_string(config).unwrap().parse().unwrap()
}

#[test]
fn a_newcomer_gets_from_alexandrias_files_to_a_right_answer() {
    let Some(data) = shared("data") else { return };
    let folder = tempfile::Builder::new().prefix("county gis ").tempdir().unwrap();
    for name in ["dtm.tif", "dsm.tif", "buildings.geojson"] {
        copy(&data.join("alexandria").join(name), folder.path(), name);
    }
    let init = zgate(&["init", folder.path().to_str().unwrap()], "").expect_exit(0);
    assert!(init.stderr.contains("projsync --file us_noaa_g2018u0.tif --target-dir '"), "{}", init.stderr);
    let config = folder.path().join("zgate.toml");
    let written = settings(&config);
    assert_eq!(written["terrain"].as_array().unwrap().len(), 1, "the surface model is no terrain");
    assert_eq!(written["buildings"][0]["fields"]["height"].as_str(), Some("HEIGHT"));

    let expected = fs::read_to_string(data.join("alexandria/expected-ground.csv")).unwrap();
    let row: Vec<&str> = expected.lines().nth(1).unwrap().split(',').collect();
    let locate =
        || zgate(&["locate", "--json", "--config", config.to_str().unwrap(), row[0], row[1], "5"], "");
    let blanks = locate().expect_exit(2).stderr;
    assert!(
        blanks.contains("vertical_datum = \"FILL IN\"") && blanks.contains("unit = \"FILL IN\""),
        "{blanks}"
    );

    let text = fs::read_to_string(&config).unwrap();
    fs::write(&config, text.replace("datum = \"FILL IN", "datum = \"NAVD88").replace("FILL IN", "m"))
        .unwrap();
    assert!(locate().expect_exit(2).stderr.contains("projsync"));
    copy(&data.join("geoid/us_noaa_g2018u0.tif"), folder.path(), "geoid/us_noaa_g2018u0.tif");
    assert_near(&locate().expect_exit(0).json()["ground"]["elevation"], row[2].parse().unwrap(), 0.03);

    assert!(zgate(&["init", folder.path().to_str().unwrap()], "").expect_exit(2).stderr.contains("--force"));
}

#[test]
fn only_what_a_file_does_not_say_is_asked() {
    let Some(data) = shared("data") else { return };
    let folder = tempfile::tempdir().unwrap();
    for (from, to) in [
        ("dem-forms/derived-state-plane-feet.tif", "DEM [2024]/A 1.TIF"),
        ("dem-forms/derived-state-plane-feet.tif", "DEM [2024]/A 2.tif"),
        ("dem-forms/derived-feet-undeclared.tif", "feet.tif"),
        ("dem-forms/west_bijou_gully.asc", "gully.asc"),
        ("dem-forms/SainteHelens_usgs.dem", "nad27.dem"),
        ("lidar/new_mexico_ftus_ground.las", "lidar/a.las"),
        ("geoid/us_noaa_g2018u0.tif", "grids/us_noaa_g2018u0.tif"),
    ] {
        copy(&data.join(from), folder.path(), to);
    }
    let init = zgate(&["init", folder.path().to_str().unwrap()], "").expect_exit(0);
    assert!(init.stderr.contains("NAD27") && !init.stderr.contains("projsync --file"), "{}", init.stderr);
    let config = folder.path().join("zgate.toml");
    let expected = toml::toml! {
        terrain = [
            { path = "gully.asc", crs = "FILL IN", vertical_datum = "FILL IN", unit = "FILL IN" },
            { path = "feet.tif", vertical_datum = "FILL IN", unit = "FILL IN" },
            { path = "DEM [[]2024[]]/*.tif" },
        ]
        geodesy = { grids = ["grids"] }
        http = { listen = "127.0.0.1:8911" }
    };
    assert_eq!(settings(&config), expected);
    assert!(fs::read_to_string(config).unwrap().contains("zgate data terrain"));
}

#[test]
fn an_empty_folder_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        zgate(&["init", folder.path().to_str().unwrap()], "")
            .expect_exit(2)
            .stderr
            .contains("holds no terrain")
    );
}

/// The paths of the `[[terrain]]` sections for copies of real files, and each one's `unit`.
fn terrain_sections(folder: &Path, flags: &[&str]) -> Vec<(String, Option<String>)> {
    zgate(&[&["init", "--force", folder.to_str().unwrap()], flags].concat(), "").expect_exit(0);
    let text = |section: &toml::Value, key| Some(section.get(key)?.as_str()?.to_owned());
    let sections = settings(&folder.join("zgate.toml"))["terrain"].as_array().unwrap().clone();
    sections.iter().map(|section| (text(section, "path").unwrap(), text(section, "unit"))).collect()
}

#[test]
fn separate_products_get_separate_sections_and_feet_are_not_dropped() {
    let Some(data) = shared("data/san-francisco") else { return };
    let folder = tempfile::tempdir().unwrap();
    copy(&data.join("dem-30m.tif"), folder.path(), "a.tif");
    copy(&data.join("dem-5m-russian-hill.tif"), folder.path(), "b.tif");
    for (flags, unit) in [(&[][..], None), (&["--unit", "us-ft"][..], Some("FILL IN".to_owned()))] {
        let expected = ["a.tif", "b.tif"].map(|path| (path.to_owned(), unit.clone()));
        assert_eq!(terrain_sections(folder.path(), flags), expected);
    }
}

#[test]
fn a_half_copied_tile_does_not_break_up_a_delivery() {
    let Some(tile) = shared("data/alexandria/dtm.tif") else { return };
    let folder = tempfile::tempdir().unwrap();
    (0..12).for_each(|number| copy(&tile, folder.path(), &format!("dem/{number}.tif")));
    fs::write(folder.path().join("dem/5.tif"), &fs::read(tile).unwrap()[..20]).unwrap();
    assert_eq!(terrain_sections(folder.path(), &[]), [("dem/*.tif".to_owned(), None)]);
    assert!(fs::read_to_string(folder.path().join("zgate.toml")).unwrap().contains("5.tif"));
}

#[test]
fn footprints_with_no_matched_height_are_pointed_out() {
    let Some(file) = shared("data/san-francisco/buildings.geojson") else { return };
    let folder = tempfile::tempdir().unwrap();
    copy(&file, folder.path(), "buildings.geojson");
    let steps = zgate(&["init", folder.path().to_str().unwrap()], "").expect_exit(0).stderr;
    assert!(steps.contains("Map a height, top or number of floors for buildings.geojson"), "{steps}");
}

#[test]
fn every_kind_of_building_file_is_noticed_and_units_are_not_mixed() {
    let Some(data) = shared("data") else { return };
    let folder = tempfile::tempdir().unwrap();
    copy(&data.join("city-models/denhaag_subset.city.json"), folder.path(), "a.json");
    copy(&data.join("san-francisco/union-square.osm.gz"), folder.path(), "b.osm.gz");
    copy(&data.join("indoor/duplex.ifc"), folder.path(), "duplex.ifc");
    let footprint = r#"{"type": "Feature", "properties": {"height_m": 9, "base": 310},
        "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}}"#;
    fs::write(folder.path().join("c.geojson"), footprint).unwrap();
    zgate(&["init", folder.path().to_str().unwrap()], "").expect_exit(0);
    let expected = toml::toml! {
        buildings = [
            { path = "a.json" },
            { path = "b.osm.gz" },
            { path = "c.geojson", unit = "m", fields = { height = "height_m" } },
        ]
    };
    let config = folder.path().join("zgate.toml");
    assert_eq!(settings(&config)["buildings"], expected["buildings"]);
    assert!(fs::read_to_string(config).unwrap().contains("# path = \"duplex.ifc\""));
}
