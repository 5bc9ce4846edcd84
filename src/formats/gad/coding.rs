//! The numbers that GAD and the E2 GeographicPosition code in the same way.

use serde::Deserialize;

use crate::formats::DecodeError;
use crate::location::{Altitude, Confidence, LatLon, Shape};

const STEPS_23: f64 = (1 << 23) as f64;
const STEPS_31: f64 = (1u32 << 31) as f64;
/// High-accuracy altitudes count 128ths of a metre.
const FINE_STEPS_A_METRE: f64 = 128.0;

/// `[records.shapes]`: the scales that were recalled, not read in a standard.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ShapeCoding {
    /// Degrees in a step of an ellipse's orientation; some equipment uses 2.
    pub orientation_step: std::num::NonZeroU8,
    /// Degrees in a step of an arc's angles.
    pub arc_angle_step: std::num::NonZeroU8,
    /// Metres in a step of an arc's inner radius.
    pub arc_radius_step: std::num::NonZeroU8,
    /// GAD shape 12 codes its vertical uncertainty on the high-accuracy scale.
    pub high_accuracy_vertical: bool,
}

impl Default for ShapeCoding {
    fn default() -> Self {
        let one = std::num::NonZeroU8::MIN;
        Self {
            orientation_step: one,
            arc_angle_step: one.saturating_add(1),
            arc_radius_step: one.saturating_add(4),
            high_accuracy_vertical: true,
        }
    }
}

impl ShapeCoding {
    pub(in crate::formats) fn orientation(&self) -> f64 {
        self.orientation_step.get().into()
    }

    pub(in crate::formats) fn arc_angle(&self) -> f64 {
        self.arc_angle_step.get().into()
    }

    pub(super) fn arc_radius(&self) -> f64 {
        self.arc_radius_step.get().into()
    }

    pub(super) fn fine_vertical(&self) -> Scale {
        if self.high_accuracy_vertical { Scale::FINE } else { Scale::VERTICAL }
    }
}

/// An uncertainty scale: code K stands for `unit · (ratio^K − 1)` metres, and 0 for unknown.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    unit: f64,
    ratio: f64,
    largest: u8,
}

impl Scale {
    pub const HORIZONTAL: Self = Self { unit: 10.0, ratio: 1.1, largest: 127 };
    pub const VERTICAL: Self = Self { unit: 45.0, ratio: 1.025, largest: 127 };
    pub const FINE: Self = Self { unit: 0.3, ratio: 1.02, largest: 255 };

    pub fn metres(self, code: u8) -> f64 {
        self.unit * (self.ratio.powi((code & self.largest).into()) - 1.0)
    }

    /// The smallest code that is not below `metres`, if the scale reaches that far.
    pub fn code(self, metres: f64) -> Option<u8> {
        let code = ((metres / self.unit).ln_1p() / self.ratio.ln() - 1e-9).ceil();
        (code <= self.largest.into()).then(|| (code as u8).max((metres > 0.0).into()))
    }
}

/// Takes values from the front of a shape's octets.
pub struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], DecodeError> {
        let (taken, rest) = self.0.split_first_chunk().ok_or_else(|| {
            DecodeError::malformed("the octets end before the shape does; check that none was cut off")
        })?;
        self.0 = rest;
        Ok(*taken)
    }

    pub fn octet(&mut self) -> Result<u8, DecodeError> {
        self.take().map(u8::from_be_bytes)
    }

    /// The latitude is a sign and a magnitude; the longitude is two's complement.
    pub fn point(&mut self) -> Result<LatLon, DecodeError> {
        let [a, b, c, d, e, f] = self.take()?;
        let magnitude = i32::from_be_bytes([0, a & 0x7f, b, c]);
        let north = if a & 0x80 == 0 { magnitude } else { -magnitude };
        let east = i32::from_be_bytes([d, e, f, 0]) >> 8;
        Ok(LatLon::new(f64::from(north) * 90.0 / STEPS_23, f64::from(east) * 180.0 / STEPS_23)?)
    }

    pub fn fine_point(&mut self) -> Result<LatLon, DecodeError> {
        let (north, east) = (i32::from_be_bytes(self.take()?), i32::from_be_bytes(self.take()?));
        Ok(LatLon::new(f64::from(north) * 90.0 / STEPS_31, f64::from(east) * 180.0 / STEPS_31)?)
    }

    pub fn altitude(&mut self) -> Result<Altitude, DecodeError> {
        let word = self.word()?;
        let magnitude = i32::from(word & 0x7fff);
        Ok(Altitude(f64::from(if word & 0x8000 == 0 { magnitude } else { -magnitude })))
    }

    pub fn fine_altitude(&mut self) -> Result<Altitude, DecodeError> {
        let [a, b, c] = self.take()?;
        let steps = (i32::from_be_bytes([a, b, c, 0]) << 2) >> 10;
        Ok(Altitude(f64::from(steps) / FINE_STEPS_A_METRE))
    }

    pub fn word(&mut self) -> Result<u16, DecodeError> {
        self.take().map(u16::from_be_bytes)
    }

    pub fn uncertainty(&mut self, scale: Scale) -> Result<Option<f64>, DecodeError> {
        Ok(Some(scale.metres(self.octet()?)).filter(|metres| *metres > 0.0))
    }

    pub fn angle(&mut self, step: f64) -> Result<f64, DecodeError> {
        Ok(f64::from(self.octet()?) * step)
    }

    pub fn ellipse(&mut self, scale: Scale, coding: &ShapeCoding) -> Result<Shape, DecodeError> {
        let (semi_major, semi_minor) = (scale.metres(self.octet()?), scale.metres(self.octet()?));
        let orientation = self.angle(coding.orientation())? % 180.0;
        // Code 0 is unknown: with no minor axis only the circle is sure, and with no major one nothing is.
        Ok(if semi_major == semi_minor || semi_major.min(semi_minor) == 0.0 {
            Shape::from_radius(Some(semi_major))
        } else {
            Shape::Ellipse { semi_major, semi_minor, orientation }
        })
    }

    /// An arc's width and its two angles. One with no extent is a bare point.
    pub fn arc(&mut self, inner_radius: f64, coding: &ShapeCoding) -> Result<Shape, DecodeError> {
        let outer_radius = inner_radius + Scale::HORIZONTAL.metres(self.octet()?);
        let (start_angle, opening_angle) = (self.angle(coding.arc_angle())?, self.angle(coding.arc_angle())?);
        Ok(if outer_radius > 0.0 {
            Shape::ArcBand { inner_radius, outer_radius, start_angle, opening_angle }
        } else {
            Shape::Point
        })
    }

    /// The first vertex, and the polygon.
    pub fn polygon(&mut self, count: u8) -> Result<(LatLon, Shape), DecodeError> {
        let vertices = (0..count).map(|_| self.point()).collect::<Result<Vec<_>, _>>()?;
        match *vertices {
            [first, _, _, ..] => Ok((first, Shape::Polygon(vertices))),
            _ => Err(DecodeError::invalid_value(format!("a polygon needs 3 to 15 points, not {count}"))),
        }
    }

    pub fn confidence(&mut self) -> Result<Confidence, DecodeError> {
        Ok(Confidence::stated((self.octet()? & 0x7f).into()))
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        match self.0.len() {
            0 => Ok(()),
            extra => Err(DecodeError::malformed(format!(
                "{extra} octets follow the shape; check that this is one value, and whether it is e2 or gad"
            ))),
        }
    }
}

/// Adds values to a shape's octets. Coordinates round to the nearest step, and uncertainties up.
pub struct Writer(pub Vec<u8>);

impl Writer {
    pub fn octet(&mut self, octet: u8) -> &mut Self {
        self.octets(&[octet])
    }

    pub fn octets(&mut self, octets: &[u8]) -> &mut Self {
        self.0.extend(octets);
        self
    }

    pub fn point(&mut self, at: LatLon) -> &mut Self {
        let magnitude = (at.latitude.abs() * STEPS_23 / 90.0).round().min(STEPS_23 - 1.0) as u32;
        let [_, a, b, c] = (magnitude | u32::from(at.latitude < 0.0) << 23).to_be_bytes();
        let [_, d, e, f] = ((at.longitude * STEPS_23 / 180.0).round() as i32).to_be_bytes();
        self.octets(&[a, b, c, d, e, f])
    }

    pub fn fine_point(&mut self, at: LatLon) -> &mut Self {
        self.octets(&((at.latitude * STEPS_31 / 90.0).round() as i32).to_be_bytes());
        self.octets(&((at.longitude * STEPS_31 / 180.0).round() as i32).to_be_bytes())
    }

    pub fn altitude(&mut self, Altitude(metres): Altitude) -> &mut Self {
        let word = metres.abs().round() as u16 | u16::from(metres.round() < 0.0) << 15;
        self.octets(&word.to_be_bytes())
    }

    pub fn fine_altitude(&mut self, Altitude(metres): Altitude) -> &mut Self {
        let [_, a, b, c] = ((metres * FINE_STEPS_A_METRE).round() as i32).to_be_bytes();
        self.octets(&[a & 0x3f, b, c])
    }

    pub fn uncertainty(&mut self, metres: Option<f64>, scale: Scale) -> &mut Self {
        self.octet(metres.and_then(|metres| scale.code(metres)).unwrap_or(0))
    }

    /// Any shape as an ellipse's three octets.
    pub fn ellipse(&mut self, shape: &Shape, scale: Scale, coding: &ShapeCoding) -> &mut Self {
        let (major, minor, orientation) = match *shape {
            Shape::Ellipse { semi_major, semi_minor, orientation } => (semi_major, semi_minor, orientation),
            Shape::Circle { radius } => (radius, radius, 0.0),
            _ => (0.0, 0.0, 0.0),
        };
        self.uncertainty(Some(major), scale).uncertainty(Some(minor), scale);
        let step = coding.orientation();
        self.octet((((orientation / step).round() * step).rem_euclid(180.0) / step) as u8)
    }

    /// An arc's two angles, widened to whole steps.
    pub fn arc_angles(&mut self, start: f64, opening: f64, coding: &ShapeCoding) -> &mut Self {
        let (start, step) = (start.rem_euclid(360.0), coding.arc_angle());
        let first = (start / step).floor();
        let steps = ((start + opening) / step - first).ceil().min(360.0 / step);
        self.octet(first as u8).octet(steps as u8)
    }

    pub fn confidence(&mut self, confidence: Confidence) -> &mut Self {
        self.octet(match confidence {
            Confidence::Percent(percent) => percent as u8,
            _ => 0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uncertainty_codes_match_req_003_table_3() {
        let codes = [0..=10, 49..=54, 98..=103, 125..=127].into_iter().flatten();
        let horizontal = [
            0, 1, 2, 3, 5, 6, 8, 9, 11, 14, 16, 1057, 1164, 1281, 1410, 1552, 1709, 113_879, 125_268,
            137_796, 151_577, 166_735, 183_410, 1_493_079, 1_642_388, 1_806_627,
        ];
        let vertical = [
            0, 1, 2, 3, 5, 6, 7, 8, 10, 11, 13, 106, 110, 114, 118, 122, 126, 461, 474, 487, 500, 514, 527,
            941, 965, 990,
        ];
        for ((code, horizontal), vertical) in codes.zip(horizontal).zip(vertical) {
            assert_eq!(Scale::HORIZONTAL.metres(code).round() as i32, horizontal);
            assert_eq!(Scale::VERTICAL.metres(code).round() as i32, vertical);
        }
    }

    #[test]
    fn an_axis_with_code_0_is_unknown_and_not_thin() {
        let read =
            |octets: &[u8]| Reader(octets).ellipse(Scale::HORIZONTAL, &ShapeCoding::default()).unwrap();
        assert!(matches!(read(&[9, 0, 45]), Shape::Circle { radius } if (radius - 13.58).abs() < 0.01));
        assert_eq!(read(&[0, 9, 45]), Shape::Point);
    }

    #[test]
    fn codes_round_up_and_stop_at_the_end_of_the_scale() {
        for scale in [Scale::HORIZONTAL, Scale::VERTICAL, Scale::FINE] {
            for code in 1..=scale.largest {
                assert_eq!(scale.code(scale.metres(code)), Some(code));
                assert_eq!(scale.code(scale.metres(code - 1) + 1e-3), Some(code));
            }
            assert_eq!(scale.code(scale.metres(scale.largest) + 1e-2), None);
            assert_eq!(scale.code(1e-15), Some(1));
        }
    }
}
