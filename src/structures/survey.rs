//! Faults that show only against the terrain or the neighbours, which loading does not look for.

use geo::{Area, BooleanOps};

use super::load::{Fault, Findings};
use super::{Building, Structures};
use crate::gis::Finding;
use crate::terrain::Terrain;

impl Structures {
    /// Buildings that float, sink, overlap or lack terrain. This reads the terrain under all of them.
    pub fn survey(&self, terrain: &Terrain) -> Vec<Finding> {
        let mut findings = Findings::default();
        for building in self.buildings() {
            for (fault, message) in
                against_terrain(building, terrain).into_iter().chain(self.overlap(building))
            {
                findings.add(fault, &building.source().name, building.id(), Some(building.centre()), message);
            }
        }
        findings.finish()
    }

    fn overlap(&self, building: Building) -> Option<(Fault, String)> {
        let (plane, main) = (building.plane(), building.main_part()?);
        // Most of an outline that is half covered includes its inner point.
        let inner = self.store.inner_point(&main.patch);
        let others =
            self.buildings_around(inner, 0.0).into_iter().filter(|other| other.index != building.index);
        let mut covering =
            others.filter(|other| other.parts().any(|part| self.store.distance(&part.patch, inner) == 0.0));
        let other = covering.find(|other| {
            let (own, theirs) = (building.footprint(&plane), other.footprint(&plane));
            let is_smaller =
                (own.unsigned_area() as u64, building.index) < (theirs.unsigned_area() as u64, other.index);
            is_smaller && own.intersection(&theirs).unsigned_area() > 0.5 * own.unsigned_area()
        })?;
        Some((Fault::OVERLAP, format!("over half of it lies within the building {}", other.id())))
    }
}

fn against_terrain(building: Building, terrain: &Terrain) -> Option<(Fault, String)> {
    let Ok(footing) = building.footing(terrain) else {
        return Some((Fault::NO_TERRAIN, "no terrain is under it, so its callers get no height".into()));
    };
    let mut tops = building.parts().map(|part| part.storeys).filter(|storeys| storeys.height_is_altitude);
    if let Some(top) =
        tops.find(|own| own.height_above(footing.mean).is_none()).and_then(|own| own.height.get())
    {
        let message =
            format!("its top is {:.0} m above the terrain, which does not fit it", top - footing.mean);
        return Some((Fault::CONTRADICTION, message));
    }
    let gap =
        building.parts().find_map(|part| footing.misfit(part.storeys.entrance().or(part.storeys.base())?))?;
    let (fault, side) = if gap > 0.0 { (Fault::FLOATS, "above") } else { (Fault::SINKS, "below") };
    Some((fault, format!("its base is {:.0} m {side} the terrain, so its ranges allow for both", gap.abs())))
}
