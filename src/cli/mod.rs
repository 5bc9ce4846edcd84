//! The command line, one file a command.

mod accuracy;
mod check;
mod convert;
mod data;
mod init;
mod locate;
mod manual;
mod schemas;
mod serve;
mod simulate;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::config::{Config, ConfigError, Origin};
use crate::formats::text;
use crate::gis::{DataError, Finding, Severity};
use crate::resolve::Site;

/// Exit 1: some input was unreadable, and the rest was done.
const SOME_UNREADABLE: u8 = 1;
/// Exit 2: usage, config or data.
const CANNOT_RUN: u8 = 2;

/// An error ends the command with exit code 2.
type CommandResult = Result<ExitCode, Box<dyn std::error::Error>>;

/// A 9-1-1 z-axis gateway: a phone's altitude in, height above ground and floors out.
#[derive(Parser)]
#[command(name = "zgate", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Say where one fix is, in plain words
    Locate(locate::Args),
    /// Add height and floors to fixes, from any format to any other
    Convert(convert::Args),
    /// Run the HTTP API and the inline proxies
    Serve(serve::Args),
    /// Check the config and the data
    Check(check::Args),
    /// Write a config for a folder of GIS files
    Init(init::Args),
    /// Make terrain models and building heights from lidar
    Data(data::Args),
    /// Plan, score and simulate location accuracy tests
    Accuracy(accuracy::Args),
    /// Play an ALI host, an MPC, a LIS or a CPE, to commission a link
    Simulate(simulate::Args),
    /// Write man pages and shell completions
    Manual(manual::Args),
    /// Write the OpenAPI document and the JSON Schemas
    Schemas(schemas::Args),
}

/// The site that a command works on. Flatten it as an `Option` where a site is optional.
#[derive(clap::Args)]
#[group(multiple = false)]
struct SiteArgs {
    /// The site's config file
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Use the built-in synthetic town instead
    #[arg(long)]
    demo: bool,
}

impl SiteArgs {
    fn load(&self) -> Result<Config, ConfigError> {
        match &self.config {
            Some(path) => {
                note_guessed_text(path);
                Config::load(&Origin::File(path.clone()))
            }
            None if self.demo => Config::load(&Origin::Demo),
            None => {
                Err(ConfigError("name a site with --config FILE, or try the built-in one with --demo".into()))
            }
        }
    }
}

/// Loads a site for a command that has no report of its own, and says what did not load.
fn open_site(config: &Config) -> Result<Site, DataError> {
    let site = config.open_site()?;
    // A floor table is typed, and whoever tries one out must hear that it was not read as meant.
    let matters = |finding: &&Finding| {
        finding.severity == Severity::Error
            || ["bad-floors", "unknown-building", "not-utf8"].contains(&finding.code)
    };
    for finding in site.findings().iter().filter(matters).take(10) {
        note(format_args!("{}: {} {}", finding.subject, finding.message, finding.remedy));
    }
    Ok(site)
}

/// Says so if a line of a TOML file, other than a comment, can only be read by a guess at its code page.
fn note_guessed_text(path: &Path) {
    // A pipe can be read only once.
    let bytes = path.is_file().then(|| std::fs::read(path).ok()).flatten().unwrap_or_default();
    let is_guessed = |line: &[u8]| !line.trim_ascii_start().starts_with(b"#") && text::is_guessed(line);
    if text::is_guessed(&bytes) && bytes.split(|byte| matches!(byte, b'\n' | b'\r')).any(is_guessed) {
        note(format_args!(
            "{} is not UTF-8, so it is read as Windows-1252; save it as UTF-8",
            path.display()
        ));
    }
}

/// A line on standard error. Unlike `eprintln!`, it does not panic once nobody reads them.
fn tell(line: impl Display) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// A warning or an error, under the program's name.
fn note(message: impl Display) {
    tell(format_args!("zgate: {message}"));
}

/// Runs the `zgate` command.
pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Locate(args) => locate::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Check(args) => check::run(args),
        Command::Init(args) => init::run(args),
        Command::Data(args) => data::run(args),
        Command::Accuracy(args) => accuracy::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Manual(args) => manual::run(args),
        Command::Schemas(args) => schemas::run(args),
    };
    result.unwrap_or_else(|error| {
        // A reader such as `head` that has seen enough is no fault.
        if error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        note(error);
        ExitCode::from(CANNOT_RUN)
    })
}
