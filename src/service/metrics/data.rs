//! The series that describe the data in service. They are made afresh at each scrape.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use prometheus::{IntCounter, Registry};

use super::{Maker, opts};
use crate::service::gateway::Snapshot;

pub fn describe(snapshot: &Snapshot) -> prometheus::Result<Registry> {
    let registry = Registry::new();
    let new = Maker(&registry);
    let site = snapshot.site.as_deref();
    let terrain = site.map(|site| site.terrain.coverage()).unwrap_or_default();
    let structures = site.map(|site| site.structures.sources()).unwrap_or_default();
    let cache = site.map(|site| site.terrain.statistics()).unwrap_or_default();

    let stale = terrain.iter().filter(|source| source.stale).count()
        + structures.iter().filter(|source| source.freshness.is_stale()).count();
    let bad_tiles: usize = terrain.iter().map(|source| source.unreadable_tiles).sum();
    let limit = u64::from(snapshot.config.cache.megabytes) << 20;
    for (name, help, value) in [
        ("data_loaded", "0 while the proxies pass everything through.", site.is_some().into()),
        ("data_stale_sources", "Sources past their refresh date.", stale as u64),
        ("terrain_bad_tiles", "Terrain files that could not be opened or read.", bad_tiles as u64),
        ("cache_bytes", "Decoded terrain in memory.", cache.cached_bytes),
        ("cache_limit_bytes", "The most that the cache may hold.", limit),
    ] {
        new.gauge(name, help)?.set(value.cast_signed());
    }
    for (name, help, value) in [
        ("cache_hits_total", "Terrain blocks found in memory.", cache.hits),
        ("cache_misses_total", "Terrain blocks read from files.", cache.reads),
        ("terrain_read_failures_total", "Reads that failed or timed out.", cache.failures),
    ] {
        new.add(IntCounter::with_opts(opts(name, help)))?.inc_by(value);
    }

    if let Some(site) = site {
        let version = new.gauges("data_info", "The data in use.", &["version"])?;
        version.with_label_values(&[&*site.data_version]).set(1);
    }
    let made = new.gauges("data_date_timestamp_seconds", "When a dated source was made.", &["source"])?;
    let dates = terrain
        .iter()
        .map(|source| (&source.name, source.date.as_ref().and_then(|date| date.parse::<Date>().ok())))
        .chain(structures.iter().map(|source| (&source.name, source.freshness.date)));
    for (name, date) in dates {
        if let Some(Ok(midnight)) = date.map(|date| date.to_zoned_datetime(TimeZone::UTC)) {
            made.with_label_values(&[name]).set(midnight.timestamp().as_second());
        }
    }
    Ok(registry)
}
