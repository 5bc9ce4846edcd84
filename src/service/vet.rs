//! Whether reloaded data may replace the data in service.

use std::collections::HashSet;

use rayon::prelude::*;

use super::StartError;
use crate::gis::{Finding, Severity};
use crate::terrain::{Access, Terrain};

/// Refuses terrain that has both lost a working file and gained an unreadable one. A loss alone may
/// be meant, and a bad file alone takes nothing away, so those are only logged.
pub fn terrain(old: &Terrain, new: &Terrain) -> Result<(), StartError> {
    if new.digest() != old.digest() {
        read_ends(new);
    }
    let (old_faults, new_faults) = (faults(old), faults(new));
    let (worked, works) = (working(old, &old_faults), working(new, &new_faults));
    let lost: Vec<_> = worked.difference(&works).collect();
    let Some(first) = lost.iter().min() else { return Ok(()) };
    let known: HashSet<_> = old_faults.iter().map(|fault| &fault.subject).collect();
    if let Some(Finding { subject, message, .. }) =
        new_faults.iter().find(|fault| !known.contains(&fault.subject))
    {
        return Err(StartError(format!(
            "terrain that is in service would be lost. {subject}: {message} Correct the path or copy the \
             file again; to do without it, remove it from the folder or the config."
        )));
    }
    tracing::warn!(files = lost.len(), first = **first, "the new data lacks terrain files that the old had");
    Ok(())
}

/// A half-copied file opens well, and fails only where it was cut. The failure becomes a finding.
fn read_ends(terrain: &Terrain) {
    terrain.tiles().par_iter().for_each(|tile| {
        let last = tile.blocks().map(|blocks| blocks.saturating_sub(1));
        let _ = terrain.block(tile, last, Access::MayRead);
    });
}

fn faults(terrain: &Terrain) -> Vec<Finding> {
    terrain.findings().into_iter().filter(|finding| finding.severity == Severity::Error).collect()
}

fn working<'a>(terrain: &'a Terrain, faults: &[Finding]) -> HashSet<&'a str> {
    let faulty: HashSet<_> = faults.iter().map(|fault| fault.subject.as_str()).collect();
    terrain.tiles().iter().map(|tile| tile.label.as_str()).filter(|label| !faulty.contains(label)).collect()
}
