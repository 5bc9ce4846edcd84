//! IFC 2x3 and 4: a building's storeys, and the spaces in them.

mod geometry;
mod place;
mod step;

use std::collections::{HashMap, HashSet};

use geometry::Placement;
use place::{Georeference, SET_ORIGIN};
use step::{Entity, Model};

use super::{Plan, Space, is_structural};
use crate::formats::text::quote;
use crate::gis::DataError;
use crate::structures::config::PlansConfig;
use crate::structures::load::builder::{Builder, File};
use crate::structures::load::findings::Fault;
use crate::structures::load::inside::{Floor, as_floor_int};
use crate::structures::storeys::LOWEST_STOREY;

struct Storey<'a> {
    name: Option<String>,
    /// In the model's unit.
    z: f64,
    spaces: Vec<Entity<'a>>,
}

pub(super) fn read(builder: &mut Builder, file: &File, config: &PlansConfig) -> Result<Plan, DataError> {
    let text = builder.read_text(file)?;
    let model = Model::parse(&text).map_err(|cause| file.error(cause))?;
    let plan = plan(builder, file, config, &model);
    if model.is_spent() {
        return Err(
            file.error("its shapes refer to one another far more than any real model's; export it again")
        );
    }
    plan
}

fn plan(builder: &mut Builder, file: &File, config: &PlansConfig, model: &Model) -> Result<Plan, DataError> {
    if model.all("IfcBuilding").count() > 1 {
        return Err(file.error("it holds several buildings; export each to a file of its own"));
    }
    let mut storeys = storeys(model);
    let first_space = storeys.iter().flat_map(|storey| &storey.spaces).next();
    let near =
        first_space.and_then(|space| geometry::faces(model, space).into_iter().flatten().flatten().next());
    let place = Georeference::new(model, file, config.origin, near.unwrap_or_default())?;
    drop_reference_levels(&mut storeys, place.metres);
    let ground = ground_floor(&storeys, config.ground_floor.as_deref(), place.metres)
        .map_err(|cause| file.error(cause))?;

    let (zero, datum_sigma) = place.datum.unwrap_or_default();
    let name = model
        .all("IfcBuilding")
        .find_map(|building| building.at(7).text().or(building.at(2).text()).map(str::to_owned));
    let mut plan =
        Plan { name, datum_sigma, is_absolute: place.datum.is_some(), is_complete: true, ..Plan::default() };
    for (index, storey) in storeys.into_iter().enumerate() {
        let floor_int = as_floor_int(index as f64 - ground as f64).map_err(|cause| file.error(cause))?;
        let is_roof = storey.name.as_deref().is_some_and(is_structural);
        let altitude = Some(zero + (storey.z * place.metres) as f32);
        plan.floors
            .insert(floor_int, Floor { label: storey.name, altitude, is_structural: is_roof, patch: None });
        for space in &storey.spaces {
            let (number, long_name) = (space.at(2).text(), space.at(7).text());
            let words: Vec<&str> =
                number.into_iter().chain(long_name.filter(|_| long_name != number)).collect();
            let name = words.join(" ");
            let Some(shape) = place.shape(&geometry::faces(model, space)) else {
                builder.fault(
                    Fault::BROKEN_OUTLINE,
                    &name,
                    None,
                    "the space has no shape that zgate reads, and is left out".into(),
                );
                continue;
            };
            let is_structural = is_structural(&name);
            plan.spaces.push(Space {
                floor_int,
                shape,
                unit: None,
                name: (!name.is_empty()).then_some(name),
                is_structural,
            });
        }
    }
    let is_named = config.building.as_ref().is_some_and(|id| builder.building_with_id(id).is_some());
    if plan.spaces.is_empty() && !is_named {
        return Err(file.error(
            "it has no spaces; export it with its rooms, or set `building` to the id of its footprint",
        ));
    }
    if place.is_doubtful && !plan.spaces.is_empty() && plan.building_under(builder).is_none() {
        let cause = "its site's latitude and longitude are on no mapped building, and may be its authoring tool's default";
        return Err(file.error(format!("{cause}; {SET_ORIGIN}")));
    }
    Ok(plan)
}

/// From the lowest up.
fn storeys<'a>(model: &Model<'a>) -> Vec<Storey<'a>> {
    // Each relation's whole and parts, by their argument's position.
    let relations = [("IfcRelAggregates", 4, 5), ("IfcRelContainedInSpatialStructure", 5, 4)];
    let (mut spaces, mut seen) = (HashMap::<u64, Vec<Entity>>::new(), HashSet::new());
    for (kind, whole, parts) in relations {
        for relation in model.all(kind) {
            let Some(storey) = model.get(relation.at(whole)).filter(|whole| whole.is("IfcBuildingStorey"))
            else {
                continue;
            };
            let own =
                model.each(relation.at(parts)).filter(|part| part.is("IfcSpace") && seen.insert(part.id));
            spaces.entry(storey.id).or_default().extend(own);
        }
    }
    let storey = |storey: Entity| Storey {
        name: storey.at(2).text().map(str::to_owned),
        z: match model.get(storey.at(5)) {
            Some(_) => Placement::of_product(model, &storey).origin[2],
            None => storey.at(9).number().unwrap_or(0.0),
        },
        spaces: spaces.remove(&storey.id).unwrap_or_default(),
    };
    let mut storeys: Vec<Storey> = model.all("IfcBuildingStorey").map(storey).collect();
    storeys.sort_by(|a, b| a.z.total_cmp(&b.z));
    storeys
}

/// Architects draw levels for footings and parapets too: they have no rooms, and no room to stand.
fn drop_reference_levels(storeys: &mut Vec<Storey>, metres: f64) {
    let mut kept: Vec<Storey> = Vec::new();
    for storey in storeys.drain(..) {
        match kept.last_mut().filter(|below| (storey.z - below.z) * metres < LOWEST_STOREY.into()) {
            Some(below) if below.spaces.is_empty() => *below = storey,
            Some(below) if storey.spaces.is_empty() || (storey.z - below.z) * metres < 1.0 => {
                below.spaces.extend(storey.spaces)
            }
            _ => kept.push(storey),
        }
    }
    *storeys = kept;
}

/// The storey that the config names, or else the one at z = 0.
fn ground_floor(storeys: &[Storey], named: Option<&str>, metres: f64) -> Result<usize, String> {
    let found = match named {
        Some(name) => storeys.iter().position(|storey| storey.name.as_deref() == Some(name)),
        None => storeys.iter().position(|storey| (storey.z * metres).abs() < 1.0),
    };
    found.ok_or_else(|| {
        let names: Vec<String> =
            storeys.iter().filter_map(|storey| storey.name.as_deref().map(quote)).collect();
        format!(
            "set `ground_floor` to the storey of the main entrance; its storeys are: {}",
            names.join(", ")
        )
    })
}
