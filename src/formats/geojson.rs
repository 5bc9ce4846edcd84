//! Answers as GeoJSON features (RFC 7946).

use serde::Serialize;

use super::json::{self, Unreadable};
use crate::location::{Answer, round_to};

pub const OPENING: &[u8] = b"{\"type\":\"FeatureCollection\",\"features\":[";
pub const CLOSING: &[u8] = b"\n]}\n";

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a, P> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    geometry: Option<Point>,
    properties: &'a P,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Point {
    /// Longitude, latitude and altitude. GeoJSON's third number is above the ellipsoid, as ours is.
    coordinates: Vec<f64>,
}

pub fn write_answer(answer: &Answer, out: &mut Vec<u8>) {
    let geometry = answer.position.as_ref().map(|position| {
        let numbers = [position.longitude, position.latitude].into_iter().chain(position.altitude);
        Point { coordinates: numbers.map(|number| round_to(number, 9)).collect() }
    });
    json::write(&Feature { id: answer.id.as_deref(), geometry, properties: answer }, out);
}

pub fn write_unreadable(unreadable: &Unreadable, out: &mut Vec<u8>) {
    json::write(&Feature { id: None, geometry: None, properties: unreadable }, out);
}
