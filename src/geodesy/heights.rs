//! From a height above a vertical datum to one above the phone's ellipsoid.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::catalogue::{MODELS, Model};
use super::frame::Frame;
use super::grid::Grid;
use super::{GeodesyConfig, GeoidConfig, VerticalDatum};
use crate::formats::text;
use crate::gis::{DataError, Z95, shell_word};
use crate::location::{LatLon, LengthUnit};

/// The standard deviation, in metres, of a datum's own geoid model.
const MODEL_SIGMA: f64 = 0.02;
/// Degrees between the points that [`Heights::prepare`] tries; less than any grid's square.
const PREPARE_STEP: f64 = 0.5;

/// How to read one file's heights. It is cheap to clone, and any thread may use it.
#[derive(Clone)]
pub struct Heights {
    datum: VerticalDatum,
    unit: LengthUnit,
    epoch: f64,
    surface: Surface,
    geoids: Arc<Geoids>,
}

#[derive(Clone, Copy)]
enum Surface {
    Ellipsoid(Frame),
    /// An index into the operator's geoids.
    Chosen(usize),
    /// The catalogue's model for each place.
    Catalogued,
}

impl Heights {
    pub(super) fn new(
        datum: VerticalDatum,
        unit: LengthUnit,
        epoch: f64,
        geoids: &Arc<Geoids>,
    ) -> Result<Self, DataError> {
        let datum = datum.canonical();
        let chosen = geoids.chosen.iter().position(|chosen| chosen.datum == datum);
        let surface = match (datum, chosen) {
            (_, Some(index)) => Surface::Chosen(index),
            (VerticalDatum::WGS84_ELLIPSOID, _) => Surface::Ellipsoid(Frame::Wgs84),
            (VerticalDatum::NAD83_ELLIPSOID, _) => Surface::Ellipsoid(Frame::Nad83),
            (VerticalDatum::ETRS89_ELLIPSOID, _) => Surface::Ellipsoid(Frame::Etrs89),
            (VerticalDatum::GDA2020_ELLIPSOID, _) => Surface::Ellipsoid(Frame::Gda2020),
            _ if MODELS.iter().any(|model| model.serves(datum)) => Surface::Catalogued,
            (VerticalDatum::NGVD29, _) => {
                return Err(DataError(format!(
                    "its heights are NGVD29, which is up to 2 m from NAVD88 and has no geoid model. Get a \
                     NAVD88 edition, or convert it as \"NAD27 and NGVD29\" in docs/terrain.md shows. {}",
                    stand_in_advice(datum)
                )));
            }
            _ => {
                return Err(DataError(format!(
                    "zgate knows no geoid model for {datum}. Fetch its grid (`projinfo -s {datum} -t \
                     EPSG:4979 --spatial-test intersects` names it, and `projsync --file NAME` gets it) \
                     and name it in [[geodesy.geoids]]. {}",
                    stand_in_advice(datum)
                )));
            }
        };
        Ok(Self { datum, unit, epoch, surface, geoids: Arc::clone(geoids) })
    }

    pub fn datum(&self) -> VerticalDatum {
        self.datum
    }

    pub fn unit(&self) -> LengthUnit {
        self.unit
    }

    /// A height in the file's unit and datum, as metres above the WGS84 ellipsoid.
    pub fn to_ellipsoid(&self, at: LatLon, height: f64) -> Result<f64, DataError> {
        Ok(height * self.unit.metres() + self.offset(at)?)
    }

    /// How many metres the datum's zero is above the WGS84 ellipsoid. The first call in an area
    /// reads the grid; later ones are arithmetic.
    pub fn offset(&self, at: LatLon) -> Result<f64, DataError> {
        let (grid, frame) = self.grid(at)?;
        let geoid = match grid {
            Some(grid) => grid.value(at)?.ok_or_else(|| {
                DataError(format!(
                    "the geoid grid {} does not cover this data; check the CRS and vertical_datum, and \
                     that the grid is the right one, whole, as projsync fetches it",
                    grid.path.display()
                ))
            })?,
            None => 0.0,
        };
        Ok(geoid + frame.shift(at, self.epoch)[2])
    }

    /// The standard deviation of [`Self::offset`], in metres.
    pub fn sigma(&self) -> f64 {
        match self.surface {
            Surface::Ellipsoid(_) => 0.0,
            Surface::Chosen(index) => self.geoids.chosen[index].accuracy / Z95,
            Surface::Catalogued => MODEL_SIGMA,
        }
    }

    /// Reads the geoid under west, south, east and north, so that no later call there reads a file.
    pub fn prepare(&self, [west, south, east, north]: [f64; 4]) {
        let steps = |from: f64, to: f64| {
            let count = ((to - from) / PREPARE_STEP).ceil().max(1.0) as u32;
            (0..=count).map(move |step| from + (to - from) * f64::from(step) / f64::from(count))
        };
        for latitude in steps(south, north) {
            for longitude in steps(west, east) {
                // A failure is remembered, and reported where the height is wanted.
                let _ = self.offset(LatLon { latitude, longitude });
            }
        }
    }

    /// The vertical steps, for people.
    pub fn steps(&self, at: LatLon) -> String {
        let Ok((grid, frame)) = self.grid(at) else {
            return self.datum.to_string();
        };
        let file = grid.and_then(|grid| grid.path.file_name());
        let geoid = file.map(|file| format!("{} by {} to ", self.datum, file.display())).unwrap_or_default();
        match frame {
            Frame::Wgs84 => format!("{geoid}the WGS84 ellipsoid"),
            _ => format!("{geoid}{}, then to ITRF2014 at {:.1}", frame.name(at), self.epoch),
        }
    }

    fn grid(&self, at: LatLon) -> Result<(Option<&Grid>, Frame), DataError> {
        match self.surface {
            Surface::Ellipsoid(frame) => Ok((None, frame)),
            Surface::Chosen(index) => {
                let chosen = &self.geoids.chosen[index];
                Ok((Some(&chosen.grid), chosen.frame))
            }
            Surface::Catalogued => {
                let mut models = MODELS.iter().zip(&self.geoids.catalogued);
                let fitting = models.find(|(model, _)| model.serves(self.datum) && model.covers(at));
                let (model, slot) = fitting.ok_or_else(|| {
                    DataError(format!(
                        "{} is not defined where this data lies; check the CRS and vertical_datum",
                        self.datum
                    ))
                })?;
                match slot.get_or_init(|| self.geoids.folders.open(model)) {
                    Ok(grid) => Ok((Some(grid), model.frame)),
                    Err(error) if model.frame == Frame::Wgs84 => Err(error.clone()),
                    Err(error) => Err(DataError(format!("{error}. {}", stand_in_advice(self.datum)))),
                }
            }
        }
    }
}

fn stand_in_advice(datum: VerticalDatum) -> String {
    format!(
        "To accept a stand-in, add [[geodesy.geoids]] with vertical_datum = \"{datum}\", grid = \"EGM96\" and \
         accuracy = its error in metres"
    )
}

/// A site's grids. The catalogue's are opened when first needed.
pub(super) struct Geoids {
    folders: Folders,
    catalogued: [OnceLock<Result<Grid, DataError>>; MODELS.len()],
    chosen: Vec<Chosen>,
}

struct Chosen {
    datum: VerticalDatum,
    grid: Grid,
    frame: Frame,
    accuracy: f64,
}

impl Geoids {
    pub fn new(config: &GeodesyConfig, base: &Path) -> Result<Self, DataError> {
        let folders = Folders::new(&config.grids, base);
        let chosen = config.geoids.iter().map(|geoid| {
            Chosen::open(geoid, &folders, base)
                .map_err(|error| DataError(format!("[[geodesy.geoids]] for {}: {error}", geoid.datum)))
        });
        Ok(Self { chosen: chosen.collect::<Result<_, _>>()?, catalogued: Default::default(), folders })
    }

    pub fn settings(&self) -> String {
        let describe = |Chosen { datum, grid, frame, accuracy }: &Chosen| {
            let digest = crate::gis::digest_files(std::slice::from_ref(&grid.path));
            format!("{datum} {} {frame:?} {accuracy};", hex::encode(digest))
        };
        self.chosen.iter().map(describe).collect()
    }
}

impl Chosen {
    fn open(config: &GeoidConfig, folders: &Folders, base: &Path) -> Result<Self, DataError> {
        if !(config.accuracy > 0.0 && config.accuracy <= 100.0) {
            return Err(DataError("accuracy must be above 0 and at most 100 metres".into()));
        }
        let name = text::fold(&config.grid);
        let model = MODELS
            .iter()
            .find(|model| model.files.iter().chain([&model.name]).any(|n| text::fold(n) == name));
        let file = Some(base.join(&config.grid)).filter(|file| file.is_file());
        let grid = match (file.or_else(|| folders.find(&config.grid)), model) {
            (Some(file), _) => Grid::open(&file)?,
            (None, Some(model)) => folders.open(model)?,
            (None, None) => return Err(folders.missing(&config.grid)),
        };
        let frame = config.frame.or(model.map(|model| model.frame)).ok_or_else(|| {
            DataError(
                "set frame to the one whose ellipsoid the grid refers to: WGS84, NAD83, ETRS89 or GDA2020"
                    .into(),
            )
        })?;
        Ok(Self { datum: config.datum.canonical(), grid, frame, accuracy: config.accuracy })
    }
}

/// Where grids are looked for: the config's folders, then PROJ's.
struct Folders {
    own: Vec<PathBuf>,
    proj: Vec<PathBuf>,
}

impl Folders {
    fn new(configured: &[String], base: &Path) -> Self {
        let variable = |name| std::env::var_os(name);
        let user = variable("XDG_DATA_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(Path::new(&variable("HOME")?).join(".local/share")));
        let system = variable("PROJ_DATA").or_else(|| variable("PROJ_LIB"));
        let system = system.unwrap_or_else(|| "/usr/local/share/proj:/usr/share/proj".into());
        Self {
            own: configured.iter().map(|folder| base.join(folder)).collect(),
            proj: user
                .map(|user| user.join("proj"))
                .into_iter()
                .chain(std::env::split_paths(&system))
                .collect(),
        }
    }

    fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.own.iter().chain(&self.proj)
    }

    fn find(&self, file: &str) -> Option<PathBuf> {
        self.all().map(|folder| folder.join(file)).find(|path| path.is_file())
    }

    fn open(&self, model: &Model) -> Result<Grid, DataError> {
        let mut paths = self.all().flat_map(|folder| model.files.map(|file| folder.join(file)));
        let path = paths.find(|path| path.is_file()).ok_or_else(|| self.missing(model.files[0]))?;
        let grid = Grid::open(&path)?;
        if !grid.resembles(model)? {
            return Err(DataError(format!(
                "the geoid grid {} is not {}, whatever its name; delete it and run {}",
                path.display(),
                model.name,
                self.advice(model.files[0])
            )));
        }
        Ok(grid)
    }

    fn missing(&self, file: &str) -> DataError {
        DataError(format!(
            "the geoid grid {file} is not in the folders of [geodesy] grids or in PROJ's; run {}",
            self.advice(file)
        ))
    }

    fn advice(&self, file: &str) -> String {
        format!("`{}`", fetch_command(file, self.own.first().map(PathBuf::as_path)))
    }
}

/// The shell command that gets a grid. `projsync` makes its own folder, but no other.
pub fn fetch_command(file: &str, folder: Option<&Path>) -> String {
    match folder.map(shell_word) {
        Some(folder) => format!("mkdir -p {folder} && projsync --file {file} --target-dir {folder}"),
        None => format!("projsync --file {file}"),
    }
}
