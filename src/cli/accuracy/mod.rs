//! `zgate accuracy`.

mod plan;
mod report;
mod simulate;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Choose test points, and work out how many calls it takes
    Plan(plan::Args),
    /// Score test calls by the FCC's and ATIS's methods
    Report(report::Args),
    /// Measure zgate's floor ranges on simulated callers in a site's buildings
    Simulate(simulate::Args),
}

pub fn run(args: Args) -> super::CommandResult {
    match args.command {
        Command::Plan(args) => plan::run(args),
        Command::Report(args) => report::run(args),
        Command::Simulate(args) => simulate::run(args),
    }
}

/// Writes a file, or standard output for `-`.
fn write_to(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let named =
        |error: io::Error| io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()));
    let out: Box<dyn Write> = if is_standard(path) {
        Box::new(io::stdout().lock())
    } else {
        Box::new(File::create(path).map_err(named)?)
    };
    let mut out = BufWriter::new(out);
    write(&mut out).and_then(|()| out.flush()).map_err(named)
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

fn write_json(value: &impl serde::Serialize) -> io::Result<()> {
    write_to(Path::new("-"), |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
