//! The ALI link over TCP.

use std::net::Shutdown;

use crate::common;
use crate::common::server::{Server, portland};
use crate::peers::{ACK, BID, PATIENT, Peer, Relay, assert_enriched, caller, frame, listener, screen};

#[test]
fn a_callers_screen_gains_its_height_on_both_links_of_a_pair() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let mut links = [relay.open(), relay.open()];
    for (cpe, host) in &mut links {
        cpe.send(BID);
        host.expect(BID);
        host.send(ACK);
        cpe.expect(ACK);
    }
    for (cpe, host) in &mut links {
        host.send(&frame(&caller()));
        assert_enriched(&cpe.through_etx(), &frame(&caller()));
    }
    assert_eq!(relay.server.metric("zgate_messages_total", &[("feed", "link")]), 2.0);
    assert!(!relay.server.log().contains("5550100") && !relay.server.log().contains("45.516"));
}

#[test]
fn each_byte_goes_on_before_the_next_has_come() {
    let Some(relay) = Relay::in_portland("ali", "hold_ms = 60000") else { return };
    let (mut cpe, mut host) = relay.open();
    let sent = frame(&caller());
    let text = &sent[..sent.len() - 1];
    for byte in text.chunks(1) {
        host.send(byte);
        cpe.expect(byte);
    }
    host.send(b"\x03");
    assert_enriched(&[text, &cpe.through_etx()].concat(), &sent);
}

#[test]
fn everything_else_passes_unchanged() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let (mut cpe, mut host) = relay.open();
    let every_byte: Vec<u8> = (0..=255).collect();
    let from_cpe = [b"H\r", &every_byte[..], &frame(&caller())].concat();
    cpe.send(&from_cpe);
    host.expect(&from_cpe);
    for sent in [
        b"\x06\x15".to_vec(),
        format!("\x02307{}\x03", caller()).into_bytes(),
        b"\x02907503-555-0100 NO RECORD FOUND\x03".to_vec(),
        every_byte,
        frame(&screen("WPH1", "+00044")),
        frame(&screen("WRLS", "+00044")),
        frame(&screen("RESD", "+00044")),
        frame(&screen("WPH2", "")),
        frame(&(caller() + "HGT=+1M +/-1\r")),
    ] {
        host.send(&sent);
        cpe.expect(&sent);
    }
    relay.expect_passed("tower-position", 2);
    relay.expect_passed("no-altitude", 2);
}

#[test]
fn the_text_never_grows_past_511_characters() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let (mut cpe, mut host) = relay.open();
    let mut lengths = Vec::new();
    for length in 460..=511 {
        host.send(&frame(&format!("{:1$}", caller(), length)));
        let received = cpe.through_etx().len() - 5;
        lengths.extend((received > length).then_some(received));
    }
    assert_eq!(lengths.iter().max(), Some(&511));
    relay.expect_passed("does-not-fit", 52 - lengths.len() as u8);
}

#[test]
fn when_one_side_drops_the_other_sees_it() {
    let Some(relay) = Relay::in_portland("ali", "") else { return };
    let (cpe, mut host) = relay.open();
    drop(cpe);
    host.expect_closed();

    let (mut cpe, mut host) = relay.open();
    cpe.send(BID);
    cpe.0.get_ref().shutdown(Shutdown::Write).unwrap();
    host.expect(BID);
    host.send(&frame(&caller()));
    drop(host);
    assert_enriched(&cpe.through_etx(), &frame(&caller()));
    cpe.expect_closed();

    drop(relay.far);
    Peer::connect(relay.server.address("link")).expect_closed();
    assert_eq!(relay.server.metric("zgate_upstream_up", &[("feed", "link")]), 0.0);
}

#[test]
fn shadow_mode_changes_no_byte_until_a_reload_ends_it() {
    let Some(relay) = Relay::in_portland("ali", "shadow = true") else { return };
    let (mut cpe, mut host) = relay.open();
    host.send(&frame(&caller()));
    cpe.expect(&frame(&caller()));
    assert_eq!(
        relay.server.metric("zgate_messages_total", &[("feed", "link"), ("outcome", "passed-through")]),
        0.0
    );
    assert_eq!(relay.server.metric("zgate_messages_total", &[("feed", "link")]), 1.0);

    let config = std::fs::read_to_string(relay.server.config_path()).unwrap();
    std::fs::write(relay.server.config_path(), config.replace("shadow = true", "units = 'ft'")).unwrap();
    relay.server.signal("HUP");
    common::server::wait_until("the reload", || {
        host.send(&frame(&caller()));
        String::from_utf8(cpe.through_etx()).unwrap().contains("HGT=+82FT")
    });
}

#[test]
fn a_feed_can_say_that_its_z_is_no_altitude() {
    let Some(relay) = Relay::in_portland("ali", "feed.z = 'not-altitude'") else { return };
    let (mut cpe, mut host) = relay.open();
    host.send(&frame(&caller()));
    cpe.expect(&frame(&caller()));
}

#[test]
fn the_audit_log_replays_to_what_was_sent() {
    let Some(site) = portland() else { return };
    let mut relay = Relay::start(&format!("{site}{PATIENT}[audit]\npath = 'audit.jsonl'"), "ali", "", "");
    let (mut cpe, mut host) = relay.open();
    host.send(&frame(&caller()));
    let received = cpe.through_etx();
    assert_eq!(relay.server.stop(), Some(0));
    cpe.expect_closed();
    let audit = std::fs::read(relay.server.folder().join("audit.jsonl")).unwrap();
    let config = relay.server.config_path();
    assert_eq!(
        common::zgate(&["convert", "--config", config.to_str().unwrap(), "--to", "screen"], audit).stdout,
        received
    );
}

#[test]
fn the_allow_list_holds_behind_a_load_balancer() {
    let Some(relay) = Relay::in_portland(
        "ali",
        "access = { allow = ['192.0.2.7/32'], trusted_proxies = ['127.0.0.1/32'] }",
    ) else {
        return;
    };
    let connect_as = |client: &str| {
        let mut cpe = Peer::connect(relay.server.address("link"));
        cpe.send(&[format!("PROXY TCP4 {client} 192.0.2.1 1000 8913\r\n").as_bytes(), BID].concat());
        cpe
    };
    connect_as("192.0.2.8").expect_closed();
    let _allowed = connect_as("192.0.2.7");
    Peer::accept(&relay.far).expect(BID);
}

#[test]
fn a_link_runs_over_mutual_tls() {
    let (Some(site), Some(_)) = (portland(), common::program("openssl")) else { return };
    let folder = tempfile::tempdir().unwrap();
    common::tls::issue(folder.path(), "ca", None, 30);
    common::tls::issue(folder.path(), "both", Some("ca"), 30);
    let [cert, key, authority] = ["both.pem", "both.key", "ca.pem"].map(|name| folder.path().join(name));
    let (far, host_address) = listener();
    let link = |upstream, tls: &str, ca: &str| {
        format!(
            "[[ali]]\nlisten = '127.0.0.1:0'\nupstream = '{upstream}'\n{tls} = {{ certificate = {cert:?}, key = {key:?}, {ca} = {authority:?} }}"
        )
    };
    let inner = Server::start(&format!("{site}{PATIENT}{}", link(host_address, "tls", "client_ca")));
    let outer = Server::start(&link(inner.address("ali-1"), "upstream_tls", "ca"));
    let mut cpe = Peer::connect(outer.address("ali-1"));
    Peer::accept(&far).send(&frame(&caller()));
    assert_enriched(&cpe.through_etx(), &frame(&caller()));
}

#[test]
fn a_mistake_in_a_links_config_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("zgate.toml");
    for (section, message) in [
        ("[[ali]]\nlisten = '127.0.0.1:0'", "set one of upstream and upstream_serial"),
        ("[[ali]]\nlisten = '127.0.0.1:0'\nupstream = 'localhost'", "a host and a port"),
        ("[[ali]]\nlisten = '0.0.0.0:0'\nupstream = '127.0.0.1:1'", "access.allow"),
        ("[[spill]]\nserial = { path = 'p', framing = '9N1' }", "as in \"8N1\""),
        (
            "[[spill]]\nlisten = '127.0.0.1:0'\nupstream = '127.0.0.1:1'\nlayout = 'none'",
            "cannot read the layout",
        ),
        ("[[e2]]\nlisten = '127.0.0.1:0'", "set upstreams"),
    ] {
        std::fs::write(&config, section).unwrap();
        let run = common::zgate(&["serve", "--config", config.to_str().unwrap()], "").expect_exit(2);
        assert!(run.stderr.contains(message), "{}", run.stderr);
    }
}
