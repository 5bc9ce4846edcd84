//! What `zgate check` finds, and that it finds nothing in sound data.

use serde_json::json;

use crate::common::{assert_near, shared, zgate};
use crate::site::{CELL, ELLIPSOID, Findings, Grid, Site, geodesy, place, source};

const NAVD88: &str = "vertical_datum = 'NAVD88'\n";
/// The synthetic cells are 11 m.
const COARSE: &str = "coarse-terrain";

fn hills(column: f64, row: f64) -> f64 {
    200.0 + 20.0 * (column / 9.0).sin() + 15.0 * (row / 7.0).cos()
}

/// Three by three tiles of hills; `alter` changes the middle one's heights, or leaves it out.
fn mosaic(alter: Option<fn(f64) -> f64>) -> Site {
    let site = Site::new();
    for (x, y) in (0..9).map(|index| (index % 3 * 30, index / 3 * 30)) {
        if let Some(alter) =
            if (x, y) == (30, 30) { alter } else { Some((|height| height) as fn(f64) -> f64) }
        {
            site.raster(&format!("dem/{x}-{y}.tif"), Grid::degrees([x, y], [30, 30]), |c, r| {
                alter(hills(c + x as f64, r + y as f64))
            });
        }
    }
    site
}

#[test]
fn a_sound_mosaic_has_no_faults_and_a_missing_tile_is_one_gap() {
    let config = source("dem", ELLIPSOID);
    assert_eq!(mosaic(Some(|height| height)).findings(&config, 0).codes(), [COARSE]);
    let findings = mosaic(None).findings(&config, 0);
    let gap = findings.one("terrain-gap", "dem/", "No terrain");
    assert_near(&gap["at"][0], place(45.0, 45.0)[1], CELL);
    assert_near(&gap["at"][1], place(45.0, 45.0)[0], CELL);
}

#[test]
fn a_sliver_between_tiles_is_a_gap() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [300, 30]), hills);
    site.raster("b.tif", Grid::degrees([301, 0], [300, 30]), hills);
    site.findings(&source("*.tif", ELLIPSOID), 0).one("terrain-gap", "a.tif", "10 m between it and b.tif");
}

#[test]
fn a_tile_that_is_too_high_or_in_feet_shows_at_its_four_edges() {
    let config = source("dem", ELLIPSOID);
    let stepped = mosaic(Some(|height| height + 1.0)).check(&config, &[]).expect_exit(0).text();
    assert_eq!(stepped.matches(" 1.0 m at its edge").count(), 4, "{stepped}");
    let findings = mosaic(Some(|height| height / 0.3048)).findings(&config, 0);
    assert_eq!(
        findings.codes(),
        [COARSE, "units-disagree", "units-disagree", "units-disagree", "units-disagree"]
    );
}

#[test]
fn real_tiles_cut_from_one_raster_show_no_steps() {
    let (Some(file), Some(geodesy), site) = (shared("data/portland/dem-10m.tif"), geodesy(), Site::new())
    else {
        return;
    };
    std::fs::copy(file, site.path("whole.img")).unwrap();
    for (x, y) in (0..6).map(|index| (index % 2 * 100, 348 + index / 2 * 100)) {
        let Some(_) = site.tool(&format!("gdal_translate -srcwin {x} {y} 100 100 whole.img {x}-{y}.tif"))
        else {
            return;
        };
    }
    assert_eq!(site.findings(&(geodesy + &source("*.tif", NAVD88)), 0).codes(), [""; 0]);
}

#[test]
fn real_sources_that_disagree_are_told_apart_by_cause() {
    let (Some(data), Some(geodesy), site) = (shared("data"), geodesy(), Site::new()) else { return };
    let coarse = geodesy + &source(data.join("san-francisco/dem-30m.tif"), NAVD88);
    let with = |keys| {
        site.findings(
            &(coarse.clone() + &source(data.join("dem-forms/derived-state-plane-feet.tif"), keys)),
            0,
        )
    };
    assert_eq!(with("").codes(), [COARSE, "terrain-voids"]);
    with("unit = 'm'").one("units-disagree", "derived-state-plane-feet.tif", "3.3 times");
    with(ELLIPSOID).one("sources-disagree", "derived-state-plane-feet.tif", "above dem-30m.tif");
}

#[test]
fn a_surface_model_is_known_by_its_walls_or_by_the_ground_beneath_it() {
    let (Some(folder), Some(geodesy), site) = (shared("data/alexandria"), geodesy(), Site::new()) else {
        return;
    };
    let findings = |path: &std::path::Path, more: &str| {
        site.findings(&(geodesy.clone() + &source(path, NAVD88) + more), 0)
    };
    findings(&folder.join("dsm.tif"), "").one("surface-model", "dsm.tif", "sudden rise");
    findings(&folder.join("d?m.tif"), "").one("surface-model", "dsm.tif", "");
    let buildings = format!("[[buildings]]\npath = '{}'", folder.join("buildings.geojson").display());
    assert_eq!(findings(&folder.join("dtm.tif"), &buildings).codes(), [""; 0]);
    // At 4 m its walls no longer count.
    std::fs::copy(folder.join("dsm.tif"), site.path("dsm.tif")).unwrap();
    let Some(_) = site.tool("gdalwarp -tr 4 4 -r average dsm.tif smooth.tif") else { return };
    findings("smooth.tif".as_ref(), &buildings).one("surface-model", "smooth.tif", "under a building");
    findings("smooth.tif".as_ref(), &source(folder.join("dtm.tif"), NAVD88)).one(
        "surface-model",
        "smooth.tif",
        "above dtm.tif",
    );
}

#[test]
fn real_voids_are_measured() {
    let (Some(file), Some(geodesy)) = (shared("data/portland/dem-10m-with-holes.tif"), geodesy()) else {
        return;
    };
    let report = Site::new().check(&(geodesy + &source(&file, NAVD88)), &["--json"]).expect_exit(0).json();
    Findings::of(&report).one("terrain-voids", "with-holes", "have no height");
    let cells = gdal::Dataset::open(file).unwrap().rasterband(1).unwrap().read_band_as::<f32>().unwrap();
    let voids = cells.data().iter().filter(|cell| **cell == -999_999.0).count();
    assert_near(&report["terrain"][0]["voidShare"], voids as f64 / (864.0 * 648.0), 1e-6);
}

#[test]
fn zeros_round_high_ground_are_suspected() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [30, 30]), |c, r| if c < 3.0 { 0.0 } else { hills(c, r) });
    site.findings(&source("a.tif", ELLIPSOID), 0).one("zero-as-nodata", "a.tif", "90 cells");
    assert_eq!(
        site.findings(&(source("a.tif", ELLIPSOID) + "nodata = 0"), 0).codes(),
        [COARSE, "terrain-voids"]
    );
}

#[test]
fn each_source_has_its_nena_level_of_detail() {
    let (site, mut config) = (Site::new(), String::new());
    for cell in [1.0, 2.0, 3.0, 5.0, 10.0, 30.0] {
        site.raster(&format!("{cell}.tif"), Grid::round("EPSG:32631", [500_000.0, 0.0], cell), |_, _| 1.0);
        config += &source(format!("{cell}.tif"), ELLIPSOID);
    }
    let report = site.check(&config, &["--json"]).expect_exit(0).json();
    let levels: Vec<_> =
        report["terrain"].as_array().unwrap().iter().map(|source| &source["levelOfDetail"]).collect();
    assert_eq!(levels, [4, 3, 3, 2, 2, 0]);
    Findings::of(&report).one(COARSE, "30.tif", "30 m");
    site.check(&config, &["--strict"]).expect_exit(2);
}

#[test]
fn buildings_that_float_sink_overlap_or_lack_terrain_are_named() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [100, 100]), |_, _| 100.0);
    let buildings = [
        ("sound", 10.0, 100),
        ("high", 20.0, 160),
        ("low", 30.0, 40),
        ("twin", 10.2, 100),
        ("away", 500.0, 100),
    ];
    let features = buildings.map(|(id, column, base)| {
        let ring = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]].map(|[x, y]| place(column + f64::from(x), 50.0 + f64::from(y))).map(|[y, x]| [x, y]);
        json!({"type": "Feature", "properties": {"ref": id, "base": base, "tall": 9}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    });
    std::fs::write(
        site.path("b.geojson"),
        json!({"type": "FeatureCollection", "features": features}).to_string(),
    )
    .unwrap();
    let fields = "fields = { id = 'ref', base = 'base', height = 'tall' }";
    let findings = site.findings(
        &format!("{}[[buildings]]\npath = 'b.geojson'\n{ELLIPSOID}\n{fields}", source("a.tif", ELLIPSOID)),
        0,
    );
    findings.one("building-floats", "high", "60 m");
    findings.one("building-sinks", "low", "60 m");
    findings.one("buildings-overlap", "b.geojson", "");
    findings.one("building-without-terrain", "away", "");
}

#[test]
fn whatever_would_stop_serve_fails_the_check_in_every_form() {
    let site = Site::new();
    site.coarse("a.tif", 1.0);
    let sound = source("a.tif", ELLIPSOID);
    for (config, cause) in [
        (sound.clone() + "acuracy = 1", "accuracy"),
        (source("a.tif", ""), "vertical_datum"),
        (format!("layout = 'lost.toml'\n{sound}"), "lost.toml"),
        (sound.clone() + "[http]\ntls = { certificate = 'lost.pem', key = 'lost.pem' }", "lost.pem"),
        (sound.clone() + "[cache]\npreload = [[30, -140, 31, -139]]", "west, south"),
    ] {
        assert!(site.check(&config, &[]).expect_exit(2).stderr.contains(cause), "{cause}");
        let report = site.check(&config, &["--json", "--html", "report.html"]).expect_exit(2).json();
        assert_eq!(report["ok"], false);
        Findings::of(&report).one("cannot-load", "", cause);
        assert!(std::fs::read_to_string(site.path("report.html")).unwrap().contains(cause));
    }
}

#[test]
fn the_page_is_self_contained_and_keeps_names_as_text() {
    let site = Site::new();
    let name = "<img src=x>&\".tif";
    site.raster(name, Grid::degrees([0, 0], [300, 10]), |c, r| if c < 9.0 { f64::NAN } else { hills(c, r) });
    site.check(&source(name, ELLIPSOID), &["--html", "report.html"]).expect_exit(0);
    let page = std::fs::read_to_string(site.path("report.html")).unwrap();
    let page = roxmltree::Document::parse(page.strip_prefix("<!DOCTYPE html>").unwrap()).unwrap();
    assert!(page.descendants().all(|node| !["img", "script", "link"].contains(&node.tag_name().name())));
    assert!(page.descendants().any(|node| node.has_tag_name("h3") && node.text() == Some(name)));
    assert!(page.descendants().any(|node| node.text() == Some("Void or unreadable")));
    let targets: Vec<_> = page.descendants().filter_map(|node| node.attribute("href")).collect();
    assert!(
        targets.iter().all(|target| target.starts_with("#finding-") || target.starts_with("data:image/png"))
    );
    assert!(targets.iter().any(|target| target.starts_with("data:image/png;base64,iVBOR")));
}

#[test]
fn the_demo_site_passes() {
    assert_eq!(zgate(&["check", "--demo", "--json"], "").expect_exit(0).json()["ok"], true);
}

#[test]
fn feet_taken_for_metres_show_when_they_top_every_summit() {
    let (Some(file), site) = (shared("data/dem-forms/derived-feet-undeclared.tif"), Site::new()) else {
        return;
    };
    let config = |unit: &str| source(&file, &format!("{ELLIPSOID}\nunit = '{unit}'"));
    site.findings(&config("m"), 0).one("ground-too-high", "derived-feet", "7094 m");
    assert!(!site.findings(&config("us-ft"), 0).codes().contains(&"ground-too-high"));
}
