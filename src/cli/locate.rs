//! `zgate locate`: one fix, for a person to read.

use std::io::Write;
use std::process::ExitCode;

use super::{CommandResult, SiteArgs};
use crate::formats::{json, plain};
use crate::location::DisplayUnit;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// Degrees north
    #[arg(value_name = "LAT")]
    latitude: f64,
    /// Degrees east; negative in the Americas
    #[arg(value_name = "LON")]
    longitude: f64,
    /// Metres above the WGS84 ellipsoid
    #[arg(value_name = "ALT")]
    altitude: Option<f64>,
    /// The radius of the horizontal uncertainty, in metres
    #[arg(long, short = 'H', value_name = "METRES")]
    horizontal_uncertainty: Option<f64>,
    /// Metres either side of the altitude
    #[arg(long, short = 'Z', value_name = "METRES")]
    vertical_uncertainty: Option<f64>,
    /// The confidence of the uncertainties
    #[arg(long, short = 'c', value_name = "PERCENT")]
    confidence: Option<f64>,
    /// The vertical uncertainty's own confidence
    #[arg(long, value_name = "PERCENT")]
    vertical_confidence: Option<f64>,
    /// The unit to show lengths in [default: m]
    #[arg(long, value_name = "UNIT")]
    units: Option<DisplayUnit>,
    /// Short for --units ft
    #[arg(long, conflicts_with = "units")]
    feet: bool,
    /// Print the whole answer as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> CommandResult {
    let values = [
        ("latitude", Some(args.latitude)),
        ("longitude", Some(args.longitude)),
        ("altitude", args.altitude),
        ("horizontalUncertainty", args.horizontal_uncertainty),
        ("verticalUncertainty", args.vertical_uncertainty),
        ("confidence", args.confidence),
        ("verticalConfidence", args.vertical_confidence),
    ];
    let query: Vec<_> =
        values.iter().filter_map(|(name, value)| Some(format!("{name}={}", (*value)?))).collect();
    let fix = json::decode_query(&query.join("&"))?;

    let config = args.site.load()?;
    let answer = super::open_site(&config)?.resolve(&fix, &config.feed);
    let unit = args.feet.then_some(DisplayUnit::Feet).or(args.units).or(config.units).unwrap_or_default();
    let text = if args.json {
        serde_json::to_string_pretty(&answer)? + "\n"
    } else {
        plain::describe(&answer, unit)
    };
    std::io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
