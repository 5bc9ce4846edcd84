//! Whatever befalls the enrichment, the original goes through.

use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;

use crate::common::peers::TileServer;
use crate::common::server::{Server, request, wait_until};
use crate::common::{program, project};
use crate::peers::{ANY_PORT, held_section, is_enriched, lis};
use crate::{FIX, LOCATE, NO_HURRY, demo_and, refusal};

const MESSAGES: &str = "zgate_messages_total";

fn call(server: &Server) -> bool {
    is_enriched(&request(server.address("held-1"), "GET", "/call", &[], b"").expect(200).body)
}

/// The demo's terrain, too large for GDAL to have read it all on opening it.
fn remote_terrain() -> Option<(TileServer, String)> {
    let folder = tempfile::tempdir().unwrap();
    let tile = folder.path().join("tile.tif");
    let mut enlarge = Command::new(program("gdal_translate")?);
    enlarge
        .args(["-q", "-outsize", "1024", "1024", "-co", "TILED=YES"])
        .arg(project("dem/terrain.tif"))
        .arg(&tile);
    assert!(enlarge.status().unwrap().success());
    let tiles = TileServer::start(std::fs::read(tile).unwrap());
    let config = format!(
        "[[terrain]]\npath = 'http://{}/tile.tif'\nvertical_datum = 'WGS84-ellipsoid'\n\
         [cache]\nremote_timeout_ms = 60000\n",
        tiles.address
    );
    Some((tiles, config))
}

#[test]
fn a_stalled_read_costs_the_height_and_not_the_call() {
    let Some((tiles, site)) = remote_terrain() else { return };
    let server = Server::start(&(site + &held_section(lis(ANY_PORT))));
    tiles.stalled.store(true, SeqCst);
    assert!(!call(&server) && !call(&server));
    assert_eq!(server.metric(MESSAGES, &[("feed", "held-1"), ("reason", "deadline")]), 2.0);
    tiles.stalled.store(false, SeqCst);
    wait_until("enrichment to resume", || call(&server));
}

#[test]
fn a_single_fix_does_not_wait_for_batches() {
    let Some((tiles, site)) = remote_terrain() else { return };
    let server = Server::start(&site);
    tiles.stalled.store(true, SeqCst);
    let elsewhere = r#"{"latitude": 10, "longitude": 10}"#;
    std::thread::scope(|scope| {
        let batches: Vec<_> =
            (0..40).map(|_| scope.spawn(|| server.post("/v1/locate", format!("[{FIX},{FIX}]")))).collect();
        server.wait_for_metric("zgate_connections", &[], 41.0);
        let singles = ["/v1/locate", "/v1/convert?to=pidf"].map(|route| server.post(route, elsewhere).status);
        let overtaken = batches.iter().all(|batch| !batch.is_finished());
        tiles.stalled.store(false, SeqCst);
        assert!(overtaken && singles == [200, 200]);
        assert!(batches.into_iter().all(|batch| batch.join().unwrap().status == 200));
    });
}

#[test]
fn data_that_hangs_at_the_start_does_not_keep_the_links_down() {
    let Some((tiles, site)) = remote_terrain() else { return };
    tiles.stalled.store(true, SeqCst);
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("zgate.toml");
    std::fs::write(&config, site + "[service]\nstart_wait_ms = 100\n" + &held_section(lis(ANY_PORT)))
        .unwrap();
    let mut serve = crate::common::zgate_command();
    let server = Server::spawn(serve.args(["serve", "--listen", ANY_PORT, "--config"]).arg(config));
    assert!(!call(&server));
    tiles.stalled.store(false, SeqCst);
    wait_until("enrichment to begin", || call(&server));
}

#[test]
fn unusable_data_starts_the_proxies_in_pass_through_until_a_reload_mends_it() {
    let mended = demo_and(&(NO_HURRY.to_owned() + &held_section(lis(ANY_PORT))));
    let no_datum = |config: &str| config.replace("vertical_datum = \"WGS84-ellipsoid\"", "");
    assert!(refusal(&no_datum(&demo_and(""))).contains("vertical_datum"));

    let server = Server::start(&no_datum(&mended));
    assert!(!call(&server));
    assert_eq!(server.metric("zgate_data_loaded", &[]), 0.0);
    assert_eq!(server.metric(MESSAGES, &[("feed", "held-1"), ("reason", "no-data")]), 1.0);
    assert_eq!(server.get("/readyz").expect(200).json()["status"], "pass-through");
    assert_eq!(server.get(LOCATE).expect(503).json()["code"], "no-data");

    server.reload(&mended, "ok");
    assert!(call(&server));
    assert_eq!(server.metric("zgate_data_loaded", &[]), 1.0);
}

#[test]
fn shadow_mode_works_everything_out_and_changes_no_byte() {
    let live = demo_and(&(NO_HURRY.to_owned() + &held_section(lis(ANY_PORT))));
    let server = Server::start(&format!("{live}shadow = true"));
    assert!(!call(&server));
    assert_eq!(server.metric(MESSAGES, &[("outcome", "floor")]), 1.0);
    assert_eq!(server.metric("zgate_shadow", &[]), 1.0);
    server.reload(&live, "ok");
    assert!(call(&server));
}

#[test]
fn a_link_s_own_feed_settings_replace_the_config_s() {
    let link = held_section(lis(ANY_PORT));
    let sections =
        format!("{NO_HURRY}[feed]\nz = 'not-altitude'\n{link}{link}name = 'own'\nfeed.max_height = 500");
    let server = Server::start(&demo_and(&sections));
    for feed in ["held-1", "own"] {
        request(server.address(feed), "GET", "/call", &[], b"").expect(200);
    }
    assert_eq!(server.metric(MESSAGES, &[("feed", "held-1"), ("reason", "no-altitude")]), 1.0);
    assert_eq!(server.metric(MESSAGES, &[("feed", "own"), ("outcome", "floor")]), 1.0);
    assert!(
        refusal(&demo_and(&format!("{link}{link}name = 'held-1'"))).contains("another link has this name")
    );
}
