//! What a command costs, by GNU time. For benchmarks.

use std::process::{Command, Stdio};

pub struct Usage {
    pub seconds: f64,
    /// Busy on average.
    pub cores: f64,
    /// At the peak.
    pub megabytes: f64,
}

impl Usage {
    /// Runs a command that must succeed.
    pub fn of(command: &Command, stdout: impl Into<Stdio>) -> Self {
        let mut time = Command::new("time");
        time.args(["--format", "%e %U %S %M"]).arg(command.get_program()).args(command.get_args());
        let output = time.stdout(stdout).output().expect("GNU time, Debian's package `time`, is installed");
        let report = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{report}");
        let figures: Vec<f64> =
            report.lines().last().unwrap().split(' ').map(|figure| figure.parse().unwrap()).collect();
        Self {
            seconds: figures[0],
            cores: (figures[1] + figures[2]) / figures[0],
            megabytes: figures[3] * 1.024e-3,
        }
    }
}
