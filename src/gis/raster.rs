//! The first band of a raster file, through GDAL. Errors are GDAL's words for the cause.

use std::path::Path;

use gdal::errors::GdalError;
use gdal::raster::RasterBand;
use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};

use crate::formats::text;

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
    transform: [f64; 6],
}

impl Raster {
    pub fn open(path: &Path) -> Result<Self, String> {
        super::prepare_gdal();
        let open_flags = GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
        let dataset = Dataset::open_ex(path, DatasetOptions { open_flags, ..Default::default() })
            .map_err(|error| cause(error).replace(&*path.to_string_lossy(), "the file"))?;
        if dataset.raster_count() == 0 || dataset.raster_size().0 == 0 || dataset.raster_size().1 == 0 {
            return Err("it holds no grid of values".into());
        }
        let transform = dataset.geo_transform().map_err(|_| "nothing in it says where its cells lie")?;
        Ok(Self { dataset, transform })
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

    /// The stored values by rows, not yet scaled. Declared nodata and masked cells are NaN.
    pub fn read(&self, window: Window) -> Result<Vec<f64>, String> {
        let band = self.band().map_err(cause)?;
        let (first, size) = ((window.first[0] as isize, window.first[1] as isize), window.size.into());
        let (_, mut cells) =
            band.read_as::<f64>(first, size, size, None).map_err(cause)?.into_shape_and_vec();
        if let Some(nodata) = band.no_data_value() {
            // Files state it to more digits than their cells hold.
            cells.iter_mut().filter(|cell| **cell as f32 == nodata as f32).for_each(|cell| *cell = f64::NAN);
        } else if band.mask_flags().is_ok_and(|flags| flags.is_per_dataset()) {
            let mask = band.open_mask_band().and_then(|mask| mask.read_as::<u8>(first, size, size, None));
            let mask = mask.map_err(cause)?;
            cells
                .iter_mut()
                .zip(mask.data())
                .filter(|(_, mask)| **mask == 0)
                .for_each(|(cell, _)| *cell = f64::NAN);
        }
        Ok(cells)
    }

    fn band(&self) -> Result<RasterBand<'_>, GdalError> {
        self.dataset.rasterband(1)
    }
}

fn cause(error: GdalError) -> String {
    let message = match error {
        GdalError::CplError { msg, .. } | GdalError::NullPointer { msg, .. } if !msg.is_empty() => msg,
        _ => "GDAL gave no reason".into(),
    };
    text::one_line(message.trim_end_matches('.'))
}
