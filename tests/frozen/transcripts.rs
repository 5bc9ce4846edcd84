//! Command lines and HTTP requests, and the names in what they give.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::*;
use crate::common::server::{Server, request};
use crate::names::Given;

const HEADERS: [&str; 2] = ["zgate-warnings", "zgate-unreadable"];

#[test]
fn every_command_line_is_accepted_and_gives_its_names() {
    let (site, mut given) = (site(), Given::default());
    for line in entries("commands.txt") {
        let [exit, list, arguments] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let run = zgate_in(&site, arguments);
        assert_eq!(run.code, exit.parse().ok(), "zgate {arguments}\n{}", run.stderr);
        given.note(list, &run.text());
    }
    given.assert_nothing_is_lost();
}

#[test]
fn every_request_is_accepted_and_gives_its_names_and_so_does_the_audit_log() {
    let Some(site) = site_with_certificate() else { return };
    let (mut server, mut given) = (Server::start_in(site, &fixture("files/gateway.toml")), Given::default());
    let token = format!("Bearer {}", fixture("files/tokens").trim());
    for line in entries("requests.txt") {
        let words: Vec<_> = line.splitn(5, ' ').collect();
        let (status, list, body) = (words[0], words[1], words.get(4).copied().unwrap_or_default());
        let body = body.strip_prefix('@').map_or(body.to_owned(), |file| fixture(&format!("files/{file}")));
        let reply = request(server.api(), words[2], words[3], &[("Authorization", &token)], body.as_bytes());
        assert_eq!(reply.status.to_string(), status, "{line}\n{}", reply.text());
        given.note(list, &reply.text());
        let media_type = reply.header("content-type").unwrap().split(';').next().unwrap();
        let headers = HEADERS.into_iter().filter(|name| reply.header(name).is_some());
        given.add(list, headers.chain([media_type]).map(|name| format!("header {name}")));
    }

    let advise = |feed, message: &str| {
        request(server.address(feed), "POST", "/v1/sip", &[], BASE64_STANDARD.encode(message).as_bytes())
    };
    let invite = format!(
        "INVITE urn:service:sos SIP/2.0\r\nc: application/pidf+xml\r\n\r\n{}",
        fixture("files/fix.xml")
    );
    assert_eq!(advise("sip-1", &invite).expect(200).text().split(';').count(), 3);
    advise("sip-1", "<presence").expect(204);
    advise("sip-2", &invite).expect(204);

    assert_eq!(server.stop(), Some(0));
    given.note("audit", &std::fs::read_to_string(server.folder().join("written.jsonl")).unwrap());
    given.assert_nothing_is_lost();
}
