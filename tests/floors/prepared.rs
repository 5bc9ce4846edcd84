use serde_json::json;

use crate::site::*;

fn site() -> Site {
    let mut site = Site::flat();
    site.write_features(
        "a.geojson",
        &[site
            .block(json!({"id": "A", "building": "house", "addr:housenumber": 7, "addr:street": "Elm St"}))],
    );
    site.add_file("buildings", "a.geojson", "");
    site.write("floors.csv", "building,floor,height,repeat\nA,1,4,5\nZ,1,4,5\n");
    site.add_file("floor_tables", "floors.csv", "");
    site
}

#[test]
fn the_index_is_reused_until_it_is_outdated_or_damaged() {
    let mut site = site();
    let from_sources = site.ask([0.0, 0.0, 12.0], SHARP);
    assert!(!site.path("zgate.index").exists());

    site.configure("[floors]\nindex = 'site.index'");
    let (ask, path) = (|| site.ask([0.0, 0.0, 12.0], SHARP), site.path("site.index"));
    assert_eq!(ask(), from_sources);
    let (whole, long_ago) = (std::fs::read(&path).unwrap(), std::time::UNIX_EPOCH);
    std::fs::File::options().write(true).open(&path).unwrap().set_modified(long_ago).unwrap();
    assert_eq!(ask(), from_sources);
    assert!(site.findings().contains("unknown-building"));
    assert_eq!(path.metadata().unwrap().modified().unwrap(), long_ago);

    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for damaged in [&flipped[..], &whole[..whole.len() / 2], b""] {
        site.write("site.index", damaged);
        assert_eq!((ask(), std::fs::read(&path).unwrap()), (from_sources.clone(), whole.clone()));
    }
    site.write("floors.csv", "building,floor,height,repeat\nA,1,3,5\nZ,1,4,5\n");
    assert_eq!((labels(&from_sources), labels(&ask())), (vec!["4"], vec!["5"]));
}

#[test]
fn an_index_that_cannot_be_written_costs_nothing_but_time() {
    let mut site = site();
    site.configure("[floors]\nindex = 'no/such/folder/site.index'");
    assert_eq!(labels(&site.ask([0.0, 0.0, 12.0], SHARP)), ["4"]);
}
