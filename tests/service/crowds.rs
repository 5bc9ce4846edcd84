//! Idle and slow clients cannot keep a live call from any listener.

use std::io::{BufRead, Write};
use std::net::SocketAddr;
use std::time::Duration;

use crate::common::legacy::{read_package, response};
use crate::common::peers::{listener, read_head, serve};
use crate::common::server::{Client, Reply, Server, request, wait_until};
use crate::common::{program, project, tls};
use crate::peers::{
    ANY_PORT, PIDF, ali_host, begun, bid, echo, held_section, is_enriched, lis, pidf_response,
};
use crate::{LOCATE, demo_and};

const SERVICE: &str = "[service]\ndeadline_ms = 60000\nidle_ms = 600000\n";
const SEATS: &str = "access.max_connections = 8\n";
const REFUSED: &str = "zgate_connections_refused_total";
const HALF_A_BODY: &str = "POST /v1/locate HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\n{";

/// Says whether it was answered.
type Call = fn(&mut Client) -> bool;

fn crowd(address: SocketAddr, starts: &[&str]) -> Vec<Client> {
    starts.iter().cycle().take(40).map(|start| begun(address, start)).collect()
}

/// An MPC that has the demo's position for every call.
fn mpc() -> SocketAddr {
    let position = std::fs::read_to_string(project("dem/call.e2")).unwrap();
    serve(ANY_PORT, move |mut stream| {
        loop {
            let query = read_package(&mut stream)?;
            stream.write_all(&response(&query, position.trim(), 18, ""))?;
        }
    })
}

fn every_listener() -> Server {
    let relay = |kind, far| format!("[[{kind}]]\nlisten = '{ANY_PORT}'\nupstream = '{far}'\n");
    let sections = [
        "[http]\n".to_owned(),
        held_section(lis(ANY_PORT)) + "public_url = 'http://zgate.invalid'\n",
        format!("[[sip]]\nlisten = '{ANY_PORT}'\n"),
        relay("ali", ali_host(ANY_PORT)),
        relay("spill", echo(ANY_PORT)),
        format!(
            "[[e2]]\nlisten = '{ANY_PORT}'\nheld_listen = '{ANY_PORT}'\nmpc_listen = '{ANY_PORT}'\n\
             upstreams = ['{}']\ntimeout_ms = 60000\n",
            mpc()
        ),
    ];
    Server::start(&demo_and(&format!("{SERVICE}{}", sections.map(|section| section + SEATS).concat())))
}

#[test]
fn idle_and_slow_clients_give_way_on_every_http_listener() {
    let server = every_listener();
    let calls = [
        (server.api(), "GET", LOCATE, "", "height"),
        (server.address("held-1"), "GET", "/call", "", "<height"),
        (server.addresses("e2-1")[1], "GET", "/5035550100", "", "<height"),
        // "INVITE" with no location, which gets an empty answer.
        (server.address("sip-1"), "POST", "/v1/sip", "SU5WSVRF", ""),
    ];
    for (address, method, path, body, expected) in calls {
        let evicted = server.metric(REFUSED, &[("reason", "evicted")]);
        let _crowd = crowd(address, &["", "GET /v1/loc", HALF_A_BODY]);
        let reply = request(address, method, path, &[], body.as_bytes());
        assert!(reply.status < 300 && reply.text().contains(expected), "{path}: {}", reply.text());
        server.wait_for_metric(REFUSED, &[("reason", "evicted")], evicted + 1.0);
    }
}

#[test]
fn silent_connections_give_way_on_every_standing_listener_and_a_link_in_use_does_not() {
    let server = every_listener();
    let screen = |link: &mut Client| {
        link.0.get_mut().write_all(b"503555010007001\r").unwrap();
        let mut screen = Vec::new();
        link.0.read_until(3, &mut screen).unwrap();
        String::from_utf8_lossy(&screen).contains("HGT=")
    };
    let spill = |link: &mut Client| {
        link.0.get_mut().write_all(b"\x06").unwrap();
        link.0.skip_until(6).unwrap() == 1
    };
    let heartbeat = |link: &mut Client| {
        let query = hex::decode("e216c70400000063e80ee90ccf0107d1020101f203810104").unwrap();
        link.0.get_mut().write_all(&query).unwrap();
        read_package(&mut link.0).is_ok()
    };
    let listeners: [(_, _, Call); 4] = [
        ("ali-1", 0, |link| bid(link).unwrap()),
        ("spill-1", 0, spill),
        ("e2-1", 0, screen),
        ("e2-1", 2, heartbeat),
    ];
    for (feed, index, call) in listeners {
        let address = server.addresses(feed)[index];
        let seated =
            |count| wait_until(feed, || server.metric("zgate_connections", &[("feed", feed)]) == count);
        seated(0.0);
        let mut standing = Client::connect(address).unwrap();
        assert!(call(&mut standing));
        let _silent: Vec<_> = (0..7).map(|_| begun(address, "")).collect();
        seated(8.0);
        assert!(call(&mut Client::connect(address).unwrap()) && call(&mut standing), "{address}");
    }
    server.wait_for_metric(REFUSED, &[("reason", "evicted")], 4.0);
}

#[test]
fn connections_that_sent_a_stray_byte_give_way_before_an_older_link_that_took_a_call() {
    let server = every_listener();
    let address = server.address("ali-1");
    let mut standing = Client::connect(address).unwrap();
    assert!(bid(&mut standing).unwrap());
    let _strays: Vec<_> = (0..7).map(|_| begun(address, "x")).collect();
    wait_until("a full listener", || server.metric("zgate_connections", &[("feed", "ali-1")]) == 8.0);
    // Past the time for which a link that has begun to talk is safe.
    std::thread::sleep(Duration::from_millis(2200));
    assert!(bid(&mut Client::connect(address).unwrap()).unwrap() && bid(&mut standing).unwrap());
    server.wait_for_metric(REFUSED, &[("reason", "evicted")], 1.0);
}

#[test]
fn a_call_that_waits_for_its_location_server_outlasts_them_all() {
    let (lis, address) = listener();
    let server = Server::start(&demo_and(&format!("{SERVICE}{}{SEATS}", held_section(address))));
    let gateway = server.address("held-1");
    let mut caller = begun(gateway, "GET /call HTTP/1.1\r\nHost: a\r\n\r\n");
    let (mut asked, _) = lis.accept().unwrap();
    read_head(&mut std::io::BufReader::new(&asked)).unwrap();

    // The call is now the oldest connection, and past the time for which any request is safe.
    std::thread::sleep(Duration::from_millis(2200));
    let _crowd = crowd(gateway, &["", "GET /v1/loc", HALF_A_BODY]);
    server.wait_for_metric(REFUSED, &[], 33.0);
    asked.write_all(&pidf_response(&PIDF)).unwrap();
    assert!(is_enriched(&Reply::read(&mut caller.0).unwrap().body));
}

#[test]
fn clients_that_never_finish_a_tls_handshake_give_way() {
    let (Some(_), Some(curl)) = (program("openssl"), program("curl")) else { return };
    let folder = tempfile::tempdir().unwrap();
    tls::issue(folder.path(), "ca", None, 30);
    tls::issue(folder.path(), "zgate", Some("ca"), 30);
    let link = held_section(lis(ANY_PORT)) + SEATS + "tls = { certificate = 'zgate.pem', key = 'zgate.key' }";
    let server = Server::start_in(folder, &demo_and(&format!("{SERVICE}{link}")));
    let address = server.address("held-1");
    let _crowd = crowd(address, &["", "\x16\x03\x01"]);
    let mut curl = std::process::Command::new(curl);
    curl.current_dir(server.folder()).args(["-fsS", "--noproxy", "*", "--cacert", "ca.pem"]);
    assert!(is_enriched(
        &crate::common::run(curl.arg(format!("https://{address}/call")), "").expect_exit(0).stdout
    ));
    server.wait_for_metric(REFUSED, &[("reason", "evicted")], 1.0);
}
