//! `zgate accuracy`.

mod plan;
mod report;
mod simulate;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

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
    let name = if is_standard(path) { "to standard output".into() } else { path.to_string_lossy() };
    let named = |error: io::Error| {
        // The `csv` crate hides the kind, by which a closed pipe is known.
        let kind = match error.get_ref().and_then(|inner| inner.downcast_ref()).map(csv::Error::kind) {
            Some(csv::ErrorKind::Io(inner)) => inner.kind(),
            _ => error.kind(),
        };
        io::Error::new(kind, format!("cannot write {name}: {error}"))
    };
    let out: Box<dyn Write> = if is_standard(path) {
        Box::new(io::stdout().lock())
    } else {
        Box::new(File::create(path).map_err(named)?)
    };
    let mut out = BufWriter::new(out);
    write(&mut out).and_then(|()| out.flush()).map_err(named)
}

/// A slip such as `--csv calls.csv` must not cost a campaign its log.
fn refuse_to_overwrite(inputs: &[PathBuf], outputs: &[&PathBuf]) -> Result<(), String> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
    match outputs.iter().find(|path| path.canonicalize().is_ok_and(|path| inputs.contains(&path))) {
        Some(path) => Err(format!("{} is one of the inputs; write to another file", path.display())),
        None => Ok(()),
    }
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
