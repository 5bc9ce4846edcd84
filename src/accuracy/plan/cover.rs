//! Which of many polygons holds a point, in about the same time however many and detailed they are.

use geo::indexed::IntervalTreeMultiPolygon;
use geo::orient::{Direction, Orient};
use geo::{BoundingRect, Contains, Point, Polygon};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::location::LatLon;

pub struct Cover {
    outlines: Vec<IntervalTreeMultiPolygon<f64>>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Cover {
    pub fn new<'a>(polygons: impl Iterator<Item = &'a Polygon>) -> Self {
        let (mut outlines, mut boxes) = (Vec::new(), Vec::new());
        for (index, polygon) in polygons.enumerate() {
            // The tree adds up the windings of all rings, so a hole must wind against its outline.
            outlines.push(IntervalTreeMultiPolygon::new(&polygon.orient(Direction::Default).into()));
            boxes.extend(polygon.bounding_rect().map(|bounds| {
                GeomWithData::new(Rectangle::from_corners(bounds.min().into(), bounds.max().into()), index)
            }));
        }
        Self { outlines, boxes: RTree::bulk_load(boxes) }
    }

    /// The polygon's place among those given.
    pub fn first_holding(&self, at: LatLon) -> Option<usize> {
        let near = self.boxes.locate_all_at_point([at.longitude, at.latitude]).map(|found| found.data);
        near.filter(|index| self.outlines[*index].contains(&Point::new(at.longitude, at.latitude))).min()
    }
}
