//! SIP messages and multipart bodies.

use super::*;

fn entity(fields: &str, body: &str) -> String {
    format!("{fields}Content-Length: {}\r\n\r\n{body}", body.len())
}

fn pidf_part(id: &str, document: &str) -> String {
    entity(&format!("Content-Type: application/pidf+xml\r\nContent-ID: <{id}>\r\n"), document)
}

fn multipart(boundary: &str, parts: &[&str]) -> String {
    let body: String = parts.iter().map(|part| format!("--{boundary}\r\n{part}\r\n")).collect();
    entity(
        &format!("content-type: Multipart/Mixed;\r\n Boundary=\"{boundary}\"\r\n"),
        &format!("preamble\r\n{body}--{boundary}--\r\n"),
    )
}

fn request(fields: &str, content: &str) -> String {
    format!("INVITE urn:service:sos SIP/2.0\r\nCall-ID: 1\r\n{fields}{content}")
}

/// The document lies two levels down, with a length at every level.
pub fn invite(fields: &str, document: &str) -> String {
    let inner =
        multipart("a;b c-inner", &[&pidf_part("x@y", document), "Content-Type: text/plain\r\n\r\n--a"]);
    request(fields, &multipart("a;b c", &["Content-Type: application/sdp\r\n\r\nv=0\r\n", &inner]))
}

#[test]
fn every_part_is_kept_and_every_length_is_right() {
    // The inner length goes from three digits to four, and with padding the outer ones to five.
    for padding in [0, 7000] {
        let document = located("<gml:Point><gml:pos>1 2 3</gml:pos></gml:Point>") + &" ".repeat(padding);
        assert_eq!(
            enriched_text(&invite("", &document), false),
            invite("", &enriched_text(&document, false))
        );
    }
}

#[test]
fn a_body_may_be_the_document_itself_or_come_without_its_message() {
    let document = located(ELLIPSOID);
    let frames: [fn(&str) -> String; 4] = [
        |document| {
            request("", &format!("c: application/pidf+xml\r\nl:{}\r\n\r\n{document}\n", document.len()))
        },
        |document| format!("HTTP/1.1 200 OK\r\n{}", pidf_part("a", document)),
        |document| format!("--b\r\n{}\r\n--b--", pidf_part("a", document)),
        |document| multipart("b", &[&pidf_part("a", document)]),
    ];
    for frame in frames {
        assert!(detect(frame(&document).as_bytes()));
        assert_eq!(enriched_text(&frame(&document), false), frame(&enriched_text(&document, false)));
    }
}

#[test]
fn a_length_spoilt_by_an_editor_is_put_right() {
    let output = enriched_text(&invite("", &located(ELLIPSOID)).replace("\r\n", "\n"), false);
    let (head, body) = output.split_once("\n\n").unwrap();
    assert!(head.ends_with(&format!("Content-Length: {}", body.len())));
}

#[test]
fn geolocation_picks_the_part_even_after_a_reference() {
    let part = |id, latitude: u8| {
        pidf_part(id, &located(&format!("<gml:Point><gml:pos>{latitude} 0</gml:pos></gml:Point>")))
    };
    let body = multipart("b", &[&part("other@x", 1), &part("+1503@x", 2)]);
    for fields in [
        "Geolocation: <https://lis.example/a,b>\r\nGeolocation: <cid:+1503@x>\r\n",
        "geolocation: <sip:a@lis.example>;loc-src=a.example,\r\n <CID:%2B1503%40x>, <cid:other@x>\r\n",
    ] {
        assert_eq!(decoded(request(fields, &body)).unwrap().geodetic.unwrap().origin.latitude, 2.0);
    }
}

#[test]
fn a_signed_body_is_read_but_not_changed() {
    let message = invite("", &located(ELLIPSOID)).replacen("Mixed", "signed", 1);
    assert_eq!(enriched_text(&message, false), message);
}

#[test]
fn a_message_without_a_readable_location_says_why() {
    let good = invite("", &located(ELLIPSOID));
    let deep = (0..10).fold(String::new(), |part, level| multipart(&level.to_string(), &[&part]));
    let refused = [
        (request("Geolocation: <https://lis.example/a>\r\n", "\r\n"), "by reference"),
        (request("", "\r\n"), "no PIDF-LO"),
        (good.replace("\r\n", "\n").replace('\n', "\r"), "CR alone"),
        (good.repeat(2), "second message"),
        (good.replace("Content-ID: <x@y>", "Content-Transfer-Encoding: base64"), "base64"),
        (request("", &deep), "at most"),
        (request("", &multipart("b", &[""; 300])), "at most"),
    ];
    for (message, cause) in refused {
        assert!(detect(message.as_bytes()), "{cause}");
        let error = decoded(message).unwrap_err();
        assert!(error.message.contains(cause), "{error}");
    }
}

#[test]
fn a_multipart_body_is_known_after_its_preamble() {
    let parts =
        format!("--b\r\nContent-Type: application/pidf+xml\r\n\r\n{}\r\n--b--\r\n", located(ELLIPSOID));
    let body = format!("This is a multi-part message.\r\n{parts}");
    assert!(detect(body.as_bytes()) && decoded(&body).unwrap().geodetic.is_some());
    assert!(!detect(format!("latitude,longitude,note\r\n1,2,\"\r\n{parts}\"").as_bytes()));
}
