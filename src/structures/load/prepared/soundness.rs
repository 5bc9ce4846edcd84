//! What the rest of zgate takes for granted of a store, checked for one that came from a file.

use crate::structures::detail::Detail;
use crate::structures::store::{Link, Patch, Span, Store};
use crate::structures::storeys::{MOST_BASEMENTS, MOST_FLOORS, Storeys};

/// Whether every index is in range, no list of parts loops or is shared, and no number is wild.
pub fn holds(store: &Store, by_id: &[u32], sources: usize) -> bool {
    let is_text = |span: Span| store.text.get(span.range()).is_some();
    let is_below = |link: Link, end: usize| link.get().is_none_or(|index| index < end);
    let is_patch = |patch: &Patch| {
        let first = store.points.get(patch.points.range()).and_then(<[_]>::first);
        first.is_some_and(|[x, _]| !x.is_nan()) && patch.area > 0.0 && is_tame(patch.radius)
    };
    let is_record = |owner: u32| (owner as usize) < store.records.len();
    let is_source = |source: &u16| usize::from(*source) < sources;
    let is_detail = |detail: &Detail| {
        detail.sources.iter().all(is_source)
            && detail.rooms.iter().all(|room| is_patch(&room.patch))
            && detail.levels.iter().all(|level| {
                (-MOST_BASEMENTS..=MOST_FLOORS).contains(&level.floor_int)
                    && level.patch.iter().all(is_patch)
                    && level
                        .slab
                        .is_none_or(|slab| [slab.rise, slab.sigma, slab.chance].into_iter().all(is_tame))
            })
    };
    store.records.iter().all(|record| {
        is_text(record.id)
            && is_text(record.name)
            && is_source(&record.source)
            && is_below(record.first_part, store.parts.len())
            && is_below(record.detail, store.details.len())
    }) && store.parts.iter().enumerate().all(|(index, part)| {
        is_record(part.owner)
            && is_below(part.next, index)
            && is_patch(&part.patch)
            && are_tame(&part.storeys)
    }) && store.addresses.iter().all(|point| {
        is_text(point.number)
            && is_source(&point.source)
            && (point.street as usize) < store.streets.len()
            && is_below(point.subaddress, store.subaddresses.len())
    }) && store.points.iter().all(|[x, y]| x.is_nan() || (is_tame(*x) && is_tame(*y)))
        && store.details.iter().all(is_detail)
        && by_id.iter().copied().all(is_record)
        && store.owners().flat_map(|owner| store.parts_of(owner)).nth(store.parts.len()).is_none()
}

fn are_tame(storeys: &Storeys) -> bool {
    let lengths = [storeys.base(), storeys.entrance(), storeys.height.get(), Some(storeys.min_height)];
    lengths.into_iter().flatten().all(is_tame)
        && storeys.basements.is_none_or(|count| i32::from(count) <= MOST_BASEMENTS)
}

/// No length in a store is near 100 km.
fn is_tame(metres: f32) -> bool {
    metres.abs() < 1e5
}
