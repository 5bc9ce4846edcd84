//! `zgate accuracy plan`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::value_parser;

use super::{is_standard, refuse_to_overwrite, write_json, write_to};
use crate::accuracy::plan::indoor::{self, Morphologies};
use crate::accuracy::plan::outdoor::{self, Density};
use crate::accuracy::plan::size::{Expectation, Sizes};
use crate::accuracy::plan::{Features, Morphology, write_csv, write_geojson};
use crate::accuracy::render;
use crate::cli::{CommandResult, SiteArgs, open_site, tell};
use crate::geodesy::{Geodesy, GeodesyConfig};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Random test points in a service area (OET-71)
    Outdoor(Outdoor),
    /// Buildings, floors, paths and points from a site's buildings (ATIS-0500040)
    Indoor(Indoor),
    /// How many calls a wanted precision takes (ATIS-0500001 annexes A and B, OET-71)
    Size(Size),
}

#[derive(clap::Args)]
struct Outdoor {
    /// The service area: polygons in any vector file; add #LAYER if it has several
    area: String,
    /// How many points to draw
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=1_000_000))]
    points: u32,
    /// Where calls come from: past calls as points, or polygons such as cell sectors
    #[arg(long, value_name = "FILE")]
    density: Option<String>,
    /// The field that counts each feature's calls; without it, a point is one call
    #[arg(long, value_name = "NAME", requires = "density")]
    density_field: Option<String>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
struct Indoor {
    #[command(flatten)]
    site: SiteArgs,
    /// Polygons with a morphology field, and perhaps a region field
    #[arg(long, value_name = "FILE", required_unless_present = "morphology")]
    areas: Option<String>,
    /// Or one morphology for the whole site
    #[arg(long, conflicts_with = "areas")]
    morphology: Option<Morphology>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
struct Output {
    /// The same seed and data give the same plan
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the points as CSV; with no file named, they go to standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the points as GeoJSON
    #[arg(long, value_name = "FILE")]
    geojson: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Size {
    /// The expected mean error in metres
    #[arg(long, value_name = "METRES", default_value_t = 50.0, value_parser = metres)]
    mean_error: f64,
    /// The errors' expected standard deviation [default: a Rayleigh error's]
    #[arg(long, value_name = "METRES", value_parser = metres)]
    std_dev: Option<f64>,
    /// The expected 67th percentile [default: a Rayleigh error's]
    #[arg(long, value_name = "METRES", value_parser = metres)]
    p67: Option<f64>,
    /// How closely the mean is to be known, in metres either side
    #[arg(long, value_name = "METRES", default_value_t = 5.0, value_parser = metres)]
    margin: f64,
    /// How closely a percentile is to be known, in percent either side
    #[arg(long, value_name = "PERCENT", default_value_t = 5.0, value_parser = |text: &str| within(text, 0.1, 50.0))]
    percentile_margin: f64,
    /// The confidence of annexes A and B
    #[arg(long, value_name = "PERCENT", default_value_t = 90.0, value_parser = |text: &str| within(text, 50.0, 99.99))]
    confidence: f64,
    /// The share of calls that are expected to get a fix
    #[arg(long = "yield", value_name = "PERCENT", default_value_t = 100.0, value_parser = |text: &str| within(text, 2.0, 100.0))]
    fix_yield: f64,
    /// Also show the precision, and OET-71's ranks, that this many fixes give
    #[arg(long, value_parser = value_parser!(u64).range(2..=1_000_000))]
    calls: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| format!("give a number from {least} to {most}"))
}

fn metres(text: &str) -> Result<f64, String> {
    within(text, 0.01, 100_000.0)
}

pub fn run(args: Args) -> CommandResult {
    match args.command {
        Command::Outdoor(args) => outdoor(&args),
        Command::Indoor(args) => indoor(&args),
        Command::Size(args) => size(&args),
    }
}

fn outdoor(args: &Outdoor) -> CommandResult {
    args.output.spare([&args.area].into_iter().chain(&args.density))?;
    let geodesy = Geodesy::open(&GeodesyConfig::default(), Path::new(""))?;
    let area = Features::read(&args.area, &[], &geodesy)?;
    let field = args.density_field.as_deref();
    let features =
        args.density.as_ref().map(|path| Features::read(path, field.as_slice(), &geodesy)).transpose()?;
    let density = features.map(|features| Density { features, field });
    args.output.write(&outdoor::plan(&area, density.as_ref(), args.points as usize, args.output.seed)?)
}

fn indoor(args: &Indoor) -> CommandResult {
    args.output.spare(&args.areas)?;
    let site = open_site(&args.site.load()?)?;
    let morphologies = match (args.morphology, args.areas.as_deref().unwrap_or_default()) {
        (Some(one), _) => Morphologies::Everywhere(one),
        (None, path) => Morphologies::Areas(Features::read(path, &indoor::AREA_FIELDS, &site.geodesy)?),
    };
    let (points, audit) = indoor::plan(&site, &morphologies, args.output.seed)?;
    tell(render::shortfalls(&audit).trim_end());
    args.output.write(&points)
}

fn size(args: &Size) -> CommandResult {
    let Size { mean_error, std_dev, p67, margin, percentile_margin, confidence, fix_yield, calls, json } =
        *args;
    let sizes = Sizes::new(&Expectation {
        mean_error,
        std_dev,
        p67,
        margin,
        percentile_margin,
        confidence,
        r#yield: fix_yield,
        calls,
    });
    if json {
        write_json(&sizes)?
    } else {
        write_to(Path::new("-"), |out| write!(out, "{sizes}"))?
    }
    Ok(ExitCode::SUCCESS)
}

impl Output {
    /// Refuses to write over these files, which may name a layer.
    fn spare<'a>(&self, inputs: impl IntoIterator<Item = &'a String>) -> Result<(), String> {
        let files =
            |path: &'a String| [path.as_str(), path.rsplit_once('#').map_or(path.as_str(), |(file, _)| file)];
        let inputs: Vec<PathBuf> = inputs.into_iter().flat_map(files).map(PathBuf::from).collect();
        refuse_to_overwrite(&inputs, &self.csv.iter().chain(&self.geojson).collect::<Vec<_>>())
    }

    fn write(&self, points: &[impl serde::Serialize]) -> CommandResult {
        let csv = self.csv.as_deref().or(self.geojson.is_none().then_some(Path::new("-")));
        if csv.is_some_and(is_standard) && self.geojson.as_deref().is_some_and(is_standard) {
            return Err("only one form can go to standard output; give the other a file".into());
        }
        if let Some(path) = csv {
            write_to(path, |out| write_csv(points, out))?;
        }
        if let Some(path) = &self.geojson {
            write_to(path, |out| write_geojson(points, self.seed, out))?;
        }
        tell(format_args!("{} test points, from the seed {}.", points.len(), self.seed));
        Ok(ExitCode::SUCCESS)
    }
}
