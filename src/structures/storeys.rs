//! Where a building's floors may be, given what is known of it.
//!
//! What is unknown becomes several ladders, each one way that the floors could be stacked, and an
//! error on each rung.

use serde::{Deserialize, Serialize};

use crate::location::Basis;

/// Height ÷ floors of tall buildings: its median, and the standard deviation of its logarithm.
/// That is 0.18 in the 26 buildings measured, and a little more for the next, as the sample is small.
pub const USUAL_STOREY: f32 = 3.85;
pub const STOREY_SPREAD: f32 = 0.19;
/// No habitable storey is lower, slab to slab.
pub const LOWEST_STOREY: f32 = 2.2;
pub const MOST_FLOORS: i32 = 200;
pub const MOST_BASEMENTS: i32 = 20;
const BASEMENT_STOREY: f32 = 3.3;
/// How much one storey differs from the next, as a standard deviation.
const UNEVENNESS: f32 = 0.12;
/// Below this many square metres, a low building is most likely a house.
const HOUSE_AREA: f32 = 300.0;

/// A length that may be unknown, in four bytes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Metres(f32);

impl Default for Metres {
    fn default() -> Self {
        Self(f32::NAN)
    }
}

impl From<Option<f32>> for Metres {
    fn from(metres: Option<f32>) -> Self {
        metres.map_or_else(Self::default, Self)
    }
}

impl Metres {
    pub fn get(self) -> Option<f32> {
        Some(self.0).filter(|metres| !metres.is_nan())
    }
}

/// What the data says of one part of a building.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Storeys {
    /// The altitude of the lowest floor that is not a basement.
    pub base: Metres,
    /// The altitude of floorInt 0, where it is known to differ from the base or to equal it.
    pub entrance: Metres,
    /// From the base to the roof or, if `height_is_altitude`, the roof's altitude.
    pub height: Metres,
    pub height_is_altitude: bool,
    /// The part starts this far above the base, as a tower does on a podium.
    pub min_height: f32,
    /// From the base up; 0 if unknown.
    pub floors: u8,
    /// With neither height nor floors: so many floors are known or said to exist.
    pub at_least: u8,
    pub basements: Option<u8>,
}

/// One way that the floors could be stacked.
#[derive(Debug, Clone, Copy)]
pub struct Ladder {
    pub chance: f32,
    pub floors: i32,
    /// Floor k above the base is at `extra + k × storey`.
    extra: f32,
    pub storey: f32,
    /// The variance of that, as a polynomial in k.
    variance: [f32; 3],
}

impl Ladder {
    /// How far above the base a floor is, and the variance of that.
    pub fn slab(&self, floor: i32) -> (f32, f32) {
        let k = floor as f32;
        match floor {
            ..=0 => basement_slab(floor),
            _ => {
                let [constant, linear, square] = self.variance;
                (self.extra + k * self.storey, (constant + k * (linear + k * square)).max(0.0))
            }
        }
    }

    /// The floor, with its fraction, whose slab is this far above the base.
    pub fn floor_at(&self, rise: f32) -> f32 {
        if rise > self.extra + self.storey {
            (rise - self.extra) / self.storey
        } else {
            rise / (self.extra + self.storey)
        }
    }

    /// Floors of about one height; `step` is the relative gap to the next such ladder.
    fn even(chance: f32, floors: i32, storey: f32, step: f32) -> Self {
        let extra = 0.4;
        let variance = [0.4, UNEVENNESS.powi(2), (storey * step).powi(2) / 8.0];
        Self { chance, floors, extra, storey: storey - extra / floors as f32, variance }
    }

    /// Shares a height among a taller ground floor, the storeys and the roof space. Each is normal
    /// beforehand, so each is normal once their sum is known.
    fn fitted(chance: f32, floors: i32, height: f32, area: f32, roof_share: f32) -> Self {
        let n = floors as f32;
        let is_house = is_house(floors, area);
        let (extra, extra_variance) = if is_house { (0.2, 0.2) } else { (0.5, 0.3) };
        let (storey, storey_variance) = if is_house { (3.1, 0.3) } else { (3.6, 0.5) };
        let (roof, roof_variance) = if is_house {
            (1.2, 1.2)
        } else {
            (0.3 + roof_share * height, (0.5 + (0.003 + roof_share / 3.0) * height).powi(2))
        };
        let uneven = UNEVENNESS.powi(2);
        let total = extra_variance + n * n * storey_variance + roof_variance + n * uneven;
        let surplus = height - extra - n * storey - roof;
        // The covariance of floor k with the height is `extra_variance + k × per_floor`.
        let per_floor = n * storey_variance + uneven;
        // A building far from the usual is less well described by it.
        let doubt = (surplus * surplus / total / 4.0).max(1.0);
        let variance = [
            extra_variance - extra_variance * extra_variance / total,
            uneven - 2.0 * extra_variance * per_floor / total,
            storey_variance - per_floor * per_floor / total,
        ];
        Self {
            chance,
            floors,
            extra: extra + extra_variance * surplus / total,
            storey: (storey + per_floor * surplus / total).max(LOWEST_STOREY),
            variance: variance.map(|term| term * doubt),
        }
    }
}

/// How far above the base the ground floor or a basement is, and the variance of that.
pub fn basement_slab(floor: i32) -> (f32, f32) {
    let k = floor as f32;
    (k * BASEMENT_STOREY, k * k * 0.3)
}

impl Storeys {
    pub fn base(&self) -> Option<f32> {
        self.base.get()
    }

    pub fn entrance(&self) -> Option<f32> {
        self.entrance.get()
    }

    /// The height above a base at this altitude, if it is known and leaves room for the floors.
    pub fn height_above(&self, base: f32) -> Option<f32> {
        let height = self.height.get()?;
        if !self.height_is_altitude {
            return Some(height);
        }
        Some(height - base).filter(|height| is_possible_height(*height) && agree(*height, self.floors))
    }

    pub fn basis(&self, base: f32) -> Basis {
        match (self.floors, self.height_above(base)) {
            (1.., _) => Basis::Counted,
            (0, Some(_)) => Basis::Height,
            (0, None) => Basis::Assumed,
        }
    }

    /// The basis before the terrain has a say.
    pub fn stated_basis(&self) -> Basis {
        Self { height_is_altitude: false, ..*self }.basis(0.0)
    }

    /// Adds the ways that the floors may be stacked on a base at this altitude. Their chances sum to 1.
    pub fn ladders(&self, base: f32, area: f32, roof_share: f32, ladders: &mut Vec<Ladder>) {
        let (start, floors) = (ladders.len(), i32::from(self.floors));
        match (floors, self.height_above(base)) {
            (1, _) => ladders.push(Ladder::even(1.0, 1, USUAL_STOREY, 0.0)),
            (2.., Some(height)) => {
                let readings = [Some(height), as_feet(height, self.floors)].into_iter().flatten();
                ladders.extend(readings.map(|height| Ladder::fitted(1.0, floors, height, area, roof_share)));
            }
            (2.., None) => ladders.extend(by_storey_height(floors, area)),
            (_, Some(height)) => ladders.extend(by_floor_count(height, area, roof_share)),
            (_, None) => ladders.extend(by_storey_height(MOST_FLOORS, area)),
        }
        let total: f32 = ladders[start..].iter().map(|ladder| ladder.chance).sum();
        ladders[start..].iter_mut().for_each(|ladder| ladder.chance /= total);
    }

    /// That a building known only by its outline reaches a floor this far above its base.
    pub fn chance_of_reaching(&self, rise: f32, area: f32) -> f32 {
        let beyond_known = (rise - f32::from(self.at_least.saturating_sub(1)) * USUAL_STOREY).max(0.0);
        let usual = (area.sqrt() / 2.0).clamp(4.0, 25.0);
        1.0 / (1.0 + (beyond_known / usual).powi(2))
    }

    /// That there is a floor this many levels below the base, where the ground falls by `fall`.
    pub fn chance_of_basement(&self, depth: i32, area: f32, fall: f32) -> f32 {
        if let Some(basements) = self.basements {
            return if depth <= i32::from(basements) { 1.0 } else { 0.0 };
        }
        let dug = match depth {
            1 => 0.05,
            2..=4 if area > 2.0 * HOUSE_AREA => 0.03 / (depth - 1) as f32,
            _ => 0.0,
        };
        // On a slope, the downhill side of a building has floors below the main one.
        let exposed = (fall / BASEMENT_STOREY - depth as f32 + 0.7).clamp(0.0, 1.0) * 0.5;
        exposed.max(dug)
    }
}

pub fn is_possible_height(height: f32) -> bool {
    (1.0..=850.0).contains(&height)
}

/// Whether a height and a count of floors, 0 if unknown, can both be true.
pub fn agree(height: f32, floors: u8) -> bool {
    let n = f32::from(floors);
    match floors {
        0 => true,
        1 => height <= 30.0,
        _ => (LOWEST_STOREY * n..=7.0 * n + 8.0).contains(&height),
    }
}

/// A height that is tall for its floors as metres would fit them as feet too: what it then comes to.
pub fn as_feet(height: f32, floors: u8) -> Option<f32> {
    Some(height * 0.3048).filter(|metres| floors >= 2 && agree(*metres, floors))
}

fn is_house(floors: i32, area: f32) -> bool {
    floors <= 4 && area < HOUSE_AREA
}

/// With no height: a spread of storey heights.
fn by_storey_height(floors: i32, area: f32) -> impl Iterator<Item = Ladder> {
    let median = if is_house(floors, area) { 3.2 } else { USUAL_STOREY - 0.1 };
    // Not knowing even how tall a building is leaves its kind, and so its storeys, more open.
    let spread = if floors == MOST_FLOORS { 1.25 * STOREY_SPREAD } else { STOREY_SPREAD };
    let (steps, step) = if floors <= 6 { (2, spread) } else { (7, 0.4 * spread) };
    (-steps..=steps).map(move |index| {
        let offset = index as f32 * step;
        Ladder::even(bell(offset / spread), floors, median * offset.exp(), step)
    })
}

/// With a height only: each number of floors that could fill it.
fn by_floor_count(height: f32, area: f32, roof_share: f32) -> impl Iterator<Item = Ladder> {
    let most = ((height / (LOWEST_STOREY + 0.1)) as i32).clamp(1, MOST_FLOORS);
    let fewest = ((height / 7.0) as i32).clamp(1, most);
    let stride = (most / 24).max(1);
    // A wide, low building may be one tall room.
    let hall = (area > HOUSE_AREA && (6.0..20.0).contains(&height))
        .then(|| Ladder::even(0.3 * bell((height - 7.0) / 5.0), 1, USUAL_STOREY, 0.0));
    let counts = (fewest..=most).step_by(stride as usize).map(move |floors| {
        let n = floors as f32;
        // A pitched roof adds much to a low building, and how much varies.
        let (median, spread) = (USUAL_STOREY * n + 1.2 / n, STOREY_SPREAD + 0.12 / (n * n));
        let chance = bell((height / median).ln() / spread) / (spread * n);
        let mut ladder = Ladder::fitted(chance.max(1e-9), floors, height, area, roof_share);
        ladder.variance[2] += (ladder.storey * (stride - 1) as f32 / n).powi(2) / 8.0;
        ladder
    });
    counts.chain(hall)
}

fn bell(deviations: f32) -> f32 {
    (-0.5 * deviations * deviations).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ladders(height: Option<f32>, floors: u8) -> Vec<Ladder> {
        let mut ladders = Vec::new();
        Storeys { height: height.into(), floors, ..Storeys::default() }.ladders(
            0.0,
            1000.0,
            0.003,
            &mut ladders,
        );
        ladders
    }

    #[test]
    fn counted_floors_fit_under_the_roof() {
        let [ladder] = ladders(Some(80.0), 20)[..] else { panic!() };
        let (top_floor, variance) = ladder.slab(19);
        assert!((73.0..77.0).contains(&top_floor) && variance.sqrt() < 2.5);
        assert_eq!(ladder.slab(0), (0.0, 0.0));
    }

    #[test]
    fn a_height_alone_centres_on_the_usual_storey() {
        let ladders = ladders(Some(154.0), 0);
        let mean_log: f32 = ladders.iter().map(|ladder| ladder.chance * (ladder.floors as f32).ln()).sum();
        assert!((mean_log.exp() - 40.0).abs() < 0.5);
    }

    #[test]
    fn heights_and_counts_that_cannot_both_be_true_are_told() {
        assert!(!agree(7.0, 6) && !agree(10.0 * 3.5 / 0.3048, 10));
        assert!(agree(16.0, 1) && agree(94.0, 36) && agree(55.0, 10));
    }
}
