//! The data's version, and its going stale.

use crate::common::warnings;
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, assert_no_ground, place, source};

#[test]
fn the_version_follows_the_data_and_its_settings_alone() {
    let version = |path: &str, keys: &str, one_cell: f64| {
        let site = Site::new();
        site.raster(path, Grid::degrees([0, 0], [300, 300]), |c, r| {
            if (c, r) == (70.0, 20.0) { one_cell } else { 1.0 }
        });
        site.answer(&(source(path, ELLIPSOID) + keys), place(1.0, 1.0))["dataVersion"].clone()
    };
    let first = version("a.tif", "", 5.0);
    assert_eq!(version("elsewhere/b.tif", "[cache]\nmegabytes = 9", 5.0), first);
    assert_ne!(version("a.tif", "", 6.0), first);
    for keys in ["unit = 'ft'", "accuracy = 1", "nodata = 5", "date = 2024-01-01", "[geodesy]\nepoch = 2020"]
    {
        assert_ne!(version("a.tif", keys, 5.0), first, "{keys}");
    }
}

#[test]
fn stale_terrain_is_warned_of_or_left_out() {
    let site = Site::new();
    site.raster("fine.tif", Grid::degrees([0, 0], [10, 10]), |_, _| 1.0);
    site.coarse("coarse.tif", 1.5);
    let dated = |keys: &str| source("fine.tif", ELLIPSOID) + "date = 2020-01-01\n" + keys;
    let both = |keys| source("coarse.tif", ELLIPSOID) + &dated(keys);
    let omit = "refresh_days = 31\nwhen_stale = 'omit'";
    for (keys, elevation, is_stale) in
        [("refresh_days = 100000", 1.0, false), ("refresh_days = 31", 1.0, true), (omit, 1.5, true)]
    {
        let answers = site.answers(&both(keys), &[place(5.0, 5.0), place(50.0, 50.0)]);
        assert_ground(&answers[0], elevation, 0.0);
        assert_eq!(
            answers.iter().map(|answer| warnings(answer).contains(&"stale-data")).collect::<Vec<_>>(),
            [is_stale, false]
        );
    }
    let alone = site.answer(&dated(omit), place(5.0, 5.0));
    assert_no_ground(&alone, "no-terrain");
    assert_no_ground(&alone, "stale-data");
    site.findings(&dated(omit), 0).one("stale-data", "fine.tif", "2020-02-01");
    site.refuses(&(source("fine.tif", ELLIPSOID) + "refresh_days = 31"), &["needs a date"]);
}
