//! Writing one tile as a GeoTIFF.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DriverManager};

use super::georeference::Georeference;
use crate::formats::text::markup_safe;
use crate::gis::DataError;
use crate::location::LengthUnit;

const NODATA: f32 = -9999.0;

/// Writes the smallest rectangle that holds the tile's values. False if it has none.
pub fn write(
    path: &Path,
    rows: &[&[f32]],
    [west, north]: [f64; 2],
    cell: f64,
    georeference: &Georeference,
) -> Result<bool, DataError> {
    let known = |value: &f32| !value.is_nan();
    let spans = rows
        .iter()
        .enumerate()
        .filter_map(|(y, row)| Some([row.iter().position(known)?, y, row.iter().rposition(known)?, y]));
    let Some([left, top, right, bottom]) = spans.reduce(|a, b| [a[0].min(b[0]), a[1], a[2].max(b[2]), b[3]])
    else {
        return Ok(false);
    };
    let size = (right - left + 1, bottom - top + 1);
    let values = rows[top..=bottom].iter().flat_map(|row| &row[left..=right]);
    let values = values.map(|value| if known(value) { *value } else { NODATA }).collect();

    // A gateway that reloads meanwhile must not find half a tile.
    let partial = path.with_extension("partial");
    let corner = [west + left as f64 * cell, north - top as f64 * cell];
    let failed = |cause: String| DataError(format!("cannot write {}: {cause}", path.display()));
    create(&partial, Buffer::new(size, values), corner, cell, georeference)
        .map_err(|error| failed(error.to_string()))?;
    std::fs::rename(&partial, path).map_err(|error| failed(error.to_string()))?;
    Ok(true)
}

/// The gdal crate cannot set a band's unit, but it can copy from a VRT that states one.
fn create(
    path: &Path,
    mut values: Buffer<f32>,
    [west, north]: [f64; 2],
    cell: f64,
    georeference: &Georeference,
) -> gdal::errors::Result<()> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    let scratch = format!("/vsimem/zgate-tile-{}.tif", SERIAL.fetch_add(1, Ordering::Relaxed));
    let (driver, (width, height)) = (DriverManager::get_driver_by_name("GTiff")?, values.shape());
    let bare = driver.create_with_band_type::<f32, _>(&scratch, width, height, 1)?;
    bare.rasterband(1)?.write((0, 0), (width, height), &mut values)?;
    bare.close()?;

    let unit = match georeference.vertical_unit {
        LengthUnit::Metre => "metre",
        LengthUnit::Foot => "foot",
        LengthUnit::UsSurveyFoot => "US survey foot",
    };
    let described = Dataset::open(format!(
        "<VRTDataset rasterXSize='{width}' rasterYSize='{height}'><SRS>{}</SRS>\
         <GeoTransform>{west},{cell},0,{north},0,-{cell}</GeoTransform>\
         <VRTRasterBand dataType='Float32' band='1'><NoDataValue>{NODATA}</NoDataValue><UnitType>{unit}</UnitType>\
         <SimpleSource><SourceFilename>{scratch}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>",
        markup_safe(&georeference.crs)
    ))?;
    let options =
        RasterCreationOptions::from_iter(["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1"]);
    let copied = described.create_copy(&driver, path, &options).and_then(Dataset::close);
    drop(described);
    gdal::vsi::unlink_mem_file(scratch).and(copied)
}
