//! The first band of a raster file, through GDAL. Errors are GDAL's words for the cause.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use gdal::errors::GdalError;
use gdal::raster::{ColorInterpretation, RasterBand};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};

use super::error::cause;
use super::vrt::Source;

/// A rectangle of cells: columns, then rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub first: [usize; 2],
    pub size: [usize; 2],
}

impl Window {
    /// One of the blocks of `shape` that tile a raster, cut off at the raster's edges.
    pub fn of_block(block: [usize; 2], shape: [usize; 2], raster: [usize; 2]) -> Self {
        let first = [block[0] * shape[0], block[1] * shape[1]];
        Self { first, size: [0, 1].map(|axis| shape[axis].min(raster[axis].saturating_sub(first[axis]))) }
    }
}

pub struct Raster {
    dataset: Dataset,
    path: PathBuf,
    transform: [f64; 6],
    sources: OnceCell<Vec<Source>>,
}

impl Raster {
    pub fn open(path: &Path) -> Result<Self, String> {
        super::prepare_gdal();
        let open_flags = GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
        let dataset = Dataset::open_ex(path, DatasetOptions { open_flags, ..Default::default() })
            .map_err(|error| cause(error, path))?;
        if dataset.raster_count() == 0 || dataset.raster_size().0 == 0 || dataset.raster_size().1 == 0 {
            return Err("it holds no grid of values".into());
        }
        let transform = dataset.geo_transform().map_err(|_| "nothing in it says where its cells lie")?;
        Ok(Self { dataset, path: path.to_owned(), transform, sources: OnceCell::new() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Columns and rows.
    pub fn size(&self) -> [usize; 2] {
        self.dataset.raster_size().into()
    }

    /// GDAL's affine map from the corner of the first cell. It already allows for PixelIsPoint.
    pub fn transform(&self) -> [f64; 6] {
        self.transform
    }

    /// The CRS as WKT.
    pub fn crs(&self) -> Option<String> {
        let wkt = Some(self.dataset.projection()).filter(|wkt| !wkt.is_empty());
        // The older WKT that GDAL offers first cannot hold a 3D CRS.
        wkt.or_else(|| self.dataset.spatial_ref().ok()?.to_projjson().ok())
    }

    /// GDAL's short name for the format.
    pub fn format(&self) -> String {
        self.dataset.driver().short_name()
    }

    pub fn metadata(&self, key: &str) -> Option<String> {
        self.dataset.metadata_item(key, "")
    }

    /// Whether it has the bands of a picture rather than of heights.
    pub fn is_picture(&self) -> bool {
        let is_bytes = self.band().is_ok_and(|band| band.band_type().bytes() == 1);
        is_bytes && self.dataset.raster_count() >= 3
    }

    pub fn unit_label(&self) -> String {
        self.band().map(|band| band.unit()).unwrap_or_default()
    }

    pub fn scale_and_offset(&self) -> [f64; 2] {
        self.band().map_or([1.0, 0.0], |band| [band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0)])
    }

    pub fn nodata(&self) -> Option<f64> {
        self.band().ok()?.no_data_value()
    }

    /// The columns and rows that the file stores together.
    pub fn block_shape(&self) -> [usize; 2] {
        self.band().map_or([1, 1], |band| band.block_size().into())
    }

    /// The first file of a VRT mosaic.
    pub fn first_source(&self) -> Option<Self> {
        Self::open(&self.sources().first()?.path).ok()
    }

    /// The stored values by rows, not yet scaled. Declared nodata, masked cells and the gaps of a
    /// mosaic are NaN.
    pub fn read(&self, window: Window) -> Result<Vec<f64>, String> {
        let mut cells = self.read_masked(window).map_err(|error| cause(error, &self.path))?;
        match self.nodata() {
            // Files state it to more digits than their cells hold.
            Some(nodata) => cells
                .iter_mut()
                .filter(|cell| **cell as f32 == nodata as f32)
                .for_each(|cell| *cell = f64::NAN),
            None if cells.contains(&0.0) && !self.sources().is_empty() => self.void_gaps(window, &mut cells),
            None => {}
        }
        Ok(cells)
    }

    fn read_masked(&self, window: Window) -> Result<Vec<f64>, GdalError> {
        let (first, size) = ((window.first[0] as isize, window.first[1] as isize), window.size.into());
        let read = |band: &RasterBand| band.read_as::<f64>(first, size, size, None);
        let band = self.band()?;
        let (_, mut cells) = read(&band)?.into_shape_and_vec();
        // GDAL takes an alpha band for a mask only if it holds small integers, and beside heights it does not.
        let second = (self.dataset.raster_count() == 2).then(|| self.dataset.rasterband(2)).transpose()?;
        let alpha = second.filter(|band| band.color_interpretation() == ColorInterpretation::AlphaBand);
        let flags = band.mask_flags()?;
        let mask =
            (!flags.is_all_valid() && !flags.is_nodata()).then(|| band.open_mask_band()).transpose()?;
        for mask in alpha.iter().chain(&mask) {
            let mask = read(mask)?;
            let masked = cells.iter_mut().zip(mask.data()).filter(|(_, mask)| **mask == 0.0);
            masked.for_each(|(cell, _)| *cell = f64::NAN);
        }
        Ok(cells)
    }

    /// Where a mosaic with no nodata value has no file, GDAL gives 0.
    fn void_gaps(&self, Window { first, size }: Window, cells: &mut [f64]) {
        let pixel = |offset: [usize; 2]| [0, 1].map(|axis| (first[axis] + offset[axis]) as f64 + 0.5);
        let near: Vec<_> =
            self.sources().iter().filter(|source| source.reaches(pixel([0, 0]), pixel(size))).collect();
        for (index, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| **cell == 0.0) {
            let centre = pixel([index % size[0], index / size[0]]);
            if !near.iter().any(|source| source.reaches(centre, centre)) {
                *cell = f64::NAN;
            }
        }
    }

    /// Empty for any file but a VRT mosaic.
    fn sources(&self) -> &[Source] {
        self.sources.get_or_init(|| {
            let band = self.band().ok().filter(|_| self.format() == "VRT");
            let entries = band.and_then(|band| band.metadata_domain("vrt_sources")).unwrap_or_default();
            entries.iter().filter_map(|xml| Source::parse(xml, &self.path)).collect()
        })
    }

    fn band(&self) -> Result<RasterBand<'_>, GdalError> {
        self.dataset.rasterband(1)
    }
}
