use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

use gdal::vector::LayerAccess;
use gdal::{Dataset, GeoTransformEx};
use serde_json::Value;

use crate::common::{Run, program, run, shared, zgate};

fn data(args: &[&str], paths: &[&Path], out: &Path) -> Run {
    let paths = paths.iter().map(|path| path.to_str().unwrap());
    let (command, options) = args.split_at(1);
    let all =
        [&["data"], command, &paths.collect::<Vec<_>>(), options, &["--out", out.to_str().unwrap()]].concat();
    zgate(&all, "")
}

/// The cell at a place, from whichever tile has it.
fn cell_at(tiles: &Run, x: f64, y: f64) -> Option<f64> {
    tiles.text().lines().find_map(|tile| {
        let raster = Dataset::open(tile).unwrap();
        let (column, row) = raster.geo_transform().unwrap().invert().unwrap().apply(x, y);
        let at = (column.floor() as isize, row.floor() as isize);
        let (width, height) = raster.raster_size();
        ((0..width as isize).contains(&at.0) && (0..height as isize).contains(&at.1)).then_some(())?;
        let value = raster.rasterband(1).unwrap().read_as::<f64>(at, (1, 1), (1, 1), None).unwrap().data()[0];
        (value != -9999.0).then_some(value)
    })
}

/// A synthetic slope across the corner of four tiles, with a 10 m building, a tree and some noise.
fn write_cloud(path: &Path, [east, north]: [f64; 2]) {
    let mut builder = las::Builder::from((1, 4));
    builder.transforms.x.offset = east;
    builder.transforms.y.offset = north;
    let mut writer = las::Writer::from_path(path, builder.into_header().unwrap()).unwrap();
    let mut add = |x: f64, y: f64, z, class, is_withheld| {
        let classification = las::point::Classification::new(class).unwrap();
        let point =
            las::Point { x: east + x, y: north + y, z, classification, is_withheld, ..Default::default() };
        writer.write_point(point).unwrap();
    };
    for (x, y) in (-30..30).flat_map(|x| (-30..30).map(move |y| (f64::from(x) + 0.5, f64::from(y) + 0.5))) {
        if x.abs() < 10.0 && y.abs() < 10.0 {
            add(x, y, 110.0, 6, false)
        } else {
            add(x, y, 100.0 + x / 10.0, 2, false)
        }
    }
    add(20.5, 20.5, 125.0, 5, false);
    add(20.5, 20.5, 900.0, 18, false);
    add(20.5, 20.5, 50.0, 2, true);
    // No road, in this point format.
    add(20.5, 20.5, 60.0, 11, false);
    writer.close().unwrap();
}

#[test]
fn models_of_a_known_scene_are_exact_across_tile_seams() {
    let folder = tempfile::tempdir().unwrap();
    let (cloud, corner @ [east, north]) =
        (folder.path().join("scene.LAZ"), [2048.0 * 244.0, 2048.0 * 2100.0]);
    write_cloud(&cloud, corner);
    let make = |args: &[&str]| {
        let args = [args, &["--crs", "EPSG:26918"]].concat();
        data(&args, &[folder.path()], &folder.path().join(args.len().to_string())).expect_exit(0)
    };
    let at = |tiles: &Run, x, y| cell_at(tiles, east + x, north + y).map(|z| (z * 100.0).round() / 100.0);

    let terrain = make(&["terrain", "--max-gap", "25"]);
    assert_eq!(terrain.text().lines().count(), 4);
    for (x, y, ground) in [(-0.5, -0.5, 99.95), (0.5, 0.5, 100.05), (7.5, -3.5, 100.75), (20.5, 20.5, 102.05)]
    {
        assert_eq!(at(&terrain, x, y), Some(ground));
    }
    assert_eq!(at(&terrain, 35.5, 0.5), None);
    let surface = make(&["surface"]);
    assert_eq!((at(&surface, 0.5, 0.5), at(&surface, 20.5, 20.5)), (Some(110.0), Some(125.0)));
}

#[test]
fn lidar_in_feet_keeps_its_crs_unit_and_ground() {
    // Nebraska's GeoTIFF keys name a CRS in metres; only its WKT is right.
    for (file, datum) in [("nebraska_ftus_classified.las", ""), ("new_mexico_ftus_ground.las", "NAVD88")] {
        let Some(cloud) = shared(&format!("data/lidar/{file}")) else { return };
        let folder = tempfile::tempdir().unwrap();
        let tiles = data(&["terrain"], &[&cloud], folder.path()).expect_exit(0);
        let raster = Dataset::open(tiles.text().lines().next().unwrap()).unwrap();
        assert_eq!(raster.rasterband(1).unwrap().unit(), "US survey foot");
        assert!((raster.geo_transform().unwrap()[1] - 3937.0 / 1200.0).abs() < 1e-6);
        assert!(raster.projection().contains(datum) && raster.projection().contains("0.3048006"));

        let points = las::Reader::from_path(&cloud).unwrap().read_all().unwrap();
        let ground = points.points().map(Result::unwrap).filter(|point| u8::from(point.classification) == 2);
        let misses = ground.step_by(50).map(|point| cell_at(&tiles, point.x, point.y).unwrap() - point.z);
        let (_, typical, _) = summary(misses.collect());
        assert!(typical < 0.3, "{file}: {typical} ft");
    }
}

#[test]
fn unusable_lidar_is_refused_with_the_fix() {
    let Some(delft) = shared("data/delft/ahn3_cropped_2.laz") else { return };
    let Some(unclassified) = shared("data/lidar/new_mexico_ftus_ground.las") else { return };
    let folder = tempfile::tempdir().unwrap();
    let half = folder.path().join("half.las");
    std::fs::write(&half, &std::fs::read(&unclassified).unwrap()[..400_000]).unwrap();
    for (args, cloud, advice) in [
        (&["terrain"][..], &delft, "--crs"),
        (&["terrain", "--crs", "EPSG:2903"], &delft, "--unit"),
        (&["surface", "--without-trees"], &unclassified, "no building point"),
        (&["terrain"], &half, "copy or download it again"),
    ] {
        let refusal = data(args, &[cloud], &folder.path().join("out")).expect_exit(2);
        assert!(refusal.stderr.contains(advice), "{}", refusal.stderr);
    }
    assert_eq!(std::fs::read_dir(folder.path().join("out")).unwrap().count(), 0);
}

#[test]
fn a_vertical_code_in_feet_gives_the_unit() {
    let folder = tempfile::tempdir().unwrap();
    let (cloud, mut builder) = (folder.path().join("a.las"), las::Builder::from((1, 2)));
    // UTM zone 18N in metres, and NAVD88 in US survey feet.
    let keys = [1, 1, 0, 2, 3072, 0, 1, 26918, 4096, 0, 1, 6360].map(u16::to_le_bytes).concat();
    builder.vlrs.push(las::Vlr {
        user_id: "LASF_Projection".into(),
        record_id: 34735,
        data: keys,
        ..Default::default()
    });
    let mut writer = las::Writer::from_path(&cloud, builder.into_header().unwrap()).unwrap();
    let classification = las::point::Classification::Ground;
    writer
        .write_point(las::Point { x: 5e5, y: 2e6, z: 100.0, classification, ..Default::default() })
        .unwrap();
    writer.close().unwrap();
    let tiles = data(&["terrain"], &[&cloud], folder.path()).expect_exit(0);
    assert_eq!(Dataset::open(tiles.text().trim()).unwrap().rasterband(1).unwrap().unit(), "US survey foot");
}

#[test]
fn feet_under_navd88s_code_in_metres_stay_feet() {
    let folder = tempfile::tempdir().unwrap();
    let cloud = folder.path().join("scene.las");
    write_cloud(&cloud, [6e6, 2.1e6]);
    let horizontal = gdal::spatial_ref::SpatialRef::from_epsg(2227).unwrap().to_wkt().unwrap();
    let crs = format!(
        r#"COMPD_CS["a",{horizontal},VERT_CS["NAVD88 height - Geoid12B (Feet)",VERT_DATUM["North American Vertical Datum 1988",2005,AUTHORITY["EPSG","5103"]],UNIT["US survey foot",0.3048006096012192],AXIS["Up",UP],AUTHORITY["EPSG","5703"]]]"#
    );
    let tiles = data(&["terrain", "--crs", &crs], &[&cloud], folder.path()).expect_exit(0);
    let tile = Dataset::open(tiles.text().lines().next().unwrap()).unwrap();
    assert_eq!(tile.rasterband(1).unwrap().unit(), "US survey foot");
    assert!(tile.projection().contains("North American Vertical Datum 1988"));
}

/// The median, the median size and the 90th percentile of the size.
fn summary(mut differences: Vec<f64>) -> (f64, f64, f64) {
    differences.sort_by(f64::total_cmp);
    let median = differences[differences.len() / 2];
    differences.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let summary =
        (median, differences[differences.len() / 2].abs(), differences[differences.len() * 9 / 10].abs());
    println!(
        "{} differences: median, median size, 90th percentile of size = {summary:.2?}",
        differences.len()
    );
    summary
}

/// Two fields of every feature that has both.
fn pairs(path: &Path, key: &str, value: &str) -> Vec<(String, f64)> {
    let dataset = Dataset::open(path).unwrap();
    let mut layer = dataset.layer(0).unwrap();
    let [key, value] = [key, value].map(|name| layer.defn().field_index(name).unwrap());
    layer
        .features()
        .filter_map(|row| row.field_as_string(key).unwrap().zip(row.field_as_double(value).unwrap()))
        .collect()
}

#[test]
fn roofs_from_lidar_agree_with_delfts_city_model() {
    let Some(delft) = shared("data/delft") else { return };
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("heights.gpkg");
    let args = ["heights", "--crs", "EPSG:7415", "--cell", "0.5", "--lidar", delft.to_str().unwrap()];
    data(&args, &[&delft.join("bgt_pand.sqlite")], &out).expect_exit(0);

    // The 90th percentile of the building points in the outline, by laspy, shapely and numpy.
    let roofs: HashMap<_, _> = pairs(&out, "gml_id", "roof_m").into_iter().collect();
    for (id, roof) in [
        ("b31e1feb1", 2.45),
        ("b31bd10f5", 7.22),
        ("b31bdfb64", 6.25),
        ("b11280075", 9.96),
        ("b31bbd912", 7.97),
    ] {
        assert!((roofs[&format!("{id}-00ba-11e6-b420-2bdcc4ab5d7f")] - roof).abs() < 0.1, "{id}");
    }
    // The city model's own roofs differ from those percentiles by 0.32 m at the median.
    let model: Value =
        serde_json::from_slice(&std::fs::read(delft.join("delft_lod1.city.json")).unwrap()).unwrap();
    let theirs = |id: &str| model["CityObjects"][id]["attributes"]["measuredHeight"].as_f64().unwrap();
    assert_eq!(roofs.len(), 160);
    let (_, typical, large) = summary(roofs.iter().map(|(id, ours)| ours - theirs(id)).collect());
    assert!(typical < 0.32 + 0.1 && large < 3.0);
}

#[test]
fn heights_from_a_surface_model_follow_alexandrias() {
    let Some(site) = shared("data/alexandria") else { return };
    let folder = tempfile::tempdir().unwrap();
    let (out, [dsm, dtm]) =
        (folder.path().join("heights.gpkg"), ["dsm.tif", "dtm.tif"].map(|name| site.join(name)));
    let args = ["heights", "--surface", dsm.to_str().unwrap(), "--terrain", dtm.to_str().unwrap()];
    data(&args, &[&site.join("buildings.geojson")], &out).expect_exit(0);
    let heights = pairs(&out, "HEIGHT", "height_m");
    assert!(heights.len() >= 70);
    let (_, typical, _) =
        summary(heights.iter().map(|(theirs, ours)| ours - theirs.parse::<f64>().unwrap()).collect());
    assert!(typical < 1.5, "within half a storey");
}

#[test]
fn long_ids_survive_and_models_in_two_datums_are_refused() {
    let (Some(site), Some(translate)) = (shared("data/alexandria"), program("gdal_translate")) else {
        return;
    };
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let mut footprints: Value =
        serde_json::from_slice(&std::fs::read(site.join("buildings.geojson")).unwrap()).unwrap();
    for feature in footprints["features"].as_array_mut().unwrap() {
        feature["properties"] = serde_json::json!({"parcel": 123_456_789_012_345_678_u64});
    }
    std::fs::write(path("a.geojson"), footprints.to_string()).unwrap();
    let measure = |surface_crs: &str| {
        for (name, crs) in [("dsm.tif", surface_crs), ("dtm.tif", "EPSG:26918+5703")] {
            run(Command::new(&translate).args(["-a_srs", crs]).arg(site.join(name)).arg(path(name)), "")
                .expect_exit(0);
        }
        let args = ["heights", "--surface", &path("dsm.tif"), "--terrain", &path("dtm.tif")];
        data(&args, &[path("a.geojson").as_ref()], path("out.gpkg").as_ref())
    };
    assert!(measure("EPSG:26918+5773").expect_exit(2).stderr.contains("one vertical datum"));
    measure("EPSG:26918").expect_exit(0);
    assert_eq!(pairs(path("out.gpkg").as_ref(), "parcel", "height_m")[0].0, "123456789012345678");
}
