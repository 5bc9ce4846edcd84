//! The `[geodesy]` section: which geoid grid the terrain needs, and how to get it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Folder;
use super::draft::{Draft, quoted};
use crate::geodesy::{Declared, Geodesy, GeodesyConfig, VerticalDatum, fetch_command, grid_needed};
use crate::location::LatLon;

const DOWNLOADS: &str = "geoid";

/// A place that has terrain, and its datum if that is known.
pub type Place = (LatLon, Option<VerticalDatum>);

/// By the names that PROJ and NGS give their grids.
pub fn is_grid(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.ends_with(".gtx")
        || ["us_noaa_", "us_nga_", "nl_nsgi_"].iter().any(|agency| name.starts_with(agency))
}

pub(super) fn describe(folder: &Folder, grids: &[PathBuf], places: &[Place], draft: &mut Draft) {
    let mut folders: BTreeSet<String> =
        grids.iter().filter_map(|file| Some(folder.relative(file.parent()?))).collect();
    let config = GeodesyConfig { grids: folders.iter().cloned().collect(), ..GeodesyConfig::default() };
    let geodesy = Geodesy::open(&config, folder.path);
    let has_grid = |datum, at| {
        let heights = geodesy
            .as_ref()
            .ok()
            .and_then(|geodesy| geodesy.heights(&Declared::default(), Some(datum), None).ok());
        heights.is_some_and(|heights| heights.offset(at).is_ok())
    };

    let mut seen = BTreeSet::new();
    for (at, stated) in places {
        let datum = stated.unwrap_or(VerticalDatum::NAVD88);
        let Some(file) = grid_needed(datum, *at).filter(|file| seen.insert(*file)) else { continue };
        let condition = if stated.is_some() { "Heights" } else { "If that is their datum, heights" };
        let need = format!("{condition} above {datum} here need the geoid grid {file}");
        if has_grid(datum, *at) {
            draft.comment(&format!("{need}, which was found."));
            continue;
        }
        let command = fetch_command(file, Some(&folder.path.join(DOWNLOADS)));
        draft.comment(&format!("{need}. Get it with:"));
        draft.comment(&format!("  {command}"));
        draft.add_step(&format!("{need}. Get it with: {command}"));
        folders.insert(DOWNLOADS.into());
    }
    if !folders.is_empty() {
        let listed: Vec<_> =
            folders.iter().map(|name| quoted(if name.is_empty() { "." } else { name })).collect();
        draft.lines(&format!("[geodesy]\ngrids = [{}]\n", listed.join(", ")));
    }
}
