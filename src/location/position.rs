//! A fix's position, with its uncertainty brought to 90 % confidence where that is sound.

use serde::Serialize;
use statrs::function::erf::erf_inv;
use utoipa::ToSchema;

use super::answer::{centimetres, degrees};
use super::fix::LONGEST;
use super::{Altitude, Confidence, Feed, Geodetic, LatLon, Pdf, Shape, Warning, WarningCode, Z90};

/// Semi-axes, in standard deviations, at which each of two axes holds √0.9 of the error. That is
/// what the rescaling means by 90 % across. A circle that holds 90 % is 2.146 deviations wide, so
/// this reading errs on the wide side.
const Z90_ACROSS: f64 = 1.948_821_862_507_058;

/// The position as a cylinder. An unknown uncertainty or confidence is null.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Position {
    #[serde(serialize_with = "degrees")]
    pub latitude: f64,
    #[serde(serialize_with = "degrees")]
    pub longitude: f64,
    /// Metres above the WGS84 ellipsoid.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub altitude: Option<f64>,
    /// The radius in metres.
    #[serde(serialize_with = "centimetres")]
    pub horizontal_uncertainty: Option<f64>,
    /// Metres either side of the altitude.
    #[serde(serialize_with = "centimetres")]
    pub vertical_uncertainty: Option<f64>,
    /// Percent: 90 unless the uncertainty could not be rescaled.
    #[serde(serialize_with = "super::answer::percent")]
    pub confidence: Option<f64>,
    /// Present only when it differs from `confidence`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub vertical_confidence: Option<Option<f64>>,
    /// A point, or a circle or an ellipse around the position.
    #[serde(skip)]
    pub shape: Shape,
}

/// One component of the uncertainty, after rescaling.
struct Rescaled {
    factor: f64,
    confidence: Option<f64>,
}

impl Position {
    pub fn from_fix(fix: &Geodetic, feed: &Feed, warnings: &mut Vec<Warning>) -> Self {
        let (centre, radius) = fix.shape.enclosing_circle(fix.origin);
        let radius = radius.filter(|radius| *radius > 0.0);
        let vertical = fix.vertical_uncertainty.filter(|metres| *metres > 0.0 && fix.altitude.is_some());
        let whole_volume = feed.whole_volume && radius.is_some() && vertical.is_some();
        let mut rescale = |confidence, axes| {
            rescale(confidence, fix.pdf, if whole_volume { 3 } else { axes }, feed, warnings)
        };
        let across = radius.map(|_| rescale(fix.confidence, 2));
        let upward = vertical.map(|_| rescale(fix.vertical_confidence.unwrap_or(fix.confidence), 1));

        let factor = across.as_ref().map_or(1.0, |across| across.factor);
        let default_vertical = feed.default_vertical_uncertainty.filter(|_| fix.altitude.is_some());
        let horizontal = with_default(radius, across, feed.default_horizontal_uncertainty, warnings);
        let vertical = with_default(vertical, upward, default_vertical, warnings);
        let confidence = horizontal.or(vertical).and_then(|(_, confidence)| confidence);
        let horizontal_uncertainty = horizontal.map(|(metres, _)| metres);
        Self {
            latitude: centre.latitude,
            longitude: centre.longitude,
            altitude: fix.altitude.map(|altitude| altitude.0),
            horizontal_uncertainty,
            vertical_uncertainty: vertical.map(|(metres, _)| metres),
            confidence,
            vertical_confidence: vertical.map(|(_, own)| own).filter(|own| *own != confidence),
            shape: match fix.shape {
                Shape::Ellipse { semi_major, semi_minor, orientation }
                    if semi_major.min(semi_minor) > 0.0 =>
                {
                    Shape::Ellipse {
                        semi_major: scaled(semi_major.max(semi_minor), factor),
                        semi_minor: scaled(semi_major.min(semi_minor), factor),
                        orientation: (orientation + if semi_minor > semi_major { 90.0 } else { 0.0 })
                            .rem_euclid(180.0),
                    }
                }
                _ => Shape::from_radius(horizontal_uncertainty),
            },
        }
    }

    /// For a Z that turned out not to be an altitude.
    pub fn forget_altitude(&mut self) {
        self.confidence = self.horizontal_uncertainty.and(self.confidence);
        (self.altitude, self.vertical_uncertainty, self.vertical_confidence) = (None, None, None);
    }

    pub fn at(&self) -> LatLon {
        LatLon { latitude: self.latitude, longitude: self.longitude }
    }

    pub fn altitude(&self) -> Option<Altitude> {
        self.altitude.map(Altitude)
    }

    /// The confidence of the vertical uncertainty.
    pub fn confidence_upward(&self) -> Option<f64> {
        self.vertical_confidence.unwrap_or(self.confidence)
    }

    /// The standard deviation along the longer horizontal axis, if size and confidence are known.
    pub fn horizontal_sigma(&self) -> Option<f64> {
        let deviations = match self.confidence? {
            90.0 => Z90_ACROSS,
            percent => deviations_holding((percent / 100.0).sqrt()),
        };
        Some(self.horizontal_uncertainty? / deviations)
    }

    /// The altitude's standard deviation, if size and confidence are known.
    pub fn vertical_sigma(&self) -> Option<f64> {
        let deviations = match self.confidence_upward()? {
            90.0 => Z90,
            percent => deviations_holding(percent / 100.0),
        };
        Some(self.vertical_uncertainty? / deviations)
    }
}

/// No larger than a decoder takes, which already covers the Earth.
fn scaled(metres: f64, factor: f64) -> f64 {
    (metres * factor).min(LONGEST)
}

fn deviations_holding(probability: f64) -> f64 {
    std::f64::consts::SQRT_2 * erf_inv(probability)
}

fn rescale(confidence: Confidence, pdf: Pdf, axes: u8, feed: &Feed, warnings: &mut Vec<Warning>) -> Rescaled {
    let stated = match (confidence, feed.default_confidence) {
        (Confidence::Percent(percent), _) => percent,
        (Confidence::Conventional, default) | (Confidence::Missing, default @ Some(_)) => {
            let percent = default.unwrap_or(90.0);
            warn_once(
                warnings,
                WarningCode::CONFIDENCE_ASSUMED,
                format!("No confidence was stated; {percent} % is assumed."),
            );
            percent
        }
        (Confidence::Unknown | Confidence::Missing, _) => {
            let message = "The confidence is unknown, so the uncertainty is as it came and may be too small.";
            warn_once(warnings, WarningCode::CONFIDENCE_UNKNOWN, message.into());
            return Rescaled { factor: 1.0, confidence: None };
        }
    };
    // Below 1 % the factor grows without bound, and the number is most likely a fraction.
    if let Some(factor) = pdf.factor_to_90(stated, axes).filter(|_| stated >= 1.0) {
        return Rescaled { factor, confidence: Some(90.0) };
    }
    if stated < 1.0 {
        let message = "The confidence is below 1 %, so it is taken as unknown; write 90, not 0.9.";
        warn_once(warnings, WarningCode::CONFIDENCE_UNKNOWN, message.into());
        return Rescaled { factor: 1.0, confidence: None };
    }
    let message = format!("This uncertainty cannot be rescaled, and stays at {stated} % confidence.");
    warn_once(warnings, WarningCode::CONFIDENCE_NOT_90, message);
    Rescaled { factor: 1.0, confidence: Some(stated) }
}

/// The size in metres and its confidence: the fix's own, or else the feed's default.
fn with_default(
    stated: Option<f64>,
    rescaled: Option<Rescaled>,
    default: Option<f64>,
    warnings: &mut Vec<Warning>,
) -> Option<(f64, Option<f64>)> {
    if let Some((metres, rescaled)) = stated.zip(rescaled) {
        return Some((scaled(metres, rescaled.factor), rescaled.confidence));
    }
    let metres = default?;
    warn_once(
        warnings,
        WarningCode::UNCERTAINTY_ASSUMED,
        "An uncertainty was missing; the feed's default is used.".into(),
    );
    Some((metres, Some(90.0)))
}

fn warn_once(warnings: &mut Vec<Warning>, code: WarningCode, message: String) {
    if warnings.iter().all(|warning| warning.code != code) {
        warnings.push(Warning::new(code, message));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fix(confidence: Confidence) -> Geodetic {
        Geodetic {
            shape: Shape::Circle { radius: 12.0 },
            altitude: Some(Altitude(14.2)),
            vertical_uncertainty: Some(2.5),
            confidence,
            ..Geodetic::at(LatLon { latitude: 45.5, longitude: -122.7 })
        }
    }

    /// Radius and vertical uncertainty in centimetres, the confidence, and the warning codes.
    fn summary(fix: &Geodetic, feed: &Feed) -> (Option<i32>, Option<i32>, Option<f64>, Vec<&'static str>) {
        let mut warnings = Vec::new();
        let position = Position::from_fix(fix, feed, &mut warnings);
        let cm = |metres: Option<f64>| metres.map(|metres| (metres * 100.0).round() as i32);
        let codes = warnings.iter().map(|warning| warning.code.as_str()).collect();
        (cm(position.horizontal_uncertainty), cm(position.vertical_uncertainty), position.confidence, codes)
    }

    #[test]
    fn each_kind_of_confidence_has_its_rule() {
        let plain = Feed::default();
        let at_68 = Feed { default_confidence: Some(68.0), ..Feed::default() };
        let as_it_came = |confidence, code| (Some(1200), Some(250), confidence, vec![code]);
        assert_eq!(
            summary(&fix(Confidence::Percent(68.0)), &plain),
            (Some(1726), Some(414), Some(90.0), vec![])
        );
        assert_eq!(
            summary(&fix(Confidence::Conventional), &plain),
            as_it_came(Some(90.0), "confidence-assumed")
        );
        assert_eq!(summary(&fix(Confidence::Missing), &plain), as_it_came(None, "confidence-unknown"));
        assert_eq!(summary(&fix(Confidence::Unknown), &at_68), as_it_came(None, "confidence-unknown"));
        assert_eq!(summary(&fix(Confidence::Percent(0.9)), &plain), as_it_came(None, "confidence-unknown"));
        assert_eq!(
            summary(&fix(Confidence::Missing), &at_68),
            (Some(1726), Some(414), Some(90.0), vec!["confidence-assumed"])
        );
        let even = Geodetic { pdf: Pdf::Rectangular, ..fix(Confidence::Percent(67.0)) };
        assert_eq!(summary(&even, &plain), as_it_came(Some(67.0), "confidence-not-90"));
    }

    #[test]
    fn a_bare_point_has_unknown_uncertainty_unless_the_feed_has_defaults() {
        let point =
            Geodetic { shape: Shape::Point, vertical_uncertainty: None, ..fix(Confidence::Conventional) };
        assert_eq!(summary(&point, &Feed::default()), (None, None, None, vec![]));
        let feed = Feed {
            default_horizontal_uncertainty: Some(50.0),
            default_vertical_uncertainty: Some(3.0),
            ..Feed::default()
        };
        assert_eq!(summary(&point, &feed), (Some(5000), Some(300), Some(90.0), vec!["uncertainty-assumed"]));
    }

    #[test]
    fn rescaling_stops_at_the_size_of_the_earth() {
        let vast = Geodetic { shape: Shape::Circle { radius: 2e7 }, ..fix(Confidence::Percent(68.0)) };
        assert_eq!(summary(&vast, &Feed::default()).0, Some(2_000_000_000));
    }

    #[test]
    fn deviations_match_the_normal_table() {
        assert!((deviations_holding(0.9) - Z90).abs() < 1e-9);
        assert!((deviations_holding(0.9f64.sqrt()) - Z90_ACROSS).abs() < 1e-9);
    }
}
