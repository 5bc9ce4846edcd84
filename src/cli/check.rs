//! `zgate check`: the config and the data, before they go live.

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};

use super::{CANNOT_RUN, CommandResult, SiteArgs, note};
use crate::config::Config;
use crate::geodesy::VerticalDatum;
use crate::gis::Severity;
use crate::resolve::Site;
use crate::survey::check::{self, ControlPoints, Depth, Report};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write the report as a web page with a coverage map
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Read three blocks of each terrain tile, not all of it
    #[arg(long)]
    quick: bool,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    /// Measure the terrain against surveyed points: a table of latitude, longitude and elevation
    #[arg(long, value_name = "FILE", requires = "control_datum")]
    control_points: Option<PathBuf>,
    /// What their elevations are above: NAVD88, WGS84-ellipsoid, or any other vertical_datum
    #[arg(long, value_name = "DATUM", requires = "control_points")]
    control_datum: Option<VerticalDatum>,
    /// The CRS of their positions, such as EPSG:6318 [default: WGS84]
    #[arg(long, value_name = "CRS", requires = "control_points")]
    control_crs: Option<String>,
}

pub fn run(args: Args) -> CommandResult {
    let mut failures = Vec::new();
    let loaded = load(&args.site, &mut failures);
    let site = loaded.as_ref().map(|(_, site)| site);
    let mut report = match &loaded {
        Some((config, site)) => examine(config, site, &args)?,
        None => Report::of_nothing(),
    };
    for (subject, cause) in &failures {
        report.add_failure(subject, &**cause);
        note(cause);
    }
    if args.json {
        writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(&report)?)
    } else if site.is_some() {
        write!(std::io::stdout(), "{}", check::text(&report))
    } else {
        Ok(())
    }
    // A reader that has seen enough must not turn a failed check into a pass.
    .or_else(|error| if error.kind() == std::io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })?;
    if let Some(path) = &args.html {
        let title =
            args.site.config.as_ref().map_or("the demo site".into(), |config| config.to_string_lossy());
        std::fs::write(path, check::page(&report, &title, site)?)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    let bar = if args.strict { Severity::Warning } else { Severity::Error };
    let Some(first) = report.findings().iter().find(|finding| finding.severity >= bar) else {
        return Ok(ExitCode::SUCCESS);
    };
    if failures.is_empty() {
        note(format_args!("the check failed. {}: {} {}", first.subject, first.message, first.remedy));
    }
    Ok(ExitCode::from(CANNOT_RUN))
}

/// Loads all that `serve` would, and goes on past a failure where it can.
fn load(args: &SiteArgs, failures: &mut Vec<(&str, Box<dyn Error>)>) -> Option<(Config, Site)> {
    let config = args.load().map_err(|error| failures.push(("the config", error.into()))).ok()?;
    if let Err(error) = config.ali_options(None) {
        failures.push(("the layout", error.into()));
    } else if let Err(error) = crate::service::check(&config) {
        failures.push(("the service", error.into()));
    }
    let site = config.open_site().map_err(|error| failures.push(("the data", error.into()))).ok()?;
    Some((config, site))
}

fn examine(config: &Config, site: &Site, args: &Args) -> Result<Report, Box<dyn Error>> {
    let control = args.control_points.as_ref().zip(args.control_datum);
    let read = |(path, datum): (&PathBuf, _)| {
        ControlPoints::read(path, datum, args.control_crs.as_deref(), &site.geodesy)
    };
    let control = control.map(read).transpose()?;
    let style = ProgressStyle::with_template("Reading terrain {wide_bar} {pos}/{len} tiles, {eta} left")?;
    let progress = ProgressBar::new(0).with_style(style);
    let depth = if args.quick { Depth::Quick } else { Depth::EveryCell };
    let mut report = check::examine(site, depth, control.as_ref(), &progress);
    progress.finish_and_clear();
    report.add(crate::service::page::imagery_findings(config, &site.geodesy));
    Ok(report)
}
