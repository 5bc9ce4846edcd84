//! The pair in `deploy/haproxy/`, with only its addresses changed.

use std::io::{Read, Write};
use std::net::SocketAddr;
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

use crate::common::server::{Client, Server, request, wait_until};
use crate::common::{program, project, zgate_command};
use crate::peers::{Daemon, Load, NO_FAILURES, ali_host, bid, echo, lis};
use crate::{LOCATE, demo_and};

const CALLERS: usize = 2;

struct Pair {
    /// A loopback /24 of this test's own, so that the shipped ports are free.
    network: String,
    folder: TempDir,
    gateways: Vec<Server>,
    haproxy: Option<Daemon>,
}

impl Pair {
    fn start(test: u32) -> Option<Self> {
        let haproxy = program("haproxy")?;
        let id = std::process::id();
        let network = format!("127.{}.{}.", 1 + test * 100 + id / 256 % 100, id % 256);
        let mut pair =
            Self { network, folder: tempfile::tempdir().unwrap(), gateways: Vec::new(), haproxy: None };
        lis(&pair.at("21:9000").to_string());
        ali_host(&pair.at("22:9001").to_string());
        echo(&pair.at("23:9002").to_string());
        pair.gateways = vec![pair.gateway(0), pair.gateway(1)];
        let config = pair.on_loopback("haproxy.cfg", &shipped("haproxy.cfg"));
        pair.haproxy = Some(Daemon::start(Command::new(haproxy).arg("-f").arg(config), pair.at("1:8911")));
        Some(pair)
    }

    fn at(&self, host_and_port: &str) -> SocketAddr {
        format!("{}{host_and_port}", self.network).parse().unwrap()
    }

    fn on_loopback(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text.replace("192.0.2.", &self.network).replace("198.51.100.", "127.0.0."))
            .unwrap();
        path
    }

    fn gateway(&self, index: usize) -> Server {
        let sections = shipped("zgate.toml").replace("192.0.2.11", &format!("192.0.2.{}", 11 + index));
        let config = self.on_loopback("zgate.toml", &demo_and(&sections));
        Server::spawn(zgate_command().args(["serve", "--config"]).arg(config))
    }

    /// Starts a gateway again, and waits until HAProxy sends it every kind of traffic.
    fn revive(&mut self, index: usize) {
        self.gateways[index] = self.gateway(index);
        for feed in ["held-1", "ali-1"] {
            self.gateways[index].wait_for_metric("zgate_messages_total", &[("feed", feed)], 1.0);
        }
    }

    /// From the signal until the process is gone.
    fn kill(&mut self, index: usize) -> Range<Instant> {
        let signalled = Instant::now();
        self.gateways[index].signal("KILL");
        self.gateways[index].wait();
        signalled..Instant::now()
    }

    /// HELD, an ALI link for each bid, and standing ALI links.
    fn relayed_calls(&self) -> [Load; 3] {
        let ali = self.at("1:8913");
        [
            Load::http(CALLERS, self.at("1:8912"), "/call"),
            Load::start(CALLERS, move |_| bid(&mut Client::connect(ali)?)),
            Load::start(CALLERS, move |slot| {
                let link = slot.take().map_or_else(|| Client::connect(ali), Ok)?;
                bid(slot.insert(link))
            }),
        ]
    }

    fn spill_heartbeat_arrives(&self) -> bool {
        let (mut link, mut echoed) = (Client::connect(self.at("1:8915")).unwrap(), [0; 4]);
        let sent = link.0.get_mut().write_all(b"\x02H\x03K");
        sent.and_then(|()| link.0.read_exact(&mut echoed)).is_ok() && echoed == *b"\x02H\x03K"
    }
}

fn shipped(name: &str) -> String {
    std::fs::read_to_string(project("deploy/haproxy").join(name)).unwrap()
}

#[test]
fn a_rolling_restart_under_load_loses_no_request() {
    let Some(mut pair) = Pair::start(0) else { return };
    let api = Load::http(CALLERS, pair.at("1:8911"), LOCATE);
    let [held, bids, standing] = pair.relayed_calls();
    for index in [0, 1] {
        [&api, &held, &bids, &standing].iter().for_each(|load| load.flows(true));
        assert_eq!(pair.gateways[index].stop(), Some(0));
        assert!(pair.spill_heartbeat_arrives());
        pair.revive(index);
        // HAProxy checks each backend by itself, and the API has no bypass to cover a gap.
        pair.gateways[index].wait_for_metric("zgate_messages_total", &[("feed", "api")], 1.0);
    }
    for (name, load) in [("api", api), ("held", held), ("bids", bids)] {
        load.flows(true);
        assert_eq!(load.finish(), NO_FAILURES, "{name}");
    }
    // A standing link must close when its gateway ends. Its CPE sees that, and connects again.
    standing.flows(true);
    let closed = standing.finish();
    assert!(closed.len() <= 2 * CALLERS, "{closed:?}");
}

#[test]
fn killing_one_gateway_and_then_both_loses_only_what_was_in_flight() {
    let Some(mut pair) = Pair::start(1) else { return };
    let api = Load::http(CALLERS, pair.at("1:8911"), LOCATE);
    let relayed = pair.relayed_calls();
    relayed.iter().chain([&api]).for_each(|load| load.flows(true));

    let first = pair.kill(0);
    relayed.iter().chain([&api]).for_each(|load| load.flows(true));
    let lost = api.finish();
    assert!(lost.len() <= CALLERS, "{lost:?}");

    let second = pair.kill(1);
    relayed.iter().for_each(|load| load.flows(false));
    assert!(pair.spill_heartbeat_arrives());

    pair.revive(0);
    wait_until("the API", || request(pair.at("1:8911"), "GET", LOCATE, &[], b"").status == 200);
    let [held, links @ ..] = relayed.map(Load::failures);
    assert!(held.len() <= 2 * CALLERS, "{held:?}");
    // A dying process still has its port for a moment, so one caller can lose several links to it.
    for lost in links.concat() {
        let was_open =
            |death: &Range<Instant>| lost.connected.start < death.end && death.start < lost.connected.end;
        assert!(
            was_open(&first) || was_open(&second),
            "{lost:?} was not open during {first:?} or {second:?}"
        );
    }
}
