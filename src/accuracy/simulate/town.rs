//! The simulation's truth: the site's real outlines and heights, with invented floors.
//!
//! Nothing here is shared with the estimator. Its storeys are log-normal, and its ground floors and
//! roofs are normal amounts added to them; these are drawn from other shapes, and multiply.

use geo::{Area, BoundingRect, Contains, MultiPolygon, Point};
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Case;
use crate::location::{Basis, LatLon, Plane};
use crate::resolve::Site;
use crate::structures::{Account, Known};

/// The errors of a survey and of a zone's bands, as standard deviations.
pub const SURVEY_SIGMA: f32 = 0.25;
const ZONE_SIGMA: f32 = 1.0;

/// A real building.
pub struct Plot {
    pub plane: Plane,
    pub outline: MultiPolygon,
    pub area: f64,
    /// The altitude of its lowest floor.
    pub base: f64,
    /// How far the ground rises above that along its walls.
    rise: f64,
    pub height: f64,
    /// Where the data counts them.
    pub floors: Option<usize>,
}

/// A building's invented floors.
pub struct Truth {
    /// Each floor's height above the base.
    pub slabs: Vec<f64>,
    /// Which of them has the main entrance.
    pub entrance: usize,
}

pub struct Town {
    pub plots: Vec<Plot>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Town {
    /// The site's buildings that have terrain under them and a height or a number of floors.
    pub fn new(site: &Site, rng: &mut StdRng) -> Self {
        let plots: Vec<Plot> = site
            .structures
            .buildings()
            .filter_map(|building| {
                let footing = building.footing(&site.terrain).ok()?;
                let stated =
                    building.main_part()?.storeys.base().filter(|base| footing.misfit(*base).is_none());
                let base = f64::from(stated.unwrap_or(footing.low));
                let (height, floors) = building.stated_size(base as f32);
                let height =
                    height.map(f64::from).or(floors.map(|floors| f64::from(floors) * storey_height(rng)))?;
                let plane = building.plane();
                let outline = building.footprint(&plane);
                let (area, rise) = (outline.unsigned_area(), f64::from(footing.high) - base);
                Some(Plot { plane, outline, area, base, rise, height, floors: floors.map(usize::from) })
            })
            .collect();
        let boxes = plots.iter().enumerate().filter_map(|(index, plot)| {
            let bounds = plot.outline.bounding_rect()?;
            let [low, high] =
                [bounds.min(), bounds.max()].map(|corner| degrees(plot.plane.to_position(corner.into())));
            Some(GeomWithData::new(Rectangle::from_corners(low, high), index))
        });
        Self { index: RTree::bulk_load(boxes.collect()), plots }
    }

    /// The plots that may be within so many metres of a position.
    pub fn near(&self, at: LatLon, metres: f64) -> impl Iterator<Item = usize> {
        let [low, high] = [-metres, metres].map(|offset| degrees(Plane::at(at).to_position([offset; 2])));
        self.index.locate_in_envelope_intersecting(AABB::from_corners(low, high)).map(|entry| entry.data)
    }

    pub fn is_built_on(&self, at: LatLon) -> bool {
        self.near(at, 0.0).any(|index| self.plots[index].contains(self.plots[index].plane.to_metres(at)))
    }
}

impl Plot {
    pub fn contains(&self, point: [f64; 2]) -> bool {
        self.outline.contains(&Point::from(point))
    }

    /// Whether the case is about buildings like this one.
    pub fn suits(&self, case: Case) -> bool {
        match case {
            Case::Hillside => self.rise > 4.0,
            Case::Warehouse => self.area > 500.0 && (5.0..15.0).contains(&self.height),
            Case::TallRoof => self.height > 30.0,
            _ => true,
        }
    }

    pub fn invent(&self, case: Case, rng: &mut StdRng) -> Truth {
        let slabs = match case {
            Case::Warehouse if self.suits(case) => vec![0.0],
            Case::TallRoof if self.suits(case) => {
                stack(self.height * rng.random_range(0.88..0.96), self.floors, rng)
            }
            _ => stack(self.height, self.floors, rng),
        };
        let at_street_level = slabs.iter().filter(|slab| **slab <= self.rise + 0.5).count();
        let entrance =
            if case == Case::Hillside && self.suits(case) { rng.random_range(0..at_street_level) } else { 0 };
        Truth { slabs, entrance }
    }

    /// What data of this basis would say of the building.
    pub fn account(&self, index: usize, truth: &Truth, basis: Basis, rng: &mut StdRng) -> Account<'_> {
        let floor_ints = -(truth.entrance as i32)..;
        let (base, height) = (Some(self.base), Some(self.height));
        let known = match basis {
            Basis::Surveyed => {
                let surveyed = truth
                    .slabs
                    .iter()
                    .map(|slab| (self.base + slab + normal(rng) * f64::from(SURVEY_SIGMA)) as f32);
                Known::Slabs { floors: floor_ints.zip(surveyed).collect(), sigma: SURVEY_SIGMA }
            }
            Basis::Zone => {
                let base = self.base + normal(rng) * f64::from(ZONE_SIGMA);
                let bands = truth.slabs.iter().zip(truth.slabs[1..].iter().chain([&self.height]));
                let band = |(floor_int, (bottom, top)): (i32, (&f64, &f64))| {
                    (floor_int, (base + bottom) as f32, (base + top) as f32)
                };
                Known::Bands { floors: floor_ints.zip(bands).map(band).collect(), sigma: ZONE_SIGMA }
            }
            Basis::Counted => Known::Footprint { base, height, floors: Some(truth.slabs.len() as f64) },
            Basis::Height => Known::Footprint { base, height, floors: None },
            Basis::Assumed => Known::Footprint { base: None, height: None, floors: None },
        };
        Account { id: index.to_string(), plane: self.plane, outline: &self.outline, known }
    }
}

/// Floors that fill a height: a ground floor up to 1.6 storeys tall, storeys that differ by up to a
/// tenth, one in forty of them half as tall again, and up to half a storey of roof.
pub fn stack(height: f64, floors: Option<usize>, rng: &mut StdRng) -> Vec<f64> {
    let floors = floors.unwrap_or_else(|| (height / storey_height(rng)).round().max(1.0) as usize);
    let (mut slabs, mut top) = (Vec::with_capacity(floors), 0.0);
    for floor in 0..floors {
        slabs.push(top);
        top += match floor {
            0 => rng.random_range(1.0..1.6),
            _ if rng.random_bool(0.025) => 1.5,
            _ => rng.random_range(0.9..1.1),
        };
    }
    top += rng.random_range(0.0..0.5);
    slabs.into_iter().map(|slab| slab * height / top).collect()
}

/// Height ÷ floors: a triangle from 2.5 to 5.8 m that peaks at 3.5, which has about the median and
/// the spread of San Francisco's mapped towers.
fn storey_height(rng: &mut StdRng) -> f64 {
    let (low, peak, high) = (2.5, 3.5, 5.8);
    let (a, b): (f64, f64) = (rng.random(), rng.random());
    low + (high - peak) * a.min(b) + (peak - low) * a.max(b)
}

pub fn normal(rng: &mut StdRng) -> f64 {
    StandardNormal.sample(rng)
}

fn degrees(at: LatLon) -> [f64; 2] {
    [at.longitude, at.latitude]
}
