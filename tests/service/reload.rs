//! Refreshing without downtime.

use crate::common::assert_near;
use crate::common::server::{Server, request};
use crate::peers::{ANY_PORT, Load, NO_FAILURES, held_section, lis};
use crate::{BEARER, LOCATE, NO_HURRY, demo_and, folder_with_token};

#[test]
fn good_and_broken_reloads_under_load_drop_no_request() {
    let config = demo_and(&(NO_HURRY.to_owned() + &held_section(lis(ANY_PORT))));
    let server = Server::start(&config);
    let loads = [Load::http(3, server.api(), LOCATE), Load::http(3, server.address("held-1"), "/call")];
    for accuracy in 1..=3 {
        server.reload(&config.replace("accuracy = 0.2", &format!("accuracy = 0.{accuracy}")), "ok");
        server.reload(&config.replace("terrain.tif", "gone.tif"), "failed");
        loads.iter().for_each(|load| load.flows(true));
    }
    for load in loads {
        assert_eq!(load.plain(), 0);
        assert_eq!(load.finish(), NO_FAILURES);
    }
}

#[test]
fn a_reload_leaves_no_busy_area_cold() {
    let config = demo_and("");
    let server = Server::start(&config);
    server.get(LOCATE).expect(200);
    server.reload(&config, "ok");
    let reads = server.metric("zgate_cache_misses_total", &[]);
    assert!(reads > 0.0);
    server.get(LOCATE).expect(200);
    assert_eq!(server.metric("zgate_cache_misses_total", &[]), reads);
}

#[test]
fn a_reload_takes_effect_whole_or_not_at_all() {
    let server = Server::start(&demo_and(""));
    let version = |server: &Server| server.get("/readyz").json()["dataVersion"].clone();
    let (first, locate) = (version(&server), LOCATE.replace("&confidence=68", ""));
    assert_eq!(version(&Server::start(&demo_and(""))), first);

    let changed = demo_and("[feed]\ndefault_confidence = 68\n").replace("accuracy = 0.2", "accuracy = 1");
    for (broken, cause) in [
        (changed.replace("terrain.tif", "gone.tif"), "gone.tif"),
        (format!("{changed}[http]\ntoken_file = 'no-tokens'"), "no-tokens"),
        (format!("{changed}[htpp]"), "Did you mean `http`"),
        (format!("{changed}{}", held_section(lis(ANY_PORT))), "takes a restart"),
    ] {
        server.reload(&broken, "failed");
        crate::common::server::wait_until(cause, || server.log().contains(cause));
        assert_eq!(server.metric("zgate_reload_failed", &[]), 1.0);
        assert_eq!(version(&server), first);
        assert!(server.get(&locate).json()["position"]["confidence"].is_null());
    }
    server.reload(&changed, "ok");
    assert_eq!(server.metric("zgate_reload_failed", &[]), 0.0);
    assert_ne!(version(&server), first);
    assert_near(&server.get(&locate).json()["position"]["verticalUncertainty"], 2.5 * 1.654020, 0.01);
}

#[test]
fn the_route_takes_an_admin_token_and_reports_the_result() {
    let folder = folder_with_token();
    std::fs::write(folder.path().join("admins"), "the-operator-s-token").unwrap();
    let config = demo_and("[http]\ntoken_file = 'tokens'\nadmin_token_file = 'admins'");
    let server = Server::start_in(folder, &config);
    let reload = |headers: &[_]| request(server.api(), "POST", "/v1/reload", headers, b"");
    let admin = [("Authorization", "Bearer the-operator-s-token")];
    reload(&[]).expect(401);
    reload(&[BEARER]).expect(401);

    std::fs::write(server.folder().join("tokens"), "the-token-that-replaces-it").unwrap();
    assert_eq!(reload(&admin).expect(200).json()["status"], "ready");
    request(server.api(), "GET", LOCATE, &[BEARER], b"").expect(401);
    request(server.api(), "GET", LOCATE, &admin, b"").expect(200);

    std::fs::write(server.config_path(), config.replace("terrain.tif", "gone.tif")).unwrap();
    assert!(reload(&admin).expect(409).text().contains("gone.tif"));
}

/// The demo with a second, less accurate source: a copy of its terrain in `spare/a.tif`.
fn with_spare_terrain() -> (Server, String, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let tile = std::fs::read(crate::common::project("dem/terrain.tif")).unwrap();
    std::fs::create_dir(folder.path().join("spare")).unwrap();
    std::fs::write(folder.path().join("spare/a.tif"), &tile).unwrap();
    let config = demo_and("[[terrain]]\npath = 'spare/*.tif'\nvertical_datum = 'WGS84-ellipsoid'\n");
    (Server::start_in(folder, &config), config, tile)
}

#[test]
fn a_reload_that_would_lose_working_terrain_is_refused() {
    let (server, config, tile) = with_spare_terrain();
    let version = server.get("/readyz").json()["dataVersion"].clone();
    let refused = |config: &str, cause: &str| {
        server.reload(config, "failed");
        let cause = format!("would be lost. {cause}");
        crate::common::server::wait_until(&cause, || server.log().contains(&cause));
        assert_eq!(server.get("/readyz").json()["dataVersion"], version);
    };
    refused(&config.replace("spare/", "sapre/"), "sapre/*.tif");
    for length in [tile.len() / 2, 10] {
        std::fs::write(server.folder().join("spare/a.tif"), &tile[..length]).unwrap();
        refused(&config, "spare/a.tif");
    }

    server.reload(&demo_and(""), "ok");
    crate::common::server::wait_until("the loss", || server.log().contains("lacks terrain files"));
}

#[test]
fn a_new_half_copied_tile_is_counted_at_once_and_stops_no_reload() {
    let (server, config, tile) = with_spare_terrain();
    std::fs::write(server.folder().join("spare/b.tif"), &tile[..tile.len() / 2]).unwrap();
    server.reload(&config, "ok");
    assert_eq!(server.metric("zgate_terrain_bad_tiles", &[]), 1.0);
    assert_near(&server.get(LOCATE).json()["height"]["value"], 25.0, 0.01);
}
