//! The `[[terrain]]` sections.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Folder;
use super::draft::Draft;
use super::geoid::Place;
use crate::geodesy::VerticalDatum;
use crate::gis::DataError;
use crate::location::LatLon;
use crate::terrain::{RasterDescription, describe_raster, rasters_in};

/// What a file's section must say. Files that are alike in this share one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Needs {
    is_surface: bool,
    crs: bool,
    datum: bool,
    unit: bool,
}

impl Needs {
    fn of(file: &Path, raster: &RasterDescription) -> Self {
        let name = file.to_string_lossy().to_lowercase();
        let mut words = name.split(|c: char| !c.is_alphabetic());
        let declared = raster.declared.as_ref();
        Self {
            is_surface: words
                .any(|word| matches!(word, "dsm" | "ndsm" | "surface" | "chm" | "hillshade" | "intensity")),
            crs: declared.is_none(),
            datum: declared.is_none_or(|declared| declared.datum.is_none()),
            unit: declared.is_none_or(|declared| declared.height_unit(None).is_err()),
        }
    }
}

/// Writes a section for each set of like tiles, and gives the places that they cover.
pub(super) fn describe(folder: &Folder, files: &[PathBuf], draft: &mut Draft) -> Vec<Place> {
    let described: Vec<_> = files.par_iter().map(|file| (file, first_raster(folder, file))).collect();
    let mut by_pattern = BTreeMap::<String, Vec<_>>::new();
    for (file, raster) in described {
        let path = folder.relative(file);
        let needs = raster.as_ref().ok().map(|raster| Needs::of(Path::new(&path), raster));
        by_pattern.entry(pattern(Path::new(&path))).or_default().push((path, needs, raster));
    }

    let mut places = Vec::new();
    for (pattern, tiles) in &by_pattern {
        let alike =
            tiles.len() > 1 && tiles.iter().all(|(_, needs, _)| needs.is_some() && *needs == tiles[0].1);
        for set in tiles.chunks(if alike { tiles.len() } else { 1 }) {
            match &set[0] {
                (path, Some(needs), Ok(first)) => {
                    section(folder, if alike { pattern } else { path }, set.len(), *needs, first, draft);
                }
                (_, _, described) => left_out(described.as_ref().err(), draft),
            }
            let used = set.iter().filter(|(_, needs, _)| needs.is_some_and(|needs| !needs.is_surface));
            places.extend(used.filter_map(|(_, _, raster)| place(raster.as_ref().ok()?, folder.known.datum)));
        }
    }
    places
}

/// The first raster in a file speaks for the rest. One that lacks only a CRS can still be used.
fn first_raster(folder: &Folder, file: &Path) -> Result<RasterDescription, DataError> {
    let raster = describe_raster(rasters_in(file).first().map_or(file, PathBuf::as_path), &folder.geodesy)?;
    match (&raster.declared, &raster.place) {
        (Some(_), Err(error)) => Err(error.clone().in_file(file)),
        _ => Ok(raster),
    }
}

/// The glob for a file and its siblings of the same extension.
fn pattern(file: &Path) -> String {
    let parent = glob::Pattern::escape(&file.parent().unwrap_or(file).to_string_lossy());
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Path::new(&parent).join(format!("*.{extension}")).to_string_lossy().into_owned()
}

fn left_out(error: Option<&DataError>, draft: &mut Draft) {
    if let Some(error) = error {
        draft.comment(&format!("Left out: {error}"));
        draft.lines("");
        draft.to_do(&format!("Left out: {error}"));
    }
}

fn place(raster: &RasterDescription, known: Option<VerticalDatum>) -> Option<Place> {
    let (_, [west, south, east, north]) = raster.place.as_ref().ok()?;
    let at = LatLon { latitude: (south + north) / 2.0, longitude: (west + east) / 2.0 };
    Some((at, raster.declared.as_ref()?.datum.or(known).or(raster.usual_datum)))
}

fn section(
    folder: &Folder,
    path: &str,
    count: usize,
    needs: Needs,
    first: &RasterDescription,
    draft: &mut Draft,
) {
    let crs = first.declared.as_ref().map_or("no declared CRS", |declared| &declared.name);
    let cells = first.place.as_ref().map(|(size, _)| format!(" of {size:.1} m cells")).unwrap_or_default();
    draft.comment(&format!("{count} raster(s){cells} in {crs}."));
    if needs.is_surface {
        draft.comment(
            "By its name this is not bare earth, so it is not used: roofs and trees would count as ground.",
        );
        draft.comment("A surface model can give building heights: see `zgate data heights --help`.");
    }
    draft.source("terrain", path, !needs.is_surface, |draft| {
        if needs.crs {
            draft.ask(
                "crs",
                None,
                "The file does not say where it is. Give its EPSG code, such as \"EPSG:26918\".",
            );
        }
        if needs.datum {
            let usual = first
                .usual_datum
                .map_or("most US data is NAVD88".into(), |datum| format!("this format is usually {datum}"));
            let help = format!("What are its heights above? See the producer's metadata; {usual}.");
            draft.ask("vertical_datum", folder.known.datum.map(|datum| datum.to_string()), &help);
        }
        if needs.unit {
            let help = "What unit are its heights in: \"us-ft\", \"ft\" or \"m\"? It need not be the CRS's.";
            draft.ask("unit", folder.known.unit.map(|unit| unit.name().into()), help);
        }
    });
}
