//! `zgate simulate`, as a technician uses it.

use std::path::Path;

use crate::common::server::{Server, portland};
use crate::common::zgate;
use crate::peers::{HEIGHT, PATIENT, Peer, Process, listener, with_check};

/// A file with one caller 25 m up in Portland, known by the simulators' default number.
pub fn fix_file(folder: &Path) -> String {
    let path = folder.join("fixes.csv");
    let table = "id,latitude,longitude,altitude,horizontalUncertainty,verticalUncertainty,confidence\n\
        5555550100,45.516011,-122.634864,44,12,3,90\n";
    std::fs::write(&path, table).unwrap();
    path.to_str().unwrap().into()
}

#[test]
fn the_demo_shows_a_call_with_no_set_up() {
    let text = zgate(&["simulate", "call", "--demo"], "").expect_exit(0).text();
    assert!(
        text.contains("ZGATE TEST CALL") && text.contains("\nHGT=+42M +/-") && text.contains(" EST FLR "),
        "{text}"
    );
}

#[test]
fn a_cpe_bids_through_the_gateway_and_spills_to_cad() {
    let (Some(site), folder, (cad, cad_address)) = (portland(), tempfile::tempdir().unwrap(), listener())
    else {
        return;
    };
    let host = Process::simulate(&["ali-host", "--listen", "127.0.0.1:0", &fix_file(folder.path())]);
    let direct = host.logged("listening on ");
    let server =
        Server::start(&format!("{site}{PATIENT}[[ali]]\nlisten = '127.0.0.1:0'\nupstream = '{direct}'"));
    let bid = |address: &str, more: &[&str]| {
        zgate(&[&["simulate", "cpe", "--timeout-ms", "100000", "--connect", address], more].concat(), "")
    };
    let through = server.address("ali-1").to_string();

    let (plain, enriched) = (
        bid(&direct, &[]).expect_exit(0),
        bid(&through, &["--spill", &cad_address.to_string()]).expect_exit(0),
    );
    assert!(enriched.text().strip_prefix(&plain.text()).unwrap().starts_with(HEIGHT));
    let mut cad = Peer::accept(&cad);
    let spilled = cad.through_etx();
    cad.expect(&with_check(spilled.clone())[spilled.len()..]);
    assert!(bid(&through, &["503-555-0199"]).expect_exit(1).text().contains("NO RECORD FOUND"));
    drop(host);
    assert!(bid(&through, &[]).expect_exit(1).stderr.contains("heartbeat: "));
}

#[test]
fn an_mpc_can_be_the_one_that_connects() {
    let (Some(site), folder) = (portland(), tempfile::tempdir().unwrap()) else { return };
    let server = Server::start(&format!(
        "{site}{PATIENT}[[e2]]\nlisten = '127.0.0.1:0'\nmpc_listen = '127.0.0.1:0'\ntimeout_ms = 100000"
    ));
    let addresses: Vec<_> = server.addresses("e2-1").iter().map(ToString::to_string).collect();
    let mpc = Process::simulate(&["mpc", "--connect", &addresses[1], &fix_file(folder.path())]);
    let run = zgate(
        &[
            "simulate",
            "cpe",
            "--timeout-ms",
            "100000",
            "--connect",
            &addresses[0],
            "5555550100",
            "5555550100",
        ],
        "",
    );
    assert_eq!(run.expect_exit(0).text().matches(HEIGHT).count(), 2);
    assert_eq!([mpc.logged("Initial request for "), mpc.logged("Updated request for ")], ["5555550100"; 2]);
}
