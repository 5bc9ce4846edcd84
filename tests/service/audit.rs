//! The audit log.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::common::server::{Server, request, wait_until};
use crate::common::zgate;
use crate::peers::{ANY_PORT, PIDF, held_section, lis};
use crate::{FIX, LOCATE, NO_HURRY, demo_and};

const LINES: &str = "zgate_audit_lines_total";

fn lines(path: &Path) -> Vec<Value> {
    std::fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn it_keeps_each_original_and_convert_replays_it() {
    let sections = format!("{NO_HURRY}[audit]\npath = 'audit.jsonl'\n{}", held_section(lis(ANY_PORT)));
    let mut server = Server::start(&demo_and(&sections));
    request(server.address("held-1"), "GET", "/call", &[], b"").expect(200);
    server.get(LOCATE).expect(200);
    server.post("/v1/locate", format!("[{FIX}]")).expect(200);
    assert_eq!(server.stop(), Some(0));

    let path = server.folder().join("audit.jsonl");
    let logged = lines(&path);
    assert_eq!(logged.iter().map(|line| &line["feed"]).collect::<Vec<_>>(), ["held-1", "api", "api"]);
    assert_eq!(logged[0]["original"]["text"].as_str().unwrap().as_bytes(), *PIDF);
    let replayed = zgate(&["convert", "--demo", path.to_str().unwrap()], "").expect_exit(0).json_lines();
    assert_eq!(replayed.len(), 3);
    for (line, answer) in logged.iter().zip(&replayed) {
        assert!(line["auditVersion"] == 1 && line["outcome"] == "floor" && line["dataVersion"].is_string());
        assert_eq!((&line["height"], &line["original"]), (&answer["height"], &answer["original"]));
    }
    assert!(!server.log().contains("-140"), "the process log holds a position");
}

#[test]
fn a_full_disk_or_a_stuck_one_delays_no_call() {
    let full = Server::start(&demo_and("[audit]\npath = '/dev/full'"));
    full.get(LOCATE).expect(200);
    full.wait_for_metric(LINES, &[("result", "dropped")], 1.0);

    // Opening a pipe that nobody reads never returns.
    let folder = tempfile::tempdir().unwrap();
    assert!(Command::new("mkfifo").arg(folder.path().join("stuck")).status().unwrap().success());
    let mut stuck = Server::start_in(folder, &demo_and("[audit]\npath = 'stuck'"));
    let large = format!(r#"{{"latitude": 30, "longitude": -140{}}}"#, " ".repeat(900_000));
    // The queue holds 16 MiB.
    for _ in 0..20 {
        stuck.post("/v1/locate", &large).expect(200);
    }
    assert_eq!(stuck.metric(LINES, &[("result", "dropped")]), 2.0);
    assert_eq!(stuck.stop(), Some(0));
}

#[test]
fn a_rotated_file_is_made_again_and_no_line_is_lost() {
    let mut server = Server::start(&demo_and("[audit]\npath = 'audit.jsonl'"));
    let (path, rotated) = (server.folder().join("audit.jsonl"), server.folder().join("audit.1"));
    server.get(LOCATE);
    server.wait_for_metric(LINES, &[("result", "written")], 1.0);
    std::fs::rename(&path, &rotated).unwrap();
    let mut sent = 1;
    wait_until("a new file", || {
        server.get(LOCATE);
        sent += 1;
        path.exists()
    });
    server.stop();
    assert_eq!(lines(&path).len() + lines(&rotated).len(), sent);
}
