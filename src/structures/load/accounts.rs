//! Structures from buildings that are in memory, for simulations.

use geo::MultiPolygon;

use super::builder::Builder;
use super::inside::{self, Floor, Inside};
use super::measures::Measures;
use super::shape::Shape;
use super::zones::{self, Band};
use crate::gis::Freshness;
use crate::location::Plane;
use crate::structures::store::{Kind, Link};
use crate::structures::{FloorsConfig, Source, Structures};

/// A building, as a source would give it.
pub struct Account<'a> {
    pub id: String,
    pub plane: Plane,
    pub outline: &'a MultiPolygon,
    pub known: Known,
}

/// Altitudes are above the ellipsoid, and `sigma` is their stated error.
pub enum Known {
    /// Each floor's floorInt and altitude.
    Slabs {
        floors: Vec<(i32, f32)>,
        sigma: f32,
    },
    /// Each floor's floorInt, and the bottom and top of its band.
    Bands {
        floors: Vec<(i32, f32, f32)>,
        sigma: f32,
    },
    Footprint {
        base: Option<f64>,
        height: Option<f64>,
        floors: Option<f64>,
    },
}

impl Structures {
    /// Applies the same checks as reading the accounts from files would.
    pub fn from_accounts<'a>(accounts: impl Iterator<Item = Account<'a>>, floors: &FloorsConfig) -> Self {
        let mut builder = Builder::default();
        builder.sources.push(Source::new("buildings", "the simulation".into(), Freshness::default(), floors));
        accounts.for_each(|account| add(&mut builder, account));
        inside::settle(&mut builder);
        Self::new(builder.finish(), floors, [0; 32])
    }
}

fn add(builder: &mut Builder, Account { id, plane, outline, known }: Account) {
    let measures = match known {
        Known::Footprint { base, height, floors } => Measures { base, height, floors, ..Measures::default() },
        _ => Measures::default(),
    };
    let parts = [(Shape { plane, polygons: outline.clone() }, measures.believed(&mut Vec::new()))];
    let Some(owner) = builder.add(Kind::Building, &id, None, &parts) else { return };
    match known {
        Known::Slabs { floors, sigma } => {
            let floor =
                |(floor_int, altitude)| (floor_int, Floor { altitude: Some(altitude), ..Floor::default() });
            let floors = floors.into_iter().map(floor).collect();
            Inside { floors, sigma, is_absolute: true, is_complete: true, ..Inside::default() }
                .add_to(builder, owner);
        }
        Known::Bands { floors, sigma } => {
            let bands = floors
                .into_iter()
                .map(|(floor_int, bottom, top)| (floor_int, Band { label: None, bottom, top }));
            if let Ok((detail, entrance)) = zones::levels(bands.collect(), sigma, builder.source_index()) {
                builder.store.records[owner].detail = Link::to(builder.store.details.len());
                builder.store.details.push(detail);
                builder.change_parts(owner, |storeys| storeys.entrance = entrance.into());
            }
        }
        Known::Footprint { .. } => {}
    }
}
