//! Rescaling an uncertainty from one confidence to another (RFC 7459 §5.4).

use statrs::function::erf::erf_inv;

/// Standard deviations either side of the mean that hold 90 % of a normal error on one axis.
pub const Z90: f64 = 1.644_853_626_951_472_2;

/// How often the true position is said to lie within the uncertainty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Confidence {
    /// Above 0 and below 100.
    Percent(f64),
    /// The source says that it does not know.
    Unknown,
    /// The source is silent, in a format that gives silence no meaning.
    Missing,
    /// A PIDF-LO is silent, which convention reads as 90 or 95 %.
    Conventional,
}

impl Confidence {
    /// A stated number. Feeds spell "unknown" as 0, or as 100 and more (REQ-003 §2.4.1).
    pub fn stated(percent: f64) -> Self {
        if percent > 0.0 && percent < 100.0 { Self::Percent(percent) } else { Self::Unknown }
    }
}

/// How the error is spread within the uncertainty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Pdf {
    /// Also taken when the source does not say.
    #[default]
    Normal,
    /// Even, and nothing is known outside the shape, so it may only shrink.
    Rectangular,
    /// Stated as unknown: no rescaling is sound.
    Unknown,
}

impl Pdf {
    /// What takes each of `axes` lengths from `percent` to 90 % confidence, if anything does.
    pub(super) fn factor_to_90(self, percent: f64, axes: u8) -> Option<f64> {
        let root = 1.0 / f64::from(axes);
        match self {
            _ if percent == 90.0 => Some(1.0),
            Self::Normal => Some(erf_inv(0.9f64.powf(root)) / erf_inv((percent / 100.0).powf(root))),
            Self::Rectangular if percent > 90.0 => Some((90.0 / percent).powf(root)),
            Self::Rectangular | Self::Unknown => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_factors_match_the_published_ones() {
        for (percent, across, vertically) in
            [(67.0, 1.458417, 1.688564), (68.0, 1.438116, 1.654020), (95.0, 0.871380, 0.839226)]
        {
            assert!((Pdf::Normal.factor_to_90(percent, 2).unwrap() - across).abs() < 1e-6);
            assert!((Pdf::Normal.factor_to_90(percent, 1).unwrap() - vertically).abs() < 1e-6);
        }
    }

    #[test]
    fn the_whole_volume_reading_matches_rfc_7459() {
        let factor = |percent| Pdf::Normal.factor_to_90(percent, 3).unwrap();
        assert!((factor(19.0) / factor(95.0) - 2.9937).abs() < 1e-4);
    }

    #[test]
    fn a_rectangular_pdf_only_shrinks() {
        assert_eq!(Pdf::Rectangular.factor_to_90(67.0, 2), None);
        assert!((Pdf::Rectangular.factor_to_90(99.0, 1).unwrap() - 0.909_090_9).abs() < 1e-6);
    }
}
