//! A bad file costs only its own area.

use crate::common::server::Server;
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, assert_no_ground, place, source};

/// Two fine tiles side by side, at 1 m and 2 m, over a coarse one at 50 m.
fn layered() -> (Site, String) {
    let site = Site::new();
    site.raster("fine/west.tif", Grid::degrees([0, 0], [100, 100]), |_, _| 1.0);
    site.raster("fine/east.tif", Grid::degrees([100, 0], [100, 100]), |_, _| 2.0);
    site.coarse("coarse.tif", 50.0);
    (site, source("fine", ELLIPSOID) + &source("coarse.tif", ELLIPSOID))
}

fn locate(server: &Server, [latitude, longitude]: [f64; 2]) -> serde_json::Value {
    server.get(&format!("/v1/locate?latitude={latitude}&longitude={longitude}")).expect(200).json()
}

#[test]
fn a_file_cut_anywhere_falls_back_to_the_next_source_and_fails_the_check() {
    for keep in [0, 6, 100, 200, 300, 2000, 20_000] {
        let (site, config) = layered();
        site.truncate("fine/west.tif", |_| keep);
        let answers = site.answers(&config, &[place(50.0, 90.0), place(150.0, 90.0)]);
        assert_ground(&answers[0], 50.0, 0.0);
        assert_ground(&answers[1], 2.0, 0.0);
        site.findings(&config, 2).one("unreadable-tile", "fine/west.tif", "cannot be read");
        site.check(&config, &["--quick"]).expect_exit(2);
    }
}

#[test]
fn with_no_other_source_a_damaged_tile_is_a_void() {
    let (site, _) = layered();
    site.truncate("fine/west.tif", |length| length / 2);
    assert_no_ground(&site.answer(&source("fine", ELLIPSOID), place(50.0, 90.0)), "terrain-void");
}

#[test]
fn a_missing_source_stops_the_start_only_if_it_is_the_last() {
    let (site, config) = layered();
    std::fs::remove_dir_all(site.path("fine")).unwrap();
    assert_ground(&site.answer(&config, place(50.0, 50.0)), 50.0, 0.0);
    site.findings(&config, 2).one("unreadable-tile", "fine", "matches no file");
    site.refuses(&source("fine", ELLIPSOID), &["matches no file"]);
    std::fs::write(site.path("bad.zip"), "PK").unwrap();
    site.refuses(&source("bad.zip", ELLIPSOID), &["bad.zip", "cannot be read"]);
}

#[test]
fn a_gzipped_file_that_was_replaced_is_read_afresh_at_a_reload() {
    let site = Site::new();
    for (name, rows) in [("old", 100), ("new", 300)] {
        site.raster(&format!("{name}.tif"), Grid::degrees([0, 0], [100, rows]), |c, r| {
            rows as f64 + c * r % 7.0
        });
        let Some(_) = site.tool(&format!("gzip {name}.tif")) else { return };
    }
    let server = Server::start_in(site.into_folder(), &source("old.tif.gz", ELLIPSOID));
    assert_ground(&locate(&server, place(0.5, 50.5)), 100.0, 0.001);
    std::fs::rename(server.folder().join("new.tif.gz"), server.folder().join("old.tif.gz")).unwrap();
    server.signal("HUP");
    crate::common::server::wait_until("the reload", || {
        locate(&server, place(0.5, 290.5))["ground"].is_object()
    });
    assert_ground(&locate(&server, place(0.5, 290.5)), 300.0, 0.001);
}

#[test]
fn a_file_that_vanishes_or_changes_under_a_server_is_logged_once_and_passed_over() {
    let (site, config) = layered();
    site.raster("other.tif", Grid::degrees([100, 0], [100, 100]), |_, _| 3.0);
    let server = Server::start_in(site.into_folder(), &config);
    std::fs::remove_file(server.folder().join("fine/west.tif")).unwrap();
    let bytes = std::fs::read(server.folder().join("other.tif")).unwrap();
    std::fs::write(server.folder().join("fine/east.tif"), bytes).unwrap();
    for column in [10.0, 20.0, 30.0, 150.0, 160.0] {
        assert_ground(&locate(&server, place(column, 50.0)), 50.0, 0.0);
    }
    let logged = || server.events("a terrain tile cannot be read; the next source is used").len();
    crate::common::server::wait_until("the log", || logged() >= 2);
    assert_eq!(logged(), 2);
}
