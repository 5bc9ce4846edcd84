//! The run itself, what it must show, and its figures.

use std::io::Write;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use crate::call::{Fault, Lane, Path};
use crate::callers::{Caller, Peers};
use crate::common::program;
use crate::common::server::{Server, wait_until};
use crate::common::tls::issue;
use crate::host::{AUDIT, AUDIT_LINES, Host};
use crate::judge::Fate;
use crate::ledger::Ledger;
use crate::site;
use crate::wire::Tls;

const FEWEST_ROUNDS: usize = 4;
/// By when every lane must have met every fault.
const MOST_ROUNDS: usize = 40;
/// In megabytes: the audit log's queue, which fills and empties, and the allocators' own swing.
const MEMORY_SLACK: f64 = 25.0;
/// Terrain files that stay open between reads.
const IDLE_TILES: usize = 32;
const MESSAGES: &str = "zgate_messages_total";

fn setting(name: &str, default: u32) -> u32 {
    std::env::var(name)
        .map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

#[test]
fn no_call_is_lost_altered_or_crossed_whatever_fails() {
    let Some(_) = program("openssl") else { return };
    let (messages, seed) = (setting("ZGATE_FAULT_MESSAGES", 5000), setting("ZGATE_FAULT_SEED", 1).into());
    let folder = tempfile::tempdir().unwrap();
    site::write(folder.path());
    for (name, issuer) in [("ca", None), ("peer", Some("ca")), ("zgate", Some("ca"))] {
        issue(folder.path(), name, issuer, 30);
    }
    let tls = Tls::load(folder.path());
    let peers = [None, Some(tls.clone())].map(Peers::start);
    let links = peers.each_ref().map(Peers::config).concat();
    let server = Server::start_in(folder, &format!("{}[audit]\npath = '{AUDIT}'\n{links}", site::CONFIG));
    server.wait_for_metric("zgate_upstream_up", &[], 4.0);

    let (ledger, files_before, started) = (Ledger::default(), server.open_files(), Instant::now());
    let mut host = Host::new(&server, &ledger, &tls, seed);
    std::thread::scope(|scope| {
        let _closing = Closing(&ledger);
        let callers = Lane::all().flat_map(|lane| [true, false].map(|is_steady| (lane, is_steady)));
        for ((lane, is_steady), seed) in callers.zip(seed << 8..) {
            let (peers, server, ledger) = (&peers[usize::from(lane.tls)], &server, &ledger);
            scope.spawn(move || Caller { lane, is_steady, seed }.run(peers, server, ledger));
        }
        server.wait_for_metric(AUDIT_LINES, &[("result", "written")], 1.0);
        host.warm_up();
        let is_enough = |rounds| rounds >= MOST_ROUNDS || (rounds >= FEWEST_ROUNDS && ledger.is_complete());
        while !(ledger.has_complaints() || (ledger.issued() >= messages && is_enough(host.rounds))) {
            host.round();
        }
    });
    let seconds = started.elapsed().as_secs_f64();
    print(calls_table(&ledger) + &faults_table(&ledger, &host));
    assert!(ledger.findings().is_empty(), "with seed {seed}:\n{}", ledger.findings().join("\n"));
    assert!(ledger.is_complete(), "a lane did not meet every fault");

    // Only the connection that asks is left.
    wait_until("every link to close", || server.metric("zgate_connections", &[]) == 1.0);
    check_against_metrics(&server, &ledger);
    assert!(peers.iter().all(|peers| peers.mpc.heartbeats.load(SeqCst) > 0), "no node was found slow");
    check_audit_log(&server, &mut host);
    print(format!("\n{} messages in {seconds:.0} s, with seed {seed}.\n", ledger.issued()));
    check_resources(&server, &host, files_before);
}

/// Stops the callers, even when a step of the host's fails.
struct Closing<'a>(&'a Ledger);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Past the harness's capture, so that a passing run shows it too.
fn print(text: String) {
    std::io::stderr().write_all(text.as_bytes()).unwrap();
}

/// zgate's own counts agree with the ledger's, and show that it met the peers' faults.
fn check_against_metrics(server: &Server, ledger: &Ledger) {
    for lane in Lane::all() {
        let feed = lane.feed();
        let counted = |label| server.metric(MESSAGES, &[("feed", &feed), label]) as u32;
        let with_fate = |fate| ledger.count(|entry| entry.lane.feed() == feed && entry.fate == fate);
        let with_fault =
            |fault| ledger.count(|entry| entry.lane.feed() == feed && entry.fault == Some(fault));

        let heights = counted(("outcome", "floor")) + counted(("outcome", "height-only"));
        let (enriched, abandoned) = (with_fate(Fate::Enriched), with_fate(Fate::Abandoned));
        assert!((enriched..=enriched + abandoned).contains(&heights), "{feed}: {heights} for {enriched}");
        assert!(enriched > with_fate(Fate::Passed) && counted(("outcome", "floor")) > 0, "{feed}");
        assert_eq!(counted(("reason", "unreadable")), with_fault(Fault::Garbled), "{feed}");
        assert_eq!(counted(("reason", "panic")), 0, "{feed}");
        let breaks = match lane.path {
            Path::HeldProxy | Path::SipHook => counted(("reason", "incomplete")),
            Path::AliLink | Path::CadSpill => counted(("reason", "unfinished-frame")),
            _ => server.metric("zgate_upstream_failures_total", &[("feed", &feed)]) as u32,
        };
        assert!(breaks > 0, "{feed} met no broken message");
    }
    assert!(server.metric(MESSAGES, &[("reason", "terrain-void")]) > 0.0);
}

/// Each attempt at enrichment has a whole line, or was counted as dropped.
fn check_audit_log(server: &Server, host: &mut Host) {
    wait_until("the audit log to catch up", || {
        server.metric(AUDIT_LINES, &[]) == server.metric("zgate_added_latency_seconds_count", &[])
    });
    let [written, dropped] =
        ["written", "dropped"].map(|result| server.metric(AUDIT_LINES, &[("result", result)]));
    print(format!("| Audit lines written, dropped | {written}, {dropped} |\n"));
    assert!(dropped > 0.0);
    assert_eq!(host.check_audit_log(AUDIT) as f64, written);
}

/// The first quarter is left out, since the caches and pools fill then.
fn check_resources(server: &Server, host: &Host, files_before: usize) {
    let quarter = host.samples.len() / 4;
    let medians = [1, 2, 3].map(|index| {
        let (mut memory, mut files): (Vec<f64>, Vec<usize>) =
            host.samples[index * quarter..][..quarter].iter().copied().unzip();
        memory.sort_by(f64::total_cmp);
        files.sort();
        (memory[quarter / 2], files[quarter / 2])
    });
    let ([(early, a), (middle, b), (late, c)], files_after) = (medians, server.open_files());
    print(format!(
        "Medians of the last three quarters: {early:.0}, {middle:.0} and {late:.0} MB resident; {a}, {b} and {c} \
         open files.\nPeak {:.0} MB. Open files before and after: {files_before} and {files_after}.\n",
        server.megabytes("VmHWM")
    ));
    assert!(late <= early + MEMORY_SLACK, "memory grows");
    assert!(c <= a + Lane::all().count(), "open files grow");
    // Beside the tiles: the audit log, and connections that wait in the pools for the two LIS.
    wait_until("files to be closed", || server.open_files() <= files_before + IDLE_TILES + 1 + 8);
}

fn calls_table(ledger: &Ledger) -> String {
    use Fate::*;
    let row = |name: String, path: Option<Path>| {
        let count = |fate: Option<Fate>| {
            ledger.count(|entry| {
                path.is_none_or(|path| entry.lane.path == path) && fate.is_none_or(|fate| entry.fate == fate)
            })
        };
        let fates = [Enriched, Passed, CutShort, Abandoned, Lost, Altered, Crossed, WrongHeight];
        format!(
            "| {name} | {} |{}\n",
            count(None),
            fates.map(|fate| format!(" {} |", count(Some(fate)))).concat()
        )
    };
    format!(
        "\n| Path | Messages | Enriched | Passed through | Cut short | Abandoned | Lost | Altered | Crossed | \
         Wrong height |\n|{}\n{}{}",
        "---|".repeat(10),
        Path::ALL.map(|path| row(format!("{path:?}"), Some(path))).concat(),
        row("All".into(), None)
    )
}

fn faults_table(ledger: &Ledger, host: &Host) -> String {
    let by_peers = Path::AliLink
        .faults()
        .iter()
        .map(|fault| format!("| {fault:?} | {} |\n", ledger.count(|entry| entry.fault == Some(*fault))));
    let on_host = host.events.iter().map(|(event, count)| format!("| {event} | {count} |\n"));
    format!("\n| Fault | Times |\n|---|---|\n{}", by_peers.chain(on_host).collect::<String>())
}
