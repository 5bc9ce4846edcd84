//! Scoring synthetic calls with `zgate accuracy report`, beside `awk` and `sort` finding one percentile.
//!
//! Arguments are the sizes in millions of calls.

#[path = "../tests/common/mod.rs"]
mod common;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use common::usage::Usage;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const MORPHOLOGIES: [&str; 4] = ["dense urban", "urban", "suburban", "rural"];

/// Flat-earth errors of the completed calls, sorted; then the 67th percentile. The scales are for 40° N.
const PEER: &str = r#"awk -F, 'NR > 1 && $2 >= 30 && $12 != "" {
    printf "%.3f\n", sqrt((($12 - $9) * 111034.6) ^ 2 + (($13 - $10) * 85393.9) ^ 2) }' "$1" |
  LC_ALL=C sort -n | awk '{ error[NR] = $1 } END { print error[int((NR * 67 + 99) / 100)] }'"#;

/// In no order, over 3 regions, 240 buildings, 9,600 points and 6 devices.
fn write_calls(path: &Path, count: u64) -> std::io::Result<()> {
    let (mut out, mut random) = (BufWriter::new(File::create(path)?), StdRng::seed_from_u64(1));
    writeln!(
        out,
        "id,duration,timeToFix,region,morphology,building,testPoint,device,trueLatitude,trueLongitude,trueAltitude,\
         latitude,longitude,altitude,horizontalUncertainty,verticalUncertainty,confidence"
    )?;
    for id in 0..count {
        let (point, device) = (random.random_range(0..9600u32), random.random_range(0..6));
        let (building, duration) = (point / 40, if random.random_bool(0.01) { 12 } else { 35 });
        let truth =
            [40.0 + f64::from(point) * 1e-6, -100.0 + f64::from(building) * 1e-3, f64::from(point % 40)];
        let [region, morphology] = [building % 3, building % 4];
        let (morphology, seconds) = (MORPHOLOGIES[morphology as usize], random.random_range(2.0..25.0));
        write!(
            out,
            "call-{id},{duration},{seconds:.1},r{region},{morphology},b{building},p{point},d{device},"
        )?;
        write!(out, "{:.7},{:.7},{:.2},", truth[0], truth[1], truth[2])?;
        let [north, east, up] =
            [2e-4, 3e-4, 2.0].map(|sigma| sigma * random.sample::<f64, _>(StandardNormal));
        match random.random_bool(0.02) {
            true => writeln!(out, ",,,,,")?,
            false => writeln!(
                out,
                "{:.7},{:.7},{:.1},36,2.0,68",
                truth[0] + north,
                truth[1] + east,
                truth[2] + up
            )?,
        }
    }
    out.flush()
}

fn main() {
    let sizes: Vec<f64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let folder = tempfile::tempdir().unwrap();
    let [calls, ours, theirs] = ["calls.csv", "report.json", "peer.txt"].map(|name| folder.path().join(name));
    println!(
        "| Calls | zgate, every metric | Memory | awk and sort, one percentile | Ratio |\n|---|---|---|---|---|"
    );
    for millions in if sizes.is_empty() { vec![0.1, 1.0] } else { sizes } {
        let count = (millions * 1e6) as u64;
        write_calls(&calls, count).unwrap();
        let mut report = common::zgate_command();
        let zgate = Usage::of(
            report.args(["accuracy", "report", "--json"]).arg(&calls),
            File::create(&ours).unwrap(),
        );
        let peer = Usage::of(
            Command::new("sh").args(["-c", PEER, "peer"]).arg(&calls),
            File::create(&theirs).unwrap(),
        );

        let report: serde_json::Value = serde_json::from_slice(&std::fs::read(&ours).unwrap()).unwrap();
        let p67 = std::fs::read_to_string(&theirs).unwrap().trim().parse().unwrap();
        assert_eq!(report["overall"]["placed"], count);
        common::assert_near(&report["overall"]["horizontal"]["p67"], p67, 0.02);
        println!(
            "| {count} | {:.2} s | {:.0} MB | {:.2} s | {:.1}× |",
            zgate.seconds,
            zgate.megabytes,
            peer.seconds,
            zgate.seconds / peer.seconds
        );
    }
}
