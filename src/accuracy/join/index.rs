//! A log's rows, sorted so that a call can find its own.

use crate::accuracy::CampaignError;
use crate::accuracy::campaign::Join;
use crate::accuracy::read::{Entry, Fault, Field, GpsTime, Log};
use crate::accuracy::tags::{Dimension, Label};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Id(Box<str>),
    Labels(Option<Label>, Option<Label>),
}

/// What a call and a row must have in common.
#[derive(Debug, Clone, Copy)]
pub struct Matching {
    pub join: Join,
    /// Both logs name devices, so times are matched device by device.
    by_device: bool,
    /// Both logs name buildings, so a test point's name need be unique only within its own.
    by_building: bool,
}

impl Matching {
    /// The wanted join, or else the first that both logs have the columns for.
    pub fn between(calls: &Log, other: &Log, wanted: Option<Join>, possible: &[Join]) -> Option<Self> {
        let both = |field| calls.has(field) && other.has(field);
        let has_columns = |join: &Join| match join {
            Join::Id => both(Field::Id),
            Join::TestPoint => both(Field::TestPoint),
            Join::Time => other.has(Field::Time) && (calls.has(Field::CallTime) || calls.has(Field::Time)),
        };
        let join = possible
            .iter()
            .copied()
            .filter(|join| wanted.is_none_or(|wanted| wanted == *join))
            .find(has_columns)?;
        Some(Self { join, by_device: both(Field::Device), by_building: both(Field::Building) })
    }

    pub fn key(&self, entry: &Entry) -> Option<Key> {
        let label = |dimension, used: bool| entry.tags.get(dimension).filter(|_| used);
        Some(match self.join {
            Join::Id => Key::Id(entry.id.clone()?),
            Join::TestPoint => Key::Labels(
                label(Dimension::Building, self.by_building),
                Some(entry.tags.get(Dimension::TestPoint)?),
            ),
            Join::Time => Key::Labels(label(Dimension::Device, self.by_device), None),
        })
    }

    /// The column that it goes by.
    pub fn column(&self) -> &'static str {
        match self.join {
            Join::Id => "id",
            Join::TestPoint => "testPoint",
            Join::Time => "time",
        }
    }

    /// Refuses to match times across devices when only one log tells them apart. `first` keeps
    /// that log's first device.
    pub fn check_device(&self, entry: &Entry, first: &mut Option<Label>) -> Result<(), Fault> {
        match entry.tags.get(Dimension::Device).filter(|_| self.join == Join::Time && !self.by_device) {
            Some(device) if *first.get_or_insert(device) != device => Err(Fault::File(
                "this is a second device, so a match by time is ambiguous; give both logs a device column, or ids".into(),
            )),
            _ => Ok(()),
        }
    }
}

pub struct Row<T> {
    pub key: Key,
    pub time: Option<GpsTime>,
    pub value: T,
}

/// Rows by key, then by time, then as they were read.
pub struct Index<T>(Vec<Row<T>>);

impl<T> Index<T> {
    pub fn new(mut rows: Vec<Row<T>>) -> Self {
        let seconds = |row: &Row<T>| row.time.map_or(f64::MIN, |time| time.0);
        rows.sort_by(|a, b| a.key.cmp(&b.key).then(seconds(a).total_cmp(&seconds(b))));
        Self(rows)
    }

    pub fn rows(&self) -> &[Row<T>] {
        &self.0
    }

    pub fn with_key(&self, key: &Key) -> &[Row<T>] {
        let rest = &self.0[self.0.partition_point(|row| row.key < *key)..];
        &rest[..rest.partition_point(|row| row.key == *key)]
    }

    /// The error for a log that no call found anything in.
    pub fn never_matched(&self, section: &str, matching: &Matching) -> CampaignError {
        let times = || self.0.iter().filter_map(|row| Some(row.time?.0));
        let advice = match (matching.join, times().reduce(f64::min), times().reduce(f64::max)) {
            (Join::Time, Some(first), Some(last)) => format!(
                "its times run from {} to {}; check each log's clock, and that both spell devices alike",
                GpsTime(first),
                GpsTime(last)
            ),
            _ => format!("check that both logs spell it alike, or set `{section}.join` to another column"),
        };
        CampaignError(format!("no call matches a row of the {section} by {}: {advice}", matching.column()))
    }
}
