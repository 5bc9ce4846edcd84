//! How many calls a wanted precision takes.

use std::f64::consts::PI;

use super::deviations;

/// Calls that give the mean error to ± `margin` (ATIS-0500001 annex A).
pub fn for_mean(std_dev: f64, margin: f64, confidence: f64) -> u64 {
    ((deviations(confidence) * std_dev / margin).powi(2).ceil() as u64).max(2)
}

/// The standard deviation of Rayleigh errors with this mean (the field-trial plan, appendix D).
pub fn rayleigh_std_dev(mean: f64) -> f64 {
    mean * (4.0 / PI - 1.0).sqrt()
}

/// The 67th percentile of Rayleigh errors with this mean.
pub fn rayleigh_p67(mean: f64) -> f64 {
    mean * (-4.0 * 0.33f64.ln() / PI).sqrt()
}

/// The 95th percentile of Rayleigh errors with this 67th.
pub fn rayleigh_p95(p67: f64) -> f64 {
    p67 * (0.05f64.ln() / 0.33f64.ln()).sqrt()
}

/// The interval for any percentile of Rayleigh errors, as factors of it (ATIS-0500001 annex B).
///
/// The scale fitted to n calls, over the true one, is the root of χ²(2n) / 2n. The quantiles are
/// Wilson and Hilferty's, which from ten calls on are within 0.03 % of the exact factors.
pub fn rayleigh_interval(calls: u64, confidence: f64) -> [f64; 2] {
    let (variance, z) = (1.0 / (9.0 * calls as f64), deviations(confidence));
    [-z, z].map(|z| (1.0 - variance + z * variance.sqrt()).max(0.0).powf(1.5))
}

/// Calls, ten at least, that give a Rayleigh percentile to ± `share` of itself.
pub fn for_rayleigh_percentile(share: f64, confidence: f64) -> u64 {
    let close_enough =
        |calls: &u64| rayleigh_interval(*calls, confidence).iter().all(|end| (end - 1.0).abs() <= share);
    let nearly = (deviations(confidence) / (2.0 * share)).powi(2) as u64;
    (nearly.max(10)..u64::MAX).find(close_enough).unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn annex_a_takes_twenty_calls_for_9_2_metres() {
        assert_eq!(for_mean(25.0, 9.2, 0.9), 20);
    }

    /// The plan rounds 73 up to 75.
    #[test]
    fn the_field_trial_plans_sizes_follow_from_a_mean_of_100_metres() {
        let std_dev = rayleigh_std_dev(100.0);
        assert_eq!(std_dev.round(), 52.0);
        assert_eq!((for_mean(std_dev, 12.0, 0.95), for_mean(std_dev, 20.0, 0.95)), (73, 27));
    }

    #[test]
    fn annex_b_is_met_to_within_0_6_percent() {
        let table = [
            (50.0, 100, [46.1, 54.4, 75.8, 89.4]),
            (50.0, 500, [48.1, 51.8, 79.1, 85.1]),
            (50.0, 1000, [48.6, 51.2, 79.9, 84.2]),
            (50.0, 2000, [49.0, 50.8, 80.5, 83.5]),
            (100.0, 100, [92.2, 108.8, 151.6, 178.8]),
            (100.0, 500, [96.2, 103.6, 158.2, 170.3]),
            (100.0, 1000, [97.2, 102.4, 159.9, 168.4]),
            (100.0, 2000, [98.0, 101.6, 161.0, 167.1]),
        ];
        for (p67, calls, printed) in table {
            let [low, high] = rayleigh_interval(calls, 0.9);
            let ours = [p67 * low, p67 * high, rayleigh_p95(p67) * low, rayleigh_p95(p67) * high];
            let tolerance = if calls == 100 { 0.006 } else { 0.0025 };
            for (ours, printed) in ours.into_iter().zip(printed) {
                assert!((ours / printed - 1.0).abs() < tolerance, "{ours} for {printed}");
            }
        }
        assert_eq!((rayleigh_p95(50.0).round(), rayleigh_p95(100.0).round()), (82.0, 164.0));
    }

    #[test]
    fn rayleigh_intervals_and_sizes_match_scipys_chi_squared() {
        for (calls, expected) in
            [(10, [0.736574, 1.253205]), (100, [0.917275, 1.081652]), (2000, [0.981584, 1.018362])]
        {
            let ends = rayleigh_interval(calls, 0.9);
            assert!(ends.iter().zip(expected).all(|(end, exact)| (end / exact - 1.0f64).abs() < 3e-4));
        }
        assert_eq!(for_rayleigh_percentile(0.05, 0.9), 273);
    }
}
