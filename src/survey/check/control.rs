//! The site's real vertical error, against surveyed points on open ground.

use std::fs::File;
use std::path::Path;

use serde::Serialize;

use super::{counted, percentile, warning};
use crate::formats::table::{Column, Header, Row, Table};
use crate::formats::text;
use crate::geodesy::{Crs, Declared, Geodesy, Heights, VerticalDatum};
use crate::gis::{DataError, Finding, Severity, Z95};
use crate::location::{LatLon, LengthUnit, round_to};
use crate::terrain::{Access, Terrain};

const EAST: [&str; 7] = ["longitude", "lon", "long", "lng", "easting", "east", "x"];
const NORTH: [&str; 5] = ["latitude", "lat", "northing", "north", "y"];
const UP: [&str; 4] = ["elevation", "elev", "height", "z"];
const NAME: [&str; 5] = ["id", "name", "pid", "point", "station"];
/// What ASPRS asks for, at least, to state an accuracy.
const ENOUGH_POINTS: usize = 20;

pub struct ControlPoints {
    file: String,
    points: Vec<Point>,
    bad_rows: Vec<Finding>,
}

struct Point {
    name: String,
    at: LatLon,
    elevation: f64,
}

/// Errors are the terrain less the survey, in metres.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ControlReport {
    /// Points read, with terrain under them or not.
    pub given: usize,
    pub summary: Option<ErrorSummary>,
    pub points: Vec<Measured>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ErrorSummary {
    pub count: usize,
    pub mean_error: f64,
    pub rmse: f64,
    /// 1.96 times the RMSE, which is how `accuracy` is stated.
    pub accuracy: f64,
    /// Of the absolute errors, by nearest rank.
    pub p95: f64,
    pub worst: f64,
}

#[derive(Serialize)]
pub struct Measured {
    pub id: String,
    pub latitude: f64,
    pub longitude: f64,
    pub error: f64,
    pub source: String,
    /// The `[[terrain]]` entry, and the accuracy that answers assume there.
    #[serde(skip)]
    assumed: (usize, f64),
}

struct Reader {
    east: Column,
    north: Column,
    up: Column,
    name: Option<Column>,
    crs: Crs,
    heights: Heights,
}

impl ControlPoints {
    /// Positions are WGS84 unless `crs` says otherwise.
    pub fn read(
        path: &Path,
        datum: VerticalDatum,
        crs: Option<&str>,
        geodesy: &Geodesy,
    ) -> Result<Self, DataError> {
        let failed = |error: &dyn std::error::Error| DataError(error.to_string()).in_file(path);
        let file = File::open(path).map_err(|error| failed(&error))?;
        let is_header = |header: &Header| header.has(&EAST) && header.has(&NORTH) && header.has(&UP);
        let table = Table::open(file, "latitude, longitude and elevation columns (or x, y and z)", is_header);
        let mut table = table.map_err(|error| failed(&error))?;
        let reader = Reader::new(table.header(), datum, crs, geodesy).map_err(|error| failed(&*error))?;
        table.numbers_in([&reader.east, &reader.north, &reader.up]);
        let mut read = Self { file: path.display().to_string(), points: Vec::new(), bad_rows: Vec::new() };
        for row in table {
            let (line, point) = match row.map_err(|error| failed(&error))? {
                Ok(row) => (row.line, reader.point(&row)),
                Err(bad) => (bad.line, Err(bad.error.into())),
            };
            match point {
                Ok(point) => read.points.push(point),
                Err(cause) => read.bad_rows.push(warning(
                    "bad-control-point",
                    format!("{}, line {line}", read.file),
                    format!("It is left out: {cause}."),
                    "Correct the row.",
                    None,
                )),
            }
        }
        Ok(read)
    }

    pub(super) fn measure(&self, terrain: &Terrain, findings: &mut Vec<Finding>) -> ControlReport {
        findings.extend(self.bad_rows.iter().cloned());
        let measure = |point: &Point| {
            let (elevation, tile) = terrain.elevation_and_tile(point.at, Access::MayRead).ok()?;
            Some(Measured {
                id: point.name.clone(),
                latitude: round_to(point.at.latitude, 7),
                longitude: round_to(point.at.longitude, 7),
                error: round_to(elevation.0 - point.elevation, 3),
                source: tile.name.to_string(),
                assumed: (tile.source, Z95 * tile.sigma()),
            })
        };
        let points: Vec<Measured> = self.points.iter().filter_map(measure).collect();
        for (index, source) in terrain.coverage().into_iter().enumerate() {
            let own: Vec<&Measured> = points.iter().filter(|point| point.assumed.0 == index).collect();
            findings.extend(overstated(source.name, &own));
        }
        if points.len() < ENOUGH_POINTS {
            let finding = warning(
                "few-control-points",
                self.file.clone(),
                format!(
                    "Terrain lies under {} of {}, too few to be sure of its error.",
                    points.len(),
                    counted(self.points.len(), "point")
                ),
                "Give 20 or more, spread over the area on open ground, and check --control-crs.",
                None,
            );
            findings.push(if points.is_empty() {
                finding
            } else {
                Finding { severity: Severity::Note, ..finding }
            });
        }
        ControlReport {
            given: self.points.len(),
            summary: ErrorSummary::of(&points.iter().collect::<Vec<_>>()),
            points,
        }
    }
}

type Failure = Box<dyn std::error::Error>;

impl Reader {
    fn new(
        header: &Header,
        datum: VerticalDatum,
        crs: Option<&str>,
        geodesy: &Geodesy,
    ) -> Result<Self, Failure> {
        let required = |names: &[&str]| Ok::<_, Failure>(header.column(names)?.ok_or("a column is missing")?);
        let (east, north, up) = (required(&EAST)?, required(&NORTH)?, required(&UP)?);
        if crs.is_none() && !north.is_named(&NORTH[..2]) {
            return Err(
                "its positions are not headed latitude and longitude; name their CRS with --control-crs"
                    .into(),
            );
        }
        let crs = geodesy.crs(crs.unwrap_or("EPSG:4326"))?;
        let in_feet = geodesy
            .heights(crs.declared(), Some(datum), None)
            .map(|heights| heights.unit() != LengthUnit::Metre);
        let may_be_feet = crs.declared().height_unit(None).is_err() || in_feet.unwrap_or(false);
        if up.unit.is_none() && may_be_feet {
            return Err(format!(
                "its CRS or datum is in feet, so say what the heights are in: head the column \"{0} (us-ft)\" or \"{0} (m)\"",
                text::one_line(&up.heading)
            )
            .into());
        }
        up.length_unit()?;
        let heights = geodesy.heights(&Declared::default(), Some(datum), Some(LengthUnit::Metre))?;
        let name = header.columns().iter().find(|column| column.is_named(&NAME)).cloned();
        Ok(Self { east, north, up, name, crs, heights })
    }

    fn point(&self, row: &Row) -> Result<Point, Failure> {
        let values = [row.number(&self.east)?, row.number(&self.north)?, row.length(&self.up)?];
        let [Some(x), Some(y), Some(metres)] = values else {
            return Err("its position or its height is empty".into());
        };
        let mut place = [[x, y]];
        self.crs.to_wgs84(&mut place);
        let at = LatLon::new(place[0][1], place[0][0])?;
        let name = self.name.as_ref().and_then(|column| row.text(column));
        Ok(Point {
            name: name.map_or_else(|| format!("line {}", row.line), text::one_line),
            at,
            elevation: self.heights.to_ellipsoid(at, metres)?,
        })
    }
}

impl ErrorSummary {
    fn of(points: &[&Measured]) -> Option<Self> {
        let errors = || points.iter().map(|point| point.error);
        let worst = errors().max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let count = points.len();
        let rmse = (errors().map(|error| error * error).sum::<f64>() / count as f64).sqrt();
        Some(Self {
            count,
            mean_error: round_to(errors().sum::<f64>() / count as f64, 3),
            rmse: round_to(rmse, 3),
            accuracy: round_to(Z95 * rmse, 3),
            p95: percentile(errors().map(f64::abs), 95),
            worst,
        })
    }
}

impl ControlReport {
    /// For people.
    pub fn sentence(&self) -> String {
        let Some(ErrorSummary { count, mean_error, rmse, accuracy, p95, worst }) = &self.summary else {
            return format!("No terrain lies under any of {}.", counted(self.given, "point"));
        };
        format!(
            "At {count} of {} the terrain's error has mean {mean_error:+.3} m and RMSE {rmse:.3} m, an \
             accuracy of {accuracy:.3} m at 95 %. Of the errors, 95 % are within {p95:.3} m, and the worst is {worst:+.3} m.",
            counted(self.given, "point")
        )
    }
}

fn overstated(source: String, points: &[&Measured]) -> Option<Finding> {
    let summary = ErrorSummary::of(points)?;
    let assumed =
        (points.iter().map(|point| point.assumed.1.powi(2)).sum::<f64>() / points.len() as f64).sqrt();
    let remedy = if summary.mean_error.abs() > 0.8 * summary.rmse {
        "The error is mostly one way, so check vertical_datum and unit, and --control-datum.".to_owned()
    } else {
        format!(
            "Set accuracy = {:.2} for this source, so that answers claim no more than it gives.",
            summary.accuracy + 0.005
        )
    };
    let message = format!(
        "Control points show an error of {:.2} m at 95 % (mean {:+.2} m), and answers assume {assumed:.2} m.",
        summary.accuracy, summary.mean_error
    );
    (summary.accuracy > assumed).then(|| warning("accuracy-overstated", source, message, &remedy, None))
}
