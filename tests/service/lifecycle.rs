//! Starting and stopping, and what systemd is told.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixDatagram;

use crate::common::server::{Client, PATIENCE, Reply, Server, wait_until};
use crate::peers::ANY_PORT;
use crate::{FIX, LOCATE, demo_and, refusal};

#[test]
fn a_stop_finishes_the_request_in_hand() {
    let mut server = Server::demo();
    let _idle = Client::connect(server.api()).unwrap();
    let mut caller = Client::connect(server.api()).unwrap();
    let length = FIX.len();
    write!(
        caller.0.get_mut(),
        "POST /v1/locate HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: {length}\r\n\r\n"
    )
    .unwrap();
    Reply::read(&mut caller.0).unwrap().expect(100);

    server.signal("TERM");
    wait_until("the listener to close", || TcpStream::connect(server.api()).is_err());
    caller.0.get_mut().write_all(FIX.as_bytes()).unwrap();
    assert_eq!(Reply::read(&mut caller.0).unwrap().expect(200).json()["id"], "a1");
    assert_eq!(server.wait(), Some(0));
    assert!(!server.log().contains("WARN"), "{}", server.log());
}

#[test]
fn while_draining_it_answers_but_is_not_ready() {
    let mut server = Server::start(&demo_and("[service]\ndrain_ms = 600000"));
    server.get("/readyz").expect(200);
    server.signal("TERM");
    wait_until("readiness to fail", || server.get("/readyz").status == 503);
    server.get("/healthz").expect(200);
    assert_eq!(server.get(LOCATE).expect(200).header("connection"), Some("close"));
    assert_eq!(server.stop(), Some(0));
}

#[test]
fn systemd_hears_of_readiness_life_reloads_and_the_stop() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notify");
    let systemd = UnixDatagram::bind(&path).unwrap();
    let hear = |expected: &str| {
        let mut message = [0; 256];
        systemd.set_read_timeout(Some(PATIENCE)).unwrap();
        wait_until(expected, || {
            let length = systemd.recv(&mut message).unwrap();
            message[..length].starts_with(expected.as_bytes())
        });
    };
    // systemd names the process that it watches, which a shell can do before it becomes zgate.
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"WATCHDOG_PID=$$ WATCHDOG_USEC=3000000 exec "$@""#, "sh"]);
    let server = Server::spawn(
        shell
            .args([env!("CARGO_BIN_EXE_zgate"), "serve", "--demo", "--listen", ANY_PORT])
            .env("NOTIFY_SOCKET", &path),
    );
    ["READY=1", "WATCHDOG=1", "WATCHDOG=1"].into_iter().for_each(hear);
    server.signal("HUP");
    ["RELOADING=1", "READY=1"].into_iter().for_each(hear);
    server.signal("TERM");
    hear("STOPPING=1");
}

#[test]
fn a_port_in_use_is_named() {
    let holder = TcpListener::bind(ANY_PORT).unwrap();
    let address = holder.local_addr().unwrap();
    let message = refusal(&demo_and(&format!("[http]\nlisten = '{address}'")));
    assert!(message.contains(&format!("cannot listen on {address}")), "{message}");
}
