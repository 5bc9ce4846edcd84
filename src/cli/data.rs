//! `zgate data`: makes the terrain and the building heights that a site lacks.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{CommandResult, tell};
use crate::geodesy::{Geodesy, GeodesyConfig};
use crate::gis::{self, DataError};
use crate::location::LengthUnit;
use crate::survey::lidar::{self, Cloud, Footprints, Gridding, Model, Mosaic, Overrides};
use crate::terrain::{RASTER_EXTENSIONS, rasters_in};

const DEFAULT_MAX_GAP: f64 = 150.0;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Grid the ground points of classified lidar into a terrain model
    Terrain {
        #[command(flatten)]
        grid: GridArgs,
        /// The widest gap to fill, such as under a building
        #[arg(long, value_name = "METRES", default_value_t = DEFAULT_MAX_GAP, value_parser = metres_within(0.0, 500.0))]
        max_gap: f64,
    },
    /// Grid the highest points of lidar into a surface model
    Surface {
        #[command(flatten)]
        grid: GridArgs,
        /// Use ground and building points only
        #[arg(long)]
        without_trees: bool,
    },
    /// Measure each footprint's height, from lidar or from a surface model
    Heights(HeightsArgs),
}

#[derive(clap::Args)]
struct GridArgs {
    /// LAS or LAZ files, or folders of them
    #[arg(required = true, value_name = "LIDAR")]
    lidar: Vec<String>,
    /// The folder for the GeoTIFF tiles
    #[arg(long, short, value_name = "FOLDER")]
    out: PathBuf,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(clap::Args)]
struct SourceArgs {
    /// The size of a cell
    #[arg(long, value_name = "METRES", default_value_t = 1.0, value_parser = metres_within(0.1, 100.0))]
    cell: f64,
    /// The lidar's CRS, such as EPSG:2227+6360, where the files do not say or are wrong
    #[arg(long)]
    crs: Option<String>,
    /// The unit of the input's heights, likewise
    #[arg(long)]
    unit: Option<LengthUnit>,
}

#[derive(clap::Args)]
struct HeightsArgs {
    /// Any vector file that GDAL opens
    footprints: PathBuf,
    /// Its layer, if it has several
    #[arg(long)]
    layer: Option<String>,
    /// LAS or LAZ with ground and building classes
    #[arg(long, num_args = 1.., required_unless_present = "surface", conflicts_with_all = ["surface", "terrain"])]
    lidar: Vec<String>,
    /// A surface model
    #[arg(long, num_args = 1.., value_name = "DSM", requires = "terrain")]
    surface: Vec<String>,
    /// A terrain model in the same vertical datum
    #[arg(long, num_args = 1.., value_name = "DTM")]
    terrain: Vec<String>,
    /// The GeoPackage to write
    #[arg(long, short, value_name = "FILE.gpkg")]
    out: PathBuf,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> CommandResult {
    match args.command {
        Command::Terrain { grid, max_gap } => make_model(&grid, Model::Terrain, max_gap),
        Command::Surface { grid, without_trees: true } => {
            make_model(&grid, Model::SurfaceWithoutTrees, DEFAULT_MAX_GAP)
        }
        // Only cells that the scan happened to miss are filled: a wider gap is water.
        Command::Surface { grid, .. } => make_model(&grid, Model::Surface, 3.0 * grid.source.cell),
        Command::Heights(args) => measure_heights(&args),
    }
}

fn make_model(args: &GridArgs, model: Model, max_gap: f64) -> CommandResult {
    let cloud = args.source.cloud(&args.lidar)?;
    let tiles = args.source.grid(&cloud, model, max_gap, &args.out)?;
    for tile in &tiles {
        writeln!(std::io::stdout(), "{}", tile.display())?;
    }
    tell(format_args!(
        "{} points made {} tile(s). Next: `zgate init FOLDER`, or add the folder to the config.",
        cloud.point_count,
        tiles.len()
    ));
    Ok(ExitCode::SUCCESS)
}

fn measure_heights(args: &HeightsArgs) -> CommandResult {
    if !args.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gpkg")) {
        return Err("--out must end in .gpkg".into());
    }
    if args.out.canonicalize().is_ok_and(|out| args.footprints.canonicalize().is_ok_and(|input| input == out))
    {
        return Err("--out would replace the footprints; name a new file".into());
    }
    let geodesy = Geodesy::open(&GeodesyConfig::default(), Path::new(""))?;
    let footprints = Footprints::open(&args.footprints, args.layer.as_deref(), &geodesy)?;
    let beside = std::path::absolute(&args.out)?.with_file_name("");
    std::fs::create_dir_all(&beside)?;
    let scratch = tempfile::Builder::new().prefix(".zgate-").tempdir_in(beside)?;
    let (roofs, ground) = if args.lidar.is_empty() {
        (rasters(&args.surface)?, rasters(&args.terrain)?)
    } else {
        let cloud = args.source.cloud(&args.lidar)?;
        let grid = |model, max_gap| args.source.grid(&cloud, model, max_gap, scratch.path());
        (grid(Model::Roofs, 0.0)?, grid(Model::Terrain, DEFAULT_MAX_GAP)?)
    };
    let mosaic = |files| Mosaic::open(files, args.source.unit, &geodesy);
    let (mut roofs, mut ground) = (mosaic(roofs)?, mosaic(ground)?);
    let bar = bar(ProgressBar::no_length(), "{spinner} {human_pos} footprints");
    let measured = footprints.measure(&mut roofs, &mut ground, &args.out, &|count| bar.inc(count))?;
    drop(bar);
    writeln!(std::io::stdout(), "{}", args.out.display())?;
    tell(format_args!(
        "{} footprints got a height and {} did not. In [[buildings]], set unit = \"m\" and fields = {{ height = \"height_m\" }}.",
        measured.with_height, measured.without_height
    ));
    Ok(ExitCode::SUCCESS)
}

impl SourceArgs {
    fn cloud(&self, paths: &[String]) -> Result<Cloud, DataError> {
        Cloud::open(files(paths, lidar::EXTENSIONS)?, &Overrides { crs: self.crs.clone(), unit: self.unit })
    }

    fn grid(
        &self,
        cloud: &Cloud,
        model: Model,
        max_gap: f64,
        folder: &Path,
    ) -> Result<Vec<PathBuf>, DataError> {
        let bar =
            bar(ProgressBar::new(cloud.point_count), "{wide_bar} {human_pos}/{human_len} points, {eta} left");
        Gridding { model, cell_size: self.cell, max_gap }.run(cloud, folder, &|count| bar.inc(count))
    }
}

fn files(paths: &[String], extensions: &[&str]) -> Result<Vec<PathBuf>, DataError> {
    let found = paths.iter().map(|path| {
        gis::expand(Path::new(""), path, extensions)
            .map_err(|_| DataError(format!("{path} is no file, and no folder with .{} files", extensions[0])))
    });
    Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
}

fn rasters(paths: &[String]) -> Result<Vec<PathBuf>, DataError> {
    Ok(files(paths, &RASTER_EXTENSIONS)?.iter().flat_map(|file| rasters_in(file)).collect())
}

/// Drawn on a terminal only.
fn bar(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

fn metres_within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let metres = text.parse().ok().filter(|metres| (least..=most).contains(metres));
        metres.ok_or_else(|| format!("give a number of metres from {least} to {most}"))
    }
}
