//! A geoid grid, read a square at a time, so that a county holds only its own part of a continent.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::catalogue::Model;
use crate::gis::DataError;
use crate::gis::raster::{Raster, Window};
use crate::location::LatLon;

const SQUARE: usize = 256;
/// No geoid is further than this from the ellipsoid.
const HIGHEST: f64 = 120.0;

pub struct Grid {
    pub path: PathBuf,
    raster: Mutex<Raster>,
    size: [usize; 2],
    /// The longitude and latitude of the first node, and the step to the next.
    first: [f64; 2],
    step: [f64; 2],
    squares: Vec<OnceLock<Result<Vec<f32>, DataError>>>,
}

impl Grid {
    pub fn open(path: &Path) -> Result<Self, DataError> {
        let raster = Raster::open(path).map_err(|cause| unreadable(path, &cause))?;
        // PROJ keeps shifts between two datums beside its geoids, and they look alike.
        let kind = raster.metadata("TYPE").filter(|kind| kind.contains("OFFSET"));
        let is_vertcon = path.file_name().is_some_and(|name| name.to_string_lossy().contains("vertcon"));
        if is_vertcon || kind.is_some_and(|kind| kind != "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL") {
            return Err(DataError(format!(
                "{} is a shift between two datums; name a geoid grid, which holds heights above an ellipsoid",
                path.display()
            )));
        }
        let (size, [west, across, _, north, _, down]) = (raster.size(), raster.transform());
        let squares = size.map(|nodes| nodes.div_ceil(SQUARE));
        Ok(Self {
            path: path.to_owned(),
            raster: Mutex::new(raster),
            size,
            first: [west + across / 2.0, north + down / 2.0],
            step: [across, down],
            squares: (0..squares[0] * squares[1]).map(|_| OnceLock::new()).collect(),
        })
    }

    /// Whether this could be the model, rather than another under its name.
    pub fn resembles(&self, model: &Model) -> Result<bool, DataError> {
        let mut agrees = (self.step[1].abs() * 60.0 / model.spacing - 1.0).abs() < 0.01;
        if let Some([latitude, longitude, expected]) = model.sample {
            let found = self.value(LatLon { latitude, longitude })?;
            agrees &= found.is_none_or(|found| (found - expected).abs() < 0.005);
        }
        Ok(agrees)
    }

    /// The geoid's height above the ellipsoid, where the grid has one.
    pub fn value(&self, at: LatLon) -> Result<Option<f64>, DataError> {
        let column = (at.longitude - self.first[0]).rem_euclid(360.0) / self.step[0];
        let row = (at.latitude - self.first[1]) / self.step[1];
        let [columns, rows] = self.size;
        let circles_the_globe = columns as f64 * self.step[0] > 359.999;
        let last_column = if circles_the_globe { columns } else { columns - 1 };
        if !(0.0..=last_column as f64).contains(&column) || !(0.0..=(rows - 1) as f64).contains(&row) {
            return Ok(None);
        }
        let (left, top) = (column as usize, row as usize);
        let along = |row: usize| {
            let (a, b) = (self.node(left % columns, row)?, self.node((left + 1) % columns, row)?);
            Ok::<_, DataError>(a + (b - a) * column.fract())
        };
        let (upper, lower) = (along(top)?, along((top + 1).min(rows - 1))?);
        Ok(Some(upper + (lower - upper) * row.fract()).filter(|value| value.abs() < HIGHEST))
    }

    fn node(&self, column: usize, row: usize) -> Result<f64, DataError> {
        let square = [column / SQUARE, row / SQUARE];
        let window = Window::of_block(square, [SQUARE; 2], self.size);
        let values = self.squares[square[1] * self.size[0].div_ceil(SQUARE) + square[0]].get_or_init(|| {
            let raster = self.raster.lock().unwrap_or_else(PoisonError::into_inner);
            let cells = raster.read(window).map_err(|cause| unreadable(&self.path, &cause))?;
            let [scale, offset] = raster.scale_and_offset();
            Ok(cells.into_iter().map(|cell| (cell * scale + offset) as f32).collect())
        });
        let values = values.as_ref().map_err(Clone::clone)?;
        Ok(values[row % SQUARE * window.size[0] + column % SQUARE].into())
    }
}

fn unreadable(path: &Path, cause: &str) -> DataError {
    DataError(format!(
        "the geoid grid {} cannot be read ({cause}); delete it and fetch it again with projsync",
        path.display()
    ))
}
