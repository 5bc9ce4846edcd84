//! A site in a folder of its own, with synthetic rasters.

use std::path::{Path, PathBuf};
use std::process::Command;

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::spatial_ref::SpatialRef;
use gdal::{Dataset, DriverManager};
use serde_json::{Value, json};

use crate::common::{self, Run, assert_near, program, shared, warnings, zgate_command};

/// The side of a cell of [`Grid::degrees`], about 11 m, and the corner that such grids count from.
pub const CELL: f64 = 1e-4;
const CORNER: [f64; 2] = [-140.0, 30.0];

pub const ELLIPSOID: &str = "vertical_datum = 'WGS84-ellipsoid'";

/// The latitude and longitude at so many cells east and south of the corner.
pub fn place(column: f64, row: f64) -> [f64; 2] {
    [CORNER[1] - row * CELL, CORNER[0] + column * CELL]
}

/// A `[[terrain]]` entry.
pub fn source(path: impl AsRef<Path>, keys: &str) -> String {
    format!("[[terrain]]\npath = '{}'\n{keys}\n", path.as_ref().display())
}

/// The `[geodesy]` section that the reference values were worked out for.
pub fn geodesy() -> Option<String> {
    Some(format!("[geodesy]\ngrids = ['{}']\nepoch = 2027.0\n", shared("data/geoid")?.display()))
}

/// The rows of a table of numbers, without its header. Other cells are NaN.
pub fn numbers(path: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
        .collect()
}

pub struct Grid {
    pub crs: &'static str,
    pub transform: [f64; 6],
    pub size: [usize; 2],
    pub options: &'static [&'static str],
}

impl Grid {
    /// WGS84 cells out at sea, from a column and row of [`place`].
    pub fn degrees(first: [usize; 2], size: [usize; 2]) -> Self {
        let [north, west] = place(first[0] as f64, first[1] as f64);
        Self { crs: "EPSG:4326", transform: [west, CELL, 0.0, north, 0.0, -CELL], size, options: &[] }
    }

    /// 21 by 21 cells with the middle one's centre at `[x, y]`.
    pub fn round(crs: &'static str, [x, y]: [f64; 2], cell: f64) -> Self {
        Self {
            crs,
            transform: [x - 10.5 * cell, cell, 0.0, y + 10.5 * cell, 0.0, -cell],
            size: [21, 21],
            options: &[],
        }
    }
}

pub struct Site(tempfile::TempDir);

impl Site {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn into_folder(self) -> tempfile::TempDir {
        self.0
    }

    /// Writes a GeoTIFF of the value at each column and row. It is complete once dropped.
    pub fn raster(&self, name: &str, grid: Grid, value: impl Fn(f64, f64) -> f64) -> Dataset {
        let ([columns, rows], driver) = (grid.size, DriverManager::get_driver_by_name("GTiff").unwrap());
        let options = RasterCreationOptions::from_iter(grid.options.iter().copied());
        let mut file = driver
            .create_with_band_type_with_options::<f32, _>(self.path(name), columns, rows, 1, &options)
            .unwrap();
        file.set_geo_transform(&grid.transform).unwrap();
        file.set_spatial_ref(&SpatialRef::from_definition(grid.crs).unwrap()).unwrap();
        let cells =
            (0..columns * rows).map(|index| value((index % columns) as f64, (index / columns) as f64) as f32);
        file.rasterband(1)
            .unwrap()
            .write((0, 0), (columns, rows), &mut Buffer::new((columns, rows), cells.collect()))
            .unwrap();
        file
    }

    /// 100 by 100 cells three times the usual size, all of one height.
    pub fn coarse(&self, name: &str, height: f64) {
        let [north, west] = place(-30.0, -30.0);
        let transform = [west, 3.0 * CELL, 0.0, north, 0.0, -3.0 * CELL];
        self.raster(name, Grid { transform, ..Grid::degrees([0, 0], [100, 100]) }, |_, _| height);
    }

    /// Runs a peer program in the folder, with arguments split at spaces.
    pub fn tool(&self, line: &str) -> Option<String> {
        let mut words = line.split(' ');
        let mut command = Command::new(program(words.next().unwrap())?);
        Some(common::run(command.args(words).current_dir(self.0.path()), "").expect_exit(0).text())
    }

    pub fn truncate(&self, name: &str, keep: impl Fn(usize) -> usize) {
        let bytes = std::fs::read(self.path(name)).unwrap();
        std::fs::write(self.path(name), &bytes[..keep(bytes.len())]).unwrap();
    }

    /// `zgate` on this config, blind to any grids and proxies that the machine has been given.
    pub fn command(&self, subcommand: &str, config: &str) -> Command {
        std::fs::write(self.path("zgate.toml"), config).unwrap();
        let mut command = zgate_command();
        command.arg(subcommand).arg("--config").arg(self.path("zgate.toml"));
        command.env("XDG_DATA_HOME", self.0.path()).env("no_proxy", "*").current_dir(self.0.path());
        command
    }

    pub fn convert(&self, config: &str, fixes: impl IntoIterator<Item = Value>) -> Run {
        let lines: String = fixes.into_iter().map(|fix| format!("{fix}\n")).collect();
        common::run(self.command("convert", config).args(["--to", "json"]), lines)
    }

    /// The answers at latitudes and longitudes.
    #[track_caller]
    pub fn answers(&self, config: &str, places: &[[f64; 2]]) -> Vec<Value> {
        let answers = self.convert(config, places.iter().copied().map(fix)).expect_exit(0).json_lines();
        assert_eq!(answers.len(), places.len());
        answers
    }

    #[track_caller]
    pub fn answer(&self, config: &str, place: [f64; 2]) -> Value {
        self.answers(config, &[place]).remove(0)
    }

    /// Asserts that the site does not start, and that the message has these words.
    #[track_caller]
    pub fn refuses(&self, config: &str, words: &[&str]) {
        let run = self.convert(config, [fix(place(1.0, 1.0))]).expect_exit(2);
        assert!(
            words.iter().all(|word| run.stderr.contains(word)),
            "{words:?} are not all in: {}",
            run.stderr
        );
    }

    pub fn check(&self, config: &str, flags: &[&str]) -> Run {
        common::run(self.command("check", config).args(flags), "")
    }

    /// The findings of a check that ends with this exit code.
    #[track_caller]
    pub fn findings(&self, config: &str, exit: i32) -> Findings {
        Findings::of(&self.check(config, &["--json"]).expect_exit(exit).json())
    }
}

#[derive(Debug)]
pub struct Findings(Vec<Value>);

impl Findings {
    pub fn of(report: &Value) -> Self {
        let findings = report["findings"].as_array().unwrap();
        assert!(findings.iter().all(|finding| !finding["remedy"].as_str().unwrap().is_empty()));
        Self(findings.clone())
    }

    /// The codes of all but notes.
    pub fn codes(&self) -> Vec<&str> {
        let grave = self.0.iter().filter(|finding| finding["severity"] != "note");
        grave.map(|finding| finding["code"].as_str().unwrap()).collect()
    }

    /// The one finding with this code, which must be about `subject` and say `words`.
    #[track_caller]
    pub fn one(&self, code: &str, subject: &str, words: &str) -> &Value {
        let found: Vec<_> = self.0.iter().filter(|finding| finding["code"] == code).collect();
        let says = |key: &str, words| found[0][key].as_str().unwrap().contains(words);
        assert!(found.len() == 1 && says("subject", subject) && says("message", words), "{code}: {self:#?}");
        found[0]
    }
}

pub fn fix([latitude, longitude]: [f64; 2]) -> Value {
    json!({"latitude": latitude, "longitude": longitude})
}

#[track_caller]
pub fn assert_ground(answer: &Value, elevation: f64, tolerance: f64) {
    assert!(answer["ground"].is_object(), "{answer}");
    assert_near(&answer["ground"]["elevation"], elevation, tolerance);
}

#[track_caller]
pub fn assert_no_ground(answer: &Value, code: &str) {
    assert!(answer.get("ground").is_none() && warnings(answer).contains(&code), "not {code}: {answer}");
}
