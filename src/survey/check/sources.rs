//! What a site's list of sources shows, without reading any.

use super::{counted, warning};
use crate::gis::{Finding, Severity};
use crate::location::LengthUnit;
use crate::resolve::Site;
use crate::terrain::{TerrainCoverage, Tile, level_of_detail};

pub fn findings(site: &Site) -> Vec<Finding> {
    let mut findings = Vec::new();
    let sources = site.terrain.coverage();
    if sources.is_empty() {
        let message = "The config has no terrain, so no call gets a height or a floor.".into();
        let remedy = "Add a [[terrain]] entry; `zgate init FOLDER` writes one.";
        findings.push(warning("no-terrain", "[[terrain]]".into(), message, remedy, None));
    }
    if site.structures.sources().is_empty() {
        let message = "The config has no buildings, so calls get a height but no floor.".into();
        let remedy = "Add a [[buildings]] entry with footprints, and their heights or floor counts.";
        findings.push(note(warning("no-buildings", "[[buildings]]".into(), message, remedy, None)));
    }
    for (index, source) in sources.iter().enumerate() {
        let tiles: Vec<&Tile> =
            site.terrain.tiles().iter().filter(|tile| tile.source == index).map(|tile| &**tile).collect();
        findings.extend(
            [coarse(source, &tiles), overridden(source, &tiles), undated(source)].into_iter().flatten(),
        );
    }
    findings
}

fn coarse(source: &TerrainCoverage, tiles: &[&Tile]) -> Option<Finding> {
    let coarse: Vec<_> = tiles.iter().filter(|tile| level_of_detail(tile.resolution) == 0).collect();
    let worst = coarse.last()?;
    let which = if coarse.len() == 1 { worst.name.to_string() } else { counted(coarse.len(), "tile") };
    Some(warning(
        "coarse-terrain",
        source.name.clone(),
        format!(
            "The cells of {which} are up to {:.0} m, and NENA's lowest level of detail asks for 10 m.",
            worst.resolution
        ),
        "Add 10 m or finer terrain (USGS 3DEP has it for the US), and keep this only as a fallback.",
        None,
    ))
}

fn overridden(source: &TerrainCoverage, tiles: &[&Tile]) -> Option<Finding> {
    let (tile, said, used) = tiles.iter().find_map(|tile| {
        let (datum, unit) = (tile.heights.datum(), tile.heights.unit());
        let other_datum = tile.declared.datum.filter(|own| own.canonical() != datum);
        let other_unit =
            tile.declared.unit.filter(|own| (*own == LengthUnit::Metre) != (unit == LengthUnit::Metre));
        let of_datum = other_datum.map(|own| (tile, own.to_string(), datum.to_string()));
        of_datum.or(other_unit.map(|own| (tile, own.name().into(), unit.name().into())))
    })?;
    Some(warning(
        "label-overridden",
        source.name.clone(),
        format!("{} declares {said}, and the config's {used} is used instead.", tile.name),
        "If the file is right, take vertical_datum or unit out of the config. If not, correct its label with gdal_edit.py.",
        None,
    ))
}

fn undated(source: &TerrainCoverage) -> Option<Finding> {
    source.refresh_due.is_none().then(|| {
        let message = "It has no refresh date, so nothing will say when it is out of date.".into();
        note(warning("no-refresh-date", source.name.clone(), message, "Set `date` and `refresh_days`.", None))
    })
}

fn note(finding: Finding) -> Finding {
    Finding { severity: Severity::Note, ..finding }
}
