//! Random test points in a service area (OET-71 §V).

use geo::{BoundingRect, Polygon, Rect};
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand_distr::{Distribution, UnitDisc};
use serde::Serialize;

use super::areas::Feature;
use super::cover::Cover;
use super::{Features, Random, seeded};
use crate::accuracy::CampaignError;
use crate::formats::text::quote;
use crate::location::{LatLon, Plane, round_to};

/// Metres by which a point strays from the past call that it is drawn from, which keeps test
/// points apart and callers' homes out of the plan.
const SCATTER: f64 = 100.0;
/// Draws that may miss in a row before the area is taken to be out of reach.
const PATIENCE: usize = 100_000;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TestPoint {
    test_point: usize,
    latitude: f64,
    longitude: f64,
}

/// Where calls come from: polygons or points, and the field that counts the calls of each.
pub struct Density<'a> {
    pub features: Features,
    pub field: Option<&'a str>,
}

/// A longer plan from the same seed starts with the shorter one, so that spares can be drawn.
pub fn plan(
    area: &Features,
    density: Option<&Density>,
    count: usize,
    seed: u64,
) -> Result<Vec<TestPoint>, CampaignError> {
    let region = Region::new(area.all.iter().flat_map(|feature| &feature.polygons))
        .ok_or_else(|| CampaignError(format!("{} holds no polygon with an area", area.file)))?;
    let sources = density.map(Sources::new).transpose()?;
    let mut random = seeded(seed);
    let mut draw = || match &sources {
        Some(sources) => sources.draw(&mut random).filter(|at| region.cover.first_holding(*at).is_some()),
        None => region.try_draw(&mut random),
    };
    let point = |test_point| {
        let at = (0..PATIENCE).find_map(|_| draw()).ok_or_else(|| {
            let cause =
                if density.is_some() { "check that the density overlaps it" } else { "it is too thin" };
            CampaignError(format!("no random point falls in {}; {cause}", area.file))
        })?;
        Ok(TestPoint { test_point, latitude: round_to(at.latitude, 7), longitude: round_to(at.longitude, 7) })
    };
    (1..=count).map(point).collect()
}

/// Polygons, which may overlap or lie far apart.
struct Region {
    boxes: Vec<Rect>,
    by_box_area: WeightedIndex<f64>,
    cover: Cover,
}

impl Region {
    fn new<'a>(polygons: impl Iterator<Item = &'a Polygon>) -> Option<Self> {
        let (parts, boxes): (Vec<_>, Vec<_>) =
            polygons.filter_map(|polygon| Some((polygon, polygon.bounding_rect()?))).unzip();
        let area = |bounds: &Rect| bounds.width() * (sine(bounds.max().y) - sine(bounds.min().y));
        let by_box_area = WeightedIndex::new(boxes.iter().map(area)).ok()?;
        Some(Self { boxes, by_box_area, cover: Cover::new(parts.into_iter()) })
    }

    /// A draw in a bounding box, kept if it is inside. Every square metre is as likely as any other.
    fn try_draw(&self, random: &mut Random) -> Option<LatLon> {
        let part = self.by_box_area.sample(random);
        let (low, high) = (self.boxes[part].min(), self.boxes[part].max());
        let mut between = |low: f64, high: f64| low + (high - low) * random.random::<f64>();
        let longitude = between(low.x, high.x);
        let at = LatLon { latitude: libm::asin(between(sine(low.y), sine(high.y))).to_degrees(), longitude };
        // Where parts overlap, only the first may supply the point.
        (self.cover.first_holding(at) == Some(part)).then_some(at)
    }
}

fn sine(degrees: f64) -> f64 {
    libm::sin(degrees.to_radians())
}

/// The features of a density, each as likely as its count of calls.
struct Sources<'a> {
    places: Vec<(&'a Feature, Option<Region>)>,
    by_calls: WeightedIndex<f64>,
}

impl<'a> Sources<'a> {
    fn new(density: &'a Density) -> Result<Self, CampaignError> {
        let refuse = |cause: String| CampaignError(format!("{}: {cause}", density.features.file));
        let calls =
            |feature: &Feature| match (density.field, feature.values.first().and_then(Option::as_deref)) {
                (None, _) if feature.polygons.is_empty() => Ok(feature.points.len() as f64),
                (None, _) => {
                    Err(refuse("name the field that counts each polygon's calls with --density-field".into()))
                }
                (Some(field), value) => {
                    let count =
                        value.and_then(|text| text.parse().ok()).filter(|count| (0.0..1e15).contains(count));
                    count.ok_or_else(|| {
                        refuse(format!(
                            "feature {} has no count of 0 or more in the field {}",
                            feature.id,
                            quote(field)
                        ))
                    })
                }
            };
        let all = &density.features.all;
        let counts = all.iter().map(calls).collect::<Result<Vec<f64>, _>>()?;
        Ok(Self {
            by_calls: WeightedIndex::new(counts).map_err(|_| refuse("it counts no calls at all".into()))?,
            places: all.iter().map(|feature| (feature, Region::new(feature.polygons.iter()))).collect(),
        })
    }

    fn draw(&self, random: &mut Random) -> Option<LatLon> {
        match &self.places[self.by_calls.sample(random)] {
            // Drawn until it is inside, or a ragged polygon would get less than its share.
            (_, Some(region)) => (0..1000).find_map(|_| region.try_draw(random)),
            (feature, None) => {
                let call = rand::seq::IndexedRandom::choose(feature.points.as_slice(), random)?;
                let way: [f64; 2] = UnitDisc.sample(random);
                Some(Plane::at(*call).to_position(way.map(|share| share * SCATTER)))
            }
        }
    }
}
