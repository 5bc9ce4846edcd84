//! What a raster file says of itself.

use std::path::Path;

use super::placement::{Lattice, Placement};
use crate::formats::text;
use crate::geodesy::{Declared, Geodesy, VerticalDatum};
use crate::gis::DataError;
use crate::gis::geokeys::KeyedUnit;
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
        declared: declared.map(|crs| with_labels(&crs, &raster)),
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
pub(super) fn with_labels(crs: &Declared, raster: &Raster) -> Declared {
    let dted = raster.metadata("DTED_VerticalDatum").filter(|datum| datum.trim() == "E96");
    let datum = crs.datum.or(dted.map(|_| VerticalDatum::EGM96));
    match unit(crs, raster).and_then(|unit| as_its_tiles(unit, raster)) {
        Ok(Some(unit)) => Declared { datum, unit: Some(unit), doubt: None, ..crs.clone() },
        Ok(None) => Declared { datum, unit: None, ..crs.clone() },
        Err(doubt) => Declared { datum, unit: None, doubt: Some(doubt), ..crs.clone() },
    }
}

fn is_feet(unit: LengthUnit) -> bool {
    unit != LengthUnit::Metre
}

/// The unit of heights, if all that state one agree. The error is a whole clause.
fn unit(crs: &Declared, raster: &Raster) -> Result<Option<LengthUnit>, String> {
    let label = Some(raster.unit_label()).filter(|label| !label.is_empty()).or_else(|| z_units(raster));
    let label = label
        .filter(|label| !["", "no", "none", "unknown", "unspecified"].contains(&text::fold(label).as_str()));
    let labelled = label.map(|label| {
        LengthUnit::from_label(&label).ok_or_else(|| {
            format!(
                "its heights are labelled {}, which is neither metres nor feet (`gdal_edit.py -scale` \
                 converts any other unit)",
                text::quote(&label)
            )
        })
    });
    let mut units: Vec<LengthUnit> = crs.unit.into_iter().chain(labelled.transpose()?).collect();
    match if raster.format() == "GTiff" { KeyedUnit::of(raster.path()) } else { KeyedUnit::AsReported } {
        KeyedUnit::Stated(unit) => units.push(unit),
        KeyedUnit::Missing => units.retain(|unit| is_feet(*unit)),
        // Metres in a CRS of feet are too often GDAL's reading of keys that say otherwise.
        KeyedUnit::Unknown if crs.unit.is_some() && crs.horizontal_unit.is_some_and(is_feet) => {
            units.retain(|unit| is_feet(*unit))
        }
        KeyedUnit::Unknown | KeyedUnit::AsReported => {}
    }
    if units.iter().any(|unit| is_feet(*unit)) && units.contains(&LengthUnit::Metre) {
        return Err("one part of its header says that its heights are in feet, and another in metres".into());
    }
    Ok(units.first().copied())
}

/// The `Zunits` line of an old Esri `.prj`, which GDAL passes over.
fn z_units(raster: &Raster) -> Option<String> {
    let files = match raster.format().as_str() {
        "AIG" => ["prj.adf", "PRJ.ADF"].map(|name| raster.path().with_file_name(name)),
        "AAIGrid" | "EHdr" => ["prj", "PRJ"].map(|extension| raster.path().with_extension(extension)),
        _ => return None,
    };
    let text = files.iter().find_map(|file| std::fs::read_to_string(file).ok())?;
    text.lines().find_map(|line| Some(line.to_lowercase().strip_prefix("zunits")?.trim().to_owned()))
}

/// `gdalbuildvrt` leaves out the unit of its tiles. A VRT may also convert them, so feet raise only a doubt.
fn as_its_tiles(own: Option<LengthUnit>, raster: &Raster) -> Result<Option<LengthUnit>, String> {
    let Some(tile) = raster.first_source().filter(|_| !own.is_some_and(is_feet)) else { return Ok(own) };
    let crs = tile.crs().and_then(|crs| Declared::of(&crs).ok()).unwrap_or_default();
    match unit(&crs, &tile) {
        Ok(None) if crs.unit.is_some() => Ok(None),
        Ok(theirs) if !theirs.is_some_and(is_feet) => Ok(own),
        _ => Err("the first file in its mosaic does not plainly have heights in metres".into()),
    }
}

pub(super) fn usual_datum(raster: &Raster) -> Option<VerticalDatum> {
    ["SRTMHGT", "DTED"].contains(&raster.format().as_str()).then_some(VerticalDatum::EGM96)
}
