//! A commented config for a folder of GIS files. It marks what only a person can know.

mod draft;
mod geoid;
mod rasters;
mod vectors;

use std::path::{Path, PathBuf};

pub use draft::Draft;

use crate::geodesy::{Geodesy, GeodesyConfig, VerticalDatum};
use crate::gis::{self, DataError, shell_word, vector};
use crate::location::LengthUnit;
use crate::survey::lidar;
use crate::terrain::RASTER_EXTENSIONS;

/// What the analyst already knows, for the files that do not say.
#[derive(Debug, Clone, Copy, Default)]
pub struct Known {
    pub datum: Option<VerticalDatum>,
    pub unit: Option<LengthUnit>,
}

struct Folder<'a> {
    path: &'a Path,
    known: Known,
    geodesy: Geodesy,
}

impl Folder<'_> {
    /// The files with these extensions, at any depth, but for hidden ones.
    fn files(&self, extensions: &[&str]) -> Vec<PathBuf> {
        let mut files = gis::expand(self.path, "", extensions).unwrap_or_default();
        files.retain(|file| !self.relative(file).split('/').any(|part| part.starts_with('.')));
        files
    }

    fn relative(&self, file: &Path) -> String {
        file.strip_prefix(self.path).unwrap_or(file).to_string_lossy().into_owned()
    }
}

/// Looks through a folder. The config's paths are relative to it.
pub fn draft(path: &Path, known: Known) -> Result<Draft, DataError> {
    let folder = Folder { path, known, geodesy: Geodesy::open(&GeodesyConfig::default(), path)? };
    let (grids, mut rasters): (Vec<_>, Vec<_>) = folder
        .files(&[&RASTER_EXTENSIONS[..], &["gtx"]].concat())
        .into_iter()
        .partition(|file| geoid::is_grid(file));
    // A zip file may hold either kind.
    let mut vectors = folder.files(vector::EXTENSIONS);
    let gzipped = folder.files(&["gz"]).into_iter();
    vectors.extend(gzipped.filter(|file| gis::has_extension(&file.with_extension(""), vector::EXTENSIONS)));
    rasters.retain(|file| !crate::terrain::rasters_in(file).is_empty());
    vectors.retain(|file| !rasters.contains(file));

    let mut draft = Draft::default();
    let places = rasters::describe(&folder, &rasters, &mut draft);
    vectors::describe(&folder, &vectors, &mut draft);
    let has_lidar = suggest_lidar(&folder, places.is_empty(), &mut draft);
    for model in folder.files(&["ifc", "imdf"]) {
        draft.comment("A floor plan. See \"Plans\" in docs/buildings.md for how to place it.");
        draft.source("plans", &folder.relative(&model), false, |_| {});
    }
    if draft.is_empty() {
        return Err(DataError(format!(
            "{} holds no terrain, lidar or footprints that zgate can read",
            path.display()
        )));
    }
    if rasters.is_empty() && !has_lidar {
        draft.add_step("Add terrain: without it no fix gets a height. USGS 3DEP covers the US.");
    }
    geoid::describe(&folder, &grids, &places, &mut draft);
    draft.comment("The HTTP API, for `zgate serve`.");
    draft.lines("[http]\nlisten = \"127.0.0.1:8911\"\n");
    Ok(draft)
}

/// Whether there is any.
fn suggest_lidar(folder: &Folder, needs_terrain: bool, draft: &mut Draft) -> bool {
    let count = folder.files(lidar::EXTENSIONS).len();
    if count == 0 {
        return false;
    }
    let here = shell_word(folder.path);
    let terrain = format!("zgate data terrain {here} --out {here}/terrain");
    draft.comment(&format!(
        "{count} lidar file(s) are here. These make terrain and building heights from them:"
    ));
    draft.comment(&format!("  {terrain}"));
    draft.comment(&format!("  zgate data heights FOOTPRINTS --lidar {here} --out {here}/heights.gpkg"));
    draft.lines("");
    if needs_terrain {
        draft.add_step(&format!("Make terrain from the lidar, then run init again with --force: {terrain}"));
    }
    true
}
