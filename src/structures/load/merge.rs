//! Makes one building of its parts, and keeps the best of two sources' accounts of one.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use geo::{Area, BooleanOps, Intersects, MultiPolygon};

use super::builder::Builder;
use super::findings::Fault;
use super::shape::Shape;
use crate::location::{Basis, Plane};
use crate::structures::outline::union;
use crate::structures::store::{Kind, Link, Part, Store};
use crate::structures::storeys::{Storeys, USUAL_STOREY};

/// A piece left over by cutting that is smaller than this share is a sliver of bad drawing.
const SLIVER: f64 = 0.05;
/// Parts are compared in pairs, so a building of more is left as drawn. Floors that two of its
/// parts share then count twice, which favours the building but moves no floor.
const MOST_SEPARATED: usize = 200;

pub fn reconcile(builder: &mut Builder) {
    builder.by_id = builder.sorted_by_id();
    let mut joined = join_by_id(builder);
    joined.extend(join_loose_parts(builder));
    for owner in joined {
        if builder.store.records[owner].kind == Kind::Building {
            separate_parts(builder, owner);
        }
    }
    if builder.sources.len() > 1 {
        prefer_detail(builder);
    }
    rename_duplicates(builder);
}

/// Rows of one source that share an id and touch are parts of one building.
fn join_by_id(builder: &mut Builder) -> BTreeSet<usize> {
    let mut joined = BTreeSet::new();
    for group in same_ids(builder) {
        let (host, mut others) = (group[0], group[1..].to_vec());
        // Hundreds of rows with one id share a placeholder, not a building.
        let is_part =
            |builder: &Builder, other: &usize| group.len() <= 100 && touches(&builder.store, host, *other);
        while let Some(next) = others.iter().position(|other| is_part(builder, other)) {
            absorb(builder, host, others.remove(next));
            joined.insert(host);
        }
    }
    joined
}

fn same_ids(builder: &Builder) -> Vec<Vec<usize>> {
    let store = &builder.store;
    let groups = builder
        .by_id
        .chunk_by(|a, b| store.id(*a as usize) == store.id(*b as usize))
        .filter(|group| group.len() > 1);
    let live = |group: &[u32]| -> Vec<usize> {
        group
            .iter()
            .map(|owner| *owner as usize)
            .filter(|owner| store.records[*owner].kind == Kind::Building)
            .collect()
    };
    groups.map(live).filter(|group| group.len() > 1).collect()
}

fn touches(store: &Store, host: usize, other: usize) -> bool {
    let near = |a: &Part, b: &Part| {
        let [east, north] = Plane::at(a.patch.centre.at()).to_metres(b.patch.centre.at());
        east.hypot(north) as f32 <= a.patch.radius + b.patch.radius + 1.0
    };
    store.records[host].source == store.records[other].source
        && store.parts_of(host).any(|a| store.parts_of(other).any(|b| near(&store.parts[a], &store.parts[b])))
}

/// Gives each `building:part` to the outline that it lies in.
fn join_loose_parts(builder: &mut Builder) -> Vec<usize> {
    let loose = std::mem::take(&mut builder.loose_parts);
    if loose.is_empty() {
        return Vec::new();
    }
    builder.reindex();
    let (store, is_loose) = (&builder.store, loose.iter().copied().collect::<HashSet<_>>());
    let host_of = |part: &usize| {
        let near = builder.buildings_near(store.inner_point(&store.main_part(*part)?.patch), 0.0);
        let is_host = |host: &usize| {
            !is_loose.contains(host) && store.records[*host].source == store.records[*part].source
        };
        let host = near.into_iter().map(|(host, _)| host).find(is_host)?;
        Some((host, store.main_part(host)?.storeys, *part))
    };
    let live = loose.iter().filter(|part| store.records[**part].kind == Kind::Building);
    let pairs: Vec<(usize, Storeys, usize)> = live.filter_map(host_of).collect();
    for (_, whole, part) in &pairs {
        builder.change_parts(*part, |own| {
            let known = if own.stated_basis() == Basis::Assumed { *whole } else { *own };
            let base = own.base().or(whole.base()).into();
            *own = Storeys {
                base,
                min_height: own.min_height,
                basements: own.basements.or(whole.basements),
                ..known
            };
        });
    }
    // The outline's own height is usually its tallest part's, so it holds only where no part does.
    let mut hosts: Vec<usize> = pairs.iter().map(|(host, ..)| *host).collect();
    hosts.sort_unstable();
    hosts.dedup();
    let mut by_host = pairs;
    by_host.sort_by_key(|(host, ..)| *host);
    for group in by_host.chunk_by(|a, b| a.0 == b.0) {
        let (host, parts) = (group[0].0, group.iter().map(|(.., part)| *part));
        let store = &builder.store;
        let grounded =
            |part: &usize| store.main_part(*part).is_some_and(|part| part.storeys.min_height < 2.0);
        cut_out(builder, host, &parts.clone().filter(grounded).collect::<Vec<_>>(), SLIVER);
        parts.for_each(|part| absorb(builder, host, part));
    }
    hosts
}

fn absorb(builder: &mut Builder, host: usize, other: usize) {
    for part in builder.store.parts_of(other).collect::<Vec<_>>() {
        let Part { patch, storeys, .. } = builder.store.parts[part];
        builder.store.add_part(host, patch, storeys);
    }
    // A wing's name is not the building's.
    builder.store.records[other].name = Default::default();
    builder.retire(other, host);
}

/// Counts the floor under a tower once, and all floors from one entrance.
pub fn separate_parts(builder: &mut Builder, owner: usize) {
    let store = &builder.store;
    let Some(main) = store.main_part(owner).copied() else { return };
    let plane = Plane::at(main.patch.centre.at());
    let mut parts: Vec<Part> = store.parts_of(owner).map(|part| store.parts[part]).collect();
    if parts.len() > MOST_SEPARATED {
        return;
    }
    let entrance = parts.iter().find_map(|part| part.storeys.entrance());
    parts.sort_by(|a, b| rough_height(&b.storeys).total_cmp(&rough_height(&a.storeys)));
    let mut pieces: Vec<(MultiPolygon, Storeys)> = Vec::new();
    for part in parts {
        let (whole, mut storeys) = (store.polygons(&part.patch, &plane), part.storeys);
        let mut rest = whole.clone();
        for (taller, above) in &mut pieces {
            let lift = above.base().zip(storeys.base()).map_or(0.0, |(upper, lower)| upper - lower);
            let stands_on_it = lift + above.min_height + USUAL_STOREY / 2.0 > rough_height(&storeys);
            if !stands_on_it && taller.intersects(&rest) {
                let cut = rest.difference(taller);
                if rest.unsigned_area() - cut.unsigned_area() > 0.5 * taller.unsigned_area() {
                    above.min_height = above.min_height.min(storeys.min_height);
                }
                rest = cut;
            }
        }
        let is_split_level =
            storeys.base().zip(main.storeys.base()).is_some_and(|(own, main)| (own - main).abs() > 1.0);
        storeys.entrance = entrance.or(main.storeys.base().filter(|_| is_split_level)).into();
        if rest.unsigned_area() > SLIVER * whole.unsigned_area() {
            pieces.push((rest, storeys));
        }
    }
    builder.store.records[owner].first_part = Link::default();
    for (polygons, storeys) in pieces {
        builder.add_part(owner, &Shape { plane, polygons }, storeys);
    }
}

fn rough_height(storeys: &Storeys) -> f32 {
    let height = storeys.height.get().filter(|_| !storeys.height_is_altitude);
    height.unwrap_or(f32::from(storeys.floors.max(1)) * USUAL_STOREY)
}

/// Takes other records' ground out of a record, dropping any part left with under `least` of itself.
fn cut_out(builder: &mut Builder, owner: usize, others: &[usize], least: f64) {
    let store = &builder.store;
    let parts: Vec<Part> = store.parts_of(owner).map(|part| store.parts[part]).collect();
    let Some(plane) = parts.first().map(|part| Plane::at(part.patch.centre.at())) else { return };
    let theirs = others.iter().flat_map(|other| store.parts_of(*other));
    let taken = union(theirs.flat_map(|part| store.polygons(&store.parts[part].patch, &plane)));
    builder.store.records[owner].first_part = Link::default();
    for Part { patch, storeys, .. } in parts {
        let polygons = builder.store.polygons(&patch, &plane).difference(&taken);
        if polygons.unsigned_area() > least * f64::from(patch.area) {
            builder.add_part(owner, &Shape { plane, polygons }, storeys);
        }
    }
}

/// Where two sources map the same ground, the one that knows more keeps it, or else the first.
fn prefer_detail(builder: &mut Builder) {
    builder.reindex();
    let store = &builder.store;
    let rank = |owner: usize| {
        let known = store.main_part(owner).map(|part| part.storeys).unwrap_or_default();
        let measures = [known.height.get(), known.base(), known.entrance()].iter().flatten().count();
        (known.stated_basis(), Reverse(measures), Reverse(store.parts_of(owner).count()), owner)
    };
    let mut contests = BTreeSet::new();
    for owner in (0..store.records.len()).filter(|owner| store.records[*owner].kind == Kind::Building) {
        let Some(main) = store.main_part(owner) else { continue };
        let over =
            builder.buildings_near(store.inner_point(&main.patch), 0.0).into_iter().map(|(other, _)| other);
        for other in over.filter(|other| store.records[*other].source != store.records[owner].source) {
            let (loser, winner) = (rank(owner).max(rank(other)), rank(owner).min(rank(other)));
            contests.insert((loser, winner));
        }
    }
    let contests: Vec<(usize, usize)> =
        contests.into_iter().map(|(loser, winner)| (loser.3, winner.3)).collect();
    for lost in contests.chunk_by(|a, b| a.0 == b.0) {
        let winners: Vec<usize> = lost.iter().map(|(_, winner)| builder.current(*winner)).collect();
        cut_out(builder, lost[0].0, &winners, 0.4);
        if builder.store.main_part(lost[0].0).is_none() {
            builder.retire(lost[0].0, winners[0]);
        }
    }
}

/// An answer's id must mean one building.
fn rename_duplicates(builder: &mut Builder) {
    let groups = same_ids(builder);
    for group in &groups {
        for (count, owner) in (2..).zip(&group[1..]) {
            let id = format!("{}~{count}", builder.store.id(*owner));
            builder.fault_of(
                *owner,
                Fault::DUPLICATE_ID,
                format!("another building has its id, so it becomes {id}"),
            );
            builder.store.records[*owner].id = builder.store.add_text(&id);
        }
    }
    if !groups.is_empty() {
        builder.by_id = builder.sorted_by_id();
    }
}
