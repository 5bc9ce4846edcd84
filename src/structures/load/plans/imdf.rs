//! The Indoor Mapping Data Format: a folder or zip of GeoJSON files, one for each kind of feature.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Plan, Space, is_structural};
use crate::gis::vector::VectorFile;
use crate::gis::{self, DataError, has_extension};
use crate::structures::load::builder::{Builder, File};
use crate::structures::load::findings::Fault;
use crate::structures::load::frame::{Frame, Vertical};
use crate::structures::load::inside::as_floor_int;
use crate::structures::load::rows::{Key, Row, Rows};
use crate::structures::load::shape::{Shape, WIDEST_BUILDING};

/// `None` if the file is no IMDF archive.
pub(super) fn read(builder: &mut Builder, file: &File) -> Result<Option<Vec<Plan>>, DataError> {
    let Some(root) = root(file.path) else { return Ok(None) };
    let open =
        |builder: &mut Builder, kind: &str| builder.open_vectors(&root.join(format!("{kind}.geojson")));
    let levels = open(builder, "level")?;
    let frame = Frame::new(file, Some("EPSG:4326"), Vertical::Nothing)?;
    let mut plans: BTreeMap<Option<String>, Plan> = BTreeMap::new();
    let mut places: HashMap<String, (Option<String>, i32)> = HashMap::new();

    each(
        &levels,
        file,
        ["id", "ordinal", "outdoor", "short_name", "name", "building_ids"],
        |row, [id, ordinal, outdoor, short, name, buildings]| {
            let id = row.text(id).unwrap_or_default();
            if row.text(outdoor).is_some_and(|outdoor| outdoor == "1") {
                return;
            }
            let Ok(Some(floor_int)) =
                row.number(ordinal).and_then(|number| number.map(as_floor_int).transpose())
            else {
                return builder.fault(
                    Fault::BAD_VALUE,
                    &id,
                    None,
                    "the level has no usable ordinal, and is left out".into(),
                );
            };
            let building = row.text(buildings).and_then(|list| first_id(&list));
            let plan = plans.entry(building.clone()).or_insert(Plan { is_complete: true, ..Plan::default() });
            plan.floors.entry(floor_int).or_default().label =
                in_some_language(row, short).or_else(|| in_some_language(row, name));
            let shape = Shape::read(builder, &frame, &id, &row.feature.geometry(), WIDEST_BUILDING);
            plan.spaces.extend(shape.map(|shape| Space {
                floor_int,
                shape,
                unit: None,
                name: None,
                is_structural: false,
            }));
            places.insert(id, (building, floor_int));
        },
    )?;
    each(
        &open(builder, "unit")?,
        file,
        ["id", "level_id", "name", "category"],
        |row, [id, level, name, category]| {
            let Some((building, floor_int)) = row.text(level).and_then(|level| places.get(&level)) else {
                return;
            };
            let category =
                row.text(category).filter(|category| is_structural(category) || category == "stairs");
            let is_structural = category.as_deref().is_some_and(is_structural);
            let Some((plan, name)) = plans.get_mut(building).zip(in_some_language(row, name).or(category))
            else {
                return;
            };
            let shape = Shape::read(
                builder,
                &frame,
                &row.text(id).unwrap_or_default(),
                &row.feature.geometry(),
                WIDEST_BUILDING,
            );
            plan.spaces.extend(shape.map(|shape| Space {
                floor_int: *floor_int,
                shape,
                unit: None,
                name: Some(name),
                is_structural,
            }));
        },
    )?;
    if let Ok(buildings) = open(builder, "building") {
        each(&buildings, file, ["id", "name"], |row, [id, name]| {
            if let Some(plan) = plans.get_mut(&row.text(id)) {
                plan.name = in_some_language(row, name);
            }
        })?;
    }
    Ok(Some(plans.into_iter().map(|(id, plan)| Plan { id, ..plan }).collect()))
}

/// The folder that holds the levels. In an archive it may not be the top one.
fn root(path: &Path) -> Option<PathBuf> {
    const LEVELS: &str = "level.geojson";
    if path.join(LEVELS).is_file() {
        return Some(path.to_owned());
    }
    let archive = has_extension(path, &["zip", "imdf"]).then(|| format!("/vsizip/{{{}}}", path.display()))?;
    let levels = gis::list(&archive, true).find(|member| member.ends_with(LEVELS))?;
    levels.parent().map(Path::to_owned)
}

fn each<const N: usize>(
    source: &VectorFile,
    file: &File,
    names: [&str; N],
    mut visit: impl FnMut(&Row, &[Key; N]),
) -> Result<(), DataError> {
    for rows in Rows::open(source, file, "features", |_| true)? {
        let keys = names.map(|name| rows.usual(&[name]));
        rows.for_each(|row| visit(row, &keys))?;
    }
    Ok(())
}

/// A name such as `{"en": "Lobby"}`, in English if it is given so.
fn in_some_language(row: &Row, key: &Key) -> Option<String> {
    let names: serde_json::Map<String, Value> = serde_json::from_str(&row.text(key)?).ok()?;
    let english = names.iter().find(|(language, _)| language.starts_with("en"));
    english.or(names.iter().next())?.1.as_str().map(str::to_owned)
}

/// The first item of a list, which GDAL writes as `(2:a,b)`.
fn first_id(list: &str) -> Option<String> {
    let id = list.split_once(':')?.1.split([',', ')']).next()?;
    (!id.is_empty()).then(|| id.to_owned())
}
