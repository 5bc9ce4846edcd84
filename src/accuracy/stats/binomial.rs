//! Binomial tails that stay exact at any sample size.
//!
//! `statrs` cuts its continued fraction short at 140 terms, which is too few for a million trials,
//! so the tails here are sums of its single probabilities.

use std::ops::RangeInclusive;

use statrs::function::factorial::ln_binomial;

/// The number of successes in `trials`, each with a `chance` above 0 and below 1.
#[derive(Debug, Clone, Copy)]
pub struct Binomial {
    pub trials: usize,
    pub chance: f64,
}

impl Binomial {
    pub fn exactly(self, successes: usize) -> f64 {
        let Some(failures) = self.trials.checked_sub(successes) else { return 0.0 };
        let ways = ln_binomial(self.trials as u64, successes as u64);
        (ways + successes as f64 * self.chance.ln() + failures as f64 * (-self.chance).ln_1p()).exp()
    }

    pub fn fewer_than(self, successes: usize) -> f64 {
        let below = self.likely().take_while(|count| *count < successes);
        below.fold(0.0, |sum, count| sum + self.exactly(count)).min(1.0)
    }

    /// The least count that is not exceeded with at least `probability`.
    pub fn quantile(self, probability: f64) -> usize {
        let mut sum = 0.0;
        let reached = |count: &usize| {
            sum += self.exactly(*count);
            sum >= probability
        };
        self.likely().find(reached).unwrap_or(self.trials)
    }

    /// The counts outside which less than 10⁻¹² of the probability lies.
    pub(super) fn likely(self) -> RangeInclusive<usize> {
        let mean = self.trials as f64 * self.chance;
        let reach = 8.0 * (mean * (1.0 - self.chance)).sqrt() + 20.0;
        (mean - reach).max(0.0) as usize..=((mean + reach) as usize).min(self.trials)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_match_scipy_from_ten_trials_to_a_million() {
        for (trials, successes, expected) in
            [(10, 10, 0.8926258), (100, 86, 0.9195563), (1_000_000, 800_100, 0.5981322)]
        {
            assert!((Binomial { trials, chance: 0.8 }.fewer_than(successes) - expected).abs() < 1e-6);
        }
        assert_eq!(Binomial { trials: 1_000_000, chance: 0.67 }.quantile(0.95), 670_773);
    }
}
