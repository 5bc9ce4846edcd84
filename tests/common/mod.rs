//! What the end-to-end tests share: running the binary, and finding real data and peer programs.
#![allow(dead_code, unused_imports, reason = "each test binary uses its own part of this")]

pub mod legacy;
mod needs;
pub mod peers;
pub mod server;
pub mod tls;
pub mod usage;

use std::io::Write;
use std::process::{Command, Stdio};

pub use needs::{program, project, shared};
use serde_json::Value;

/// The binary that `$ZGATE_TEST_BINARY` names, or else the one just built.
pub fn zgate_command() -> Command {
    Command::new(std::env::var_os("ZGATE_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_zgate").into()))
}

/// A finished command.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn expect_exit(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stderr, self.text());
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Runs a command to its end, with `input` on its standard input.
pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Run {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    Run {
        code: output.status.code(),
        stdout: output.stdout,
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

pub fn zgate(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    run(zgate_command().args(args), input)
}

/// The codes of an answer's warnings.
pub fn warnings(answer: &Value) -> Vec<&str> {
    answer["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let close = value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(close, "{value} is not within {tolerance} of {expected}");
}
