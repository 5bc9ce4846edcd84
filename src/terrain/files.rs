//! The raster files that a source's `path` means, inside archives too.

use std::path::{Path, PathBuf};

use crate::gis::{self, DataError, has_extension};

/// What a folder is searched for.
pub const EXTENSIONS: [&str; 16] = [
    "tif", "tiff", "img", "asc", "dem", "hgt", "dt0", "dt1", "dt2", "vrt", "flt", "bil", "bt", "adf", "zip",
    "gz",
];
/// Files that travel with rasters, and that a glob such as `dem/*` also matches.
const COMPANIONS: [&str; 17] = [
    "prj", "xml", "aux", "ovr", "msk", "rrd", "ige", "tfw", "wld", "hdr", "txt", "html", "pdf", "json", "md",
    "toml", "csv",
];

pub fn find(base: &Path, path: &str) -> Result<Vec<PathBuf>, DataError> {
    let found = gis::expand(base, path, &EXTENSIONS)?;
    let several = found.len() > 1;
    let wanted = found.into_iter().filter(|file| !several || !is_companion(file));
    let rasters: Vec<PathBuf> = wanted.flat_map(|file| rasters_in(&file)).collect();
    if rasters.is_empty() {
        return Err(DataError(format!("{path} holds no raster ({})", EXTENSIONS.join(", "))));
    }
    Ok(rasters)
}

/// The paths by which GDAL opens a file's rasters: the file itself, or an archive's members.
pub fn rasters_in(file: &Path) -> Vec<PathBuf> {
    if has_extension(file, &["gz"]) && !file.starts_with("/vsigzip") {
        let is_raster = has_extension(&file.with_extension(""), &EXTENSIONS);
        return is_raster.then(|| format!("/vsigzip/{}", file.display()).into()).into_iter().collect();
    }
    if !has_extension(file, &["zip"]) || file.starts_with("/vsizip") {
        return vec![file.to_owned()];
    }
    let members: Vec<PathBuf> = gis::list(&format!("/vsizip/{}", file.display()), true).collect();
    if members.is_empty() {
        // It is damaged; opening it will say so.
        return vec![file.to_owned()];
    }
    members.into_iter().filter(|member| has_extension(member, &EXTENSIONS) && !is_companion(member)).collect()
}

fn is_companion(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    // An Esri grid is a folder of .adf files that is opened by its header.
    has_extension(file, &COMPANIONS) || name.starts_with('.') || (name.ends_with(".adf") && name != "hdr.adf")
}

/// A file's path from the config's folder, if it is in there.
pub fn label(base: &Path, file: &Path) -> String {
    let shown = gis::shown(file);
    let within = shown.split_once(&format!("{}/", base.display())).filter(|_| base.file_name().is_some());
    within.map_or(&*shown, |(_, rest)| rest).to_owned()
}

/// The name that answers give for a file.
pub fn name(file: &Path) -> String {
    let shown = gis::shown(file);
    let shown = shown.strip_suffix("/hdr.adf").unwrap_or(&shown);
    crate::formats::text::one_line(shown.rsplit('/').next().unwrap_or(shown))
}
