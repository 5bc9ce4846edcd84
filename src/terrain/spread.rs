//! How far the ground under the caller may be from the ground under the fix.
//!
//! The ground is sampled at fixed, equally likely places of the horizontal error, so the cost is
//! the same for 5 m as for 5 km, and the same fix always gets the same answer.

use std::sync::LazyLock;

use super::NoGround;
use super::sample::{Reading, Sample, Sampler};
use crate::location::{Plane, Position, Shape, Warning, WarningCode, Z90};

const PLACES: usize = 64;
/// An uncertainty of unknown confidence is read at 68 %, the lowest in common use: this many
/// deviations on each axis.
const DEVIATIONS_AT_68: f64 = 1.355;
/// With fewer places than this on the data, the sampled area is shrunk until there are enough.
const ENOUGH: usize = PLACES / 4;
const MOST_SHRINKS: i32 = 6;
/// A difference of a storey matters; one place in twenty must show it.
const STOREY: f64 = 3.0;
const MINORITY: usize = PLACES / 20;
/// Rise over run that no street has: 35 degrees.
const STEEP: f64 = 0.7;

/// A sunflower spiral with the radii of a standard normal error in the plane.
static PATTERN: LazyLock<[[f64; 2]; PLACES]> = LazyLock::new(|| {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    std::array::from_fn(|place| {
        let radius = (-2.0 * (1.0 - (place as f64 + 0.5) / PLACES as f64).ln()).sqrt();
        let (sin, cos) = (place as f64 * golden_angle).sin_cos();
        [radius * cos, radius * sin]
    })
});

/// The ground's uncertainty in metres at 90 %, with the data's own error.
pub fn uncertainty(
    sampler: &mut Sampler,
    centre: Sample,
    position: &Position,
    warnings: &mut Vec<Warning>,
) -> Result<f64, NoGround> {
    let own = Z90 * centre.tile.sigma();
    let Some(axes) = error_axes(position) else {
        return Ok(own);
    };
    let mut around = Around::sample(sampler, centre, position, axes)?;
    let is_partial = around.rises.len() < PLACES * 3 / 4;
    let mut shrink = 1.0;
    while around.rises.len() < ENOUGH && shrink < 3f64.powi(MOST_SHRINKS) {
        shrink *= 3.0;
        around =
            Around::sample(sampler, centre, position, axes.map(|axis| axis.map(|metres| metres / shrink)))?;
    }
    if is_partial {
        let message = "Much of the area where the caller may be has no terrain data, so the ground may \
                       vary more than its uncertainty says.";
        warnings.push(Warning::new(WarningCode::TERRAIN_PARTIAL, message));
    }
    if around.has_cliff() {
        let message =
            "There is a cliff or a steep slope nearby: the height depends on which side of it the caller is.";
        warnings.push(Warning::new(WarningCode::STEEP_TERRAIN, message));
    }
    // Relief grows about as the square root of distance.
    Ok(own.hypot(around.holding_90() * shrink.sqrt()))
}

/// One standard deviation along each axis of the horizontal error, in metres east and north.
fn error_axes(position: &Position) -> Option<[[f64; 2]; 2]> {
    let sigma = position
        .horizontal_sigma()
        .or(position.horizontal_uncertainty.map(|metres| metres / DEVIATIONS_AT_68));
    let sigma = sigma.filter(|sigma| sigma.is_finite())?;
    let (narrow, (sin, cos)) = match position.shape {
        Shape::Ellipse { semi_major, semi_minor, orientation } => {
            (sigma * semi_minor / semi_major, orientation.to_radians().sin_cos())
        }
        _ => (sigma, (0.0, 1.0)),
    };
    Some([[sigma * sin, sigma * cos], [narrow * cos, -narrow * sin]])
}

/// The ground round the fix, less the ground under it.
struct Around {
    rises: Vec<f64>,
    steep_places: usize,
}

impl Around {
    fn sample(
        sampler: &mut Sampler,
        centre: Sample,
        position: &Position,
        axes: [[f64; 2]; 2],
    ) -> Result<Self, NoGround> {
        let [eastward, northward] = centre.tile.placement.per_metre(position.at());
        let plane = Plane::at(position.at());
        let mut around = Self { rises: Vec::with_capacity(PLACES), steep_places: 0 };
        let offsets =
            PATTERN.map(|[long, short]| [0, 1].map(|axis| long * axes[0][axis] + short * axes[1][axis]));
        let pixels = offsets.map(|[east, north]| {
            [0, 1].map(|axis| centre.pixel[axis] + east * eastward[axis] + north * northward[axis])
        });
        let usual = sampler.in_block_of(&centre, &pixels);
        for place in 0..PLACES {
            let ([east, north], pixel) = (offsets[place], pixels[place]);
            let in_same_tile = match usual[place] {
                metres if !metres.is_nan() => Reading::Whole(metres),
                _ if centre.tile.lattice.holds(pixel) => sampler.interpolate(centre.tile, pixel, &[])?,
                _ => Reading::Void,
            };
            let rise = match in_same_tile {
                Reading::Whole(metres) => metres - centre.above_datum,
                _ => match sampler.at(plane.to_position([east, north])) {
                    Ok(sample) => sample.elevation - centre.elevation,
                    Err(NoGround::Cold) => return Err(NoGround::Cold),
                    Err(NoGround::Uncovered | NoGround::Void) => continue,
                },
            };
            let is_steep = rise.abs() > STOREY && rise * rise > STEEP * STEEP * (east * east + north * north);
            around.steep_places += usize::from(is_steep);
            around.rises.push(rise);
        }
        Ok(around)
    }

    /// Whether the ground falls into two levels with little between, or is very steep.
    fn has_cliff(&mut self) -> bool {
        // Most ground is too level to be worth sorting.
        if self.rises.iter().all(|rise| rise.abs() <= STOREY / 2.0) {
            return false;
        }
        self.rises.sort_unstable_by(f64::total_cmp);
        let kept =
            self.rises.get(MINORITY - 1..(self.rises.len() + 1).saturating_sub(MINORITY)).unwrap_or_default();
        let range = kept.last().zip(kept.first()).map_or(0.0, |(high, low)| high - low);
        let gap = kept.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        gap > STOREY.max(0.4 * range) || self.steep_places >= MINORITY
    }

    /// The distance from the fix's ground that holds 90 % of the places.
    fn holding_90(mut self) -> f64 {
        self.rises.iter_mut().for_each(|rise| *rise = rise.abs());
        let Some(last) = self.rises.len().checked_sub(1) else {
            return 0.0;
        };
        let rank = ((0.9 * self.rises.len() as f64).ceil() as usize).saturating_sub(1).min(last);
        *self.rises.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}
