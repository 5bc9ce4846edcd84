//! `zgate convert` on a million fixes, beside jq only copying them.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Command;

use crate::common::usage::Usage;
use crate::fixes::Fixes;

pub fn compare(config: &Path, fixes: &Fixes, folder: &Path) {
    let (input, output) = (folder.join("fixes.jsonl"), folder.join("answers.jsonl"));
    println!("\n{:<26}{:>12}{:>8}{:>8}{:>10}", "zgate convert", "fixes/s", "to jq", "cores", "peak MB");
    for count in [100_000, 1_000_000] {
        std::fs::write(&input, fixes.json_lines(count, 1)).unwrap();
        let jq = Usage::of(Command::new("jq").args(["-c", "."]).arg(&input), File::create(&output).unwrap());
        let mut convert = crate::common::zgate_command();
        let zgate = Usage::of(
            convert.args(["convert", "--config"]).args([config, &input]),
            File::create(&output).unwrap(),
        );

        let answers = BufReader::new(File::open(&output).unwrap()).lines();
        let ids = answers.map(|line| line.unwrap().split('"').nth(3).unwrap().parse::<usize>().unwrap());
        assert!(ids.eq(0..count), "the answers are out of order");
        let (rate, ratio) = (count as f64 / zgate.seconds, jq.seconds / zgate.seconds);
        println!("{count:<26}{rate:>12.0}{ratio:>8.2}{:>8.1}{:>10.0}", zgate.cores, zgate.megabytes);
    }
}
