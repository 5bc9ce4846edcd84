//! Bridge decks, from outlines or centre lines (REQ-003 §3.2.3.1).

use geo::{BooleanOps, BoundingRect, Buffer, Centroid, LineString, MultiLineString, MultiPolygon, Rect};

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::{Frame, Vertical};
use super::rows::{Key, Row, Rows};
use super::shape::Shape;
use crate::gis::DataError;
use crate::gis::vector::{self, Geometry, Vertex};
use crate::location::Plane;
use crate::structures::Storeys;
use crate::structures::config::BridgesConfig;
use crate::structures::outline::{Point, nearest_fraction};
use crate::structures::store::Kind;

const LONGEST_BRIDGE: f64 = 50_000.0;
/// Of a centre line that states none, in metres.
const USUAL_WIDTH: f64 = 12.0;
/// A sloping deck is cut into level pieces no longer than this.
const PIECE: f64 = 25.0;
/// How much a deck's altitude varies within a piece, or along a span that has only one.
const PIECE_SIGMA: f32 = 0.6;

pub fn read(builder: &mut Builder, file: &File, config: &BridgesConfig) -> Result<(), DataError> {
    let (source, fields) = (builder.open_vectors(file.path)?, &config.fields);
    let has_decks = |layer: &vector::Layer| !matches!(layer.kind, vector::Kind::Points | vector::Kind::Table);
    for rows in Rows::open(&source, file, "lines or polygons", has_decks)? {
        let frame = Frame::new(file, rows.layer.crs.as_deref(), Vertical::Altitudes)?;
        let (id, name) = (rows.key(&fields.id, &["id"])?, rows.key(&fields.name, &["name"])?);
        let (deck, width) = (rows.key(&fields.deck, &["deck"])?, rows.key(&fields.width, &["width"])?);
        rows.for_each(|row| {
            let id = row.text(&id).unwrap_or_else(|| format!("{}:{}", file.stem(), row.feature.id));
            let geometry = row.feature.geometry();
            let shape = if geometry.polygons.is_empty() {
                widened(&frame, &geometry, row, &width)
            } else {
                let Some(shape) = Shape::read(builder, &frame, &id, &geometry, LONGEST_BRIDGE) else {
                    return;
                };
                Ok(shape)
            };
            let sigma = config.accuracy.sigma();
            let parts =
                shape.and_then(|shape| match frame.altitude_in(row, &deck, shape.plane.origin())? {
                    Some(altitude) => Ok(vec![(shape, level(altitude, sigma.hypot(frame.sigma())))]),
                    None if geometry.has_z => {
                        let lines: Vec<_> =
                            geometry.lines.iter().chain(geometry.polygons.iter().flatten()).collect();
                        pieces(&shape, &frame, &lines, sigma)
                    }
                    None => Err("it has neither a deck altitude nor 3D coordinates".into()),
                });
            add(builder, &id, row.text(&name).as_deref(), parts);
        })?;
        frame.finish(builder, file)?;
    }
    Ok(())
}

pub fn add(
    builder: &mut Builder,
    id: &str,
    name: Option<&str>,
    parts: Result<Vec<(Shape, Storeys)>, String>,
) {
    match parts {
        Ok(parts) => {
            builder.source().features += usize::from(builder.add(Kind::Bridge, id, name, &parts).is_some())
        }
        Err(cause) => {
            builder.fault(Fault::BAD_VALUE, id, None, format!("{cause}, so the bridge is left out"))
        }
    }
}

fn level(altitude: f64, sigma: f32) -> Storeys {
    Storeys {
        base: Some(altitude as f32).into(),
        height: Some(sigma.hypot(PIECE_SIGMA)).into(),
        ..Storeys::default()
    }
}

fn widened(frame: &Frame, geometry: &Geometry, row: &Row, width: &Key) -> Result<Shape, String> {
    let width =
        row.length(width, frame.unit)?.filter(|width| (1.0..=200.0).contains(width)).unwrap_or(USUAL_WIDTH);
    let place = || {
        let plane = Plane::at(frame.position(*geometry.lines.first()?.first()?)?);
        let line = |line: &Vec<Vertex>| {
            Some(frame.positions(line)?.into_iter().map(|at| plane.to_metres(at)).collect::<LineString>())
        };
        let lines = MultiLineString(geometry.lines.iter().map(line).collect::<Option<_>>()?);
        lines.bounding_rect().filter(|bounds| bounds.width().max(bounds.height()) < LONGEST_BRIDGE)?;
        Some(Shape { plane, polygons: lines.buffer(width / 2.0) })
    };
    place().ok_or_else(|| "it has no usable line or outline".into())
}

/// A deck in pieces, each at the altitude of the nearest point on `lines`.
pub fn pieces(
    shape: &Shape,
    frame: &Frame,
    lines: &[&Vec<Vertex>],
    sigma: f32,
) -> Result<Vec<(Shape, Storeys)>, String> {
    let mut edges: Vec<[(Point, f64); 2]> = Vec::new();
    for line in lines {
        let positions = frame.positions(line).ok_or("it is not on the Earth in this CRS")?;
        let places = positions.into_iter().map(|at| shape.plane.to_metres(at).map(|metres| metres as f32));
        let vertices: Vec<_> =
            places.zip(line.iter().map(|vertex| vertex[2] * frame.unit.metres())).collect();
        edges.extend(vertices.windows(2).map(|pair| [pair[0], pair[1]]));
    }
    let height_near = |point: Point| {
        let on_edge = |[(from, low), (to, high)]: &[(Point, f64); 2]| {
            let fraction = nearest_fraction(*from, *to, point);
            let [x, y] = crate::structures::along(*from, *to, fraction);
            ((x - point[0]).hypot(y - point[1]), low + (high - low) * f64::from(fraction))
        };
        edges.iter().map(on_edge).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |(_, height)| height)
    };
    let mut cut = Vec::new();
    halve(shape.polygons.clone(), &mut cut);
    let piece = |polygons: MultiPolygon| {
        let middle: [f64; 2] = polygons.centroid().unwrap_or_default().into();
        let altitude = frame
            .altitude(shape.plane.to_position(middle), height_near(middle.map(|metres| metres as f32)))?;
        Ok((Shape { plane: shape.plane, polygons }, level(altitude, sigma.hypot(frame.sigma()))))
    };
    cut.into_iter().map(piece).collect()
}

fn halve(polygons: MultiPolygon, pieces: &mut Vec<MultiPolygon>) {
    let Some(bounds) = polygons.bounding_rect() else { return };
    // A wide area is no deck, and must not become a million pieces.
    if bounds.width().max(bounds.height()) <= PIECE || pieces.len() > 5_000 {
        return pieces.push(polygons);
    }
    let halves: [Rect; 2] =
        if bounds.width() > bounds.height() { bounds.split_x() } else { bounds.split_y() };
    for half in halves {
        halve(polygons.intersection(&half.to_polygon()), pieces);
    }
}
