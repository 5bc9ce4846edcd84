//! Floor tables: a row for each floor, or run of like floors, of a building.

use std::collections::BTreeMap;

use super::builder::{Builder, File};
use super::findings::Fault;
use super::frame::Altitudes;
use super::inside::{Floor, Inside, as_floor_int};
use crate::formats::DecodeError;
use crate::formats::table::{Column, Header, Row, Table};
use crate::formats::text::{closest, is_guessed, quote};
use crate::geodesy::Declared;
use crate::gis::DataError;
use crate::location::LengthUnit;
use crate::structures::config::Accuracy;
use crate::structures::labels::{Labels, basement_depth, comparable, split_number};
use crate::structures::storeys::{MOST_BASEMENTS, MOST_FLOORS};

pub const EXTENSIONS: &[&str] = &["csv", "tsv", "txt", "xlsx", "xls", "ods"];
const BUILDING: &[&str] = &["building", "building id", "id"];
const LABEL: &[&str] = &["floor", "floor label", "label"];
const FLOOR_INT: &[&str] = &["floorInt", "floor index"];
const HEIGHT: &[&str] = &["height", "floor height", "storey height", "story height"];
const ALTITUDE: &[&str] = &["altitude", "elevation"];
const REPEAT: &[&str] = &["repeat", "repeats", "count"];
const MOST_ROWS: usize = (MOST_BASEMENTS + MOST_FLOORS) as usize + 1;

struct Columns {
    building: Option<Column>,
    label: Option<Column>,
    floor_int: Option<Column>,
    height: Option<Column>,
    altitude: Option<Column>,
    repeat: Option<Column>,
}

/// One row; lengths are in metres.
struct Run {
    label: Option<String>,
    floor_int: Option<i32>,
    height: Option<f64>,
    altitude: Option<f64>,
    repeat: u32,
}

pub fn read(builder: &mut Builder, file: &File, accuracy: Accuracy) -> Result<(), DataError> {
    let input = std::fs::File::open(file.path).map_err(|error| file.error(error))?;
    let is_header = |header: &Header| {
        header.has(BUILDING) && [LABEL, FLOOR_INT, HEIGHT].iter().any(|names| header.has(names))
    };
    let mut table = Table::open(input, "a building column and a floor or height column", is_header)
        .map_err(|error| file.error(error))?;
    let columns = Columns::new(table.header(), file.config.unit).map_err(|error| file.error(error))?;
    table.numbers_in([&columns.height, &columns.altitude].into_iter().flatten());
    if let Some(slip) = columns.slip(table.header()) {
        builder.fault(Fault::BAD_FLOORS, "", None, slip);
    }
    let mut altitudes = None;
    for (id, runs) in by_building(builder, table, &columns).map_err(|error| file.error(error))? {
        // A spreadsheet or a data frame writes a numeric id as 17.0.
        let whole = || builder.building_with_id(id.trim_end_matches('0').strip_suffix('.')?);
        let Some(owner) = builder.building_with_id(&id).or_else(whole) else {
            builder.fault(
                Fault::UNKNOWN_BUILDING,
                &id,
                None,
                "no building has this id, so its floors are left out".into(),
            );
            continue;
        };
        if altitudes.is_none() && runs.iter().flatten().any(|run| run.altitude.is_some()) {
            altitudes = Some(Altitudes::new(file, &Declared::default())?);
        }
        let at = builder.store.main_part(owner).map(|part| part.patch.centre.at());
        let altitude = |metres| {
            altitudes.as_ref().zip(at).map_or(Ok(metres), |(altitudes, at)| altitudes.of(at, metres))
        };
        match runs.and_then(|runs| stack(runs, builder.labels(owner), altitude)) {
            Ok(inside) => {
                let datum = altitudes.as_ref().filter(|_| inside.is_absolute).map_or(0.0, Altitudes::sigma);
                Inside { sigma: accuracy.sigma().hypot(datum), ..inside }.add_to(builder, owner);
                builder.source().features += 1;
            }
            Err(cause) => {
                builder.fault(Fault::BAD_FLOORS, &id, at, format!("{cause}, so its rows are ignored"))
            }
        }
    }
    altitudes.map_or(Ok(()), |altitudes| altitudes.finish(file))
}

type Runs = BTreeMap<String, Result<Vec<Run>, String>>;

/// One bad row spoils its building, since the floors above it would be misplaced.
fn by_building(builder: &mut Builder, table: Table, columns: &Columns) -> std::io::Result<Runs> {
    let (mut buildings, mut id) = (Runs::new(), String::new());
    let mut guessed = None;
    for row in table {
        let (line, run) = match row? {
            Ok(row) => {
                // A spreadsheet often names the building on its first row only.
                if let Some(named) = columns.building.as_ref().and_then(|column| row.text(column)) {
                    named.clone_into(&mut id);
                }
                let label = columns.label.as_ref().and_then(|column| row.text(column));
                if let Some(label) = label.filter(|label| !label.is_ascii() && is_guessed(&row.bytes)) {
                    guessed.get_or_insert_with(|| (row.line, quote(label)));
                }
                (row.line, columns.run(&row))
            }
            Err(bad) => {
                // The row may be the last of the building before it, or the first of its own.
                let text = String::from_utf8_lossy(&bad.bytes);
                let mut cells = text.split([',', ';', '\t', '|']).map(|cell| cell.trim_matches([' ', '"']));
                if let Some(named) = columns.building.as_ref().and_then(|column| cells.nth(column.index))
                    && builder.building_with_id(named).is_some()
                {
                    named.clone_into(&mut id);
                }
                (bad.line, Err(bad.error.to_string()))
            }
        };
        let runs = buildings.entry(id.clone()).or_insert(Ok(Vec::new()));
        match (&mut *runs, run) {
            (Ok(runs), Ok(Some(_))) if runs.len() >= MOST_ROWS => {
                buildings.insert(id.clone(), Err(format!("it has over {MOST_ROWS} floors")));
            }
            (Ok(runs), Ok(run)) => runs.extend(run),
            (Ok(_), Err(cause)) => *runs = Err(format!("on line {line}, {cause}")),
            (Err(_), _) => {}
        }
    }
    if let Some((line, label)) = guessed {
        let message =
            format!("it is not UTF-8, so labels were read as Windows-1252, such as {label} on line {line}");
        builder.fault(Fault::NOT_UTF8, "", None, message);
    }
    Ok(buildings)
}

impl Columns {
    fn new(header: &Header, unit: Option<LengthUnit>) -> Result<Self, DecodeError> {
        let length = |names| -> Result<_, DecodeError> {
            let Some(mut column) = header.column(names)? else { return Ok(None) };
            column.unit = column.unit.or(unit.map(|unit| unit.name().to_owned()));
            column.length_unit().map(|_| Some(column))
        };
        Ok(Self {
            building: header.column(BUILDING)?,
            label: header.column(LABEL)?,
            floor_int: header.column(FLOOR_INT)?,
            height: length(HEIGHT)?,
            altitude: length(ALTITUDE)?,
            repeat: header.column(REPEAT)?,
        })
    }

    /// Names a column that is not used, and looks like one that is missing.
    fn slip(&self, header: &Header) -> Option<String> {
        let wanted = [
            (&self.label, LABEL),
            (&self.height, HEIGHT),
            (&self.altitude, ALTITUDE),
            (&self.repeat, REPEAT),
        ];
        let missing = || wanted.iter().filter(|(column, _)| column.is_none()).map(|(_, names)| names[0]);
        let known = [BUILDING, LABEL, FLOOR_INT, HEIGHT, ALTITUDE, REPEAT].concat();
        header.columns().iter().filter(|column| !column.is_named(&known)).find_map(|column| {
            let meant = closest(&column.heading, missing())?;
            Some(format!(
                "the column {} is not used; if it is the {meant}, name it so",
                quote(&column.heading)
            ))
        })
    }

    /// `None` for a row that says nothing of a floor, such as a footnote.
    fn run(&self, row: &Row) -> Result<Option<Run>, String> {
        let read = |column: &Option<Column>, read: fn(&Row, &Column) -> Result<Option<f64>, DecodeError>| {
            column.as_ref().map_or(Ok(None), |column| read(row, column)).map_err(|error| error.to_string())
        };
        let repeat = read(&self.repeat, Row::number)?.unwrap_or(1.0);
        if repeat.fract() != 0.0 || !(1.0..=MOST_FLOORS.into()).contains(&repeat) {
            return Err(format!("a floor cannot repeat {repeat} times"));
        }
        let run = Run {
            label: self.label.as_ref().and_then(|column| row.label(column)).map(str::to_owned),
            floor_int: read(&self.floor_int, Row::number)?.map(as_floor_int).transpose()?,
            height: read(&self.height, Row::length)?,
            altitude: read(&self.altitude, Row::length)?,
            repeat: repeat as u32,
        };
        Ok((run.label.is_some() || run.floor_int.is_some() || run.height.or(run.altitude).is_some())
            .then_some(run))
    }
}

/// A building's rows as floors.
fn stack(
    mut runs: Vec<Run>,
    rules: &Labels,
    altitude: impl Fn(f64) -> Result<f64, String>,
) -> Result<Inside, String> {
    put_lowest_first(&mut runs);
    let mut floor_int = first_floor_int(&runs, rules);
    let (mut floors, mut heights) = (BTreeMap::<i32, Floor>::new(), BTreeMap::new());
    for run in &runs {
        floor_int = run.floor_int.unwrap_or(floor_int);
        for step in 0..run.repeat {
            as_floor_int(floor_int.into())?;
            let label =
                run.label.as_deref().map(|first| nth_label(first, step, floor_int, rules)).transpose()?;
            if let Some(label) = label.as_ref().filter(|_| floors.values().any(|floor| floor.label == label))
            {
                return Err(format!("the floor {} comes twice", quote(label)));
            }
            let altitude =
                run.altitude.filter(|_| step == 0).map(&altitude).transpose()?.map(|metres| metres as f32);
            let is_structural = label.as_deref().is_some_and(|label| comparable(label) == "roof");
            if floors.insert(floor_int, Floor { label, altitude, is_structural, patch: None }).is_some() {
                return Err(format!("floorInt {floor_int} comes twice"));
            }
            heights.extend(run.height.map(|height| (floor_int, height as f32)));
            floor_int += 1;
        }
    }
    let is_absolute = floors.values().any(|floor| floor.altitude.is_some());
    let is_complete =
        floors.contains_key(&0) && floors.keys().zip(floors.keys().skip(1)).all(|(a, b)| a + 1 == *b);
    if !is_absolute && !heights.is_empty() {
        floors.entry(0).or_default().altitude = Some(0.0);
    }
    // Each height places the floor above its own, or else its own below that one.
    let upward = heights.iter().map(|(floor_int, height)| (*floor_int, floor_int + 1, *height));
    let downward = heights.iter().rev().map(|(floor_int, height)| (floor_int + 1, *floor_int, -height));
    for (from, to, rise) in upward.chain(downward) {
        let known = floors.get(&from).and_then(|floor| floor.altitude);
        if let Some(floor) = floors.get_mut(&to) {
            floor.altitude = floor.altitude.or(known.map(|altitude| altitude + rise));
        }
    }
    // The usual storey would stand in for heights that are known to differ from it.
    if let Some(floor_int) =
        heights.keys().find(|own| floors.get(own).is_some_and(|floor| floor.altitude.is_none()))
    {
        return Err(format!("floorInt {floor_int} has a height, but a floor on the way to it has none"));
    }
    Ok(Inside { floors, is_absolute, is_complete, ..Inside::default() })
}

/// A directory lists floors from the top down, and a sorted spreadsheet in any order.
fn put_lowest_first(runs: &mut [Run]) {
    let number = |run: &Run| {
        // A half floor such as 1.5 is not the 15th, and stays where it was listed.
        let is_whole = |label: &&str| {
            label.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).count() < 2
        };
        let label = run.label.as_deref().filter(is_whole)?;
        basement_depth(label).map(|depth| -depth).or_else(|| comparable(label).parse().ok())
    };
    if runs.iter().all(|run| run.floor_int.is_some()) {
        runs.sort_by_key(|run| run.floor_int);
    } else if runs.iter().all(|run| number(run).is_some()) {
        runs.sort_by_key(number);
    } else if runs.iter().find_map(number) > runs.iter().rev().find_map(number) {
        runs.reverse();
    }
}

/// Counts back from the first stated floorInt, or else from the first floor that is no basement.
fn first_floor_int(runs: &[Run], rules: &Labels) -> i32 {
    let floors_in = |runs: &[Run]| runs.iter().map(|run| run.repeat as i32).sum::<i32>();
    let stated =
        runs.iter().enumerate().find_map(|(index, run)| Some(run.floor_int? - floors_in(&runs[..index])));
    let is_basement = |run: &&Run| {
        run.label.as_deref().and_then(|label| rules.floor_int_of(label)).is_some_and(|own| own < 0)
    };
    stated.unwrap_or_else(|| -floors_in(&runs[..runs.iter().take_while(is_basement).count()]))
}

/// The label `step` floors above a run's first.
fn nth_label(first: &str, step: u32, floor_int: i32, rules: &Labels) -> Result<String, String> {
    let label = match split_number(first) {
        _ if step == 0 => Some(first.to_owned()),
        Some((prefix, depth)) if floor_int < 0 => {
            Some(depth - step as i32).filter(|depth| *depth > 0).map(|depth| format!("{prefix}{depth}"))
        }
        _ => rules.above(first, step),
    };
    label.ok_or_else(|| {
        format!(
            "floors cannot be counted up from {}; label the run by its lowest floor's number",
            quote(first)
        )
    })
}
