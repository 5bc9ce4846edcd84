//! Every building in a few flat arrays. A plain footprint owns nothing on the heap.

use std::num::NonZeroU32;
use std::sync::OnceLock;

use geo::{BoundingRect, MultiPolygon, Translate};
use serde::{Deserialize, Serialize};

use super::address::{AddressPoint, Subaddress};
use super::detail::Detail;
use super::footing::Footing;
use super::outline::{self, Outline, Point};
use super::storeys::Storeys;
use crate::location::{Civic, LatLon, Plane};

const STEPS_PER_DEGREE: f64 = 1e7;

/// A position to about a centimetre, in half the room of a [`LatLon`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Anchor([i32; 2]);

impl From<LatLon> for Anchor {
    fn from(at: LatLon) -> Self {
        Self([at.longitude, at.latitude].map(|degrees| (degrees * STEPS_PER_DEGREE).round() as i32))
    }
}

impl Anchor {
    pub fn at(self) -> LatLon {
        let [longitude, latitude] = self.0.map(|steps| f64::from(steps) / STEPS_PER_DEGREE);
        LatLon { latitude, longitude }
    }
}

/// A run in one of the arrays.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Span {
    start: u32,
    length: u32,
}

impl Span {
    fn new(start: usize, length: usize) -> Self {
        Self { start: start as u32, length: length as u32 }
    }

    pub(super) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }

    pub fn is_empty(self) -> bool {
        self.length == 0
    }
}

/// An index that may be absent, in four bytes.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Link(Option<NonZeroU32>);

impl Link {
    pub fn to(index: usize) -> Self {
        Self(NonZeroU32::new(index as u32 + 1))
    }

    pub fn get(self) -> Option<usize> {
        self.0.map(|number| number.get() as usize - 1)
    }
}

/// An area on the map.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Patch {
    /// The middle of its bounding box.
    pub centre: Anchor,
    pub(super) points: Span,
    pub area: f32,
    /// No part of it is farther from the centre.
    pub radius: f32,
}

/// An upright prism: a whole plain building, or a tower, podium or wing of one.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Part {
    pub patch: Patch,
    pub storeys: Storeys,
    pub owner: u32,
    /// The owner's next part.
    pub next: Link,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    #[default]
    Building,
    /// An area with altitude bands, standing in for its unmapped buildings.
    Zone,
    /// Each part is a stretch of deck, whose `base` is its altitude and `height` how much that varies.
    Bridge,
    /// Replaced by a better source, or merged into another building.
    Retired,
}

/// What a building is used for (REQ-003 table 9).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Use {
    OneFamily,
    ManyFamilies,
    Commercial,
    Mixed,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub id: Span,
    pub name: Span,
    pub first_part: Link,
    pub detail: Link,
    pub source: u16,
    pub kind: Kind,
    pub used_as: Option<Use>,
    /// Found on first use, so that loading reads no terrain.
    #[serde(skip)]
    pub footing: OnceLock<Footing>,
}

#[derive(Debug, Default)]
pub struct Store {
    pub records: Vec<Record>,
    pub parts: Vec<Part>,
    pub details: Vec<Detail>,
    /// Sorted by owner once loading ends.
    pub addresses: Vec<AddressPoint>,
    /// Addresses without their numbers, each kept once.
    pub streets: Vec<Civic>,
    pub subaddresses: Vec<Subaddress>,
    pub(super) points: Vec<Point>,
    pub(super) text: String,
}

impl Store {
    pub fn text(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub fn add_text(&mut self, text: &str) -> Span {
        self.text.push_str(text);
        Span::new(self.text.len() - text.len(), text.len())
    }

    pub fn outline(&self, patch: &Patch) -> Outline<'_> {
        Outline(&self.points[patch.points.range()])
    }

    /// Starts a part's record and outline on their way from memory. In a loop that does little else,
    /// those waits overlap; taken one at a time, they are a fifth of an answer.
    #[inline]
    pub fn fetch_ahead(&self, part: &Part) {
        let record = &self.records[part.owner as usize];
        let points = &self.points[part.patch.points.range()];
        let ends = [points.first(), points.last()].map(|point| point.map(|[x, _]| *x));
        std::hint::black_box((record.kind, record.footing.get().is_some(), ends));
    }

    /// Stores polygons that are drawn on `plane`, unless they have no area.
    pub fn add_patch(&mut self, plane: &Plane, polygons: &MultiPolygon) -> Option<Patch> {
        let middle = polygons.bounding_rect()?.center();
        let points = outline::flatten(&polygons.translate(-middle.x, -middle.y));
        let outline = Outline(&points);
        let patch = Patch {
            centre: plane.to_position(middle.into()).into(),
            points: Span::new(self.points.len(), points.len()),
            area: Some(outline.area()).filter(|area| *area > 0.0)?,
            radius: outline.points().map(|[x, y]| x.hypot(y)).fold(0.0, f32::max),
        };
        self.points.extend(points);
        Some(patch)
    }

    /// A patch as polygons on `plane`.
    pub fn polygons(&self, patch: &Patch, plane: &Plane) -> MultiPolygon {
        self.outline(patch).polygons(plane.to_metres(patch.centre.at()))
    }

    /// From a position to a patch; 0 inside it.
    pub fn distance(&self, patch: &Patch, at: LatLon) -> f32 {
        self.outline(patch).distance(Plane::at(patch.centre.at()).to_metres(at).map(|metres| metres as f32))
    }

    pub fn inner_point(&self, patch: &Patch) -> LatLon {
        Plane::at(patch.centre.at()).to_position(self.outline(patch).inner_point().map(f64::from))
    }

    pub fn add_part(&mut self, owner: usize, patch: Patch, storeys: Storeys) {
        let next = std::mem::replace(&mut self.records[owner].first_part, Link::to(self.parts.len()));
        self.parts.push(Part { patch, storeys, owner: owner as u32, next });
    }

    /// The records that are in use.
    pub fn owners(&self) -> impl Iterator<Item = usize> {
        (0..self.records.len()).filter(|owner| self.records[*owner].kind != Kind::Retired)
    }

    /// The indices of a record's parts, the last added first.
    pub fn parts_of(&self, owner: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(self.records[owner].first_part.get(), |part| self.parts[*part].next.get())
    }

    /// The vertices of all of a record's parts, on `plane`.
    pub fn corners(&self, owner: usize, plane: &Plane) -> impl Iterator<Item = [f64; 2]> {
        self.parts_of(owner).flat_map(|part| {
            let patch = &self.parts[part].patch;
            let [east, north] = plane.to_metres(patch.centre.at());
            self.outline(patch).points().map(move |[x, y]| [f64::from(x) + east, f64::from(y) + north])
        })
    }

    /// The part of a record that covers the most ground.
    pub fn main_part(&self, owner: usize) -> Option<&Part> {
        self.parts_of(owner)
            .map(|part| &self.parts[part])
            .max_by(|a, b| a.patch.area.total_cmp(&b.patch.area))
    }

    pub fn id(&self, owner: usize) -> &str {
        self.text(self.records[owner].id)
    }

    /// The record with this id, among records in the order of their ids.
    pub fn find(&self, by_id: &[u32], id: &str) -> Option<usize> {
        let first = by_id.get(by_id.partition_point(|owner| self.id(*owner as usize) < id))?;
        Some(*first as usize).filter(|owner| self.id(*owner) == id)
    }

    pub fn detail(&self, owner: usize) -> Option<&Detail> {
        self.records[owner].detail.get().map(|detail| &self.details[detail])
    }

    pub fn shrink(&mut self) {
        self.records.shrink_to_fit();
        self.parts.shrink_to_fit();
        self.addresses.shrink_to_fit();
        self.points.shrink_to_fit();
        self.text.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_building_stays_small() {
        assert!(size_of::<Record>() + size_of::<Part>() <= 104);
    }
}
