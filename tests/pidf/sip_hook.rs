//! The advice that a `[[sip]]` link gives on requests as they come off the wire.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::*;
use crate::common::server::{Reply, request};

const LINKS: &str = "[[sip]]\nlisten = '127.0.0.1:0'\n\
    [[held]]\nlisten = '127.0.0.1:0'\nupstream = 'http://127.0.0.1:9'\npublic_url = 'http://zgate.test'";

fn invite(location: &str, body: &str) -> String {
    format!(
        "INVITE urn:service:sos SIP/2.0\r\nGeolocation: <{location}>\r\n\
         Content-Type: application/pidf+xml\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

fn advice(server: &Server, message: &str) -> Reply {
    request(server.address("sip-1"), "POST", "/v1/sip", &[], BASE64_STANDARD.encode(message).as_bytes())
}

#[test]
fn bytes_before_and_after_a_request_never_reach_its_new_body() {
    let Some(server) = gateway(LINKS) else { return };
    let message = invite("http://127.0.0.1:9/a", &portland_call());
    for (before, after) in [("", ""), ("\r\n", ""), ("\r\n\r\n", "\r\n"), ("", "\0junk")] {
        let text = advice(&server, &format!("{before}{message}{after}")).expect(200).text();
        let fields: Vec<_> =
            text.split(';').skip(1).map(|field| BASE64_STANDARD.decode(field).unwrap()).collect();
        assert!(fields[0].starts_with(b"<?xml"));
        assert_enriched(portland_call(), &fields[0]);
        assert_eq!(fields[1], b"http://zgate.test/a");
    }
}

#[test]
fn a_reference_in_any_scheme_is_counted_as_one() {
    let server = Server::start(LINKS);
    for location in ["sip:a@lis.test", "pres:a@lis.test", "https://lis.test/a", "CID:a@caller.test"] {
        advice(&server, &invite(location, "v=0").replace("pidf+xml", "sdp")).expect(204);
    }
    let count = |reason| server.metric("zgate_messages_total", &[("feed", "sip-1"), ("reason", reason)]);
    assert_eq!((count("unknown-location-server"), count("no-location")), (3.0, 1.0));
}
