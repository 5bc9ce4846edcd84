//! What the command cannot show: the cache's behaviour.

use gdal::DriverManager;
use gdal::raster::RasterCreationOptions;

use super::*;
use crate::geodesy::{GeodesyConfig, VerticalDatum};

/// A row of tiles of zeros, each a degree square, east from 0, 0.
fn terrain(tiles: usize, cells: usize, cache: &CacheConfig) -> (tempfile::TempDir, Terrain) {
    let folder = tempfile::tempdir().unwrap();
    let (driver, step) = (DriverManager::get_driver_by_name("GTiff").unwrap(), 1.0 / cells as f64);
    let options = RasterCreationOptions::from_iter(["TILED=YES", "SPARSE_OK=YES"]);
    for tile in 0..tiles {
        let path = folder.path().join(format!("{tile}.tif"));
        let mut file =
            driver.create_with_band_type_with_options::<f32, _>(path, cells, cells, 1, &options).unwrap();
        file.set_geo_transform(&[tile as f64, step, 0.0, 1.0, 0.0, -step]).unwrap();
    }
    let source = TerrainConfig {
        path: "*.tif".into(),
        crs: Some("EPSG:4326".into()),
        vertical_datum: Some(VerticalDatum::WGS84_ELLIPSOID),
        ..TerrainConfig::default()
    };
    let geodesy = Arc::new(Geodesy::open(&GeodesyConfig::default(), folder.path()).unwrap());
    let terrain = Terrain::open(&[source], cache, &geodesy, folder.path()).unwrap();
    (folder, terrain)
}

fn elevation(terrain: &Terrain, longitude: f64, access: Access) -> Result<f64, NoGround> {
    terrain.elevation(LatLon { latitude: 0.9, longitude }, access).map(|(elevation, _)| elevation.0)
}

#[test]
fn many_callers_on_a_cold_block_cause_one_read_and_then_it_is_warm() {
    let (_folder, terrain) = terrain(1, 1024, &CacheConfig::default());
    assert_eq!(elevation(&terrain, 0.1, Access::CacheOnly), Err(NoGround::Cold));
    assert_eq!(elevation(&terrain, 5.0, Access::CacheOnly), Err(NoGround::Uncovered));
    assert_eq!(terrain.statistics().reads, 0);
    let start = std::sync::Barrier::new(16);
    std::thread::scope(|scope| {
        for _ in 0..16 {
            scope.spawn(|| {
                start.wait();
                assert_eq!(elevation(&terrain, 0.1, Access::MayRead), Ok(0.0));
            });
        }
    });
    assert_eq!(elevation(&terrain, 0.1, Access::CacheOnly), Ok(0.0));
    assert_eq!(terrain.statistics().reads, 1);
}

#[test]
fn memory_and_open_files_stay_bounded_and_the_latest_block_is_kept() {
    let (_folder, terrain) = terrain(50, 256, &CacheConfig { megabytes: 1, ..CacheConfig::default() });
    for longitude in (0..50).map(|tile| f64::from(tile) + 0.5) {
        assert_eq!(elevation(&terrain, longitude, Access::MayRead), Ok(0.0));
        assert_eq!(elevation(&terrain, longitude, Access::CacheOnly), Ok(0.0));
    }
    let statistics = terrain.statistics();
    assert!(statistics.cached_bytes <= 1 << 20 && terrain.store.open_files() == 32, "{statistics:?}");
    assert_eq!(elevation(&terrain, 0.5, Access::CacheOnly), Err(NoGround::Cold));
}

#[test]
fn a_preloaded_area_is_warm_as_far_as_the_cache_holds_it() {
    let preload = vec![[0.05, 0.8, 0.4, 0.95]];
    let (_folder, small) = terrain(1, 1024, &CacheConfig { preload, ..CacheConfig::default() });
    let found = [0.05, 0.4, 0.6].map(|longitude| elevation(&small, longitude, Access::CacheOnly));
    assert_eq!(found, [Ok(0.0), Ok(0.0), Err(NoGround::Cold)]);
    assert!(small.findings().is_empty());
    let cache = CacheConfig { preload: vec![[-1.0, -1.0, 2.0, 2.0]], megabytes: 1, ..CacheConfig::default() };
    let (_folder, large) = terrain(1, 1024, &cache);
    assert_eq!(large.findings()[0].code, "preload-too-large");
}

#[test]
fn the_widest_uncertainty_meets_a_bounded_number_of_blocks() {
    let (_folder, terrain) = terrain(1, 1 << 16, &CacheConfig::default());
    let mut position = Position::from_fix(
        &crate::location::Geodetic::at(LatLon { latitude: 0.5, longitude: 0.5 }),
        &crate::location::Feed::default(),
        &mut Vec::new(),
    );
    (position.horizontal_uncertainty, position.confidence) = (Some(5000.0), Some(90.0));
    terrain.ground(&position, Access::MayRead, &mut Vec::new()).unwrap();
    assert!((30..80).contains(&terrain.statistics().reads));
}

#[test]
fn an_open_file_may_be_touched_but_not_overwritten() {
    let (folder, terrain) = terrain(1, 1024, &CacheConfig::default());
    let path = folder.path().join("0.tif");
    let mut bytes = std::fs::read(&path).unwrap();
    assert_eq!(elevation(&terrain, 0.1, Access::MayRead), Ok(0.0));
    std::fs::File::open(&path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(elevation(&terrain, 0.4, Access::MayRead), Ok(0.0));
    bytes.push(0);
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(elevation(&terrain, 0.6, Access::MayRead), Err(NoGround::Void));
    assert_eq!(terrain.statistics().failures, 1);
}
