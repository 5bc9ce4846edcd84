//! The original arrives while the enrichment or a peer stalls, dies or is garbled.

use std::sync::atomic::Ordering::SeqCst;

use crate::common::peers::TileServer;
use crate::common::{self, server::portland};
use crate::peers::{PATIENT, Relay, assert_enriched, caller, frame, with_check};

/// Portland's config with its terrain somewhere else, and no buildings.
fn with_terrain(path: &str) -> Option<String> {
    let grids = common::shared("data/geoid")?;
    Some(format!("[geodesy]\ngrids = [{grids:?}]\n[[terrain]]\npath = '{path}'\nvertical_datum = 'NAVD88'\n"))
}

/// Sends a caller's screen down both kinds of link, after `harm` has been done.
fn expect_the_original(site: &str, reason: &str, harm: impl Fn(bool)) {
    for (kind, sent) in [("ali", frame(&caller())), ("spill", with_check(frame(&caller())))] {
        harm(false);
        let relay = Relay::start(site, kind, "", "");
        let (mut near, mut far) = relay.open();
        harm(true);
        far.send(&sent);
        near.expect(&sent);
        relay.expect_passed(reason, 1);
    }
}

#[test]
fn with_no_usable_data_a_screen_goes_on_as_it_came() {
    let Some(site) = with_terrain("missing.tif") else { return };
    expect_the_original(&site, "no-data", |_| {});
}

#[test]
fn with_a_tile_cut_short_a_screen_goes_on_as_it_came() {
    let (Some(dem), folder) = (common::shared("data/portland/dem-10m.tif"), tempfile::tempdir().unwrap())
    else {
        return;
    };
    let (dem, copy) = (std::fs::read(dem).unwrap(), folder.path().join("dem.tif"));
    let site = with_terrain(copy.to_str().unwrap()).unwrap() + PATIENT;
    expect_the_original(&site, "terrain-void", |cut| {
        std::fs::write(&copy, if cut { &dem[..2000] } else { &dem }).unwrap()
    });
}

#[test]
fn with_terrain_that_stalls_a_screen_goes_on_as_it_came() {
    let Some(dem) = common::shared("data/portland/dem-10m.tif") else { return };
    let TileServer { address, stalled } = TileServer::start(std::fs::read(dem).unwrap());
    let site =
        with_terrain(&format!("http://{address}/tile.tif")).unwrap() + "[cache]\nremote_timeout_ms = 60000\n";
    expect_the_original(&site, "deadline", |stall| stalled.store(stall, SeqCst));
}

#[test]
fn a_garbled_frame_arrives_as_it_is_and_the_next_is_enriched() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let (mut cpe, mut host) = relay.open();
    let whole = frame(&caller());
    for garbled in [
        frame(&caller().replace("+045.516011", "+045.5#6011")),
        whole[..300].to_vec(),
        whole[1..].to_vec(),
        frame(&caller().repeat(300)),
    ] {
        host.send(&garbled);
        cpe.expect(&garbled);
        host.send(&whole);
        assert_enriched(&cpe.through_etx(), &whole);
    }
    ["unreadable", "unfinished-frame", "too-large"]
        .into_iter()
        .for_each(|reason| relay.expect_passed(reason, 1));
}

#[test]
fn what_a_peer_sent_before_it_died_arrives() {
    let Some(relay) = Relay::in_portland("spill", "hold_ms = 60000") else { return };
    let (mut cpe, mut cad) = relay.open();
    cpe.send(&frame(&caller()));
    drop(cpe);
    cad.expect(&frame(&caller()));
    cad.expect_closed();
}

#[test]
fn a_peer_that_stops_reading_holds_up_no_other_link_and_loses_nothing() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let ((mut stalled, mut flooding), (mut cpe, mut host)) = (relay.open(), relay.open());
    let flood = format!("\x02307{}\x03", caller()).repeat(20_000);
    std::thread::scope(|scope| {
        scope.spawn(|| flooding.send(flood.as_bytes()));
        host.send(&frame(&caller()));
        assert_enriched(&cpe.through_etx(), &frame(&caller()));
        assert!(stalled.take(flood.len()) == flood.as_bytes());
    });
}

#[test]
fn a_stop_lets_the_frame_in_hand_finish() {
    let Some(site) = portland() else { return };
    let mut relay = Relay::start(&(site + PATIENT), "ali", "", "");
    let (mut cpe, mut host) = relay.open();
    let sent = frame(&caller());
    let (start, rest) = sent.split_at(200);
    host.send(start);
    cpe.expect(start);
    relay.server.signal("TERM");
    host.send(rest);
    assert_enriched(&[start, &cpe.through_etx()].concat(), &sent);
    assert_eq!(relay.server.wait(), Some(0));
}
