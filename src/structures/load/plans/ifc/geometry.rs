//! Where IFC products are, and the faces of their shapes, in the model's own coordinates.

use super::step::{Entity, Model, Value};
use crate::gis::vector::{Polygon, Vertex};

/// Placements and clippings chain less deeply than this, unless they loop.
const LONGEST_CHAIN: usize = 32;

/// An origin and three axes.
#[derive(Clone, Copy)]
pub struct Placement {
    pub origin: Vertex,
    axes: [Vertex; 3],
}

const IDENTITY: Placement =
    Placement { origin: [0.0; 3], axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] };

impl Placement {
    /// Of an IfcProduct, through all that it is placed relative to.
    pub fn of_product(model: &Model, product: &Entity) -> Self {
        let chain = std::iter::successors(model.get(product.at(5)), |local| model.get(local.at(0)));
        chain.take(LONGEST_CHAIN).fold(IDENTITY, |inner, local| {
            let outer = Self::of_axes(model, local.at(1));
            Self { origin: outer.place(inner.origin), axes: inner.axes.map(|axis| outer.turn(axis)) }
        })
    }

    /// Of an IfcAxis2Placement2D or 3D.
    fn of_axes(model: &Model, reference: &Value) -> Self {
        let Some(axes) = model.get(reference) else { return IDENTITY };
        let (up, ahead) = if axes.is("IfcAxis2Placement2D") {
            (&Value::Absent, axes.at(1))
        } else {
            (axes.at(1), axes.at(2))
        };
        let z = unit(point(model, up).unwrap_or(IDENTITY.axes[2]));
        let y = unit(cross(z, point(model, ahead).unwrap_or(IDENTITY.axes[0])));
        Self { origin: point(model, axes.at(0)).unwrap_or_default(), axes: [cross(y, z), y, z] }
    }

    fn turn(&self, vector: Vertex) -> Vertex {
        [0, 1, 2].map(|axis| (0..3).map(|own| vector[own] * self.axes[own][axis]).sum())
    }

    fn place(&self, vertex: Vertex) -> Vertex {
        let turned = self.turn(vertex);
        [0, 1, 2].map(|axis| self.origin[axis] + turned[axis])
    }

    fn place_all(&self, mut faces: Vec<Polygon>) -> Vec<Polygon> {
        faces.iter_mut().flatten().flatten().for_each(|vertex| *vertex = self.place(*vertex));
        faces
    }
}

/// Faces that, seen from above, cover the product. None if its kind of shape is not read.
pub fn faces(model: &Model, product: &Entity) -> Vec<Polygon> {
    let Some(shape) = model.get(product.at(6)) else { return Vec::new() };
    let of_representation = |representation: Entity| -> Vec<Polygon> {
        model.each(representation.at(3)).filter_map(|item| item_faces(model, item)).flatten().collect()
    };
    let faces = model.each(shape.at(2)).map(of_representation).find(|faces| !faces.is_empty());
    Placement::of_product(model, product).place_all(faces.unwrap_or_default())
}

fn item_faces(model: &Model, item: Entity) -> Option<Vec<Polygon>> {
    // A clipping only trims the top of a room under a roof.
    let unclipped = |item: &Entity| model.get(item.at(1)).filter(|_| item.is("IfcBooleanClippingResult"));
    let item = std::iter::successors(Some(item), unclipped).take(LONGEST_CHAIN).last()?;
    let shell = |shell: Entity| -> Vec<Polygon> {
        model.each(shell.at(0)).filter_map(|face| bounded_face(model, &face)).collect()
    };
    if item.is("IfcExtrudedAreaSolid") {
        extrusion(model, &item)
    } else if item.is("IfcFacetedBrep") {
        model.get(item.at(0)).map(shell)
    } else if item.is("IfcFaceBasedSurfaceModel") || item.is("IfcShellBasedSurfaceModel") {
        Some(model.each(item.at(0)).flat_map(shell).collect())
    } else if item.is("IfcTriangulatedFaceSet") || item.is("IfcPolygonalFaceSet") {
        let points = point_list(model, item.at(0))?;
        let face = |indices: &Value| Some(vec![indexed(&points, indices.items())?]);
        let polygons = model.each(item.at(2)).map(|polygon| face(polygon.at(0)));
        if item.is("IfcPolygonalFaceSet") {
            polygons.collect()
        } else {
            item.at(3).items().iter().map(face).collect()
        }
    } else {
        None
    }
}

fn extrusion(model: &Model, solid: &Entity) -> Option<Vec<Polygon>> {
    let profile = model.get(solid.at(0))?;
    let base: Polygon = if profile.is("IfcRectangleProfileDef") {
        let (x, y) = (profile.at(3).number()? / 2.0, profile.at(4).number()? / 2.0);
        let placement = Placement::of_axes(model, profile.at(2));
        vec![[[-x, -y], [x, -y], [x, y], [-x, y]].map(|[x, y]| placement.place([x, y, 0.0])).to_vec()]
    } else {
        let holes = model.each(profile.at(3)).filter_map(|hole| curve(model, &hole));
        std::iter::once(curve(model, &model.get(profile.at(2))?)?).chain(holes).collect()
    };
    let (direction, depth) = (unit(point(model, solid.at(2))?), solid.at(3).number()?);
    let swept = |vertex: Vertex| [0, 1, 2].map(|axis| vertex[axis] + direction[axis] * depth);
    // The sides matter when the profile is a section, swept sideways.
    let ring = &base[0];
    let sides =
        ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| vec![vec![*a, *b, swept(*b), swept(*a)]]);
    let faces = sides.chain([base.clone()]).collect();
    Some(Placement::of_axes(model, solid.at(1)).place_all(faces))
}

/// A curve's vertices. An arc is cut to its chords.
fn curve(model: &Model, curve: &Entity) -> Option<Vec<Vertex>> {
    let polyline = |line: &Entity| {
        line.at(0).items().iter().map(|reference| point(model, reference)).collect::<Option<Vec<_>>>()
    };
    if curve.is("IfcPolyline") {
        polyline(curve)
    } else if curve.is("IfcIndexedPolyCurve") {
        let points = point_list(model, curve.at(0))?;
        let indices: Vec<Value> = curve.at(1).items().iter().flat_map(Value::items).cloned().collect();
        if indices.is_empty() { Some(points) } else { indexed(&points, &indices) }
    } else if curve.is("IfcCompositeCurve") {
        let segment = |segment: Entity| {
            let mut vertices =
                polyline(&model.get(segment.at(2)).filter(|parent| parent.is("IfcPolyline"))?)?;
            if segment.at(1).text() == Some("F") {
                vertices.reverse();
            }
            Some(vertices)
        };
        Some(model.each(curve.at(0)).filter_map(segment).flatten().collect())
    } else {
        None
    }
}

/// An IfcFace, with its outer bound first.
fn bounded_face(model: &Model, face: &Entity) -> Option<Polygon> {
    let mut bounds: Vec<Entity> = model.each(face.at(0)).collect();
    bounds.sort_by_key(|bound| !bound.is("IfcFaceOuterBound"));
    let ring = |bound: &Entity| {
        model.get(bound.at(0))?.at(0).items().iter().map(|reference| point(model, reference)).collect()
    };
    bounds.iter().map(ring).collect()
}

/// An IfcCartesianPoint or an IfcDirection.
pub fn point(model: &Model, reference: &Value) -> Option<Vertex> {
    coordinates(model.get(reference)?.at(0))
}

fn point_list(model: &Model, reference: &Value) -> Option<Vec<Vertex>> {
    model.get(reference)?.at(0).items().iter().map(coordinates).collect()
}

fn coordinates(list: &Value) -> Option<Vertex> {
    let at = |index: usize| list.items().get(index)?.number();
    Some([at(0)?, at(1)?, at(2).unwrap_or(0.0)])
}

/// IFC counts from 1.
fn indexed(points: &[Vertex], indices: &[Value]) -> Option<Vec<Vertex>> {
    indices.iter().map(|index| points.get((index.number()? as usize).checked_sub(1)?).copied()).collect()
}

fn cross(a: Vertex, b: Vertex) -> Vertex {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn unit(vector: Vertex) -> Vertex {
    let length = vector.iter().map(|value| value * value).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    vector.map(|value| value / length)
}
