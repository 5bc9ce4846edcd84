//! PIDF-LO end to end: `convert`, the HELD proxy, Kamailio and the page.

mod browser;
#[path = "../common/mod.rs"]
mod common;
mod convert;
mod held;
mod held_faults;
mod held_tls;
mod page;
mod peers;
mod sip;
mod sip_hook;

use common::server::{Server, portland};

/// A caller 7 m above the ellipsoid where Portland's expected-ground.csv has the ground at -18.008 m.
fn portland_call() -> String {
    let demo = std::fs::read_to_string(common::project("dem/call.xml")).unwrap();
    let (start, end) = (demo.find("<gml:pos>").unwrap(), demo.find("</gml:pos>").unwrap());
    format!("{}<gml:pos>45.528924 -122.669078 7{}", &demo[..start], &demo[end..])
}

fn held_response() -> String {
    let call = portland_call();
    let presence = &call[call.find("<presence").unwrap()..];
    format!("<locationResponse xmlns='urn:ietf:params:xml:ns:geopriv:held'>{presence}</locationResponse>")
}

/// Portland without its buildings, which take seconds to load.
fn portland_terrain() -> Option<String> {
    Some(portland()?.split("[[buildings]]").next()?.to_owned())
}

/// zgate on Portland's terrain, with time enough for a loaded machine.
fn gateway(links: &str) -> Option<Server> {
    Some(Server::start(&format!("{}\n[service]\ndeadline_ms = 60000\n{links}", portland_terrain()?)))
}

fn held_link(upstream: std::net::SocketAddr) -> String {
    format!("[[held]]\nlisten = '127.0.0.1:0'\nupstream = 'http://{upstream}'\n")
}

/// The output is the input with one insertion, which has the height of `portland_call`.
#[track_caller]
fn assert_enriched(input: impl AsRef<[u8]>, output: impl AsRef<[u8]>) {
    let (input, output) = (input.as_ref(), output.as_ref());
    let text = String::from_utf8_lossy(output);
    let same = input.iter().zip(output).take_while(|(a, b)| a == b).count();
    assert!(output.len() > input.len() && output.ends_with(&input[same..]), "{text}");
    assert!((height_in(&text) - 25.008).abs() < 0.035, "{text}");
}

#[track_caller]
fn height_in(text: &str) -> f64 {
    text.split_once("</height>").expect(text).0.rsplit('>').next().unwrap().parse().unwrap()
}
