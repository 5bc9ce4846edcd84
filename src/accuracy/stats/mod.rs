//! The statistics that the testing standards call for. Nothing here knows what a call is.

mod binomial;
pub mod oet71;
mod sample;
pub mod sizes;

pub use binomial::Binomial;
pub use sample::{Sample, Weighted};

use crate::location::Z90;

/// The level at which OET-71 and ATIS-0500001 want every conclusion stated.
pub const CONFIDENCE: f64 = 0.9;

/// Standard deviations either side of the mean that hold `confidence` of a normal error.
pub fn deviations(confidence: f64) -> f64 {
    std::f64::consts::SQRT_2 * statrs::function::erf::erf_inv(confidence)
}

/// Wilson's 90 % interval, from 0 to 1, for a share seen as `hits` out of `trials`.
pub fn share_interval(hits: usize, trials: usize) -> [f64; 2] {
    let (hits, trials, z_squared) = (hits as f64, trials as f64, Z90 * Z90);
    let centre = hits + z_squared / 2.0;
    let half = Z90 * (hits * (trials - hits) / trials.max(1.0) + z_squared / 4.0).sqrt();
    [centre - half, centre + half].map(|end| (end / (trials + z_squared)).clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn share_intervals_match_scipy() {
        let [low, high] = share_interval(81, 100);
        assert!((low - 0.737640).abs() < 1e-6 && (high - 0.866027).abs() < 1e-6);
        assert_eq!(share_interval(0, 0), [0.0, 1.0]);
    }
}
