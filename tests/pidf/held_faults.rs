//! The HELD proxy when the enrichment or a peer stalls, dies or garbles.

use std::collections::HashSet;
use std::io::{Read, Write};
use std::sync::{Barrier, Mutex, mpsc};

use super::*;
use crate::common::server::{Client, free_address};
use crate::held::{REQUEST, dereference, passed};
use crate::peers::{HELD, Message, Scripted, ok};

/// Sends a GET, and leaves the response to the test.
fn ask(server: &Server) -> Client {
    let mut client = Client::connect(server.address("held-1")).unwrap();
    client.0.get_mut().write_all(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n").unwrap();
    client
}

#[test]
fn with_no_usable_data_the_original_goes_through() {
    let lis = Scripted::lis(held_response());
    let server = Server::start(&format!("[[terrain]]\npath = 'missing.tif'\n{}", held_link(lis.address)));
    assert_eq!(dereference(&server, "/", REQUEST).text(), held_response());
    assert_eq!(passed(&server, "no-data"), 1.0);
}

#[test]
fn when_the_terrain_read_hangs_the_original_goes_through() {
    let (Some(config), Some(terrain)) = (portland_terrain(), common::shared("data/portland/dem-10m.tif"))
    else {
        return;
    };
    let terrain = terrain.to_str().unwrap();
    let (lis, folder) = (Scripted::lis(held_response()), tempfile::tempdir().unwrap());
    let copy = folder.path().join("dem.tif");
    std::fs::copy(terrain, &copy).unwrap();
    let terrain_only = config.replace(terrain, "dem.tif");
    let server = Server::start_in(folder, &(terrain_only + &held_link(lis.address)));
    // Opening a pipe that nobody writes to never returns.
    std::fs::remove_file(&copy).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(&copy).status().unwrap().success());
    for count in [1.0, 2.0] {
        assert_eq!(dereference(&server, "/", REQUEST).text(), held_response());
        assert_eq!(passed(&server, "deadline"), count);
    }
}

#[test]
fn a_response_in_pieces_or_ended_by_closing_is_enriched() {
    let lis = Scripted::start(|request, stream| {
        let body = held_response();
        let (start, end) = body.split_at(100);
        let response = if request.head.contains("chunked") {
            format!(
                "HTTP/1.1 200 OK\r\n{HELD}Transfer-Encoding: chunked\r\nConnection: close\r\n\r\n64\r\n{start}\r\n{:x}\r\n{end}\r\n0\r\n\r\n",
                end.len()
            )
        } else {
            format!("HTTP/1.0 200 OK\r\n{HELD}\r\n{body}")
        };
        stream.write_all(response.as_bytes()).unwrap();
        false
    });
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    for path in ["/chunked", "/closed"] {
        assert_enriched(held_response(), dereference(&server, path, REQUEST).body);
    }
}

#[test]
fn what_a_stalled_server_has_sent_arrives_and_the_rest_follows() {
    let (resume, resumed) = mpsc::channel();
    let resumed = Mutex::new(resumed);
    let lis = Scripted::start(move |_, stream| {
        let response = ok(HELD, held_response() + "\n\n");
        stream.write_all(&response[..response.len() - 2]).unwrap();
        resumed.lock().unwrap().recv().is_ok_and(|()| stream.write_all(b"\n\n").is_ok())
    });
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let (mut client, mut received) = (ask(&server), Vec::new());
    let mut read_to = |end: String| {
        while !received.ends_with(end.as_bytes()) {
            assert_eq!(client.0.by_ref().take(1).read_to_end(&mut received).unwrap(), 1);
        }
    };
    read_to(held_response());
    resume.send(()).unwrap();
    read_to(held_response() + "\n\n");
    assert_eq!(passed(&server, "incomplete"), 1.0);
}

#[test]
fn what_a_dying_server_has_sent_arrives_and_the_client_sees_the_break() {
    let lis = Scripted::start(|_, stream| {
        let response = ok(HELD, held_response() + "\n\n");
        stream.write_all(&response[..response.len() - 2]).unwrap();
        false
    });
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let response = Message::read(&mut ask(&server).0).unwrap();
    assert_eq!(response.body, held_response().as_bytes());
    assert_eq!(response.fields("content-length"), [(response.body.len() + 2).to_string()]);
}

#[test]
fn a_request_lost_with_a_pooled_connection_is_sent_again_on_a_new_one() {
    let pooled = 3 * std::thread::available_parallelism().unwrap().get();
    let (all_open, used) = (Barrier::new(pooled), Mutex::new(HashSet::new()));
    // Like a server that has restarted unseen: each old connection dies when it is next used.
    let lis = Scripted::start(move |request, stream| {
        if request.head.contains("/together") {
            all_open.wait();
        }
        let is_new = used.lock().unwrap().insert(stream.peer_addr().unwrap());
        (is_new || request.head.contains("/together")) && stream.write_all(&ok(HELD, held_response())).is_ok()
    });
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    std::thread::scope(|scope| {
        for _ in 0..pooled {
            scope.spawn(|| dereference(&server, "/together", REQUEST).expect(200));
        }
    });
    for _ in 0..pooled {
        assert_enriched(held_response(), dereference(&server, "/", REQUEST).body);
    }
    assert!(lis.received().len() > 2 * pooled, "no request met a dead connection");
}

#[test]
fn a_sloppy_header_costs_no_location_and_goes_on_tidied() {
    let fields = format!("{HELD}Server : a\r\nX-Folded: b\r\n c\r\nno field at all\r\n");
    let lis = Scripted::start(move |_, stream| stream.write_all(&ok(&fields, held_response())).is_ok());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let reply = dereference(&server, "/", REQUEST);
    assert_enriched(held_response(), &reply.body);
    assert_eq!(["server", "x-folded"].map(|name| reply.header(name)), [Some("a"), Some("b c")]);
}

#[test]
fn a_dead_or_garbled_server_is_a_502_and_an_alarm() {
    let garbled = Scripted::start(|_, stream| stream.write_all(b"\x00\xffnot HTTP\r\n\r\n").is_ok());
    for address in [garbled.address, free_address()] {
        let server = Server::start(&held_link(address));
        dereference(&server, "/secret-key", REQUEST).expect(502);
        assert_eq!(server.metric("zgate_upstream_failures_total", &[("feed", "held-1")]), 1.0);
        assert!(!server.log().contains("secret-key"));
    }
}

#[test]
fn clients_that_stall_vanish_or_garble_cost_the_next_one_nothing() {
    let lis = Scripted::lis(held_response());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let start = |bytes: &[u8]| {
        let mut client = Client::connect(server.address("held-1")).unwrap();
        client.0.get_mut().write_all(bytes).unwrap();
        client
    };
    let _waiting = [
        start(b"POST / HT"),
        start(b"POST / HTTP/1.1\r\nContent-Length: 99\r\n\r\n<"),
        start(b"\x00\xff\r\n\r\n"),
    ];
    drop(ask(&server));
    assert_enriched(held_response(), dereference(&server, "/", REQUEST).body);
}
