//! `zgate check`: whether a site loads, and what looks wrong in its data.

mod cells;
mod compare;
mod control;
mod edges;
mod html;
mod map;
mod report;
mod sources;
mod text;

use std::sync::Arc;

use indicatif::ProgressBar;
use rayon::prelude::*;

pub use control::ControlPoints;
pub use html::page;
pub use report::Report;
pub use text::text;

use super::percentile;
use crate::gis::{Finding, Severity};
use crate::location::LatLon;
use crate::resolve::Site;
use crate::terrain::Tile;

/// How much of the terrain is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    EveryCell,
    /// Each tile's first, middle and last block, and nothing is compared with them.
    Quick,
}

/// Looks through a site that has loaded. `progress` counts tiles.
pub fn examine(site: &Site, depth: Depth, control: Option<&ControlPoints>, progress: &ProgressBar) -> Report {
    let terrain = &site.terrain;
    progress.set_length(terrain.tiles().len() as u64);
    let examine_tile = |tile: &Arc<Tile>| {
        let census = cells::Census::of(terrain, tile, depth);
        let mut findings = census.findings(tile);
        if depth == Depth::EveryCell {
            findings.extend(edges::steps(terrain, tile));
            findings.extend(compare::with_overlapping(terrain, tile));
            findings.extend(compare::with_buildings(site, tile));
        }
        progress.inc(1);
        (census, findings)
    };
    let (censuses, of_tiles): (Vec<_>, Vec<_>) = terrain.tiles().par_iter().map(examine_tile).unzip();
    let mut findings = of_tiles.concat();
    // Several signs may point to one surface model, and one finding is enough.
    let mut surfaces = std::collections::HashSet::new();
    findings.retain(|finding| finding.code != SURFACE_MODEL || surfaces.insert(finding.subject.clone()));
    findings.extend(edges::gaps(terrain));
    findings.extend(sources::findings(site));
    if depth == Depth::EveryCell {
        findings.extend(site.structures.survey(terrain));
    }
    let control = control.map(|points| points.measure(terrain, &mut findings));
    // Last, since reading the cells is what finds a damaged tile.
    findings.extend(site.findings());
    Report::of_site(site, depth, &censuses, control, findings)
}

const SURFACE_MODEL: &str = "surface-model";

fn surface_model(tile: &Tile, sign: &str) -> Finding {
    warning(
        SURFACE_MODEL,
        tile.label.clone(),
        format!(
            "It looks like a surface model, with roofs and trees: {sign}. Heights would be measured from the roof."
        ),
        "Give [[terrain]] the bare-earth model (DTM) alone. `zgate data` makes one from classified lidar.",
        Some(tile.placement.centre()),
    )
}

fn warning(
    code: &'static str,
    subject: String,
    message: String,
    remedy: &str,
    at: Option<LatLon>,
) -> Finding {
    let at = at.map(|at| [at.longitude, at.latitude]);
    Finding { severity: Severity::Warning, code, subject, message, remedy: remedy.into(), at }
}

/// A count with its noun, such as "1 tile" or "12 tiles".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
