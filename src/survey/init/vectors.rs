//! The `[[buildings]]` and `[[addresses]]` sections.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::Folder;
use super::draft::{Draft, quoted};
use crate::formats::text::fold;
use crate::gis::vector::{Kind, Layer, VectorFile, is_cityjson};
use crate::location::LengthUnit;

/// Rows looked at to tell what a layer holds.
const SAMPLE: usize = 2000;

/// Each key of `fields`, and the folded names that data commonly gives it, the likeliest first.
const LIKELY_NAMES: [(&str, &[&str]); 7] = [
    (
        "id",
        &[
            "bldgid",
            "buildingid",
            "buildid",
            "bin",
            "structid",
            "bldg",
            "objname",
            "gmlid",
            "globalid",
            "uuid",
        ],
    ),
    ("name", &["name", "bldgname", "buildingname"]),
    (
        "height",
        &[
            "heightm",
            "height",
            "heightft",
            "bldgheight",
            "bldghgt",
            "bldght",
            "buildingheight",
            "heightroof",
            "hgt",
            "avgheight",
        ],
    ),
    (
        "floors",
        &["buildinglevels", "floors", "numfloors", "stories", "numstories", "numstory", "storeys", "levels"],
    ),
    ("basements", &["basements", "buildinglevelsunderground", "numbasements"]),
    ("base", &["base", "baseelev", "groundelev", "grndelev", "grdelev", "grd", "surfelev"]),
    ("top", &["top", "topelev", "roofelev"]),
];

/// What a look at a layer's first rows showed.
struct Sample {
    has_polygons: bool,
    /// Each key of `fields` that has a likely field with values, with that field's median.
    fields: Vec<(&'static str, String, Option<f64>)>,
}

pub(super) fn describe(folder: &Folder, files: &[PathBuf], draft: &mut Draft) {
    let mut footprints = Vec::new();
    for file in files {
        let path = folder.relative(file);
        if is_cityjson(file) {
            draft.comment("A CityJSON model.");
            draft.source("buildings", &path, true, |_| {});
            continue;
        }
        let Ok(source) =
            VectorFile::open(file).inspect_err(|error| draft.add_step(&format!("Left out: {error}")))
        else {
            continue;
        };
        if source.is_open_street_map() {
            draft.comment("OpenStreetMap's tags need no mapping.");
            draft.source("buildings", &path, true, |_| {});
            continue;
        }
        let layers = source.layers();
        for layer in &layers {
            let name = Some(layer.name.clone()).filter(|_| layers.len() > 1);
            if layer.kind != Kind::Polygons && layer.field("Add_Number").is_some() {
                draft.comment("NENA address points.");
                draft.source("addresses", &path, true, |draft| {
                    name.iter().for_each(|name| draft.set("layer", name))
                });
            } else if matches!(layer.kind, Kind::Polygons | Kind::Mixed) {
                let sample = sample(&source, layer);
                footprints.extend(sample.has_polygons.then(|| (path.clone(), name, layer.clone(), sample)));
            }
        }
    }
    // Of several sets of footprints, one that `zgate data heights` made stands for its source.
    let has_measured = footprints.iter().any(|(_, _, layer, _)| layer.field("height_m").is_some());
    for (path, name, layer, sample) in &footprints {
        let named = fold(&format!("{path} {}", layer.name));
        let is_named_so = ["build", "bldg", "footprint", "struct"].iter().any(|word| named.contains(word));
        let has_heights = sample.fields.iter().any(|(key, ..)| !matches!(*key, "id" | "name"));
        let is_used = has_heights || (is_named_so && !has_measured);
        section(folder, (path, name.as_deref()), layer, sample, is_used, draft);
    }
}

fn sample(source: &VectorFile, layer: &Layer) -> Sample {
    let find = |name: &&str| layer.fields.iter().position(|field| fold(&field.name) == *name);
    let likely = LIKELY_NAMES.iter().filter_map(|(key, names)| Some((*key, names.iter().find_map(find)?)));
    let mut columns: Vec<_> = likely.map(|(key, index)| (key, index, false, Vec::new())).collect();
    let (mut has_polygons, mut rows) = (false, 0);
    // A file that breaks off is described by what could be read; `zgate check` will name the fault.
    let _ = source.read(layer, |feature| {
        has_polygons = has_polygons || !feature.geometry().polygons.is_empty();
        for (_, index, has_values, numbers) in &mut columns {
            *has_values |= feature.text(*index).is_some();
            numbers.extend(feature.number(*index));
        }
        rows += 1;
        if rows < SAMPLE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let fields = columns.into_iter().filter(|(_, _, has_values, _)| *has_values).map(
        |(key, index, _, mut numbers)| {
            numbers.sort_by(f64::total_cmp);
            (key, layer.fields[index].name.clone(), numbers.get(numbers.len() / 2).copied())
        },
    );
    let mut fields: Vec<_> = fields.collect();
    // A section has one unit. If the first measure's name gives it, the others' must give the same.
    let is_measure = |key: &str| matches!(key, "height" | "base" | "top");
    if let Some(unit) =
        fields.iter().find(|(key, ..)| is_measure(key)).and_then(|(_, name, _)| unit_in_name(name))
    {
        fields.retain(|(key, name, _)| !is_measure(key) || unit_in_name(name) == Some(unit));
    }
    Sample { has_polygons, fields }
}

/// As in `height_m`.
fn unit_in_name(field: &str) -> Option<LengthUnit> {
    LengthUnit::from_label(field.rsplit_once('_')?.1)
}

fn section(
    folder: &Folder,
    (path, name): (&str, Option<&str>),
    layer: &Layer,
    sample: &Sample,
    is_used: bool,
    draft: &mut Draft,
) {
    let crs = layer.crs.as_deref().and_then(|crs| folder.geodesy.crs(crs).ok());
    draft.comment(&format!(
        "Polygons in {}.",
        crs.as_ref().map_or("no usable CRS", |crs| &crs.declared().name)
    ));
    if !is_used {
        draft.comment("They have no heights or floors, and may not be buildings or may repeat others, so they are not used.");
    }
    let names: Vec<&str> = layer.fields.iter().map(|field| field.name.as_str()).take(40).collect();
    let field = |wanted: &[&str]| sample.fields.iter().find(|(key, ..)| wanted.contains(key));
    if is_used && field(&["height", "top", "floors"]).is_none() {
        draft.add_step(&format!(
            "Map a height, top or number of floors for {path}, if it has one: none was matched by name."
        ));
    }
    draft.source("buildings", path, is_used, |draft| {
        name.iter().for_each(|name| draft.set("layer", name));
        if crs.is_none() {
            draft.ask("crs", None, "The file does not say where it is. Give its EPSG code, such as \"EPSG:2227\".");
        }
        if let Some((_, name, _)) = field(&["base", "top"]) {
            let help = format!("What is {name} above? See the producer's metadata; most US data is NAVD88.");
            draft.ask("vertical_datum", folder.known.datum.map(|datum| datum.to_string()), &help);
        }
        if let Some((key, name, median)) = field(&["height", "base", "top"]) {
            let in_name = unit_in_name(name);
            let typical = median.filter(|_| *key == "height").map(|median| {
                format!(" Its median is {median:.1}, and a two-storey house is about 8 m or 26 ft.")
            });
            let help = format!("What unit is {name} in: \"m\", \"ft\" or \"us-ft\"?{}", typical.unwrap_or_default());
            draft.ask("unit", in_name.or(folder.known.unit).map(|unit| unit.name().into()), &help);
        }
        draft.comment(&format!("Matched by name, so check them. The file has: {}.", names.join(", ")));
        draft.comment("Each is optional: id, name, height (above the ground), floors, basements, base and top (above the datum).");
        let pairs: Vec<_> = sample.fields.iter().map(|(key, name, _)| format!("{key} = {}", quoted(name))).collect();
        draft.lines(&format!("fields = {{ {} }}", pairs.join(", ")));
    });
}
