//! CityJSON 1.0 to 2.0: each building part becomes the prism that encloses it.

use std::cell::Cell;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::{Frame, Vertical};
use super::measures::Measures;
use super::shape::{Shape, WIDEST_BUILDING};
use super::{bridges, merge};
use crate::gis::DataError;
pub use crate::gis::vector::is_cityjson;
use crate::gis::vector::{Polygon, Vertex};
use crate::structures::outline::union;
use crate::structures::store::Kind;

#[derive(Deserialize)]
struct Model {
    #[serde(rename = "CityObjects")]
    objects: BTreeMap<String, Object>,
    vertices: Vec<Vertex>,
    transform: Option<Transform>,
    #[serde(default)]
    metadata: Value,
}

#[derive(Deserialize)]
struct Transform {
    scale: Vertex,
    translate: Vertex,
}

#[derive(Deserialize)]
struct Object {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    attributes: Value,
    #[serde(default)]
    children: Vec<String>,
    #[serde(default)]
    geometry: Vec<Geometry>,
    /// A part counts once, however many times it is named as a child.
    #[serde(skip)]
    is_taken: Cell<bool>,
}

#[derive(Deserialize)]
struct Geometry {
    #[serde(default)]
    lod: Value,
    #[serde(default)]
    boundaries: Value,
}

pub fn read(builder: &mut Builder, file: &File) -> Result<(), DataError> {
    let model: Model = serde_json::from_str(&builder.read_text(file)?).map_err(|error| {
        file.error(format!("it is not CityJSON as zgate reads it ({error}); check it with `cjval`"))
    })?;
    let frame = model.frame(builder, file)?;
    for (id, object) in &model.objects {
        match object.kind.as_str() {
            "Building" => model.building(builder, &frame, id, object),
            "Bridge" if frame.altitudes.is_some() => model.bridge(builder, &frame, id, object),
            _ => {}
        }
    }
    frame.finish(builder, file)
}

impl Model {
    /// Heights are sound without a datum; the buildings then stand on the terrain.
    fn frame(&self, builder: &mut Builder, file: &File) -> Result<Frame, DataError> {
        let crs = self.metadata["referenceSystem"].as_str().map(definition);
        let absolute = Frame::new(file, crs.as_deref(), Vertical::Altitudes).and_then(|frame| {
            let at = self.vertex(0).and_then(|vertex| frame.position(vertex));
            at.map_or(Ok(0.0), |at| frame.altitude(at, 0.0)).map_err(|cause| file.error(cause)).map(|_| frame)
        });
        match absolute {
            Err(error) if file.config.vertical_datum.is_none() => {
                let frame = Frame::new(file, crs.as_deref(), Vertical::Lengths)?;
                let cause = error.0.strip_prefix(&file.error("").0).unwrap_or(&error.0);
                let message =
                    format!("its buildings stand on the terrain, and its bridges are left out: {cause}");
                builder.fault(Fault::RELATIVE_HEIGHTS, "", None, message);
                Ok(frame)
            }
            found => found,
        }
    }

    fn building(&self, builder: &mut Builder, frame: &Frame, id: &str, object: &Object) {
        let solids = self.solids(object, "BuildingPart");
        let heights = |faces: &[Polygon]| {
            let metres = faces.iter().flatten().flatten().map(|vertex| vertex[2] * frame.unit.metres());
            metres.fold([f64::MAX, f64::MIN], |[low, high], z| [low.min(z), high.max(z)])
        };
        let [ground, roof] =
            heights(&solids.iter().flat_map(|(_, faces)| faces).cloned().collect::<Vec<_>>());
        let (mut parts, mut faults) = (Vec::new(), Vec::new());
        for (part, faces) in &solids {
            let Some(shape) = from_above(frame, faces, WIDEST_BUILDING) else { continue };
            let [low, high] = heights(faces);
            // The building's count of floors is its tallest part's.
            let stated = |name: &str| {
                part.attributes[name].as_f64().or(object.attributes[name].as_f64().filter(|_| high == roof))
            };
            let measures = Measures {
                base: frame
                    .altitudes
                    .as_ref()
                    .and_then(|_| frame.altitude(shape.plane.origin(), ground).ok()),
                height: if high > low {
                    Some(high - ground)
                } else {
                    stated("measuredHeight").map(|height| height * frame.unit.metres())
                },
                min_height: Some(low - ground).filter(|metres| *metres > 2.0),
                floors: stated("storeysAboveGround"),
                basements: stated("storeysBelowGround"),
                ..Measures::default()
            };
            parts.push((shape, measures.believed(&mut faults)));
        }
        let at = parts.first().map(|(shape, _)| shape.plane.origin());
        faults.into_iter().for_each(|(fault, message)| builder.fault(fault, id, at, message));
        let Some(owner) = builder.add(Kind::Building, id, object.attributes["name"].as_str(), &parts) else {
            return builder.fault(
                Fault::BROKEN_OUTLINE,
                id,
                None,
                "it has no usable geometry, and is left out".into(),
            );
        };
        if parts.len() > 1 {
            merge::separate_parts(builder, owner);
        }
        builder.source().features += 1;
    }

    fn bridge(&self, builder: &mut Builder, frame: &Frame, id: &str, object: &Object) {
        let faces: Vec<Polygon> =
            self.solids(object, "BridgePart").into_iter().flat_map(|(_, faces)| faces).collect();
        // A deck's faces look up, so they run anticlockwise from above.
        let looks_up = |ring: &&Vec<Vertex>| {
            ring.windows(2)
                .map(|edge| (edge[0][0] - edge[1][0]) * (edge[0][1] + edge[1][1] - 2.0 * ring[0][1]))
                .sum::<f64>()
                > 0.1
        };
        let rings: Vec<_> = faces.iter().filter_map(|face| face.first()).filter(looks_up).collect();
        let shape = from_above(frame, &faces, 10.0 * WIDEST_BUILDING)
            .ok_or_else(|| "it has no usable geometry".to_owned());
        let parts = shape.and_then(|shape| bridges::pieces(&shape, frame, &rings, 0.5));
        bridges::add(builder, id, object.attributes["name"].as_str(), parts);
    }

    /// The faces of an object and of each of its parts, at their finest level of detail.
    fn solids<'a>(&'a self, object: &'a Object, part_kind: &str) -> Vec<(&'a Object, Vec<Polygon>)> {
        let parts = |object: &'a Object| {
            object
                .children
                .iter()
                .filter_map(|id| self.objects.get(id))
                .filter(|child| child.kind == part_kind && !child.is_taken.replace(true))
        };
        let family = parts(object).flat_map(|part| std::iter::once(part).chain(parts(part)));
        let faces_of = |object: &'a Object| {
            let lod = |geometry: &&Geometry| geometry.lod.to_string().trim_matches('"').to_owned();
            let mut faces = Vec::new();
            self.add_faces(&object.geometry.iter().max_by_key(lod)?.boundaries, &mut faces);
            Some((object, faces))
        };
        let solids: Vec<_> = family.filter_map(faces_of).collect();
        // Beside its parts, a building may have only a flat footprint.
        let is_solid = |(_, faces): &(_, Vec<Polygon>)| faces.len() > 1 || solids.is_empty();
        let own = faces_of(object).filter(is_solid);
        solids.into_iter().chain(own).collect()
    }

    /// A face is an array of rings, however deep in solids and shells it lies.
    fn add_faces(&self, boundaries: &Value, faces: &mut Vec<Polygon>) {
        let items = boundaries.as_array().map_or(&[][..], Vec::as_slice);
        if !boundaries[0][0].is_number() {
            return items.iter().for_each(|item| self.add_faces(item, faces));
        }
        let ring = |ring: &Value| {
            let indices = ring.as_array()?;
            indices.iter().chain(indices.first()).map(|index| self.vertex(whole(index)?)).collect()
        };
        faces.extend(items.iter().map(ring).collect::<Option<Polygon>>());
    }

    fn vertex(&self, index: usize) -> Option<Vertex> {
        let vertex = *self.vertices.get(index)?;
        let Some(Transform { scale, translate }) = &self.transform else { return Some(vertex) };
        Some([0, 1, 2].map(|axis| vertex[axis] * scale[axis] + translate[axis]))
    }
}

/// Some writers give every number a decimal point.
fn whole(index: &Value) -> Option<usize> {
    index.as_f64().filter(|index| *index >= 0.0 && index.fract() == 0.0).map(|index| index as usize)
}

/// A `referenceSystem`, which may be a URL or URN of one EPSG code or of a horizontal and a vertical one.
fn definition(system: &str) -> String {
    let code = |name: &'_ str| name.split([',', '&']).next()?.rsplit([':', '/']).next().map(str::to_owned);
    let codes: Vec<String> = system.split("EPSG").skip(1).filter_map(code).collect();
    if codes.is_empty() || system.contains('[') {
        system.to_owned()
    } else {
        format!("EPSG:{}", codes.join("+"))
    }
}

/// The ground that faces cover.
fn from_above(frame: &Frame, faces: &[Polygon], widest: f64) -> Option<Shape> {
    let shape = Shape::placed(frame, faces).filter(|shape| shape.is_within(widest))?;
    let not_walls = shape.polygons.into_iter().filter(|face| geo::Area::unsigned_area(face) > 0.01);
    Some(Shape { plane: shape.plane, polygons: union(not_walls) })
}
