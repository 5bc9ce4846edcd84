//! Means and nearest-rank percentiles, with their confidence intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{Binomial, CONFIDENCE, deviations};

/// From this size on, ATIS-0500001 annex A takes the mean as normally distributed.
const NORMAL_FROM: usize = 20;

/// Measurements in rising order. A statistic that needs more of them is `None`.
#[derive(Debug, Clone, Default)]
pub struct Sample(Vec<f64>);

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }
}

impl Sample {
    pub fn values(&self) -> &[f64] {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// How many are no greater than `limit`.
    pub fn within(&self, limit: f64) -> usize {
        self.0.partition_point(|value| *value <= limit)
    }

    /// The measurement of a rank, from 1 for the smallest.
    pub fn ranked(&self, rank: usize) -> Option<f64> {
        self.0.get(rank.checked_sub(1)?).copied()
    }

    /// The smallest measurement that at least `percent` of them do not exceed.
    pub fn percentile(&self, percent: usize) -> Option<f64> {
        self.ranked((self.count() * percent).div_ceil(100).max(1))
    }

    /// The measurements that enclose the true percentile with at least 90 % confidence, whatever
    /// the distribution. An end that the sample is too small to give is `None`.
    pub fn percentile_interval(&self, percent: usize) -> [Option<f64>; 2] {
        let below = Binomial { trials: self.count(), chance: percent as f64 / 100.0 };
        let tail = (1.0 - CONFIDENCE) / 2.0;
        [self.ranked(below.quantile(tail)), self.ranked(below.quantile(1.0 - tail) + 1)]
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count() > 0).then(|| self.0.iter().sum::<f64>() / self.count() as f64)
    }

    /// The sample's standard deviation, with n − 1 below the line.
    pub fn std_dev(&self) -> Option<f64> {
        let mean = self.mean().filter(|_| self.count() > 1)?;
        let squares: f64 = self.0.iter().map(|value| (value - mean).powi(2)).sum();
        Some((squares / (self.count() - 1) as f64).sqrt())
    }

    /// The interval for the mean: annex A's, or Student's for a sample too small for that.
    pub fn mean_interval(&self, confidence: f64) -> Option<[f64; 2]> {
        let (mean, std_dev, n) = (self.mean()?, self.std_dev()?, self.count() as f64);
        let factor = match self.count() {
            NORMAL_FROM.. => deviations(confidence),
            _ => StudentsT::new(0.0, 1.0, n - 1.0).ok()?.inverse_cdf(confidence.midpoint(1.0)),
        };
        let margin = factor * std_dev / n.sqrt();
        Some([mean - margin, mean + margin])
    }
}

/// Measurements in rising order, each with its weight.
#[derive(Debug, Clone)]
pub struct Weighted {
    values: Vec<(f64, f64)>,
    total: f64,
}

impl FromIterator<(f64, f64)> for Weighted {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(values: I) -> Self {
        let mut values: Vec<_> = values.into_iter().filter(|(_, weight)| *weight > 0.0).collect();
        values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Self { total: values.iter().map(|(_, weight)| weight).sum(), values }
    }
}

impl Weighted {
    /// Sums of weights are compared with this much slack, so that equal weights act as none.
    const SLACK: f64 = 1e-10;

    pub fn values(&self) -> &[(f64, f64)] {
        &self.values
    }

    /// How many equally weighted measurements would say as much (Kish).
    pub fn effective_count(&self) -> usize {
        let squares: f64 = self.values.iter().map(|(_, weight)| weight * weight).sum();
        if squares > 0.0 { ((1.0 + Self::SLACK) * self.total * self.total / squares) as usize } else { 0 }
    }

    /// The share of the weight, from 0 to 1, on the measurements that `accept` takes.
    pub fn share(&self, accept: impl Fn(f64) -> bool) -> Option<f64> {
        let taken = self.values.iter().filter(|(value, _)| accept(*value));
        (self.total > 0.0).then(|| taken.fold(0.0, |sum, (_, weight)| sum + weight) / self.total)
    }

    /// That share of the effective count, rounded down.
    pub fn effective_hits(&self, accept: impl Fn(f64) -> bool) -> usize {
        ((self.share(accept).unwrap_or(0.0) + Self::SLACK) * self.effective_count() as f64) as usize
    }

    /// The smallest measurement that at least `share` of the weight does not exceed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let mut wanted = (share - Self::SLACK) * self.total;
        self.values.iter().find_map(|&(value, weight)| {
            wanted -= weight;
            (wanted <= 0.0).then_some(value)
        })
    }

    pub fn mean(&self) -> Option<f64> {
        let products = self.values.iter().map(|(value, weight)| value * weight);
        (self.total > 0.0).then(|| products.sum::<f64>() / self.total)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn one_to(last: u32) -> Sample {
        (1..=last).rev().map(f64::from).collect()
    }

    #[test]
    fn percentiles_are_nearest_rank() {
        // In floating point 0.67 × 1500 is just over 1005, and its ceiling a rank too high.
        assert_eq!(one_to(1500).percentile(67), Some(1005.0));
        assert_eq!(
            [67, 80, 90, 95].map(|percent| one_to(10).percentile(percent).unwrap()),
            [7., 8., 9., 10.]
        );
        assert_eq!(one_to(0).percentile(67), None);
    }

    #[test]
    fn annex_a_gives_9_2_metres_for_twenty_calls() {
        let spread = 25.0 * (19.0f64 / 20.0).sqrt();
        let sample: Sample = [50.0 - spread, 50.0 + spread].repeat(10).into_iter().collect();
        assert!((sample.std_dev().unwrap() - 25.0).abs() < 1e-9);
        let [low, high] = sample.mean_interval(0.9).unwrap();
        assert_eq!(format!("{:.1} {:.1}", 50.0 - low, high - 50.0), "9.2 9.2");
    }

    #[test]
    fn a_small_sample_gets_students_interval_as_in_scipy() {
        let [low, high] = one_to(5).mean_interval(0.9).unwrap();
        assert!((low - 1.492557).abs() < 1e-5 && (high - 4.507443).abs() < 1e-5);
        assert_eq!(one_to(1).mean_interval(0.9), None);
    }

    #[test]
    fn percentile_intervals_match_scipy_and_are_open_where_the_sample_is_too_small() {
        assert_eq!(one_to(100).percentile_interval(67), [Some(59.0), Some(76.0)]);
        assert_eq!(one_to(1000).percentile_interval(95), [Some(938.0), Some(962.0)]);
        assert_eq!(one_to(58).percentile_interval(95), [Some(52.0), None]);
        assert_eq!(one_to(59).percentile_interval(95), [Some(53.0), Some(59.0)]);
    }

    #[test]
    fn weights_move_percentiles_and_shrink_the_sample() {
        let weighted: Weighted = [(10.0, 1.0), (20.0, 1.0), (30.0, 6.0)].into_iter().collect();
        assert_eq!((weighted.quantile(0.25), weighted.quantile(0.26)), (Some(20.0), Some(30.0)));
        assert_eq!((weighted.mean(), weighted.effective_count()), (Some(26.25), 1));
    }

    proptest! {
        #[test]
        fn equal_weights_act_as_none(count in 1u32..400, weight in 1e-6..1e6f64, percent in 1usize..100) {
            let plain = one_to(count);
            let weighted: Weighted = plain.values().iter().map(|value| (*value, weight)).collect();
            prop_assert_eq!(weighted.effective_count(), plain.count());
            prop_assert_eq!(weighted.effective_hits(|value| value <= 50.0), plain.within(50.0));
            prop_assert_eq!(weighted.quantile(percent as f64 / 100.0), plain.percentile(percent));
        }
    }
}
