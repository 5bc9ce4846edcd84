//! What the page opens with: a synthetic call from somewhere in this site, in several formats.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use geo::InteriorPoint;
use serde::Serialize;
use serde_json::json;

use super::explain::format_options;
use crate::config::Config;
use crate::formats::{self, Options, pidf, text};
use crate::location::{Format, LatLon, round_to};
use crate::resolve::{Site, without_site};
use crate::service::Gateway;
use crate::service::api::Problem;
use crate::structures::Building;
use crate::terrain::Access;

const TEMPLATE: &str = include_str!("../../../dem/call.xml");

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Welcome {
    units: &'static str,
    has_imagery: bool,
    /// Each format's name and the call in it.
    examples: Vec<(&'static str, String)>,
}

pub async fn welcome(State(gateway): State<Arc<Gateway>>) -> Result<Json<Welcome>, Problem> {
    let (site, snapshot) = (gateway.site()?, gateway.snapshot());
    let work = move || {
        let config = &snapshot.config;
        let options = format_options(config)?;
        let place = in_a_tall_building(&site).or_else(|| on_the_ground(&site));
        Ok(Json(Welcome {
            units: config.units.unwrap_or_default().symbol(),
            has_imagery: !config.imagery.is_empty(),
            examples: place.and_then(|place| examples(place, config, &options)).unwrap_or_default(),
        }))
    };
    gateway.bulk(work).await?
}

/// Halfway up the tallest building near the middle of the building data.
fn in_a_tall_building(site: &Site) -> Option<(LatLon, f64)> {
    let bounds = site.structures.sources().iter().find_map(|source| source.bounds)?;
    let near = site.structures.buildings_around(middle(bounds)?, 500.0).into_iter().take(500);
    let buildings = near.chain(site.structures.buildings().take(1));
    let prisms = buildings.flat_map(|building: Building| building.prisms(&site.terrain));
    let tallest = prisms.max_by(|a, b| (a.top - a.bottom).total_cmp(&(b.top - b.bottom)))?;
    let inside = tallest.outline.interior_point()?;
    Some((LatLon::new(inside.y(), inside.x()).ok()?, f64::midpoint(tallest.bottom, tallest.top)))
}

fn on_the_ground(site: &Site) -> Option<(LatLon, f64)> {
    site.terrain.tiles().iter().take(20).find_map(|tile| {
        let at = middle(crate::terrain::bounds([&**tile])?)?;
        Some((at, site.terrain.elevation(at, Access::MayRead).ok()?.0.0 + 1.0))
    })
}

fn middle([west, south, east, north]: [f64; 4]) -> Option<LatLon> {
    LatLon::new(f64::midpoint(south, north), f64::midpoint(west, east)).ok()
}

fn examples(
    (at, altitude): (LatLon, f64),
    config: &Config,
    options: &Options,
) -> Option<Vec<(&'static str, String)>> {
    let (latitude, longitude, altitude) =
        (round_to(at.latitude, 6), round_to(at.longitude, 6), round_to(altitude, 1));
    let (before, after) = (TEMPLATE.split_once("<gml:pos>")?.0, TEMPLATE.split_once("</gml:pos>")?.1);
    let document = format!("{before}<gml:pos>{latitude} {longitude} {altitude}</gml:pos>{after}");
    let fix = pidf::decode(document.clone().into()).ok()?;
    let bare = without_site(&fix, &config.feed);
    let encoded = |format| text::decode(&formats::encode(format, &fix, &bare, options).bytes).into_owned();
    let position = bare.position.as_ref()?;
    let centimetres = |metres: Option<f64>| metres.map(|metres| round_to(metres, 2));
    let json = json!({
        "latitude": latitude, "longitude": longitude, "altitude": altitude,
        "horizontalUncertainty": centimetres(position.horizontal_uncertainty),
        "verticalUncertainty": centimetres(position.vertical_uncertainty), "confidence": 90,
    });
    Some(vec![
        ("PIDF-LO", document),
        ("ALI", encoded(Format::Screen)),
        ("E2", encoded(Format::E2)),
        ("JSON", format!("{json:#}")),
    ])
}
