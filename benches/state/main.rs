//! A synthetic state: how long it takes to start, how much memory it holds, and how quickly it answers.
//!
//!     cargo bench --bench state -- 1 10
//!
//! The arguments are millions of buildings, with a terrain tile for each thousand. Ten million take
//! about 3 GB in the temporary folder while the benchmark runs.

mod cold;
#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../support/mod.rs"]
mod support;
mod synthetic;

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use common::server::Server;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use support::{MIDDLING, Places, fix, percentile};
use synthetic::{JAGGED, LOTS, PER_TILE, lot};
use zgate::{Fix, Site};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const CALLS: usize = 20_000;

fn main() -> Outcome {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let sizes: Vec<f64> = arguments.map(|millions| millions.parse()).collect::<Result<_, _>>()?;
    for millions in if sizes.is_empty() { vec![0.1] } else { sizes } {
        let (folder, tiles) = (tempfile::tempdir()?, ((millions * 1e6) as usize / PER_TILE).max(1));
        println!("{} buildings on {tiles} tiles", tiles * PER_TILE);
        synthetic::write(folder.path(), tiles)?;
        let config = folder.path().join("zgate.toml");
        start(&config);
        println!("  prepared index: {} MB", folder.path().join("zgate.index").metadata()?.len() / 1_000_000);
        answer(&Site::open(config)?, tiles)?;
    }
    cold::compare()
}

/// From the start of `zgate serve` until it is ready.
fn start(config: &Path) {
    for stage in ["first start", "restart"] {
        let started = Instant::now();
        let server = Server::with_args([Path::new("--config"), config]);
        server.get("/readyz").expect(200);
        let peak = || server.megabytes("VmHWM");
        println!("  {stage}: {:.1?}, peak memory {:.0} MB", started.elapsed(), peak());
        if stage == "restart" {
            let started = Instant::now();
            support::reload(&server);
            println!("  reload: {:.1?}, peak memory {:.0} MB", started.elapsed(), peak());
        }
    }
}

fn answer(site: &Site, tiles: usize) -> Outcome {
    let near_the_ground =
        |[longitude, latitude]: [f64; 2], grade| fix(site, [latitude, longitude, 101.0], grade);
    let middles = (0..tiles).step_by((tiles / 500).max(1)).map(|tile| lot(tile, PER_TILE / 2 + LOTS[0] / 2));
    let cold = middles.map(|at| time(site, &[near_the_ground(at, MIDDLING)]));
    println!("  cold tile, p99: {:.2?}", percentile(cold.collect(), 0.99));

    let grades = [[3.0, 1.0], MIDDLING, [245.0, 25.0]];
    let jagged = grades.map(|grade| best_time(site, &vec![near_the_ground(JAGGED, grade); 20]));
    println!("  10,000-vertex outline at 3, 35 and 245 m: {jagged:.2?}");

    let mut random = StdRng::seed_from_u64(1);
    let lots = (0..CALLS).map(|_| lot(random.random_range(0..tiles), random.random_range(0..PER_TILE)));
    let calls = Places::on(site, lots.map(|[x, y]| [y, x])).warm_calls(site, CALLS, MIDDLING);
    println!("  open files: {}", std::fs::read_dir("/proc/self/fd")?.count());
    let Some(folder) = common::shared("data/portland") else { return Ok(()) };
    let portland = Site::open(folder.join("zgate.toml"))?;
    let places = Places::in_buildings(&portland, &folder.join("buildings.gpkg"));
    let their_calls = places.warm_calls(&portland, CALLS, MIDDLING);
    // The two take turns, so that both meet the same noise.
    let (own, theirs): (Vec<_>, Vec<_>) =
        (0..9).map(|_| (time(site, &calls), time(&portland, &their_calls))).unzip();
    let [own, theirs] = [own, theirs].map(|turns| percentile(turns, 0.5));
    println!(
        "  warm answer: {own:.1?}; in Portland: {theirs:.1?}; ratio {:.2}",
        own.div_duration_f64(theirs)
    );
    Ok(())
}

/// The mean time of an answer, in the best of a few rounds.
fn best_time(site: &Site, calls: &[Fix]) -> Duration {
    (0..4).map(|_| time(site, calls)).min().unwrap_or_default()
}

fn time(site: &Site, calls: &[Fix]) -> Duration {
    let started = Instant::now();
    calls.iter().for_each(|call| drop(black_box(site.resolve(call))));
    started.elapsed() / calls.len() as u32
}
