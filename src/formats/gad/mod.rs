//! The shapes of 3GPP TS 23.032, the Geographical Area Description.

mod coding;
mod outgoing;

pub use coding::ShapeCoding;
pub(super) use coding::{Reader, Scale, Writer};
pub(super) use outgoing::{outgoing, vertical_at_same_confidence};

use super::{DecodeError, Encoded};
use crate::location::{Answer, Confidence, Fix, Format, Geodetic, Original, Shape, Warning};

const POINT: u8 = 0;
const CIRCLE: u8 = 1;
const ELLIPSE: u8 = 3;
const POLYGON: u8 = 5;
const POINT_WITH_ALTITUDE: u8 = 8;
const ELLIPSOID: u8 = 9;
const ARC: u8 = 10;
const FINE_ELLIPSE: u8 = 11;
const FINE_ELLIPSOID: u8 = 12;

/// An ordinary shape moves a position by over a metre, which would swamp a smaller radius than this.
const FINE_BELOW: f64 = 3.0;

/// Whether the octets are exactly one well-formed shape. No E2 GeographicPosition is.
pub fn is_shape(octets: &[u8]) -> bool {
    octets.first().is_some_and(|first| first >> 4 == POLYGON || first & 0x0f == 0)
        && read(octets, &ShapeCoding::default()).is_ok()
}

pub fn decode(octets: &[u8], coding: &ShapeCoding) -> Result<Fix, DecodeError> {
    Ok(Fix::new(Some(read(octets, coding)?), Original::new(Format::Gad, octets.to_vec())))
}

/// The octets of the answer's position. GAD has none for "no position".
pub fn encode(fix: &Fix, answer: &Answer, coding: &ShapeCoding) -> Encoded {
    let mut warnings = Vec::new();
    let holds = |outline: &Geodetic| match outline.shape {
        Shape::ArcBand { inner_radius, .. } => inner_radius / coding.arc_radius() <= u16::MAX.into(),
        // GAD's polygon has no confidence, so one that is known travels with the enclosing circle.
        _ => outline.confidence == Confidence::Unknown,
    };
    let bytes = match outgoing(fix, answer, holds, &mut warnings) {
        Some(geodetic) => write(&geodetic, coding, &mut warnings),
        None => {
            warnings.push(outgoing::left_out("The location has no coordinates"));
            Vec::new()
        }
    };
    Encoded { bytes, warnings }
}

fn read(octets: &[u8], coding: &ShapeCoding) -> Result<Geodetic, DecodeError> {
    let mut reader = Reader(octets);
    let first = reader.octet()?;
    let kind = first >> 4;
    let (origin, shape) = match kind {
        POLYGON => reader.polygon(first & 0x0f)?,
        FINE_ELLIPSE | FINE_ELLIPSOID => (reader.fine_point()?, Shape::Point),
        POINT | CIRCLE | ELLIPSE | POINT_WITH_ALTITUDE | ELLIPSOID | ARC => (reader.point()?, Shape::Point),
        _ => {
            return Err(DecodeError::unsupported(format!(
                "GAD shape {kind} is not one of 0, 1, 3, 5 and 8 to 12; check that this is GAD"
            )));
        }
    };
    let mut fix = Geodetic { shape, ..Geodetic::at(origin) };
    match kind {
        CIRCLE => fix.shape = Shape::from_radius(reader.uncertainty(Scale::HORIZONTAL)?),
        ELLIPSE => fix.shape = reader.ellipse(Scale::HORIZONTAL, coding)?,
        POINT_WITH_ALTITUDE => fix.altitude = Some(reader.altitude()?),
        ELLIPSOID => {
            fix.altitude = Some(reader.altitude()?);
            fix.shape = reader.ellipse(Scale::HORIZONTAL, coding)?;
            fix.vertical_uncertainty = reader.uncertainty(Scale::VERTICAL)?;
        }
        ARC => {
            let inner_radius = f64::from(reader.word()?) * coding.arc_radius();
            fix.shape = reader.arc(inner_radius, coding)?;
        }
        FINE_ELLIPSE => fix.shape = reader.ellipse(Scale::FINE, coding)?,
        FINE_ELLIPSOID => {
            fix.altitude = Some(reader.fine_altitude()?);
            fix.shape = reader.ellipse(Scale::FINE, coding)?;
        }
        _ => {}
    }
    if matches!(kind, ELLIPSE | ELLIPSOID | ARC | FINE_ELLIPSE | FINE_ELLIPSOID) {
        fix.confidence = reader.confidence()?;
    }
    if kind == FINE_ELLIPSOID {
        fix.vertical_uncertainty = reader.uncertainty(coding.fine_vertical())?;
        fix.vertical_confidence = Some(reader.confidence()?);
    }
    reader.finish()?;
    Ok(fix.checked()?)
}

fn write(fix: &Geodetic, coding: &ShapeCoding, warnings: &mut Vec<Warning>) -> Vec<u8> {
    let mut out = Writer(Vec::new());
    let (at, shape, confidence) = (fix.origin, &fix.shape, fix.confidence);
    match (shape, fix.altitude) {
        (Shape::Polygon(vertices), _) => {
            out.octet(POLYGON << 4 | vertices.len() as u8);
            vertices.iter().fold(&mut out, |out, vertex| out.point(*vertex))
        }
        (&Shape::ArcBand { inner_radius, outer_radius, start_angle, opening_angle }, _) => {
            let steps = (inner_radius / coding.arc_radius()).floor();
            out.octet(ARC << 4).point(at).octets(&(steps as u16).to_be_bytes());
            out.uncertainty(Some(outer_radius - steps * coding.arc_radius()), Scale::HORIZONTAL);
            out.arc_angles(start_angle, opening_angle, coding).confidence(confidence)
        }
        (_, None) if needs_fine_shape(fix, coding) => out
            .octet(FINE_ELLIPSE << 4)
            .fine_point(at)
            .ellipse(shape, Scale::FINE, coding)
            .confidence(confidence),
        (_, Some(altitude)) if needs_fine_shape(fix, coding) => {
            out.octet(FINE_ELLIPSOID << 4).fine_point(at).fine_altitude(altitude);
            out.ellipse(shape, Scale::FINE, coding).confidence(confidence);
            out.uncertainty(fix.vertical_uncertainty, coding.fine_vertical());
            out.confidence(fix.vertical_confidence.unwrap_or(confidence))
        }
        (Shape::Point, None) => out.octet(POINT << 4).point(at),
        (Shape::Point, Some(altitude)) if fix.vertical_uncertainty.is_none() => {
            out.octet(POINT_WITH_ALTITUDE << 4).point(at).altitude(altitude)
        }
        (&Shape::Circle { radius }, None) if confidence == Confidence::Unknown => {
            out.octet(CIRCLE << 4).point(at).uncertainty(Some(radius), Scale::HORIZONTAL)
        }
        (_, None) => {
            out.octet(ELLIPSE << 4).point(at).ellipse(shape, Scale::HORIZONTAL, coding).confidence(confidence)
        }
        (_, Some(altitude)) => {
            out.octet(ELLIPSOID << 4).point(at).altitude(altitude).ellipse(shape, Scale::HORIZONTAL, coding);
            out.uncertainty(vertical_at_same_confidence(fix, warnings), Scale::VERTICAL)
                .confidence(confidence)
        }
    };
    out.0
}

/// Less equipment reads the high-accuracy shapes, so they are only for what no other can say.
fn needs_fine_shape(fix: &Geodetic, coding: &ShapeCoding) -> bool {
    let Some(radius) = fix.shape.enclosing_circle(fix.origin).1 else { return false };
    let fits = Scale::FINE.code(radius).is_some()
        && fix.vertical_uncertainty.is_none_or(|metres| coding.fine_vertical().code(metres).is_some())
        && fix.altitude.is_none_or(|altitude| (-500.0..=10_000.0).contains(&altitude.0));
    fits && (radius < FINE_BELOW || fix.vertical_confidence.is_some_and(|own| own != fix.confidence))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn octets_of_some_shape() -> impl Strategy<Value = Vec<u8>> {
        let shapes = [
            (0x00, 6),
            (0x10, 7),
            (0x30, 10),
            (0x54, 24),
            (0x80, 8),
            (0x90, 13),
            (0xa0, 12),
            (0xb0, 12),
            (0xc0, 17),
        ];
        proptest::sample::select(shapes.to_vec()).prop_flat_map(|(first, length)| {
            proptest::collection::vec(1..100u8, length).prop_map(move |rest| [vec![first], rest].concat())
        })
    }

    proptest! {
        #[test]
        fn what_was_read_is_written_and_read_back_no_smaller(octets in octets_of_some_shape()) {
            let coding = ShapeCoding::default();
            let first = read(&octets, &coding).unwrap();
            let second = read(&write(&first, &coding, &mut Vec::new()), &coding).unwrap();
            prop_assert!((first.origin.latitude - second.origin.latitude).abs() < 6e-6);
            prop_assert!((first.origin.longitude - second.origin.longitude).abs() < 11e-6);
            let radius = |fix: &Geodetic| fix.shape.enclosing_circle(fix.origin).1;
            prop_assert!(radius(&second) >= radius(&first).map(|metres| metres - 1e-6));
            prop_assert_eq!(first.altitude.is_some(), second.altitude.is_some());
            prop_assert!(first.altitude.zip(second.altitude).is_none_or(|(a, b)| (a.0 - b.0).abs() <= 0.5));
        }

        #[test]
        fn no_octets_are_both_gad_and_e2(octets in proptest::collection::vec(prop_oneof![0..6u8, any::<u8>()], 0..24)) {
            prop_assert!(!(is_shape(&octets) && crate::formats::e2::is_position(&octets)));
        }
    }
}
