//! The stated limits, and clients that are slow or idle.

use std::io::Write;
use std::net::TcpStream;

use crate::common::server::{Client, Reply, Server};
use crate::peers::is_closed_silently;
use crate::{FIX, LOCATE, demo_and};

fn batch(length: usize) -> String {
    format!("[{}]", vec![FIX; length].join(","))
}

/// A connection that has sent the start of a request.
fn begun(server: &Server, start: &str) -> Client {
    let mut client = Client::connect(server.api()).unwrap();
    client.0.get_mut().write_all(start.as_bytes()).unwrap();
    client
}

#[test]
fn a_body_or_a_batch_past_its_limit_is_refused() {
    let server = Server::start(&demo_and("[http]\nmax_body_bytes = 2000\nmax_batch = 3"));
    server.post("/v1/locate", batch(3)).expect(200);
    server.post("/v1/locate", format!("{FIX:2000}")).expect(200);
    for route in ["/v1/locate", "/v1/convert"] {
        assert!(server.post(route, batch(4)).expect(413).text().contains("limit of 3 items"));
        assert!(server.post(route, format!("{FIX:2001}")).expect(413).text().contains("limit of 2000 bytes"));
    }
    let announced = "POST /v1/locate HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n".to_owned();
    let chunked =
        format!("POST /v1/locate HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n800\r\n{FIX:2048}\r\n");
    for unfinished in [announced, chunked] {
        Reply::read(&mut begun(&server, &unfinished).0).unwrap().expect(413);
    }
}

#[test]
fn a_client_past_its_rate_is_refused_but_health_checks_are_not() {
    let server = Server::start(&demo_and("[http]\nmax_requests_per_second = 1"));
    let refused = (0..200).map(|_| server.get(LOCATE)).find(|reply| reply.status != 200).unwrap().expect(429);
    assert_eq!(refused.header("retry-after"), Some("1"));
    for _ in 0..5 {
        server.get("/readyz").expect(200);
    }
}

#[test]
fn idle_and_slow_clients_give_way_to_a_live_call() {
    let server = Server::start(&demo_and("[service]\nidle_ms = 600000\n[http]\naccess.max_connections = 8"));
    let idlers: Vec<_> =
        ["", "GET /v1/loc"].iter().cycle().take(40).map(|start| begun(&server, start)).collect();
    server.get(LOCATE).expect(200);
    assert!(server.metric("zgate_connections_refused_total", &[("reason", "evicted")]) >= 33.0);
    drop(idlers);
}

#[test]
fn a_request_that_never_ends_is_timed_out() {
    let server = Server::start(&demo_and("[service]\nidle_ms = 2000"));
    let mut silent = TcpStream::connect(server.api()).unwrap();
    let mut half_body = begun(&server, "POST /v1/locate HTTP/1.1\r\nContent-Length: 100\r\n\r\n{");
    assert!(is_closed_silently(&mut silent));
    Reply::read(&mut half_body.0).unwrap().expect(408);
}
