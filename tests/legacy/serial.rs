//! Serial links, on pairs of pseudo-terminals from socat.

use std::path::Path;
use std::process::Command;

use crate::common::server::{Server, portland, wait_until};
use crate::common::{self, Run};
use crate::peers::{BID, HEIGHT, PATIENT, Peer, Process, assert_enriched, caller, frame, listener};
use crate::simulate::fix_file;

/// A null-modem cable between two ports.
fn cable(ports: [&Path; 2]) -> Option<Process> {
    let ends = ports.map(|port| format!("pty,raw,echo=0,link={}", port.display()));
    let socat = Process::spawn(Command::new(common::program("socat")?).args(ends));
    wait_until("socat's ports", || ports.iter().all(|port| port.exists()));
    Some(socat)
}

fn bid_on(port: &Path) -> Run {
    common::zgate(&["simulate", "cpe", "--serial", port.to_str().unwrap(), "--timeout-ms", "100000"], "")
}

#[test]
fn a_call_passes_between_two_serial_ports_and_again_after_a_cable_is_pulled() {
    let folder = tempfile::tempdir().unwrap();
    let [cpe, near, far, host] = ["cpe", "near", "far", "host"].map(|name| folder.path().join(name));
    let (Some(site), Some(_far_cable)) = (portland(), cable([&far, &host])) else { return };
    let host = Process::simulate(&["ali-host", "--serial", host.to_str().unwrap(), &fix_file(folder.path())]);
    host.logged("opened");
    let server = Server::start(&format!(
        "{site}{PATIENT}[[ali]]\nserial.path = {near:?}\nupstream_serial = {{ path = {far:?}, baud = 9600 }}"
    ));
    let links_up = |count: f64| {
        wait_until("the link", || server.metric("zgate_connections", &[("feed", "ali-1")]) == count)
    };
    for _ in 0..2 {
        let near_cable = cable([&cpe, &near]);
        links_up(1.0);
        assert!(bid_on(&cpe).expect_exit(0).text().contains(HEIGHT));
        drop(near_cable);
        [&cpe, &near].into_iter().for_each(|port| drop(std::fs::remove_file(port)));
        links_up(0.0);
    }
}

#[test]
fn a_serial_cpe_reaches_a_tcp_host_at_1200_bits_a_second_and_again_after_it_drops() {
    let folder = tempfile::tempdir().unwrap();
    let (port, (cpe_side, cpe_address), (far, upstream)) =
        (folder.path().join("port"), listener(), listener());
    let (Some(site), Some(socat)) = (portland(), common::program("socat")) else { return };
    let ends = [format!("pty,raw,echo=0,link={}", port.display()), format!("tcp:{cpe_address}")];
    let _cable = Process::spawn(Command::new(socat).args(ends));
    let mut cpe = Peer::accept(&cpe_side);
    let server =
        Server::start(&format!("{site}{PATIENT}[[ali]]\nserial.path = {port:?}\nupstream = '{upstream}'"));
    drop(Peer::accept(&far));
    let mut host = Peer::accept(&far);
    server.wait_for_metric("zgate_connections", &[("feed", "ali-1")], 1.0);
    cpe.send(BID);
    host.expect(BID);
    for byte in frame(&caller()) {
        host.send(&[byte]);
        std::thread::sleep(std::time::Duration::from_micros(8333));
    }
    assert_enriched(&cpe.through_etx(), &frame(&caller()));
}

#[test]
fn e2_mode_answers_bids_on_a_serial_port() {
    let folder = tempfile::tempdir().unwrap();
    let [cpe, near] = ["cpe", "near"].map(|name| folder.path().join(name));
    let (Some(site), Some(_cable)) = (portland(), cable([&cpe, &near])) else { return };
    let mpc = Process::simulate(&["mpc", "--listen", "127.0.0.1:0", &fix_file(folder.path())]);
    let server = Server::start(&format!(
        "{site}{PATIENT}[[e2]]\nserial.path = {near:?}\nupstreams = ['{}']",
        mpc.logged("listening on ")
    ));
    server.wait_for_metric("zgate_connections", &[("feed", "e2-1")], 1.0);
    assert!(bid_on(&cpe).expect_exit(0).text().contains(HEIGHT));
}
