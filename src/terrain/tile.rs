//! One raster file of a source.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::block::{self, Decoding};
use super::placement::{Lattice, Placement, same_turn};
use super::{TerrainConfig, files, header};
use crate::geodesy::{Crs, Declared, Geodesy, Heights};
use crate::gis::raster::{Raster, Window};
use crate::gis::{DataError, Finding, Fingerprint, Severity, Z95};
use crate::location::LatLon;

pub struct Tile {
    /// Its place among the site's tiles, finest first.
    pub rank: usize,
    /// Its `[[terrain]]` entry.
    pub source: usize,
    pub(super) path: PathBuf,
    /// The file's name, for answers, and its path from the config's folder, for findings.
    pub name: Arc<str>,
    pub label: String,
    pub crs: Crs,
    pub heights: Heights,
    pub lattice: Lattice,
    pub placement: Placement,
    /// The cell size in metres.
    pub resolution: f64,
    /// The data's own error in metres at 95 %.
    pub accuracy: f64,
    /// What the file says of its heights, which the config may have overridden.
    pub declared: Declared,
    pub(super) block_shape: [usize; 2],
    pub(super) decoding: Decoding,
    pub(super) digest: [u8; 32],
    pub(super) fingerprint: Option<Fingerprint>,
    /// The first failure to read it, and the first impossible value in it.
    pub(super) failure: OnceLock<String>,
    pub(super) junk: OnceLock<f64>,
}

pub enum Fault {
    /// It costs only its own area.
    Unreadable(String),
    /// It could be read, but only by guessing; the config must be mended.
    Refused(DataError),
}

impl Tile {
    /// Reads the header of a file that is one `among` a source's files.
    pub(super) fn open(
        path: &Path,
        among: usize,
        config: &TerrainConfig,
        geodesy: &Geodesy,
    ) -> Result<Self, Fault> {
        let raster = header::open(path).map_err(Fault::Unreadable)?;
        Self::of(&raster, path, among, config, geodesy).map_err(|error| {
            // A half-copied file can lose its CRS along with its end, and that is no fault of the config.
            let last_cell = Window { first: raster.size().map(|cells| cells - 1), size: [1, 1] };
            raster.read(last_cell).map_or_else(Fault::Unreadable, |_| Fault::Refused(error.in_file(path)))
        })
    }

    fn of(
        raster: &Raster,
        path: &Path,
        among: usize,
        config: &TerrainConfig,
        geodesy: &Geodesy,
    ) -> Result<Self, DataError> {
        let crs = geodesy.crs(&config.crs.clone().or_else(|| raster.crs()).ok_or_else(header::no_crs)?)?;
        let declared = header::with_labels(crs.declared(), raster);
        if let (None, Some(usual)) = (config.vertical_datum.or(declared.datum), header::usual_datum(raster)) {
            return Err(DataError(format!(
                "it does not declare what its heights are above; files of this format are usually \
                 {usual}, and if the producer agrees, set vertical_datum = \"{usual}\""
            )));
        }
        let heights = geodesy.heights(&declared, config.vertical_datum, config.unit)?;
        let lattice = Lattice::of(raster);
        let placement = Placement::fit(&lattice, &crs)?;
        heights.offset(placement.centre())?;
        heights.prepare(placement.reach());
        let resolution = placement.resolution();
        let mut tile = Self {
            rank: 0,
            source: 0,
            path: path.to_owned(),
            name: files::name(path).into(),
            label: String::new(),
            accuracy: config.accuracy_at(resolution),
            block_shape: block::shape(raster.block_shape(), lattice.size),
            decoding: Decoding::new(raster.scale_and_offset(), heights.unit(), config.nodata),
            digest: [0; 32],
            fingerprint: Fingerprint::of(path, among),
            failure: OnceLock::new(),
            junk: OnceLock::new(),
            crs,
            heights,
            lattice,
            placement,
            resolution,
            declared,
        };
        tile.digest = tile.digest_of(raster);
        Ok(tile)
    }

    fn digest_of(&self, raster: &Raster) -> [u8; 32] {
        let Self { lattice, decoding, accuracy, .. } = self;
        let (crs, datum) = (&self.crs.declared().name, self.heights.datum());
        let mut hasher = Sha256::new();
        hasher.update(format!("{crs} {datum} {lattice:?} {decoding:?} {accuracy} {:?}", raster.nodata()));
        hasher.update(self.fingerprint.as_ref().map_or([0; 32], |print| print.digest));
        // The cells of a mosaic or a remote file are not in bytes that were hashed; some stand for all.
        if self.fingerprint.is_none() || raster.format() == "VRT" {
            let middle = [0, 1].map(|axis| lattice.size[axis] / 2 / self.block_shape[axis]);
            let cells = raster.read(self.window(middle)).unwrap_or_default();
            cells.iter().for_each(|cell| hasher.update(cell.to_le_bytes()));
        }
        hasher.finalize().into()
    }

    /// The file, `open` already or opened again, unless it is no longer the one that was loaded.
    /// An open file that is overwritten would give the new bytes under the old header.
    pub(super) fn file(&self, open: Option<Raster>) -> Result<Raster, String> {
        let raster = open.map_or_else(|| Raster::open(&self.path), Ok)?;
        let same_bytes = self.fingerprint.as_ref().is_none_or(|print| print.matches(&self.path));
        if !same_bytes || Lattice::of(&raster) != self.lattice {
            return Err("it has changed since it was loaded".into());
        }
        Ok(raster)
    }

    /// The standard deviation of its elevations, in metres.
    pub fn sigma(&self) -> f64 {
        (self.accuracy / Z95).hypot(self.heights.sigma())
    }

    /// Where pixels are. Those that have no place on earth are left out.
    pub fn positions(&self, pixels: &[[f64; 2]]) -> Vec<LatLon> {
        let points = self.lattice.to_wgs84(pixels, &self.crs).into_iter();
        points
            .filter_map(|[longitude, latitude]| LatLon::new(latitude, same_turn(longitude, 0.0)).ok())
            .collect()
    }

    /// How many blocks it has across and down.
    pub fn blocks(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.lattice.size[axis].div_ceil(self.block_shape[axis]))
    }

    pub fn window(&self, block: [usize; 2]) -> Window {
        Window::of_block(block, self.block_shape, self.lattice.size)
    }

    /// This tile's cell at the place of another's, if one merged raster could hold both.
    pub(super) fn cell_matching(&self, other: &Self, cell: [i64; 2]) -> Option<[i64; 2]> {
        let steps = |tile: &Self| [1, 2, 4, 5].map(|term| tile.lattice.transform[term]);
        let longest = steps(self).iter().fold(0.0, |longest: f64, step| longest.max(step.abs()));
        let same_steps = steps(self).iter().zip(steps(other)).all(|(a, b)| (a - b).abs() < 1e-5 * longest);
        if !same_steps || self.heights.datum() != other.heights.datum() || !self.crs.same_as(&other.crs) {
            return None;
        }
        let [mut x, y] = other.lattice.to_native(cell.map(|index| index as f64 + 0.5));
        if self.crs.is_geographic() {
            x = same_turn(x, self.lattice.to_native(self.lattice.middle())[0]);
        }
        let own = self.lattice.to_pixel([x, y]).map(|pixel| pixel - 0.5);
        own.iter()
            .all(|index| (index - index.round()).abs() < 0.02)
            .then(|| own.map(|index| index.round() as i64))
    }

    /// What reading it has turned up so far.
    pub(super) fn findings(&self) -> impl Iterator<Item = Finding> {
        let centre = self.placement.centre();
        let at = Some([centre.longitude, centre.latitude]);
        let failure = self.failure.get().map(|cause| Finding { at, ..unreadable(self.label.clone(), cause) });
        let junk = self.junk.get().map(|value| Finding {
            severity: Severity::Warning,
            code: "undeclared-nodata",
            subject: self.label.clone(),
            message: format!("It holds {value}, which is no height and is not declared as nodata. Those cells give no ground."),
            remedy: format!("If it marks missing data, set nodata = {value:?} for this source. Otherwise check unit."),
            at,
        });
        failure.into_iter().chain(junk)
    }
}

pub(super) fn unreadable(subject: String, cause: &str) -> Finding {
    Finding {
        severity: Severity::Error,
        code: "unreadable-tile",
        subject,
        message: format!("It cannot be read: {cause}."),
        remedy: "Correct the path, or copy the file again. Until then its area has only the other sources."
            .into(),
        at: None,
    }
}
