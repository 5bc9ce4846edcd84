//! How a building meets the ground.

use super::Source;
use super::store::Store;
use super::storeys::{Storeys, USUAL_STOREY};
use crate::location::Plane;
use crate::terrain::{Access, NoGround, Terrain};

/// The error of a base that the data states, as a standard deviation.
const STATED_BASE_SIGMA: f32 = 0.2;
/// A base may be this far from the terrain, beyond the terrain's own error, and still be believed.
const BASE_TOLERANCE: f32 = 4.0;

/// The terrain around an outline, in metres above the ellipsoid.
#[derive(Debug, Clone, Copy)]
pub struct Footing {
    pub low: f32,
    pub high: f32,
    pub mean: f32,
    /// The terrain's own error.
    pub sigma: f32,
}

/// One way that a building may stand.
#[derive(Debug, Clone, Copy)]
pub struct Stance {
    pub chance: f32,
    /// The altitude that the building's storeys start from.
    pub base: f32,
    pub sigma: f32,
    /// How far above the base the main entrance is.
    pub entrance: Entrance,
    /// How far the ground falls below the base, which makes room for a floor there.
    pub fall: f32,
}

#[derive(Debug, Clone, Copy)]
pub enum Entrance {
    At(f32),
    /// With this chance it is on a higher floor, up to this many metres above the base.
    Uphill {
        chance: f32,
        rise: f32,
    },
}

impl Entrance {
    /// How far above the base it most likely is.
    pub fn rise(self) -> f32 {
        match self {
            Self::At(rise) => rise,
            Self::Uphill { .. } => 0.0,
        }
    }
}

impl Footing {
    /// Samples the terrain at a building's four outermost corners, once.
    pub fn of(owner: usize, store: &Store, terrain: &Terrain, access: Access) -> Result<Self, NoGround> {
        let known = &store.records[owner].footing;
        if let Some(footing) = known.get() {
            return Ok(*footing);
        }
        let plane = Plane::at(store.main_part(owner).ok_or(NoGround::Uncovered)?.patch.centre.at());
        let corners: Vec<[f64; 2]> = store.corners(owner, &plane).collect();
        let mut footing = Self { low: f32::MAX, high: f32::MIN, mean: 0.0, sigma: 0.0 };
        let (mut count, mut gap) = (0.0, NoGround::Uncovered);
        for [east, north] in [[1.0, 0.5], [-0.5, 1.0], [-1.0, -0.5], [0.5, -1.0]] {
            let reach = |point: &[f64; 2]| point[0] * east + point[1] * north;
            let corner =
                corners.iter().copied().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or_default();
            match terrain.elevation(plane.to_position(corner), access) {
                Ok((elevation, sigma)) => {
                    let elevation = elevation.0 as f32;
                    (footing.low, footing.high) = (footing.low.min(elevation), footing.high.max(elevation));
                    footing.sigma = footing.sigma.max(sigma as f32);
                    footing.mean += elevation;
                    count += 1.0;
                }
                Err(NoGround::Cold) => return Err(NoGround::Cold),
                Err(other) => gap = other,
            }
        }
        if count == 0.0 {
            return Err(gap);
        }
        footing.mean /= count;
        Ok(*known.get_or_init(|| footing))
    }

    /// How far a base floats above (positive) or is sunk below the terrain, if too far to believe.
    pub fn misfit(&self, base: f32) -> Option<f32> {
        let gap = base - base.clamp(self.low, self.high);
        (gap.abs() > BASE_TOLERANCE + 2.0 * self.sigma).then_some(gap)
    }

    /// The ways that a building may stand here: one, or two where its base and the terrain disagree.
    pub fn stances(&self, storeys: &Storeys, source: &Source) -> impl Iterator<Item = Stance> + use<> {
        let on_terrain = |chance| Stance {
            chance,
            // Heights are more often measured from the low side than from the high one.
            base: self.mean - (self.mean - self.low) / 4.0,
            // The main floor may be anywhere from the low side to the high side, or up a few steps.
            sigma: (self.sigma.powi(2) + ((self.high - self.low) / 3.0).powi(2) + 0.16).sqrt(),
            entrance: Entrance::At(0.0),
            fall: (self.mean - self.low) * 0.75,
        };
        let Some(base) = storeys.base().or(storeys.entrance()) else {
            return [Some(on_terrain(1.0)), None].into_iter().flatten();
        };
        let rise = self.high - base;
        let entrance = match storeys.entrance() {
            Some(altitude) => Entrance::At(altitude - base),
            None if self.misfit(base).is_some() => Entrance::At(0.0),
            None => Entrance::Uphill {
                chance: source.uphill_entrances * (2.0 * rise / USUAL_STOREY - 1.0).clamp(0.0, 1.0),
                rise,
            },
        };
        let stated = Stance {
            chance: 1.0,
            base,
            sigma: (STATED_BASE_SIGMA.powi(2) + source.datum_sigma.powi(2)).sqrt(),
            entrance,
            fall: base - self.low,
        };
        match self.misfit(storeys.entrance().unwrap_or(base)) {
            None => [Some(stated), None],
            Some(_) => [Some(Stance { chance: 0.5, fall: 0.0, ..stated }), Some(on_terrain(0.5))],
        }
        .into_iter()
        .flatten()
    }
}
