//! The HELD proxy when all is well, and what it leaves alone.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::*;
use crate::common::server::{Client, Reply, free_address, request};
use crate::peers::{HELD, Running, Scripted, http, ok};

pub const REQUEST: &[u8] = b"<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held'/>";

pub fn dereference(server: &Server, path: &str, body: &[u8]) -> Reply {
    request(server.address("held-1"), "POST", path, &[("Content-Type", "application/held+xml")], body)
}

pub fn passed(server: &Server, reason: &str) -> f64 {
    server.metric("zgate_messages_total", &[("feed", "held-1"), ("reason", reason)])
}

#[test]
fn post_and_get_are_enriched_from_the_simulated_lis() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, portland_call()).unwrap();
    let mut command = common::zgate_command();
    let mut lis = Running::start(
        command.args(["simulate", "lis", "--listen", "127.0.0.1:0"]).arg(file.path()).stderr(Stdio::piped()),
    );
    let mut log = BufReader::new(lis.0.stderr.take().unwrap()).lines();
    let address = log.next().unwrap().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    let Some(server) = gateway(&held_link(address)) else { return };

    let direct = request(address, "POST", "/a", &[], REQUEST);
    let proxied = dereference(&server, "/a", REQUEST).expect(200);
    assert!(direct.text().starts_with("<locationResponse"));
    assert_enriched(direct.body, &proxied.body);
    assert_eq!(proxied.header("content-type"), Some("application/held+xml;charset=utf-8"));

    let bare = request(server.address("held-1"), "GET", "/a", &[], b"").expect(200);
    assert_enriched(portland_call(), &bare.body);
    assert_eq!(bare.header("content-type"), Some("application/pidf+xml"));
    assert!(dereference(&server, "/a", b"<junk").expect(200).text().contains("xmlError"));
}

#[test]
fn a_caller_in_a_portland_building_gets_floors_and_an_address() {
    // 1420 Northeast 16th Avenue has three floors on ground at 46.5 m NAVD88, about 23.3 m above the ellipsoid.
    let call = held_response().replace("45.528924 -122.669078 7", "45.533304 -122.649232 28");
    let (lis, Some(config)) = (Scripted::lis(call), portland()) else { return };
    let server =
        Server::start(&format!("{config}\n[service]\ndeadline_ms = 60000\n{}", held_link(lis.address)));
    let text = dereference(&server, "/", REQUEST).text();
    assert!(
        text.contains("<floor floorInt=\"1\">2</floor>") && text.contains("<ca:RD>16th</ca:RD>"),
        "{text}"
    );
}

#[test]
fn requests_keep_their_path_and_fields_and_share_connections() {
    let fields = format!("{HELD}ETag: \"1\"\r\nX-Carrier: a\r\n");
    let lis = Scripted::start(move |_, stream| stream.write_all(&ok(&fields, held_response())).is_ok());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let mut client = Client::connect(server.address("held-1")).unwrap();
    let fields = [
        ("Authorization", "Basic YTpi"),
        ("Connection", "x-hop"),
        ("X-Hop", "1"),
        ("Accept-Encoding", "gzip"),
    ];
    for _ in 0..20 {
        let reply = client.send("POST", "/lis/a%2Fb?key=1+2", &fields, REQUEST).unwrap();
        assert_enriched(held_response(), &reply.body);
        assert_eq!(
            ["x-carrier", "etag", "cache-control"].map(|name| reply.header(name)),
            [Some("a"), None, Some("no-store")]
        );
    }
    let seen = &lis.received()[0];
    assert!(seen.head.starts_with("POST /lis/a%2Fb?key=1+2 HTTP/1.1\r\n"));
    assert_eq!(
        (seen.fields("host"), seen.fields("authorization")),
        (vec![lis.address.to_string().as_str()], vec!["Basic YTpi"])
    );
    assert!(seen.fields("x-hop").is_empty() && seen.fields("accept-encoding").is_empty());
    assert_eq!(seen.fields("via"), ["1.1 zgate"]);
    assert_eq!(seen.body, REQUEST);
    assert!(lis.connections() < 10, "{} connections", lis.connections());
}

#[test]
fn routing_requests_and_exact_types_are_respected() {
    let lis = Scripted::lis(held_response());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    let routing = dereference(&server, "/", b"<locationRequest responseTime='emergencyRouting'/>");
    assert_eq!((routing.text(), passed(&server, "routing-request")), (held_response(), 1.0));
    let exactly = |types| {
        let body =
            format!("<locationRequest><locationType exact='true'>{types}</locationType></locationRequest>");
        dereference(&server, "/", body.as_bytes()).text()
    };
    assert_eq!(exactly("civic").matches("<gs:Ellipsoid").count(), 1);
    assert_enriched(held_response(), exactly("geodetic"));
    assert!(!exactly("geodetic").contains("civicAddress"));
}

#[test]
fn errors_unknown_content_and_oversized_bodies_pass_untouched() {
    let error = "<error xmlns='urn:ietf:params:xml:ns:geopriv:held' code='locationUnknown'/>".to_owned();
    let cases = [
        ("no-location", 200, HELD, error),
        ("upstream-status", 404, HELD, held_response()),
        ("unknown-content", 200, "Content-Type: text/html\r\n", held_response()),
        ("unreadable", 200, HELD, held_response().replace("</tuple>", "\u{1}</tupel>")),
        ("too-large", 200, HELD, held_response() + &" ".repeat(3 << 20)),
    ];
    let script = cases.clone();
    let lis = Scripted::start(move |request, stream| {
        let (_, status, fields, body) = script.iter().find(|case| request.head.contains(case.0)).unwrap();
        stream.write_all(&http(&format!("{status} -"), fields, body)).is_ok()
    });
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    for (reason, status, _, body) in cases {
        assert!(
            dereference(&server, &format!("/{reason}"), REQUEST).expect(status).text() == body,
            "{reason}"
        );
        assert_eq!(passed(&server, reason), 1.0, "{reason}");
    }
    let large = vec![b' '; 200_000];
    dereference(&server, "/no-location", &large).expect(200);
    assert!(lis.received().last().unwrap().body == large);
}

#[test]
fn no_host_but_the_upstream_is_ever_contacted() {
    let other = Scripted::lis(held_response());
    let elsewhere = format!("http://{}/a", other.address);
    let redirect = http("307 Temporary Redirect", &format!("Location: {elsewhere}\r\n"), "");
    let lis = Scripted::start(move |_, stream| stream.write_all(&redirect).is_ok());
    let Some(server) = gateway(&held_link(lis.address)) else { return };
    for target in ["/a", &elsewhere, &format!("//{}/a", other.address)] {
        assert_eq!(dereference(&server, target, REQUEST).expect(307).header("location"), Some(&*elsewhere));
    }
    request(server.address("held-1"), "CONNECT", &other.address.to_string(), &[], b"").expect(400);
    assert_eq!((lis.received().len(), other.connections()), (3, 0));
}

#[test]
fn both_sides_can_use_tls_with_client_certificates() {
    let (Some(openssl), Some(terrain)) = (common::program("openssl"), portland_terrain()) else { return };
    let (lis, folder, secure) =
        (Scripted::lis(held_response()), tempfile::tempdir().unwrap(), free_address());
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lis -keyout key.pem -out own.pem \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    common::run(Command::new(openssl).args(arguments.split_whitespace()).current_dir(&folder), "")
        .expect_exit(0);
    // The third link plays a carrier's TLS front; only the first shows it a certificate.
    let to_secure = held_link(secure).replace("http:", "https:") + "upstream_tls.ca = 'own.pem'\n";
    let config = [
        &terrain,
        "[service]\ndeadline_ms = 60000\n",
        &to_secure,
        "upstream_tls.certificate = 'own.pem'\nupstream_tls.key = 'key.pem'\n",
        &to_secure,
        &held_link(lis.address).replace("127.0.0.1:0", &secure.to_string()),
        "shadow = true\ntls = { certificate = 'own.pem', key = 'key.pem', client_ca = 'own.pem' }",
    ];
    let server = Server::start_in(folder, &config.concat());
    assert_enriched(held_response(), dereference(&server, "/", REQUEST).body);
    request(server.address("held-2"), "GET", "/", &[], b"").expect(502);
}

#[test]
fn shadow_mode_works_it_out_and_changes_no_byte() {
    let lis = Scripted::lis(held_response());
    let Some(server) = gateway(&(held_link(lis.address) + "shadow = true")) else { return };
    assert_eq!(dereference(&server, "/", REQUEST).text(), held_response());
    let count = |outcome| server.metric("zgate_messages_total", &[("feed", "held-1"), ("outcome", outcome)]);
    assert_eq!(count("floor") + count("height-only"), 1.0);
}

#[test]
fn a_link_has_its_own_feed_and_a_reload_can_put_ours_first() {
    let silent = held_response().replace("<con:confidence pdf=\"normal\">68</con:confidence>", "");
    let lis = Scripted::lis(silent);
    let Some(server) = gateway(&(held_link(lis.address) + "feed.default_confidence = 68\n")) else { return };
    let ours_is_first = || {
        let text = dereference(&server, "/", REQUEST).text();
        // 8 m at 68 %, times 1.438116.
        text.find(">11.51</gs:semiMajorAxis>").unwrap() < text.find(">8</gs:semiMajorAxis>").unwrap()
    };
    assert!(!ours_is_first());
    let config = std::fs::read_to_string(server.config_path()).unwrap();
    std::fs::write(server.config_path(), config + "[pidf]\nderived_first = true").unwrap();
    server.signal("HUP");
    common::server::wait_until("the reload", ours_is_first);
}
