//! Compliance by order statistics (OET-71 appendix A).

use super::{Binomial, CONFIDENCE};

/// The shares of calls that the inner and the outer limit must hold.
pub const SHARES: [f64; 2] = [0.67, 0.95];
/// Below this, not even a sample with no miss reaches 90 % confidence.
pub const FEWEST_CALLS: usize = 45;

/// Ranks, from 1 for the smallest error, to compare with the inner and the outer limit.
pub type Pair = (usize, usize);

/// The confidence that, of `n` errors, the `r`th bounds the 67th percentile and the `s`th the 95th.
///
/// This is the bulletin's double sum in linear time. Given `i` errors below the 67th percentile,
/// the inner sum is the chance that more than `n - s` of the others lie beyond the 95th, and each
/// further one of those others adds a single term to it.
pub fn confidence(n: usize, (r, s): Pair) -> f64 {
    let inner = Binomial { trials: n, chance: SHARES[0] };
    let others = |i: usize| Binomial { trials: n - i, chance: (1.0 - SHARES[1]) / (1.0 - SHARES[0]) };
    let allowed_beyond = n.saturating_sub(s);
    let counts = *inner.likely().start()..r.min(s).min(inner.likely().end() + 1);
    let Some(last) = counts.clone().next_back() else { return 0.0 };
    let mut too_many_beyond = 1.0 - others(last).fewer_than(allowed_beyond + 1);
    let mut sum = 0.0;
    for i in counts.rev() {
        sum += inner.exactly(i) * too_many_beyond;
        too_many_beyond += others(i).chance * others(i).exactly(allowed_beyond);
    }
    sum.clamp(0.0, 1.0)
}

/// The easiest pair that reaches 90 % confidence with an outer rank of at most `s`.
pub fn pair_within(n: usize, s: usize) -> Option<Pair> {
    let r = least(s, |r| confidence(n, (r, s)) >= CONFIDENCE)?;
    Some((r, least(s, |s| confidence(n, (r, s)) >= CONFIDENCE)?))
}

/// Every pair that reaches 90 % confidence and that no other undercuts: a row of table 1.
pub fn pairs(n: usize) -> impl Iterator<Item = Pair> {
    std::iter::successors(pair_within(n, n), move |&(_, s)| pair_within(n, s - 1))
}

/// The least rank up to `most` that is enough, given that all higher ones then are.
fn least(most: usize, enough: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut too_low, mut high) = (0, Some(most).filter(|most| enough(*most))?);
    while high - too_low > 1 {
        let middle = too_low.midpoint(high);
        if enough(middle) { high = middle } else { too_low = middle }
    }
    Some(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_table_1_is_reproduced_and_no_other() {
        let table: [(usize, &[Pair]); 12] = [
            (45, &[(40, 45)]),
            (50, &[(41, 50)]),
            (55, &[(44, 55)]),
            (60, &[(47, 60)]),
            (65, &[(50, 65)]),
            (70, &[(53, 70)]),
            (75, &[(57, 75)]),
            (80, &[(60, 80), (63, 79)]),
            (85, &[(64, 85), (66, 84)]),
            (90, &[(67, 90), (68, 89)]),
            (95, &[(71, 95), (72, 94)]),
            (100, &[(74, 100), (75, 99)]),
        ];
        for (n, expected) in table {
            assert_eq!(pairs(n).collect::<Vec<_>>(), expected, "{n} calls");
        }
    }

    #[test]
    fn no_smaller_sample_has_a_pair() {
        assert!((0..FEWEST_CALLS).all(|n| pairs(n).next().is_none()));
    }

    #[test]
    fn the_confidence_matches_the_double_sum_in_scipy_at_any_size() {
        for (n, pair, expected) in [
            (45, (40, 45), 0.9001901),
            (100, (60, 90), 0.0028759),
            (1_000, (692, 963), 0.9026281),
            (1_000_000, (670_700, 950_400), 0.9053799),
        ] {
            assert!((confidence(n, pair) - expected).abs() < 1e-6, "{n} calls");
        }
        assert_eq!(pairs(200).collect::<Vec<_>>(), [(143, 199), (144, 196), (146, 195)]);
    }
}
