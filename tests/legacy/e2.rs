//! E2 mode.

use std::process::Command;

use crate::common::legacy::{called_number, read_package, response};
use crate::common::server::{Reply, request};
use crate::common::{self, assert_near};
use crate::e2_peer::{POSITION, Source, next_query};
use crate::peers::{ACK, BID, HEIGHT, Peer};

fn screen(cpe: &mut Peer) -> String {
    String::from_utf8(cpe.through_etx()).unwrap()
}

/// A HELD exchange, with the query that it caused.
fn held(
    source: &mut Source,
    path: &str,
    accept: &str,
    body: &str,
    kind: u8,
    position: &str,
) -> (Reply, String) {
    let address = source.server.addresses("link")[1];
    std::thread::scope(|scope| {
        let method = if body.is_empty() { "GET" } else { "POST" };
        let reply =
            scope.spawn(move || request(address, method, path, &[("Accept", accept)], body.as_bytes()));
        let query = next_query(&mut source.nodes[0], kind);
        source.nodes[0].send(&response(&query, position, 18, ""));
        (reply.join().unwrap().expect(200), hex::encode(query))
    })
}

#[test]
fn a_bid_gets_the_tower_and_a_rebid_the_caller() {
    let Some(mut source) = Source::in_portland("area_codes = ['971', '503']") else { return };
    let mut cpe = source.bid(BID);
    source.answer(0, POSITION, 6, "<STN>EXAMPLE AVE - NE</STN><MCN>PORTLAND</MCN>");
    let tower = screen(&mut cpe);
    assert!(
        tower.starts_with("\x02207") && tower.contains("WPH1\rPORTLAND") && !tower.contains("HGT="),
        "{tower:?}"
    );

    cpe.send(&[b"H\r503555010007002\r", BID].concat());
    cpe.expect(b"\x06\x15\x06");
    let query = next_query(&mut source.nodes[0], 3);
    source.nodes[0].send(&response(&query, POSITION, 18, "UBP 101325"));
    let caller = screen(&mut cpe);
    for part in ["(503) 555-0100", "WPH2\r", "\rUBP 101325", "UNC=14 ", "\rZ=+00044      Z-UNC=4 ", HEIGHT] {
        assert!(caller.contains(part), "{part:?} in {caller:?}");
    }

    cpe.send(b"1555010007000\r");
    cpe.expect(ACK);
    let query = next_query(&mut source.nodes[0], 1);
    assert!(hex::encode(&query).ends_with("82090d00210a0553551000"));
    source.nodes[0].send(&response(&query, "", 0, ""));
    cpe.expect(b"\x0290715550100 NO RECORD FOUND\x03");
}

#[test]
fn a_held_request_gets_a_valid_pidf_lo_with_the_original_octets() {
    let Some(mut source) = Source::in_portland("") else { return };
    let body = |time: &str| {
        format!(
            "<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held' responseTime='{time}'>\
             <device xmlns='urn:ietf:params:xml:ns:geopriv:held:id'><uri>tel:+1-503-555-0100</uri></device></locationRequest>"
        )
    };
    let (reply, query) = held(&mut source, "/", "*/*", &body("emergencyDispatch"), 3, POSITION);
    assert!(query.ends_with("82090d00210a0553551000"));
    assert_eq!(
        (reply.header("content-type"), reply.header("cache-control")),
        (Some("application/held+xml;charset=utf-8"), Some("no-store"))
    );
    for part in ["Ellipsoid", ">25.1", POSITION, ">A-GPS</"] {
        assert!(reply.text().contains(part), "{part} in {}", reply.text());
    }
    if let (Some(xmllint), Some(schema)) = (common::program("xmllint"), common::shared("pidf/xsd/all.xsd")) {
        common::run(
            Command::new(xmllint).args(["--nonet", "--noout", "--schema"]).arg(schema).arg("-"),
            &reply.body,
        )
        .expect_exit(0);
    }
    let routing = held(&mut source, "/", "*/*", &body("emergencyRouting"), 1, POSITION).0.text();
    assert!(routing.contains("Ellipsoid") && !routing.contains("height"), "{routing}");
    assert!(!routing.contains("no-terrain"), "{routing}");
    assert_eq!(source.server.metric("zgate_messages_total", &[("reason", "routing-request")]), 1.0);

    let (reply, query) =
        held(&mut source, "/5035550100?esrd=5035550199", "application/json", "", 3, POSITION);
    assert!(query.ends_with("83090d00210a055355100084090d00210a0553551099"));
    assert_near(&reply.json()["height"]["value"], 25.11, 0.1);
    assert_eq!(reply.json()["original"]["text"], POSITION);
    assert!(held(&mut source, "/5035550100", "*/*", "", 3, "").0.text().contains("locationUnknown"));
    assert!(
        request(source.server.addresses("link")[1], "GET", "/", &[], b"").text().contains("requestError")
    );
}

#[test]
fn many_calls_in_flight_each_get_their_own_answer() {
    let Some(mut source) = Source::in_portland("ali_wire.check_modulus = 0") else { return };
    let mut cpe = Peer::connect(source.server.address("link"));
    (0..200).for_each(|call| cpe.send(format!("5035550{call:03}{:02}00\r", call % 100).as_bytes()));
    cpe.expect(&ACK.repeat(200));
    let queries: Vec<_> = (0..200).map(|_| next_query(&mut source.nodes[0], 1)).collect();
    for query in queries.iter().rev() {
        let digits = called_number(query);
        source.nodes[0].send(&response(query, POSITION, 18, &format!("CALL {}", &digits[7..])));
    }
    let mut next_at: Vec<usize> = (0..100).collect();
    for _ in 0..200 {
        let screen = screen(&mut cpe);
        let call = &mut next_at[screen[2..4].parse::<usize>().unwrap()];
        assert!(
            screen.contains(&format!("555-0{call:03}")) && screen.contains(&format!("CALL {call:03}")),
            "{screen:?}"
        );
        *call += 100;
    }
}

#[test]
fn the_mate_answers_when_a_node_dies_or_garbles() {
    let Some(mut source) = Source::in_portland("") else { return };
    let mut cpe = source.bid(BID);
    next_query(&mut source.nodes[0], 1);
    source.nodes[0].send(b"not TCAP");
    source.answer(1, POSITION, 18, "");
    assert!(screen(&mut cpe).contains(HEIGHT));
    source.nodes[0].expect_closed();

    let mut cpe = source.bid(BID);
    source.nodes[1].0.get_ref().shutdown(std::net::Shutdown::Both).unwrap();
    source.nodes[0] = Peer::accept(&source.listeners[0]);
    source.answer(0, POSITION, 18, "");
    assert!(screen(&mut cpe).contains(HEIGHT));
}

#[test]
fn the_mate_answers_when_a_node_stalls() {
    let Some(mut source) = Source::in_portland("failover_ms = 100") else { return };
    let mut cpe = source.bid(BID);
    source.answer(1, POSITION, 18, "");
    assert!(screen(&mut cpe).contains(HEIGHT));
    next_query(&mut source.nodes[0], 4);
}

#[test]
fn a_silent_mpc_ends_in_no_record_and_is_connected_to_again() {
    let Some(mut source) = Source::in_portland("timeout_ms = 300") else { return };
    source.bid(BID).expect(b"\x029075035550100 NO RECORD FOUND\x03");
    assert_eq!(source.server.metric("zgate_messages_total", &[("reason", "mpc-timeout")]), 1.0);
    next_query(&mut source.nodes[0], 4);
    source.nodes[0].expect_closed();
    Peer::accept(&source.listeners[0]);
}

#[test]
fn the_position_is_given_without_data_and_in_shadow_mode() {
    let no_data = Source::start("[[terrain]]\npath = 'missing.tif'", "");
    let shadow = Source::in_portland("shadow = true").map(|source| (source, false));
    for (mut source, lacks_terrain) in [(no_data, true)].into_iter().chain(shadow) {
        let answer = held(&mut source, "/5035550100", "application/json", "", 3, POSITION).0;
        assert!(answer.json()["height"].is_null());
        assert_eq!(answer.text().contains("no-terrain"), lacks_terrain, "{}", answer.text());

        let mut cpe = source.bid(BID);
        source.answer(0, POSITION, 18, "");
        let screen = screen(&mut cpe);
        assert!(
            screen.contains("\rY=+045.5160") && screen.contains("\rZ=+00044") && !screen.contains("HGT="),
            "{screen:?}"
        );
    }
}

#[test]
fn an_unreadable_position_does_not_cost_the_address() {
    let Some(mut source) = Source::in_portland("") else { return };
    let mut cpe = source.bid(BID);
    source.answer(0, "03ff", 18, "<STN>EXAMPLE\x03AVE</STN>");
    let screen = screen(&mut cpe);
    assert!(screen.contains("EXAMPLE AVE") && screen.contains("\rX=    "), "{screen:?}");
    assert_eq!(
        source.server.metric("zgate_messages_total", &[("feed", "link"), ("reason", "unreadable")]),
        1.0
    );
}

#[test]
fn tshark_reads_the_tcap_envelope() {
    let (Some(text2pcap), Some(tshark)) = (common::program("text2pcap"), common::program("tshark")) else {
        return;
    };
    let mut source = Source::start("", "");
    let _cpe = source.bid(BID);
    let query = next_query(&mut source.nodes[0], 1);
    let mpc = crate::peers::Process::simulate(&["mpc", "--listen", "127.0.0.1:0"]);
    let mut mpc_link = Peer::connect(mpc.logged("listening on ").parse().unwrap());
    mpc_link.send(&query);
    let result = read_package(&mut mpc_link.0).unwrap();

    let dump = [&query, &result].map(|package| {
        package.iter().fold("0000".to_owned(), |line, octet| format!("{line} {octet:02x}")) + "\n"
    });
    let capture =
        common::run(Command::new(text2pcap).args(["-q", "-P", "ansi_tcap", "-", "-"]), dump.concat())
            .expect_exit(0);
    let decoded =
        common::run(Command::new(tshark).args(["-n", "-V", "-r", "-"]), capture.stdout).expect_exit(0).text();
    let identifier = format!("identifier: {}", hex::encode(&query[4..8]));
    assert_eq!(decoded.matches(&identifier).count(), 2, "{decoded}");
    for part in ["queryWithPerm", "invokeLast", "private: 257", "returnResultLast"] {
        assert!(decoded.contains(part), "{part} in {decoded}");
    }
    // tshark does not step over the parameters of an operation that it has no dissector for, and
    // says so of any stack's package. That must be its only complaint.
    let unknown_parameters =
        decoded.matches("(Warning/Malformed): BER Error: This field lies beyond the end").count();
    assert_eq!(decoded.matches("[Group: Malformed]").count(), unknown_parameters, "{decoded}");
    assert!(unknown_parameters <= 2, "{decoded}");
}
