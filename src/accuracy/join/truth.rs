//! Truth that stands apart from the calls: one point, surveyed points, or a track.

use std::cell::Cell;

use super::index::{Index, Matching, Row};
use crate::accuracy::call::displacement;
use crate::accuracy::campaign::Join;
use crate::accuracy::read::{Entry, Fault, Field, GpsTime, Ledger, Log, Truth};
use crate::accuracy::tags::Tags;
use crate::accuracy::{Campaign, CampaignError};
use crate::location::{Feed, LatLon, Plane};

/// Seconds. A 1 Hz track may lose one sample.
const MAX_GAP: f64 = 2.5;

/// The truth for one call, with what its log says of the place.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub truth: Truth,
    pub tags: Tags,
    line: u64,
}

pub enum TruthLog {
    Fixed(Mark),
    Indexed { matching: Matching, index: Index<Mark>, max_gap: f64, matched: Cell<bool> },
}

impl TruthLog {
    pub fn at(position: &[f64]) -> Result<Self, CampaignError> {
        let refuse = |cause: String| CampaignError(format!("`truth.position`: {cause}"));
        let (at, altitude) = match *position {
            [latitude, longitude] => (LatLon::new(latitude, longitude), None),
            [latitude, longitude, altitude] if altitude.abs() < 1e5 => {
                (LatLon::new(latitude, longitude), Some(altitude))
            }
            _ => return Err(refuse("give a latitude, a longitude and perhaps an altitude in metres".into())),
        };
        let truth = Truth { at: at.map_err(|error| refuse(error.0))?, altitude };
        Ok(Self::Fixed(Mark { truth, tags: Tags::default(), line: 0 }))
    }

    /// With no way to match, the log must hold one point.
    pub fn read(
        mut log: Log,
        calls: &Log,
        campaign: &Campaign,
        ledger: &mut Ledger,
    ) -> Result<Self, CampaignError> {
        log.require(&[Field::TrueLatitude, Field::TrueLongitude], "")?;
        let matching =
            Matching::between(calls, &log, campaign.truth.join, &[Join::Id, Join::TestPoint, Join::Time]);
        let may_name_points =
            calls.has(Field::TestPoint) && !log.has(Field::TestPoint) && campaign.truth.join.is_none();
        if may_name_points && matching.is_some_and(|matching| matching.join == Join::Id) {
            return Err(CampaignError(
                "the truth's ids may be of calls or of test points; set `truth.join` to id, or name the column in \
                 `truth.columns.testPoint`"
                    .into(),
            ));
        }
        log.join = matching.map(|matching| matching.join);
        log.timed = log.join == Some(Join::Time);
        let (mut rows, mut only, mut device) = (Vec::new(), None, None);
        log.read(&Feed::default(), ledger, |entry, _| {
            let truth = entry.truth.ok_or_else(|| Fault::Row("the row has no position".into()))?;
            let value = Mark { truth, tags: entry.tags, line: entry.line };
            let Some(matching) = matching else {
                let message =
                    "the truth cannot be joined to the calls; both need an id, a testPoint or a time column";
                return only.replace(value).map_or(Ok(()), |_| Err(Fault::File(message.into())));
            };
            matching.check_device(&entry, &mut device)?;
            let time = entry.attempt.time;
            let key = matching.key(&entry).filter(|_| matching.join != Join::Time || time.is_some());
            let key = key.ok_or_else(|| Fault::Row(format!("the {} is empty", matching.column())))?;
            rows.push(Row { key, time, value });
            Ok(())
        })?;
        let Some(matching) = matching else {
            return only
                .map(Self::Fixed)
                .ok_or_else(|| CampaignError("the truth has no readable row".into()));
        };
        let index = Index::new(rows);
        refuse_contradictions(&index, &matching)?;
        Ok(Self::Indexed {
            matching,
            index,
            max_gap: campaign.truth.max_gap.unwrap_or(MAX_GAP),
            matched: Cell::new(false),
        })
    }

    pub fn is_track(&self) -> bool {
        matches!(self, Self::Indexed { matching, .. } if matching.join == Join::Time)
    }

    /// Where the call was at `time`, and on a track its velocity in metres a second east and north.
    pub fn find(&self, call: &Entry, time: Option<GpsTime>) -> Option<(Mark, Option<[f64; 2]>)> {
        let (matching, index, max_gap, matched) = match self {
            Self::Fixed(mark) => return Some((*mark, None)),
            Self::Indexed { matching, index, max_gap, matched } => (matching, index, *max_gap, matched),
        };
        let rows = index.with_key(&matching.key(call)?);
        let found =
            if self.is_track() { interpolate(rows, time?, max_gap)? } else { (rows.first()?.value, None) };
        matched.set(true);
        Some(found)
    }

    /// An error if no call found its truth.
    pub fn was_used(&self) -> Result<(), CampaignError> {
        match self {
            Self::Indexed { matching, index, matched, .. } if !matched.get() => {
                Err(index.never_matched("truth", matching))
            }
            _ => Ok(()),
        }
    }
}

fn refuse_contradictions(index: &Index<Mark>, matching: &Matching) -> Result<(), CampaignError> {
    let contradict = |[one, other]: &&[Row<Mark>; 2]| {
        one.key == other.key
            && (matching.join != Join::Time || one.time == other.time)
            && one.value.truth != other.value.truth
    };
    let Some([one, other]) = index.rows().array_windows().find(contradict) else { return Ok(()) };
    Err(CampaignError(format!(
        "lines {} and {} of the truth give one {} two positions; remove one, or set `truth.join` to another column",
        one.value.line,
        other.value.line,
        matching.column()
    )))
}

/// On the straight line between the samples either side. A track is never extended past its ends.
fn interpolate(track: &[Row<Mark>], time: GpsTime, max_gap: f64) -> Option<(Mark, Option<[f64; 2]>)> {
    let since = |row: &Row<Mark>| row.time.map_or(f64::INFINITY, |sampled| time - sampled);
    let (passed, ahead) = track.split_at(track.partition_point(|row| since(row) >= 0.0));
    let before = passed.last()?;
    let Some(after) = ahead.first().filter(|after| since(before) - since(after) <= max_gap) else {
        return (since(before) == 0.0).then_some((before.value, None));
    };
    let (from, to, gap) = (before.value.truth, after.value.truth, since(before) - since(after));
    let (step, share) = (displacement(from.at, to.at), since(before) / gap);
    let truth = Truth {
        at: Plane::at(from.at).to_position(step.map(|metres| metres * share)),
        altitude: from.altitude.zip(to.altitude).map(|(from, to)| from + (to - from) * share),
    };
    Some((Mark { truth, ..before.value }, Some(step.map(|metres| metres / gap))))
}
