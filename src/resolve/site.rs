//! An immutable snapshot of an area's data, and the answers that it gives.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::{floors, height};
use crate::geodesy::Geodesy;
use crate::gis::Finding;
use crate::location::{Answer, Feed, Fix, Format, Position, Provenance, Warning, WarningCode};
use crate::structures::Structures;
use crate::terrain::{Access, NoGround, Terrain};

/// Terrain, geodesy and structures. It never changes: a reload makes a new one.
pub struct Site {
    pub geodesy: Arc<Geodesy>,
    pub terrain: Terrain,
    pub structures: Structures,
    pub data_version: Arc<str>,
}

impl Site {
    pub fn new(geodesy: Arc<Geodesy>, terrain: Terrain, structures: Structures) -> Self {
        let digest =
            Sha256::new().chain_update(terrain.digest()).chain_update(structures.digest()).finalize();
        Self { geodesy, terrain, structures, data_version: hex::encode(&digest[..8]).into() }
    }

    /// The faults found in the data so far.
    pub fn findings(&self) -> Vec<Finding> {
        [self.terrain.findings(), self.structures.findings()].concat()
    }

    /// Answers a fix, reading files as needed. Never call it on an async thread.
    pub fn resolve(&self, fix: &Fix, feed: &Feed) -> Answer {
        let mut answer = echo(fix, &self.data_version);
        // Only a cache-only lookup can be cold.
        let _ = self.derive(&mut answer, fix, feed, Access::MayRead);
        answer
    }

    /// Answers a fix from memory alone, or not at all.
    pub fn resolve_cached(&self, fix: &Fix, feed: &Feed) -> Option<Answer> {
        let mut answer = echo(fix, &self.data_version);
        self.derive(&mut answer, fix, feed, Access::CacheOnly).ok().map(|()| answer)
    }

    /// Adds all that can be derived. Fails only with [`NoGround::Cold`].
    fn derive(&self, answer: &mut Answer, fix: &Fix, feed: &Feed, access: Access) -> Result<(), NoGround> {
        let swapped = self.unswapped(fix, &mut answer.warnings);
        answer.position = position(swapped.as_ref().unwrap_or(fix), feed, &mut answer.warnings);
        let Some(position) = answer.position.as_ref().filter(|_| fix.provenance != Provenance::Tower) else {
            return Ok(());
        };
        let warnings = &mut answer.warnings;
        match self.terrain.ground(position, access, warnings) {
            Ok(ground) => {
                answer.height = height::above(&ground, position, feed, warnings);
                answer.ground = Some(ground);
            }
            Err(NoGround::Uncovered) => {
                warnings.push(Warning::new(WarningCode::NO_TERRAIN, "No terrain data covers this position."));
            }
            Err(NoGround::Void) => {
                warnings.push(Warning::new(WarningCode::TERRAIN_VOID, "The terrain data has a gap here."));
            }
            Err(NoGround::Cold) => return Err(NoGround::Cold),
        }
        if answer.height.is_some() {
            floors::add(answer, &self.structures, &self.terrain, access)?;
        }
        Ok(())
    }

    /// A PIDF-LO with its axes exchanged, when only that puts it inside our coverage.
    fn unswapped(&self, fix: &Fix, warnings: &mut Vec<Warning>) -> Option<Fix> {
        let already_swapped = warnings.iter().any(|warning| warning.code == WarningCode::AXES_SWAPPED);
        let stated =
            fix.geodetic.as_ref().filter(|_| fix.original.format == Format::Pidf && !already_swapped)?;
        let swapped = stated
            .swapped()
            .filter(|swapped| self.terrain.covers(swapped.origin) && !self.terrain.covers(stated.origin))?;
        warnings.push(Warning::new(
            WarningCode::AXES_SWAPPED,
            "Latitude and longitude were exchanged: only that way round is the position in this area.",
        ));
        Some(Fix { geodetic: Some(swapped), ..fix.clone() })
    }
}

/// The answer that needs no data: for when zgate is the location's source and does not enrich it.
pub fn without_site(fix: &Fix, feed: &Feed) -> Answer {
    let mut answer = echo(fix, &Arc::from("none"));
    answer.position = position(fix, feed, &mut answer.warnings);
    answer
}

/// The parts of an answer that come straight from the fix.
fn echo(fix: &Fix, data_version: &Arc<str>) -> Answer {
    Answer {
        id: fix.id.clone(),
        position: None,
        ground: None,
        height: None,
        floor_estimate: None,
        buildings: Vec::new(),
        outdoor_probability: None,
        bridge: None,
        dispatchable_location: None,
        civic: fix.civic.clone(),
        method: fix.method.clone(),
        uncompensated_pressure: fix.uncompensated_pressure().map(str::to_owned),
        warnings: fix.warnings.clone(),
        original: fix.original.clone(),
        query: fix.query.clone(),
        data_version: Arc::clone(data_version),
    }
}

/// The position at 90 %, with a warning for each reason that it can give no height.
fn position(fix: &Fix, feed: &Feed, warnings: &mut Vec<Warning>) -> Option<Position> {
    let mut position = fix.geodetic.as_ref().map(|stated| Position::from_fix(stated, feed, warnings));
    if fix.provenance == Provenance::Tower {
        warnings.push(Warning::new(
            WarningCode::TOWER_POSITION,
            "This is a cell tower's position, not the caller's.",
        ));
    }
    match (&mut position, height::no_altitude(fix, feed)) {
        (None, _) => {
            warnings.push(Warning::new(WarningCode::NO_POSITION, "The location has no coordinates."))
        }
        (Some(position), Some(reason)) => {
            position.forget_altitude();
            warnings.push(Warning::new(WarningCode::NO_ALTITUDE, reason));
        }
        (Some(_), None) => {}
    }
    position
}
