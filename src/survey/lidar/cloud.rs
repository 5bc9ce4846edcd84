//! A set of LAS or LAZ files, read as one stream of points.

use std::path::{Path, PathBuf};

use super::georeference::{Georeference, Overrides};
use crate::gis::DataError;

const BATCH: u64 = 50_000;
const UNCLASSIFIED: u8 = 1;
const ROAD: u8 = 11;
const BRIDGE: u8 = 17;

pub struct Cloud {
    files: Vec<PathBuf>,
    pub georeference: Georeference,
    pub point_count: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f64,
    /// By ASPRS (REQ-003 table 6).
    pub class: u8,
}

impl Cloud {
    /// Reads the headers only.
    pub fn open(files: Vec<PathBuf>, overrides: &Overrides) -> Result<Self, DataError> {
        let mut first: Option<(&Path, Georeference)> = None;
        let mut point_count = 0u64;
        for path in &files {
            let reader = las::Reader::from_path(path).map_err(|error| unreadable(path, &error))?;
            point_count = point_count.saturating_add(reader.header().number_of_points());
            let own = Georeference::of(reader.header(), overrides)
                .map_err(|cause| DataError(format!("{} {cause}", path.display())))?;
            let (first_path, shared) = first.get_or_insert((path, own.clone()));
            if !shared.matches(&own) {
                let (one, other) = (first_path.display(), path.display());
                return Err(DataError(format!(
                    "{one} and {other} differ in CRS or unit; grid them separately"
                )));
            }
        }
        let (_, georeference) = first.ok_or_else(|| DataError("name at least one LAS or LAZ file".into()))?;
        Ok(Self { files, georeference, point_count })
    }

    /// Visits every point that is not withheld, and tells `progress` how many it has just read.
    pub fn read(
        &self,
        progress: &dyn Fn(u64),
        mut visit: impl FnMut(Point) -> Result<(), DataError>,
    ) -> Result<(), DataError> {
        for path in &self.files {
            let mut reader = las::Reader::from_path(path).map_err(|error| unreadable(path, &error))?;
            let mut left = reader.header().number_of_points();
            let mut batch = las::PointDataBuilder::new().for_header(reader.header()).build();
            let is_extended = batch.format().is_extended;
            let withheld_bit = if is_extended { 0b100 } else { 0b1000_0000 };
            while left > 0 {
                let count = reader
                    .fill_points(BATCH.min(left), &mut batch)
                    .map_err(|error| unreadable(path, &error))?;
                if count == 0 {
                    return Err(unreadable(path, &"it ends before its last point"));
                }
                let records = batch.raw_bytes().chunks_exact(batch.record_len());
                let withheld =
                    records.map(|record| record.get(15).is_some_and(|flags| flags & withheld_bit != 0));
                let points =
                    batch.x().zip(batch.y()).zip(batch.z()).zip(batch.classification()).zip(withheld);
                for ((((x, y), z), class), _) in points.filter(|(_, withheld)| !withheld) {
                    // Before point format 6 these were reserved, and producers gave them meanings of their own.
                    let class =
                        if !is_extended && matches!(class, ROAD | BRIDGE) { UNCLASSIFIED } else { class };
                    visit(Point { x, y, z, class })?;
                }
                left = left.saturating_sub(count);
                progress(count);
            }
        }
        Ok(())
    }
}

fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> DataError {
    DataError(format!("cannot read {} as LAS or LAZ: {cause}; copy or download it again", path.display()))
}
