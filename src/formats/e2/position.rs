//! The GeographicPosition of ITU-T Q.763 and ANSI T1.628 (REQ-003 §2.4.1).

use crate::formats::gad::{Reader, Scale, ShapeCoding, Writer, outgoing, vertical_at_same_confidence};
use crate::formats::{DecodeError, Encoded};
use crate::location::{Answer, Fix, Format, Geodetic, Original, Shape, Warning};

const POINT: u8 = 0;
const CIRCLE: u8 = 1;
const WITH_ALTITUDE: u8 = 2;
const ELLIPSE: u8 = 3;
const SECTOR: u8 = 4;
const POLYGON: u8 = 5;

const PRESENTATION_BITS: u8 = 0b1100;
const NOT_AVAILABLE: u8 = 0b1000;
const NETWORK_PROVIDED: u8 = 0b0011;
/// The extension bit, set in the last octet of the shape's number.
const LAST: u8 = 0x80;

/// Whether the octets are exactly one well-formed GeographicPosition. No GAD shape is.
pub fn is_position(octets: &[u8]) -> bool {
    octets.first().is_some_and(|first| first >> 4 == 0) && read(octets, &ShapeCoding::default()).is_ok()
}

pub fn decode_position(octets: &[u8], coding: &ShapeCoding) -> Result<Fix, DecodeError> {
    Ok(Fix::new(read(octets, coding)?, Original::new(Format::E2, octets.to_vec())))
}

/// The octets of the answer's position, or those that say "not available".
pub fn encode_position(fix: &Fix, answer: &Answer, coding: &ShapeCoding) -> Encoded {
    let mut warnings = Vec::new();
    let holds = |outline: &Geodetic| !matches!(outline.shape, Shape::ArcBand { inner_radius, .. } if inner_radius > 0.0);
    let geodetic = outgoing(fix, answer, holds, &mut warnings);
    Encoded { bytes: write(geodetic.as_ref(), coding, &mut warnings), warnings }
}

fn read(octets: &[u8], coding: &ShapeCoding) -> Result<Option<Geodetic>, DecodeError> {
    let mut reader = Reader(octets);
    if reader.octet()? & PRESENTATION_BITS == NOT_AVAILABLE {
        return reader.finish().map(|()| None);
    }
    let kind = reader.octet()? & !LAST;
    let (origin, shape) = match kind {
        POINT..=SECTOR => (reader.point()?, Shape::Point),
        POLYGON => reader.octet().and_then(|count| reader.polygon(count & 0x0f))?,
        _ => {
            return Err(DecodeError::unsupported(format!(
                "E2 shape {kind} is not one of 0 to 5; if the sender writes 3GPP shapes, read them as gad"
            )));
        }
    };
    let mut fix = Geodetic { shape, ..Geodetic::at(origin) };
    match kind {
        CIRCLE | WITH_ALTITUDE => fix.shape = Shape::from_radius(reader.uncertainty(Scale::HORIZONTAL)?),
        ELLIPSE => fix.shape = reader.ellipse(Scale::HORIZONTAL, coding)?,
        SECTOR => fix.shape = reader.arc(0.0, coding)?,
        _ => {}
    }
    if kind == WITH_ALTITUDE {
        fix.altitude = Some(reader.altitude()?);
        fix.vertical_uncertainty = reader.uncertainty(Scale::VERTICAL)?;
    }
    if kind != POINT {
        fix.confidence = reader.confidence()?;
    }
    reader.finish()?;
    Ok(Some(fix.checked()?))
}

pub(super) fn write(fix: Option<&Geodetic>, coding: &ShapeCoding, warnings: &mut Vec<Warning>) -> Vec<u8> {
    let Some(fix) = fix else { return vec![NOT_AVAILABLE | NETWORK_PROVIDED] };
    let mut out = Writer(vec![NETWORK_PROVIDED]);
    let (centre, radius) = fix.shape.enclosing_circle(fix.origin);
    match (&fix.shape, fix.altitude) {
        (_, Some(altitude)) => {
            out.octet(LAST | WITH_ALTITUDE).point(centre).uncertainty(radius, Scale::HORIZONTAL);
            out.altitude(altitude).uncertainty(vertical_at_same_confidence(fix, warnings), Scale::VERTICAL)
        }
        (Shape::Point, None) => out.octet(LAST | POINT).point(centre),
        (Shape::Circle { .. }, None) => {
            out.octet(LAST | CIRCLE).point(centre).uncertainty(radius, Scale::HORIZONTAL)
        }
        (Shape::Ellipse { .. }, None) => {
            out.octet(LAST | ELLIPSE).point(centre).ellipse(&fix.shape, Scale::HORIZONTAL, coding)
        }
        (&Shape::ArcBand { outer_radius, start_angle, opening_angle, .. }, None) => {
            out.octet(LAST | SECTOR).point(fix.origin).uncertainty(Some(outer_radius), Scale::HORIZONTAL);
            out.arc_angles(start_angle, opening_angle, coding)
        }
        (Shape::Polygon(vertices), None) => {
            out.octet(LAST | POLYGON).octet(vertices.len() as u8);
            vertices.iter().fold(&mut out, |out, vertex| out.point(*vertex))
        }
    };
    if fix.shape != Shape::Point || fix.altitude.is_some() {
        out.confidence(fix.confidence);
    }
    out.0
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn octets_of_some_shape() -> impl Strategy<Value = Vec<u8>> {
        let shapes: Vec<(&[u8], usize)> = vec![
            (&[3, 0x80], 6),
            (&[3, 0x81], 8),
            (&[3, 0x82], 11),
            (&[3, 0x83], 10),
            (&[3, 0x84], 10),
            (&[3, 0x85, 3], 19),
        ];
        proptest::sample::select(shapes).prop_flat_map(|(head, length)| {
            proptest::collection::vec(1..100u8, length).prop_map(move |rest| [head, &rest].concat())
        })
    }

    proptest! {
        #[test]
        fn every_shape_round_trips(octets in octets_of_some_shape()) {
            let coding = ShapeCoding::default();
            let first = read(&octets, &coding).unwrap();
            prop_assert_eq!(read(&write(first.as_ref(), &coding, &mut Vec::new()), &coding).unwrap(), first);
        }
    }

    #[test]
    fn not_available_is_a_fix_without_a_position() {
        assert_eq!(decode_position(&[0x0b], &ShapeCoding::default()).unwrap().geodetic, None);
    }
}
