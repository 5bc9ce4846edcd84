//! The Kamailio config in `deploy/`, with real Kamailio and SIPp. Every address is on loopback.

use std::fs::File;
use std::io::{BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};

use super::*;
use crate::common::server::{PATIENCE, free_address, wait_until};
use crate::common::{program, project};
use crate::peers::{Message, Running, Scripted, ok};

const SIP_LINK: &str = "[[sip]]\nlisten = '127.0.0.1:0'\n";
const BY_VALUE: &str = "Geolocation: <cid:+1503@caller.test>\r\n";

struct Kamailio {
    address: SocketAddr,
    _process: Running,
    _folder: tempfile::TempDir,
}

impl Kamailio {
    fn start(config: &Path, defines: &[String]) -> Option<Self> {
        let (address, folder) = (free_address(), tempfile::tempdir().unwrap());
        let mut command = Command::new(program("kamailio")?);
        command.args(["-DD", "-E", "-n", "1", "-N", "1", "-f"]).arg(config).arg("-Y").arg(folder.path());
        command
            .args(["-A", &format!("SIP_LISTEN={address}")])
            .args(defines.iter().flat_map(|define| ["-A", define]));
        let log = folder.path().join("log");
        let mut process = Running::start(command.stdout(Stdio::null()).stderr(File::create(&log).unwrap()));
        wait_until("Kamailio", || {
            assert!(process.0.try_wait().unwrap().is_none(), "{:?}", std::fs::read_to_string(&log));
            TcpStream::connect(address).is_ok()
        });
        Some(Self { address, _process: process, _folder: folder })
    }

    fn shipped(zgate: SocketAddr, seconds: u32, call_handler: SocketAddr) -> Option<Self> {
        Self::relay(&project("deploy/kamailio/kamailio.cfg"), zgate, seconds, call_handler)
    }

    fn relay(config: &Path, zgate: SocketAddr, seconds: u32, call_handler: SocketAddr) -> Option<Self> {
        let defines = [
            format!("ZGATE_CONNECTION=\"zgate=>http://{zgate};timeout={seconds}\""),
            format!("CALL_HANDLER=\"sip:{call_handler};transport=tcp\""),
            "ZGATE_REST=600".into(),
        ];
        Self::start(config, &defines)
    }

    /// Sends an INVITE, and returns the connection that its replies come on.
    fn invite(&self, fields: &str, body: &[u8]) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (local, port) = (stream.local_addr().unwrap(), stream.local_addr().unwrap().port());
        let head = format!(
            "INVITE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/TCP {local};branch=z9hG4bK{port}\r\nMax-Forwards: 70\r\n\
             From: <sip:caller@{local}>;tag=1\r\nTo: <urn:service:sos>\r\nCall-ID: {port}\r\nCSeq: 1 INVITE\r\n{fields}\
             Content-Type: multipart/mixed; boundary=\"b 1\"\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        stream
    }
}

/// Kamailio in front of a call handler that only listens.
struct Centre {
    kamailio: Kamailio,
    call_handler: Scripted,
}

impl Centre {
    fn start(zgate: SocketAddr, seconds: u32) -> Option<Self> {
        let call_handler = Scripted::start(|_, _| true);
        Some(Self { kamailio: Kamailio::shipped(zgate, seconds, call_handler.address)?, call_handler })
    }

    /// With a change to the shipped config.
    fn edited(zgate: SocketAddr, edit: impl Fn(String) -> String) -> Option<Self> {
        let (call_handler, config) = (Scripted::start(|_, _| true), tempfile::NamedTempFile::new().unwrap());
        let shipped = std::fs::read_to_string(project("deploy/kamailio/kamailio.cfg")).unwrap();
        let included = format!("{:?}", project("deploy/kamailio/zgate.cfg"));
        std::fs::write(&config, edit(shipped.replace("\"zgate.cfg\"", &included))).unwrap();
        Some(Self {
            kamailio: Kamailio::relay(config.path(), zgate, 60, call_handler.address)?,
            call_handler,
        })
    }

    /// The INVITE as the call handler gets it.
    fn call(&self, fields: &str, body: &[u8]) -> Message {
        let before = self.call_handler.received().len();
        let _caller = self.kamailio.invite(fields, body);
        wait_until("the INVITE", || self.call_handler.received().len() > before);
        self.call_handler.received().remove(before)
    }
}

/// SDP, a binary part, the location and `padding` bytes of additional data.
fn parts(padding: usize) -> Vec<u8> {
    let rest = format!(
        "\r\n--b 1\r\nContent-Type: application/pidf+xml\r\nContent-ID: <+1503@caller.test>\r\n\r\n{}\r\n\
         --b 1\r\nContent-Type: text/plain\r\n\r\n$ru {}\r\n--b 1--\r\n",
        portland_call(),
        "x".repeat(padding)
    );
    let start = b"--b 1\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--b 1\r\nContent-Type: application/isup\r\n\r\n\x01\x00\xff\x00";
    [start, rest.as_bytes()].concat()
}

#[test]
fn a_location_by_value_is_enriched_and_every_other_byte_of_the_body_kept() {
    let Some(server) = gateway(SIP_LINK) else { return };
    let Some(centre) = Centre::start(server.address("sip-1"), 60) else { return };
    for body in [parts(0), parts(37_000)] {
        let invite = centre.call(BY_VALUE, &body);
        assert_enriched(body, &invite.body);
        assert_eq!(invite.fields("content-type"), ["multipart/mixed; boundary=\"b 1\""]);
        assert_eq!(invite.fields("geolocation"), ["<cid:+1503@caller.test>"]);
    }
    assert!(centre.call(BY_VALUE, &parts(70_000)).body == parts(70_000));
}

/// A call handler that answers with a status for an INVITE that zgate added to, and with 486 for any other.
fn refusing(status: u16) -> Scripted {
    Scripted::start(move |message, stream| {
        let has_ours =
            message.head.contains("loc-src") || String::from_utf8_lossy(&message.body).contains("zgate");
        let is_copied =
            |line: &&str| ["Via", "From", "To", "Call-ID", "CSeq"].iter().any(|name| line.starts_with(name));
        let fields: String =
            message.head.lines().filter(is_copied).map(|line| format!("{line}\r\n")).collect();
        let status = if has_ours { status } else { 486 };
        let reply = format!("SIP/2.0 {status} No\r\n{fields}Content-Length: 0\r\n\r\n");
        !message.head.starts_with("INVITE") || stream.write_all(reply.as_bytes()).is_ok()
    })
}

#[test]
fn a_call_handler_that_refuses_what_was_added_gets_the_original() {
    let lis = Scripted::lis(held_response());
    let links = format!("{}public_url = 'http://zgate.test'\n{SIP_LINK}", held_link(lis.address));
    let Some(server) = gateway(&links) else { return };
    for (refusal, heard, invites) in [(424, "486", 2), (400, "486", 2), (603, "603", 1)] {
        let call_handler = refusing(refusal);
        let Some(kamailio) = Kamailio::shipped(server.address("sip-1"), 60, call_handler.address) else {
            return;
        };
        let fields = format!("{BY_VALUE}Geolocation: <http://{}/a>\r\n", lis.address);
        let mut caller = BufReader::new(kamailio.invite(&fields, &parts(0)));
        let last = std::iter::from_fn(|| Message::read(&mut caller))
            .find(|reply| !reply.head.starts_with("SIP/2.0 1"));
        assert_eq!(&last.unwrap().head[8..11], heard);

        let mut received = call_handler.received();
        received.retain(|message| message.head.starts_with("INVITE"));
        assert_eq!((received.len(), received[0].fields("geolocation").len()), (invites, 3));
        assert_enriched(parts(0), received[0].body.clone());
        assert!(
            received[1..]
                .iter()
                .all(|again| again.body == parts(0) && again.fields("geolocation").len() == 2)
        );
    }
}

#[test]
fn a_config_s_own_branch_route_still_runs() {
    let Some(server) = gateway(SIP_LINK) else { return };
    let edit = |config: String| {
        config.replace("\troute(ZGATE);", "t_on_branch(\"OWN\");\nroute(ZGATE);")
            + "branch_route[OWN] { append_hf(\"Own: yes\\r\\n\"); }\n"
    };
    let Some(centre) = Centre::edited(server.address("sip-1"), edit) else { return };
    let invite = centre.call(BY_VALUE, &parts(0));
    assert_eq!(invite.fields("own"), ["yes"]);
    assert_enriched(parts(0), invite.body);
}

#[test]
fn an_earlier_edit_of_the_body_is_kept_when_it_is_applied_as_the_manual_says() {
    let Some(server) = gateway(SIP_LINK) else { return };
    let before_record_route = "\tif (is_method(\"INVITE\")) {";
    let edit = |config: String| {
        config.replace("include_file", "loadmodule \"textopsx.so\"\ninclude_file").replace(
            before_record_route,
            &format!("replace_body(\"v=0\", \"v=7\");\nmsg_apply_changes();\n{before_record_route}"),
        )
    };
    let Some(centre) = Centre::edited(server.address("sip-1"), edit) else { return };
    let mut expected = parts(0);
    let version = expected.windows(3).position(|bytes| bytes == b"v=0").unwrap();
    expected[version + 2] = b'7';
    assert_enriched(expected, centre.call(BY_VALUE, &parts(0)).body);
}

#[test]
fn a_reference_to_a_configured_server_gains_one_through_zgate_and_no_other_does() {
    let (lis, other, proxy) =
        (Scripted::lis(held_response()), Scripted::lis(held_response()), free_address());
    let links = held_link(lis.address).replace("127.0.0.1:0", &proxy.to_string()) + SIP_LINK;
    let Some(server) = gateway(&links) else { return };
    let Some(centre) = Centre::start(server.address("sip-1"), 60) else { return };
    let body = b"--b 1\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b 1--\r\n";
    let (known, unknown) =
        (format!("<http://{}/a;b?c=d>", lis.address), format!("<http://{}/a>", other.address));
    let ours = format!("<http://{proxy}/a;b?c=d>;loc-src=zgate.example.net");
    let cases: [(&[&str], &[&str]); 3] =
        [(&[&unknown, &known], &[&ours]), (&[&unknown], &[]), (&[&known, &ours], &[])];
    for (sent, added) in cases {
        let fields: String = sent.iter().map(|value| format!("Geolocation: {value}\r\n")).collect();
        let invite = centre.call(&fields, body);
        assert_eq!((invite.fields("geolocation"), &invite.body[..]), ([sent, added].concat(), &body[..]));
    }
    assert_eq!((lis.connections(), other.connections()), (0, 0));
    assert_enriched(held_response(), held::dereference(&server, "/a;b?c=d", held::REQUEST).body);
    assert_eq!(server.metric("zgate_messages_total", &[("reason", "unknown-location-server")]), 1.0);
}

#[test]
fn in_shadow_mode_or_with_zgate_killed_the_invite_goes_on_unchanged() {
    let lis = Scripted::lis(held_response());
    let links =
        format!("{}public_url = 'http://zgate.test'\n{SIP_LINK}shadow = true", held_link(lis.address));
    let Some(mut server) = gateway(&links) else { return };
    let Some(centre) = Centre::start(server.address("sip-1"), 60) else { return };
    let assert_unchanged = || {
        let invite =
            centre.call(&format!("{BY_VALUE}Geolocation: <http://{}/a>\r\n", lis.address), &parts(0));
        assert!(invite.body == parts(0) && invite.fields("geolocation").len() == 2);
    };
    assert_unchanged();
    assert_eq!(server.metric("zgate_messages_total", &[("feed", "sip-1"), ("outcome", "height-only")]), 1.0);
    server.signal("KILL");
    server.wait();
    assert_unchanged();
}

#[test]
fn a_stalled_zgate_holds_up_one_call_and_changes_none() {
    let stalled = Scripted::start(|_, _| true);
    let Some(centre) = Centre::start(stalled.address, 1) else { return };
    for _ in 0..3 {
        assert!(centre.call(BY_VALUE, &parts(0)).body == parts(0));
    }
    assert_eq!(stalled.connections(), 1);
}

#[test]
fn garbled_advice_changes_nothing() {
    for advice in [format!("{};{};", "0".repeat(64), "QUJD".repeat(2000)), "<html>\0".into(), String::new()] {
        let garbled = Scripted::start(move |_, stream| stream.write_all(&ok("", &advice)).is_ok());
        let Some(centre) = Centre::start(garbled.address, 60) else { return };
        assert!(centre.call(BY_VALUE, &parts(0)).body == parts(0));
        assert_eq!(garbled.received().len(), 1);
    }
}

#[test]
fn a_sipp_call_is_answered_and_ended_with_its_location_enriched() {
    let (Some(sipp), Some(server)) = (program("sipp"), gateway(SIP_LINK)) else { return };
    let (folder, call_handler) = (tempfile::tempdir().unwrap(), free_address());
    let scenario = std::fs::read_to_string(project("tests/pidf/caller.xml")).unwrap();
    std::fs::write(folder.path().join("caller.xml"), scenario.replace("PIDF-LO HERE", &portland_call()))
        .unwrap();
    let sipp = |port: u16, arguments: &[&str]| {
        let mut command = Command::new(&sipp);
        command.current_dir(&folder).args([
            "-i",
            "127.0.0.1",
            "-bind_local",
            "-ci",
            "127.0.0.1",
            "-mi",
            "127.0.0.1",
        ]);
        command.args([
            "-p",
            &port.to_string(),
            "-t",
            "t1",
            "-m",
            "1",
            "-nostdin",
            "-timeout",
            "100",
            "-timeout_error",
        ]);
        Running::start(command.args(arguments).stdout(Stdio::null()))
    };
    let _answerer = sipp(call_handler.port(), &["-sn", "uas", "-trace_msg", "-message_file", "received.log"]);
    wait_until("SIPp", || TcpStream::connect(call_handler).is_ok());
    let Some(kamailio) = Kamailio::shipped(server.address("sip-1"), 60, call_handler) else { return };
    let mut caller = sipp(free_address().port(), &["-sf", "caller.xml", &kamailio.address.to_string()]);
    assert!(caller.0.wait().unwrap().success());
    let received = std::fs::read_to_string(folder.path().join("received.log")).unwrap();
    assert!((height_in(&received) - 25.008).abs() < 0.035 && received.contains("<tuple id=\"phone\">"));
}

#[test]
fn kamailio_s_held_client_reads_the_enriched_location() {
    let lis = Scripted::lis(held_response());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let url = format!("LOCATION_URL=\"http://{}/a\"", server.address("held-1"));
    let Some(kamailio) = Kamailio::start(&project("tests/pidf/held-client.cfg"), &[url]) else { return };
    let reply = Message::read(&mut BufReader::new(kamailio.invite("", b""))).unwrap();
    // The module's own code for "a location by value".
    assert_eq!(reply.fields("held-result"), ["202"]);
    assert_enriched(held_response(), reply.body);
}
