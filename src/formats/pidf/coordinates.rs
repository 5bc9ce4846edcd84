//! GML's ways to write positions.

use super::xml::Node;
use crate::formats::{DecodeError, text};

/// Latitude and longitude in the order stated, which may be the wrong one, and an altitude.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coordinates {
    pub first: f64,
    pub second: f64,
    pub altitude: Option<f64>,
}

impl Coordinates {
    fn new(numbers: &[f64]) -> Option<Self> {
        match *numbers {
            [first, second] => Some(Self { first, second, altitude: None }),
            [first, second, third] => Some(Self { first, second, altitude: Some(third) }),
            _ => None,
        }
    }

    /// Two or three numbers, all separated by spaces or all by commas. A mixture could be decimal
    /// commas, and is refused.
    fn parse(text: &str) -> Result<Self, DecodeError> {
        let numbers: Option<Vec<f64>> = if text.contains(',') {
            text.split(',').enumerate().map(|(axis, word)| coordinate(word.trim(), axis)).collect()
        } else {
            text.split_whitespace().enumerate().map(|(axis, word)| coordinate(word, axis)).collect()
        };
        numbers.as_deref().and_then(Self::new).ok_or_else(|| {
            DecodeError::invalid_value(format!(
                "the position {} must be latitude, longitude and perhaps altitude, as in \"45.52 -122.68 14.2\"",
                text::quote(text)
            ))
        })
    }
}

/// The centre of a shape.
pub fn centre(shape: Node) -> Result<Coordinates, DecodeError> {
    let mut positions = shape.descendants().filter(|node| node.is("pos") || node.is("coordinates"));
    match (positions.next(), positions.next()) {
        (Some(position), None) => Coordinates::parse(&position.text()),
        _ => Err(DecodeError::invalid_value(format!("<{}> needs exactly one <pos>", shape.name()))),
    }
}

/// A polygon's outline, without the repeat of its first vertex.
pub fn ring(shape: Node, three_dimensional: bool) -> Result<Vec<Coordinates>, DecodeError> {
    let ring = shape.descendant("exterior").unwrap_or(shape);
    let mut vertices = if let Some(list) = ring.descendant("posList") {
        position_list(list, three_dimensional)?
    } else if let Some(list) = ring.descendant("coordinates") {
        list.text().split_whitespace().map(Coordinates::parse).collect::<Result<_, _>>()?
    } else {
        let positions = ring.descendants().filter(|node| node.is("pos"));
        positions.map(|position| Coordinates::parse(&position.text())).collect::<Result<_, _>>()?
    };
    if vertices.first() == vertices.last() {
        vertices.pop();
    }
    if vertices.len() < 3 {
        return Err(DecodeError::invalid_value("a polygon needs at least three vertices"));
    }
    Ok(vertices)
}

/// Senders mislabel the dimension, so the one that closes the ring outranks the one stated.
fn position_list(list: Node, three_dimensional: bool) -> Result<Vec<Coordinates>, DecodeError> {
    let numbers: Vec<f64> =
        list.text().split_whitespace().map(number).collect::<Option<_>>().ok_or_else(|| {
            DecodeError::invalid_value(
                "<posList> must hold only numbers with decimal points, separated by spaces",
            )
        })?;
    let three_dimensional = list.attribute("srsDimension").map_or(three_dimensional, |stated| stated == "3");
    let (stated, other) = if three_dimensional { (3, 2) } else { (2, 3) };
    let divides = |size: &usize| numbers.len().is_multiple_of(*size);
    let closes = |size: &usize| numbers.chunks(*size).next() == numbers.rchunks(*size).next();
    let size = [stated, other].into_iter().filter(divides).find(closes).or(Some(stated).filter(divides));
    let size = size.ok_or_else(|| {
        DecodeError::invalid_value(format!("<posList> must hold {stated} numbers for each vertex"))
    })?;
    Ok(numbers.chunks(size).filter_map(Coordinates::new).collect())
}

pub fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A decimal number, or RFC 4119's `37:46:30N` on the axis that its letter names.
fn coordinate(word: &str, axis: usize) -> Option<f64> {
    number(word).or_else(|| {
        let (positive, negative) = *[('N', 'S'), ('E', 'W')].get(axis)?;
        let (sign, digits) = match word.strip_suffix(positive) {
            Some(digits) => (1.0, digits),
            None => (-1.0, word.strip_suffix(negative)?),
        };
        let mut units = [(1.0, 181.0), (60.0, 60.0), (3600.0, 60.0)].into_iter();
        digits.split(':').try_fold(0.0, |degrees, part| {
            let (per_degree, limit) = units.next()?;
            Some(degrees + sign * number(part).filter(|part| (0.0..limit).contains(part))? / per_degree)
        })
    })
}
