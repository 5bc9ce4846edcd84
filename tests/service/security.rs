//! Tokens, TLS, allow-lists and the PROXY protocol.

use std::io::Write;
use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::common::server::{Client, Server, request, wait_until};
use crate::common::tls::issue;
use crate::common::{Run, program, run};
use crate::peers::{ANY_PORT, ali_host, bid, held_section, is_enriched, lis};
use crate::{BEARER, LOCATE, NO_HURRY, TOKEN, demo_and, folder_with_token, refusal, refusal_in};

const REFUSED: &str = "zgate_connections_refused_total";
const MUTUAL: &str = "tls = { certificate = 'server.pem', key = 'server.key', client_ca = 'ca.pem' }\n";

#[test]
fn a_token_guards_all_but_the_probes_the_page_and_the_api_s_description() {
    let server = Server::start_in(folder_with_token(), &demo_and("[http]\ntoken_file = 'tokens'"));
    let get = |path: &str, headers: &[(&str, &str)]| request(server.api(), "GET", path, headers, b"");
    let open = ["/healthz", "/readyz", "/openapi.json"];
    for (path, methods) in server.get("/openapi.json").json()["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().filter(|_| path != "/v1/reload") {
            let status =
                request(server.api(), &method.to_uppercase(), &path.replace(['{', '}'], ""), &[], b"").status;
            assert_eq!(status, if open.contains(&path.as_str()) { 200 } else { 401 }, "{method} {path}");
        }
    }
    for wrong in ["Bearer", "Bearer a-token-for-the-test", "Bearer a-token-for-the-testsx", TOKEN] {
        assert_eq!(
            get(LOCATE, &[("Authorization", wrong)]).expect(401).header("www-authenticate"),
            Some("Bearer")
        );
    }
    get(LOCATE, &[BEARER]).expect(200);
    get("/metrics", &[("authorization", &format!("bearer  {TOKEN}"))]).expect(200);
    assert!(!server.log().contains(TOKEN));
}

#[test]
fn listening_beyond_loopback_needs_protection() {
    // These are refused before anything is bound.
    for section in ["[http]", "[[held]]\nupstream = 'http://127.0.0.1:9'"] {
        let message = refusal(&demo_and(&format!("{section}\nlisten = '192.0.2.1:8911'")));
        assert!(message.contains("access.unprotected = true"), "{message}");
    }
    let folder = folder_with_token();
    let config = folder.path().join("zgate.toml");
    for protection in
        ["token_file = 'tokens'", "access.allow = ['192.0.2.0/24']", "access.unprotected = true"]
    {
        std::fs::write(&config, demo_and(&format!("[http]\nlisten = '192.0.2.1:8911'\n{protection}")))
            .unwrap();
        crate::common::zgate(&["check", "--config", config.to_str().unwrap()], "").expect_exit(0);
    }
}

#[test]
fn only_a_trusted_proxy_can_name_the_client() {
    let link = held_section(lis(ANY_PORT));
    let config = |access: &str| demo_and(&format!("{link}access = {{ {access} }}"));
    let server = Server::start(&config("allow = ['192.0.2.7'], trusted_proxies = ['127.0.0.1']"));
    let status_as = |client: Option<&str>| {
        let mut connection = Client::connect(server.address("held-1")).unwrap();
        if let Some(client) = client {
            let _ = write!(connection.0.get_mut(), "PROXY TCP4 {client} 192.0.2.1 4000 8912\r\n");
        }
        connection.send("GET", "/call", &[], b"").ok().map(|reply| reply.status)
    };
    assert_eq!([Some("192.0.2.7"), Some("192.0.2.8"), None].map(status_as), [Some(200), None, None]);
    server.wait_for_metric(REFUSED, &[("reason", "proxy-header")], 1.0);

    server.reload(&config("allow = ['192.0.2.7']"), "ok");
    assert_eq!(status_as(Some("192.0.2.7")), None);
    server.wait_for_metric(REFUSED, &[("reason", "not-allowed")], 2.0);
    server.reload(&config("allow = ['127.0.0.0/8']"), "ok");
    assert_eq!(status_as(None), Some(200));
}

fn certificates() -> Option<TempDir> {
    program("openssl").and(program("curl"))?;
    let folder = tempfile::tempdir().unwrap();
    for (name, issuer) in [
        ("ca", None),
        ("other", None),
        ("server", Some("ca")),
        ("client", Some("ca")),
        ("stranger", Some("other")),
    ] {
        issue(folder.path(), name, issuer, 30);
    }
    Some(folder)
}

fn curl(folder: &Path, address: SocketAddr, authority: &str, client: Option<&str>) -> Run {
    let mut curl = Command::new("curl");
    curl.current_dir(folder).args(["-fsS", "--noproxy", "*", "--cacert", &format!("{authority}.pem")]);
    if let Some(client) = client {
        curl.args(["--cert", &format!("{client}.pem"), "--key", &format!("{client}.key")]);
    }
    run(curl.arg(format!("https://{address}/call")), "")
}

#[test]
fn mutual_tls_admits_the_authority_s_clients_and_follows_a_renewal() {
    let Some(folder) = certificates() else { return };
    let server =
        Server::start_in(folder, &demo_and(&format!("{NO_HURRY}{}{MUTUAL}", held_section(lis(ANY_PORT)))));
    let call = |authority, client| curl(server.folder(), server.address("held-1"), authority, client);
    assert!(is_enriched(&call("ca", Some("client")).expect_exit(0).stdout));
    for client in [None, Some("stranger")] {
        assert_ne!(call("ca", client).code, Some(0));
    }
    server.wait_for_metric(REFUSED, &[("reason", "tls")], 2.0);
    let days_left = || {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        ((server.metric("zgate_certificate_expiry_timestamp_seconds", &[]) - now) / 86400.0).round()
    };
    assert_eq!(days_left(), 30.0);

    std::fs::write(server.folder().join("server.pem"), "half written").unwrap();
    wait_until("the broken file to be seen", || server.log().contains("the old certificates stay in use"));
    call("ca", Some("client")).expect_exit(0);
    issue(server.folder(), "server", Some("other"), 90);
    wait_until("the new certificate", || days_left() == 90.0);
    call("other", Some("client")).expect_exit(0);
}

#[test]
fn upstreams_are_verified_and_shown_a_client_certificate() {
    let Some(folder) = certificates() else { return };
    let ali = |upstream| {
        format!("[[ali]]\nlisten = '{ANY_PORT}'\nupstream = '{upstream}'\nlayout = 'nena-sample'\n")
    };
    let far_side = format!(
        "{}shadow = true\n{MUTUAL}{}shadow = true\n{MUTUAL}",
        held_section(lis(ANY_PORT)),
        ali(ali_host(ANY_PORT))
    );
    let far = Server::start_in(folder, &demo_and(&far_side));
    let near = |authority: &str| {
        let folder = far.folder().display();
        let tls = format!(
            "upstream_tls = {{ ca = '{folder}/{authority}.pem', certificate = '{folder}/client.pem', \
             key = '{folder}/client.key' }}\n"
        );
        let held = held_section(far.address("held-1")).replace("http:", "https:");
        Server::start(&demo_and(&format!("{NO_HURRY}{held}{tls}{}{tls}", ali(far.address("ali-1")))))
    };
    let dereference = |server: &Server| request(server.address("held-1"), "GET", "/call", &[], b"");
    let rebid = |server: &Server| bid(&mut Client::connect(server.address("ali-1")).unwrap());

    let trusting = near("ca");
    assert!(is_enriched(&dereference(&trusting).expect(200).body));
    assert!(rebid(&trusting).unwrap());
    assert_eq!(trusting.metric("zgate_upstream_up", &[]), 2.0);

    let doubting = near("other");
    dereference(&doubting).expect(502);
    assert!(rebid(&doubting).is_err());
    assert_eq!(doubting.metric("zgate_upstream_up", &[]), 0.0);
}

#[test]
fn a_certificate_that_cannot_be_used_is_named_with_the_cause() {
    let Some(folder) = certificates() else { return };
    for (certificate, key, cause) in [
        ("server.pem", "client.key", "check that they are a pair"),
        ("server.key", "server.key", "server.key holds no certificate"),
        ("server.pem", "server.pem", "server.pem holds no private key"),
        ("gone.pem", "server.key", "cannot read"),
    ] {
        let config = demo_and(&format!("[http]\ntls = {{ certificate = '{certificate}', key = '{key}' }}"));
        let message = refusal_in(folder.path(), &config);
        assert!(message.contains(cause), "{message}");
    }
}
