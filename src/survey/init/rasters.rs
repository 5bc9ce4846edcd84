//! The `[[terrain]]` sections.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Folder;
use super::draft::Draft;
use super::geoid::Place;
use crate::geodesy::{Declared, VerticalDatum};
use crate::gis::DataError;
use crate::location::{LatLon, LengthUnit};
use crate::terrain::{RasterDescription, describe_raster, rasters_in};

/// More files than this in a folder are taken for the tiles of one delivery.
const MOST_LISTED: usize = 8;

struct Tile {
    path: String,
    needs: Needs,
    raster: RasterDescription,
}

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
        let siblings = by_pattern.entry(pattern(Path::new(&path))).or_default();
        siblings.push(raster.map(|raster| Tile {
            needs: Needs::of(Path::new(&path), &raster),
            path,
            raster,
        }));
    }

    let mut places = Vec::new();
    for (pattern, found) in &by_pattern {
        let tiles: Vec<&Tile> = found.iter().flatten().collect();
        found.iter().filter_map(|tile| tile.as_ref().err()).for_each(|error| unusable(error, draft));
        if are_one_source(&tiles, found.len()) {
            section(folder, pattern, &tiles, draft);
        } else {
            tiles.iter().for_each(|tile| section(folder, &tile.path, &[tile], draft));
        }
        let used = tiles.iter().filter(|tile| !tile.needs.is_surface);
        places.extend(used.filter_map(|tile| place(&tile.raster, folder.known.datum)));
    }
    places
}

/// Whether one glob should stand for these, out of the `matched` files that it finds.
fn are_one_source(tiles: &[&Tile], matched: usize) -> bool {
    let Some(first) = tiles.first() else { return false };
    // A few files of unlike cells are separate products, each with a datum and a unit of its own.
    let is_one_product =
        tiles.len() > MOST_LISTED || cell_sizes(tiles).is_none_or(|[least, most]| most < 1.5 * least);
    // One half-copied tile does not break up a delivery: `zgate check` names it until it is replaced.
    let is_mostly_sound = tiles.len() == matched || tiles.len() > MOST_LISTED;
    tiles.len() > 1 && is_one_product && is_mostly_sound && tiles.iter().all(|tile| tile.needs == first.needs)
}

/// The least and the most, in metres.
fn cell_sizes(tiles: &[&Tile]) -> Option<[f64; 2]> {
    let sizes = || tiles.iter().filter_map(|tile| Some(tile.raster.place.as_ref().ok()?.0));
    Some([sizes().reduce(f64::min)?, sizes().reduce(f64::max)?])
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

fn unusable(error: &DataError, draft: &mut Draft) {
    draft.comment(&format!("Not usable: {error}"));
    draft.lines("");
    draft.add_step(&format!("Not usable: {error}"));
}

fn place(raster: &RasterDescription, known: Option<VerticalDatum>) -> Option<Place> {
    let (_, [west, south, east, north]) = raster.place.as_ref().ok()?;
    let at = LatLon { latitude: (south + north) / 2.0, longitude: (west + east) / 2.0 };
    Some((at, raster.declared.as_ref()?.datum.or(known).or(raster.usual_datum)))
}

fn section(folder: &Folder, path: &str, tiles: &[&Tile], draft: &mut Draft) {
    let Some(Tile { needs, raster: first, .. }) = tiles.first() else { return };
    let names: BTreeSet<&str> = tiles
        .iter()
        .map(|tile| tile.raster.declared.as_ref().map_or("no declared CRS", |declared| &declared.name))
        .collect();
    let cells = cell_sizes(tiles).map_or(String::new(), |sizes| {
        let [least, most] = sizes.map(|size| format!("{size:.1}"));
        if least == most { format!(" of {most} m cells") } else { format!(" of {least} to {most} m cells") }
    });
    draft.comment(&format!("{} raster(s){cells} in {}.", tiles.len(), Vec::from_iter(names).join("; ")));
    if needs.is_surface {
        draft.comment(
            "By its name this is not bare earth, so it is not used: roofs and trees would count as ground.",
        );
        draft.comment("A surface model can give building heights: see `zgate data heights --help`.");
    }
    let is_mixed = |own: &Declared| {
        own.unit == Some(LengthUnit::Metre)
            && own.horizontal_unit.is_some_and(|unit| unit != LengthUnit::Metre)
    };
    if !needs.is_surface && first.declared.as_ref().is_some_and(is_mixed) {
        draft.add_step(&format!(
            "Check a known height in {path}: it declares metres in a CRS of feet, as tools often do by mistake."
        ));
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
        // What was said of the files that are silent does not settle one that contradicts itself.
        if let Some(doubt) = tiles.iter().find_map(|tile| tile.raster.declared.as_ref()?.doubt.as_ref()) {
            draft.ask("unit", None, &format!("Are its heights in \"us-ft\", \"ft\" or \"m\"? It is in doubt: {doubt}."));
        } else if needs.unit {
            let help = "What unit are its heights in: \"us-ft\", \"ft\" or \"m\"? It need not be the CRS's.";
            draft.ask("unit", folder.known.unit.map(|unit| unit.name().into()), help);
        } else if tiles.iter().any(|tile| tile.raster.declared.as_ref().is_some_and(|own| own.unit.is_none())) {
            // A county's feet seldom hold for its federal data, so neither reading is safe.
            if folder.known.unit.is_some_and(|unit| unit != LengthUnit::Metre) {
                let help = "You gave feet, but data in such a CRS is mostly in metres. Which is this: \"us-ft\", \"ft\" or \"m\"?";
                draft.ask("unit", None, help);
            } else {
                draft.comment("Its heights are read as metres. If they are feet, add unit = \"us-ft\" or \"ft\".");
            }
        }
    });
}
