//! `zgate init`: a config for a folder of GIS files.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::{CommandResult, tell};
use crate::config::FILL_IN;
use crate::geodesy::VerticalDatum;
use crate::gis::shell_word;
use crate::location::LengthUnit;
use crate::survey::init::{self, Known};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of terrain, lidar and footprints; zgate.toml is written into it
    #[arg(value_name = "FOLDER")]
    folder: PathBuf,
    /// What heights are above, in the files that do not say: NAVD88, EGM96, ...
    #[arg(long, value_name = "DATUM")]
    vertical_datum: Option<VerticalDatum>,
    /// The unit of heights, in the files that do not say
    #[arg(long)]
    unit: Option<LengthUnit>,
    /// Replace a zgate.toml that is there; the old one is kept as zgate.toml.old
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> CommandResult {
    let folder = args.folder.canonicalize().ok().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| format!("{} is not a folder", args.folder.display()))?;
    let path = args.folder.join("zgate.toml");
    if path.exists() && !args.force {
        return Err(format!("{} exists; give --force to replace it", path.display()).into());
    }
    let draft = init::draft(&folder, Known { datum: args.vertical_datum, unit: args.unit })?;
    let kept = if path.exists() { std::fs::rename(&path, path.with_extension("toml.old")) } else { Ok(()) };
    kept.and_then(|()| std::fs::write(&path, draft.text()))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?;

    writeln!(std::io::stdout(), "{}", path.display())?;
    let fill_in = draft
        .has_blanks()
        .then(|| format!("Open it and replace each {FILL_IN}: zgate never guesses a datum or a unit."));
    let check = format!("Run: zgate check --config {}", shell_word(&path));
    tell("Next:");
    for (step, number) in fill_in.into_iter().chain(draft.steps).chain([check]).zip(1..) {
        tell(format_args!("{number:>3}. {step}"));
    }
    Ok(ExitCode::SUCCESS)
}
