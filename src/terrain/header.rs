//! What a raster file says of itself.

use std::path::Path;

use super::placement::{Lattice, Placement};
use crate::formats::text;
use crate::geodesy::{Declared, Geodesy, VerticalDatum};
use crate::gis::DataError;
use crate::gis::raster::Raster;
use crate::location::LengthUnit;

/// One file, for writing a config. What the file does not say is `None`.
#[derive(Debug, Clone)]
pub struct RasterDescription {
    /// Its CRS's name and units and its datum, with the band's own unit label counted in.
    pub declared: Option<Declared>,
    /// What the format's heights usually are, where the file itself is silent.
    pub usual_datum: Option<VerticalDatum>,
    /// The cell size in metres, and west, south, east and north; or why it cannot be placed.
    pub place: Result<(f64, [f64; 4]), DataError>,
}

/// Describes one of the paths that [`super::rasters_in`] gives.
pub fn describe_raster(path: &Path, geodesy: &Geodesy) -> Result<RasterDescription, DataError> {
    let raster = open(path).map_err(|cause| DataError(cause).in_file(path))?;
    let declared = raster.crs().and_then(|crs| Declared::of(&crs).ok());
    let place = raster.crs().ok_or_else(no_crs).and_then(|crs| {
        let placement = Placement::fit(&Lattice::of(&raster), &geodesy.crs(&crs)?)?;
        Ok((placement.resolution(), placement.extent()))
    });
    Ok(RasterDescription {
        declared: declared.map(|crs| with_labels(&crs, &raster).unwrap_or(Declared { unit: None, ..crs })),
        usual_datum: usual_datum(&raster),
        place,
    })
}

/// Opens a file that is meant to hold heights. The error is the cause alone.
pub(super) fn open(path: &Path) -> Result<Raster, String> {
    let raster = Raster::open(path)?;
    if raster.is_picture() {
        return Err("it is a colour picture, not a grid of heights".into());
    }
    Ok(raster)
}

pub(super) fn no_crs() -> DataError {
    DataError(
        "it declares no coordinate system; look in the producer's metadata and set crs, as in crs = \
         \"EPSG:26913\" for NAD83 UTM zone 13N"
            .into(),
    )
}

/// Adds what the band and the format's header declare to what the CRS does.
pub(super) fn with_labels(crs: &Declared, raster: &Raster) -> Result<Declared, DataError> {
    let label = raster.unit_label();
    let labelled = LengthUnit::from_label(&label);
    let is_blank = ["", "unknown", "unspecified", "none"].contains(&text::fold(&label).as_str());
    let is_metric = |unit| unit == LengthUnit::Metre;
    let conflict = crs.unit.zip(labelled).is_some_and(|(a, b)| is_metric(a) != is_metric(b));
    if conflict || (labelled.is_none() && !is_blank) {
        let fault = if conflict { "which its CRS contradicts" } else { "which is neither metres nor feet" };
        return Err(DataError(format!(
            "its heights are labelled {}, {fault}; set unit to \"m\", \"ft\" or \"us-ft\", after scaling \
             any other unit with `gdal_edit.py -scale`",
            text::quote(&label)
        )));
    }
    Ok(Declared { datum: datum(crs, raster), unit: crs.unit.or(labelled), ..crs.clone() })
}

pub(super) fn datum(crs: &Declared, raster: &Raster) -> Option<VerticalDatum> {
    let dted = raster.metadata("DTED_VerticalDatum").filter(|datum| datum.trim() == "E96");
    crs.datum.or(dted.map(|_| VerticalDatum::EGM96))
}

pub(super) fn usual_datum(raster: &Raster) -> Option<VerticalDatum> {
    ["SRTMHGT", "DTED"].contains(&raster.format().as_str()).then_some(VerticalDatum::EGM96)
}
