//! `zgate accuracy simulate`

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;

use crate::accuracy::simulate::{Case, Settings, simulate};
use crate::cli::{CommandResult, SiteArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// Callers for each case and grade of phone
    #[arg(long, default_value_t = 2000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    callers: u32,
    /// Run only these cases
    #[arg(long = "case", value_name = "CASE", value_delimiter = ',')]
    cases: Vec<Case>,
    /// The same seed gives the same floors and callers
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the first case's calibration plot to this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> CommandResult {
    let config = args.site.load()?;
    let cases = if args.cases.is_empty() { Case::value_variants() } else { &args.cases };
    let settings =
        Settings { cases, callers: args.callers as usize, seed: args.seed, floors: &config.floors };
    let report = simulate(config.open_site()?, &settings)?;
    let text = if args.json { serde_json::to_string_pretty(&report)? + "\n" } else { report.to_string() };
    std::io::stdout().write_all(text.as_bytes())?;
    if let Some(path) = &args.plot {
        std::fs::write(path, report.calibration_plot())
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(ExitCode::SUCCESS)
}
