//! A plan or a finished campaign, held against ATIS-0500040's tables.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::Morphology;
use super::morphology::{CALLS_PER_POINT, POINTS_PER_PATH, WIDEST_FLOOR_GAP, floors_to_test};
use crate::accuracy::call::Call;
use crate::accuracy::score::split;
use crate::accuracy::tags::{Dimension, Names};
use crate::location::{Basis, round_to};
use crate::resolve::Site;

/// Table 4-3's numbers are approximate, so this share of one meets it.
const NEARLY: f64 = 0.8;

/// What was tested in one building. What the logs do not say is `None`, or empty.
pub(super) struct Tested {
    pub region: Option<String>,
    pub morphology: Option<String>,
    pub building: String,
    pub floors: Option<usize>,
    pub points: usize,
    pub paths: Option<usize>,
    /// Each floor's label, and its number if that is known.
    pub floors_tested: BTreeSet<(String, Option<i32>)>,
    /// For each device.
    pub calls_per_point: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct Audit {
    /// Null if nothing falls short, but something could not be checked.
    pub pass: Option<bool>,
    pub checks: Vec<Check>,
}

#[derive(Debug, Serialize)]
pub struct Check {
    pub rule: &'static str,
    pub subject: String,
    pub wanted: String,
    pub found: Option<f64>,
    /// Null where the logs do not say.
    pub pass: Option<bool>,
}

impl Audit {
    pub(super) fn of(buildings: &[Tested]) -> Self {
        let mut groups: BTreeMap<_, Vec<&Tested>> = BTreeMap::new();
        for tested in buildings {
            groups.entry((&tested.region, &tested.morphology)).or_default().push(tested);
        }
        let mut checks = Vec::new();
        for ((region, morphology), group) in groups {
            let subject =
                [region, morphology].into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(", ");
            checks.extend(of_morphology(&subject, morphology.as_deref().and_then(Morphology::named), &group));
        }
        checks.extend(buildings.iter().flat_map(of_floors));
        let any = |pass| checks.iter().any(|check| check.pass == pass);
        Self { pass: if any(Some(false)) { Some(false) } else { (!any(None)).then_some(true) }, checks }
    }
}

fn of_morphology(subject: &str, morphology: Option<Morphology>, group: &[&Tested]) -> Vec<Check> {
    let check = |rule, wanted: String, found: Option<f64>, least: Option<f64>| Check {
        rule,
        subject: if subject.is_empty() { "all buildings" } else { subject }.into(),
        wanted,
        found: found.map(|found| round_to(found, 1)),
        pass: found.zip(least).map(|(found, least)| found >= least),
    };
    let count = group.len() as f64;
    let Some(morphology) = morphology else {
        return vec![check("buildings", "a morphology of table 4-1".into(), Some(count), None)];
    };
    let mean = |of: fn(&Tested) -> Option<f64>| {
        Some(group.iter().map(|tested| of(tested)).sum::<Option<f64>>()? / count)
    };
    let about =
        |rule, wanted: f64, found| check(rule, format!("about {wanted:.0}"), found, Some(wanted * NEARLY));
    let ([buildings, _], [paths, _]) = (morphology.buildings(), morphology.paths());
    let (wanted_points, points) =
        ((paths * POINTS_PER_PATH) as f64, mean(|tested| Some(tested.points as f64)));
    let mut checks = vec![
        check("buildings", format!("at least {buildings}"), Some(count), Some(buildings as f64)),
        about("points-per-building", wanted_points, points),
        about("paths-per-building", paths as f64, mean(|tested| Some(tested.paths? as f64))),
    ];
    if let Some((calls, points)) = mean(|tested| tested.calls_per_point).zip(points) {
        // Fewer points call for more calls at each (§4.5.2).
        let wanted = CALLS_PER_POINT as f64 * (wanted_points / points.max(1.0)).max(1.0);
        checks.push(about("calls-per-point", wanted, Some(calls)));
    }
    checks
}

fn of_floors(tested: &Tested) -> Vec<Check> {
    let check = |rule, wanted, found: Option<usize>, pass| Check {
        rule,
        subject: tested.building.clone(),
        wanted,
        found: found.map(|found| found as f64),
        pass,
    };
    let found = Some(tested.floors_tested.len()).filter(|found| *found > 0);
    let Some(floors) = tested.floors else {
        return vec![check("floors-tested", "the building's number of floors".into(), found, None)];
    };
    let least = floors_to_test(floors);
    let mut checks = vec![check(
        "floors-tested",
        format!("at least {least} of {floors}"),
        found,
        found.map(|found| found >= least),
    )];
    if floors > 10 {
        let numbers: Option<BTreeSet<i32>> = tested.floors_tested.iter().map(|(_, number)| *number).collect();
        let gap = numbers.filter(|numbers| !numbers.is_empty()).and_then(|mut numbers| {
            // The ground and the top count as ends, so that high floors cannot be left out.
            numbers.extend([0, floors as i32 - 1]);
            numbers.iter().zip(numbers.iter().skip(1)).map(|(low, high)| low.abs_diff(*high) as usize).max()
        });
        checks.push(check(
            "floor-gap",
            format!("at most {WIDEST_FLOOR_GAP}"),
            gap,
            gap.map(|gap| gap <= WIDEST_FLOOR_GAP),
        ));
    }
    checks
}

/// `None` for a campaign that names no buildings. Only completed calls count.
pub fn of_calls(calls: &[Call], names: &Names, site: Option<&Site>) -> Option<Audit> {
    let tested = |(name, mut calls): (String, Vec<&Call>)| {
        calls.retain(|call| call.is_completed());
        tested_in(name, &calls, names, site)
    };
    let buildings: Vec<Tested> =
        split(calls, Dimension::Building, names).into_iter().filter_map(tested).collect();
    (!buildings.is_empty()).then(|| Audit::of(&buildings))
}

fn tested_in(name: String, calls: &[&Call], names: &Names, site: Option<&Site>) -> Option<Tested> {
    let text =
        |dimension| calls.iter().find_map(|call| call.tags.get(dimension)).map(|label| names.text(label));
    let id = text(Dimension::Building)?;
    let mapped = site.and_then(|site| Some((site.structures.building(id)?, &site.terrain)));
    let (mut visits, mut points, mut paths, mut floors) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for Call { tags, truth, .. } in calls {
        // With no names, each true position is a point.
        let place = || {
            truth.map(|truth| {
                [truth.at.latitude, truth.at.longitude, truth.altitude.unwrap_or(0.0)].map(f64::to_bits)
            })
        };
        let point = tags.get(Dimension::TestPoint).ok_or_else(place);
        points.insert(point);
        visits.insert((point, tags.get(Dimension::Device)));
        paths.extend(tags.get(Dimension::Path).map(|path| (path, tags.get(Dimension::Floor))));
        floors.insert((tags.get(Dimension::Floor), tags.floor_int));
    }
    let floor = |(label, floor_int): (Option<_>, Option<i16>)| {
        let label =
            label.map(|label| names.text(label).to_owned()).or(floor_int.map(|number| number.to_string()))?;
        // Failing all else, a numbered floor is taken to count from 1, as in the US.
        let by_label = || {
            mapped
                .and_then(|(building, _)| building.floor_int_of(&label))
                .or_else(|| Some(i32::from(label.parse::<i16>().ok()?) - 1))
        };
        let number = floor_int.map(i32::from).or_else(by_label);
        Some((label, number))
    };
    let counted = mapped.filter(|(building, _)| building.basis() <= Basis::Height);
    let counted = || {
        counted.map(|(building, terrain)| {
            building.floors(terrain).iter().filter(|floor| floor.floor_int >= 0).count()
        })
    };
    Some(Tested {
        region: text(Dimension::Region).map(str::to_owned),
        morphology: text(Dimension::Morphology).map(str::to_owned),
        building: name,
        floors: calls
            .iter()
            .find_map(|call| usize::try_from(call.tags.building_floors?).ok())
            .or_else(counted),
        points: points.len(),
        paths: Some(paths.len()).filter(|paths| *paths > 0),
        floors_tested: floors.into_iter().filter_map(floor).collect(),
        calls_per_point: Some(calls.len() as f64 / visits.len() as f64),
    })
}
