//! Closed-loop load from wrk. Every server gets the same requests, so the client costs all the same.

use std::net::SocketAddr;
use std::process::Command;

use crate::fixes::{Fixes, query_tail};

pub struct Rate {
    pub per_second: f64,
    pub median_micros: f64,
}

pub fn run(address: SocketAddr, fixes: &Fixes, connections: u32, seconds: u32) -> Rate {
    let mut wrk = Command::new("wrk");
    wrk.args(["-t1", &format!("-c{connections}"), &format!("-d{seconds}s"), "--script"]);
    wrk.arg(crate::common::project("benches/peers/fixes.lua")).args([&format!("http://{address}"), "--"]);
    let report =
        crate::output_of(wrk.arg(&fixes.file).args([query_tail(), rand::random::<u32>().to_string()]));
    let figures: Vec<f64> =
        report.lines().last().unwrap().split('\t').map(|figure| figure.parse().unwrap()).collect();
    assert_eq!(figures[2], 0.0, "requests failed: {report}");
    Rate { per_second: figures[0], median_micros: figures[1] }
}
