//! The stated limits on size, nesting, batches, rate and time.

use std::io::Write;
use std::net::TcpStream;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::common::peers::{read_head, serve};
use crate::common::server::{Reply, Server, request};
use crate::peers::{ANY_PORT, PIDF, begun, held_section, is_closed_silently, is_enriched, pidf_response};
use crate::{FIX, LOCATE, NO_HURRY, demo_and};

fn batch(length: usize) -> String {
    format!("[{}]", vec![FIX; length].join(","))
}

/// The demo's call, just past each of a PIDF-LO's limits: size, depth, elements and locations.
fn oversized_calls() -> [String; 4] {
    let call = String::from_utf8_lossy(&PIDF);
    let tuple = &call[call.find("<tuple").unwrap()..call.find("</presence>").unwrap()];
    [" ".repeat(1 << 20), "<a>".repeat(64) + &"</a>".repeat(64), "<a/>".repeat(20_000), tuple.repeat(64)]
        .map(|more| call.replace("</presence>", &format!("{more}</presence>")))
}

#[test]
fn past_each_default_limit_the_api_refuses_in_little_memory() {
    let server = Server::demo();
    server.post("/v1/convert", &*PIDF).expect(200);
    let before = server.megabytes("VmHWM");
    for call in oversized_calls() {
        server.post("/v1/convert", call).expect(413);
    }
    let long_fix = FIX.replace('}', &(" ".repeat(1 << 20) + "}"));
    for body in [batch(10_001), format!("[{}0]", "0,".repeat(4_000_000)), "[".repeat(2 << 20), long_fix] {
        server.post("/v1/locate", &body).expect(413);
        server.post("/v1/convert?from=json", &body).expect(413);
    }
    server.post("/v1/locate", vec![b' '; 100 << 20]).expect(413);
    request(server.api(), "GET", LOCATE, &[("Padding", &"a".repeat(64 << 10))], b"").expect(431);
    // JSON has no limit on depth, and so must not be read by recursion.
    let deep = format!(",\"other\":{}{}}}", "[".repeat(400_000), "]".repeat(400_000));
    server.post("/v1/locate", FIX.replace('}', &deep)).expect(200);
    let growth = server.megabytes("VmHWM") - before;
    assert!(growth < 90.0, "{growth} MB");
}

#[test]
fn the_api_unpacks_no_workbook() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook
        .add_worksheet()
        .write_row(0, 0, ["latitude", "longitude"])
        .unwrap()
        .write_row(1, 0, [30, -140])
        .unwrap();
    let (server, bytes) = (Server::demo(), workbook.save_to_buffer().unwrap());
    for path in ["/v1/convert", "/v1/convert?from=csv"] {
        assert!(server.post(path, &bytes).expect(400).text().contains("save it as CSV"));
    }
}

#[test]
fn large_bodies_share_one_cap_on_memory_and_a_live_call_needs_none_of_it() {
    let server = Server::start(&demo_and("[service]\nidle_ms = 600000"));
    let before = server.megabytes("VmHWM");
    let unfinished =
        format!("POST /v1/locate HTTP/1.1\r\nContent-Length: 8000001\r\n\r\n{}", " ".repeat(8_000_000));
    // 640 MB in all.
    let _senders: Vec<_> = (0..80).map(|_| begun(server.api(), &unfinished)).collect();
    server.wait_for_metric("zgate_http_responses_total", &[("class", "5xx")], 40.0);
    server.post("/v1/locate", FIX).expect(200);
    // The cap is 256 MiB, and the allocator holds on to some that has been freed.
    let growth = server.megabytes("VmHWM") - before;
    assert!(growth < 450.0, "{growth} MB");
}

#[test]
fn past_each_limit_of_a_pidf_lo_the_proxies_pass_it_through() {
    let messages = [oversized_calls().map(String::into_bytes).to_vec(), vec![PIDF.clone()]].concat();
    let served = messages.clone();
    let lis = serve(ANY_PORT, move |stream| {
        let mut requests = std::io::BufReader::new(&stream);
        loop {
            let index: usize = read_head(&mut requests)?["get /".len()..][..1].parse().unwrap();
            (&stream).write_all(&pidf_response(&served[index]))?;
        }
    });
    let links =
        format!("{}public_url = 'http://zgate.invalid'\n[[sip]]\nlisten = '{ANY_PORT}'", held_section(lis));
    let server = Server::start(&demo_and(&format!("{NO_HURRY}{links}")));
    let dereference =
        |index| request(server.address("held-1"), "GET", &format!("/{index}"), &[], b"").expect(200);
    let advice = |body: &[u8]| {
        let head = format!(
            "INVITE urn:service:sos SIP/2.0\r\nContent-Type: application/pidf+xml\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        let invite = BASE64_STANDARD.encode([head.as_bytes(), body].concat());
        request(server.address("sip-1"), "POST", "/v1/sip", &[], invite.as_bytes()).status
    };
    for (index, message) in messages[..4].iter().enumerate() {
        assert!(dereference(index).body == *message, "{index}");
        // Only a 200 changes an INVITE.
        assert_ne!(advice(message), 200);
    }
    for feed in ["held-1", "sip-1"] {
        assert_eq!(server.metric("zgate_messages_total", &[("feed", feed), ("reason", "too-large")]), 4.0);
    }
    assert!(is_enriched(&dereference(4).body) && advice(&PIDF) == 200);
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
        Reply::read(&mut begun(server.api(), &unfinished).0).unwrap().expect(413);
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
fn a_request_that_never_ends_is_timed_out() {
    let server = Server::start(&demo_and("[service]\nidle_ms = 2000"));
    let mut silent = TcpStream::connect(server.api()).unwrap();
    let mut half_body = begun(server.api(), "POST /v1/locate HTTP/1.1\r\nContent-Length: 100\r\n\r\n{");
    assert!(is_closed_silently(&mut silent));
    Reply::read(&mut half_body.0).unwrap().expect(408);
}
