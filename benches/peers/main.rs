//! zgate beside nginx and PostGIS, on loopback and on the same data. Only ratios in one run count.
//!
//! Arguments name the parts to run: api, held, tail, convert. The default is all of them.

#[path = "../../tests/common/mod.rs"]
mod common;
mod convert;
mod fixes;
mod nginx;
mod open_loop;
mod postgis;
#[path = "../support/mod.rs"]
mod support;
mod wrk;

use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use common::server::{Client, Server};
use fixes::Fixes;
use nginx::Nginx;
use support::percentile;
use wrk::Rate;

/// Peers take turns, and each figure is the median of its turns, so that drift hits all alike.
const ROUNDS: usize = 3;
const SECONDS: u32 = 4;
/// Connections under load.
const LOADED: u32 = 32;

fn main() {
    let parts: Vec<String> = std::env::args().skip(1).filter(|part| !part.starts_with('-')).collect();
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|name| name == part);
    let Some(data) = common::shared("data") else { return };
    let packages =
        ["gdal-bin", "jq", "nginx-light", "postgis", "postgresql", "postgresql-postgis", "time", "wrk"];
    output_of(Command::new(common::project("scripts/install-packages")).args(packages));

    let folder = tempfile::tempdir().unwrap();
    let portland = Fixes::in_buildings(&data.join("portland"), "buildings.gpkg", folder.path());
    let nginx = Nginx::start(folder.path());
    let held =
        format!("[[held]]\nname = 'held'\nlisten = '127.0.0.1:0'\nupstream = 'http://{}'\n", nginx.lis);
    let zgate = Server::start(
        &(common::server::portland().unwrap() + &held + &support::allow_reloads(folder.path())),
    );
    // Warms the terrain cache.
    wrk::run(zgate.api(), &portland, LOADED, 2);

    if wanted("api") {
        api(&data, folder.path(), &portland, &nginx, &zgate);
    }
    if wanted("held") {
        held_proxy(&portland, &nginx, &zgate);
    }
    if wanted("tail") {
        tail(&portland, &nginx, &zgate);
    }
    if wanted("convert") {
        convert::compare(&data.join("portland/zgate.toml"), &portland, folder.path());
    }
}

fn api(data: &Path, folder: &Path, portland: &Fixes, nginx: &Nginx, zgate: &Server) {
    let database = postgis::Database::start(&data.join("portland"), portland);
    let downtown = Fixes::in_buildings(&data.join("san-francisco"), "buildings.geojson", folder);
    let san_francisco = Server::with_args([Path::new("--config"), &data.join("san-francisco/zgate.toml")]);
    wrk::run(san_francisco.api(), &downtown, LOADED, 2);
    compare(&[
        ("nginx, a fixed kilobyte", &|clients| wrk::run(nginx.fixed, portland, clients, SECONDS)),
        ("PostGIS, a plain query", &|clients| database.run(portland, "simple", clients.min(8), SECONDS)),
        ("PostGIS, a prepared query", &|clients| database.run(portland, "prepared", clients.min(8), SECONDS)),
        ("zgate, Portland", &|clients| wrk::run(zgate.api(), portland, clients, SECONDS)),
        ("zgate, San Francisco", &|clients| wrk::run(san_francisco.api(), &downtown, clients, SECONDS)),
    ]);
    report_outcomes(zgate, "api");
    println!("zgate's peak memory on Portland: {:.0} MB", zgate.megabytes("VmHWM"));
}

fn held_proxy(portland: &Fixes, nginx: &Nginx, zgate: &Server) {
    compare(&[
        ("nginx proxy_pass", &|clients| wrk::run(nginx.proxy, portland, clients, SECONDS)),
        ("zgate, HELD proxy", &|clients| wrk::run(zgate.address("held"), portland, clients, SECONDS)),
    ]);
    report_outcomes(zgate, "held");
}

/// Shows that the figures are for real answers.
fn report_outcomes(zgate: &Server, feed: &str) {
    let count = |labels: &[_]| zgate.metric("zgate_messages_total", &[&[("feed", feed)], labels].concat());
    let share = |outcome| 100.0 * count(&[("outcome", outcome)]) / count(&[]);
    println!(
        "zgate's answers: {:.2} % with floors, {:.2} % with a height only",
        share("floor"),
        share("height-only")
    );
}

/// Ratios are to the first row.
fn compare(peers: &[(&str, &dyn Fn(u32) -> Rate)]) {
    let mut turns = vec![(Vec::new(), Vec::new()); peers.len()];
    for _ in 0..ROUNDS {
        for ((_, run), (rates, latencies)) in peers.iter().zip(&mut turns) {
            rates.push(run(LOADED).per_second);
            latencies.push(run(1).median_micros);
        }
    }
    let medians: Vec<_> = turns
        .into_iter()
        .map(|(rates, latencies)| (percentile(rates, 0.5), percentile(latencies, 0.5)))
        .collect();
    println!("\n{:<26}{:>12}{:>8}{:>22}{:>8}", "", "requests/s", "ratio", "one client, median µs", "ratio");
    for ((name, _), (rate, latency)) in peers.iter().zip(&medians) {
        println!(
            "{name:<26}{rate:>12.0}{:>8.2}{latency:>22.0}{:>8.2}",
            rate / medians[0].0,
            latency / medians[0].1
        );
    }
}

fn tail(portland: &Fixes, nginx: &Nginx, zgate: &Server) {
    let batch = portland.json_lines(10_000, 0);
    let idle = || std::thread::sleep(Duration::from_millis(100));
    let reload = || support::reload(zgate);
    let convert = || {
        let reply =
            Client::connect(zgate.api()).unwrap().send("POST", "/v1/convert?to=ali31", &[], batch.as_bytes());
        reply.unwrap().expect(200);
    };
    let cases: [(&str, SocketAddr, &(dyn Fn() + Sync)); 4] = [
        ("nginx, a fixed kilobyte", nginx.fixed, &idle),
        ("zgate", zgate.api(), &idle),
        ("zgate, always reloading", zgate.api(), &reload),
        ("zgate, always in a batch", zgate.api(), &convert),
    ];
    let mut turns = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for ((_, address, meanwhile), p99s) in cases.iter().zip(&mut turns) {
            p99s.push(percentile(
                while_repeating(meanwhile, || open_loop::run(*address, portland, SECONDS)),
                0.99,
            ));
        }
    }
    let medians: Vec<_> = turns.into_iter().map(|p99s| percentile(p99s, 0.5)).collect();
    println!("\n{:<26}{:>12}{:>8}", "at 1,000 requests/s", "p99 µs", "ratio");
    for ((name, ..), p99) in cases.iter().zip(&medians) {
        println!("{name:<26}{p99:>12.0}{:>8.2}", p99 / medians[0]);
    }
}

fn while_repeating<T: Send>(meanwhile: &dyn Fn(), work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let worker = scope.spawn(work);
        while !worker.is_finished() {
            meanwhile();
        }
        worker.join().unwrap()
    })
}

/// Runs a command that must succeed.
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}
