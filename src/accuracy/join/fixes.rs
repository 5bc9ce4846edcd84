//! A separate log of fixes, such as the network's.

use std::cell::Cell;

use super::index::{Index, Matching, Row};
use crate::accuracy::campaign::{Join, Rules};
use crate::accuracy::read::{Attempt, Entry, Fault, Field, Ledger, Log};
use crate::accuracy::{Campaign, CampaignError};
use crate::location::Feed;

/// Past this many calls to one fix the join means nothing, and its cost would be quadratic.
const MOST_CLAIMS: u8 = 100;

struct Logged {
    attempt: Attempt,
    claims: Cell<u8>,
}

pub struct FixLog {
    pub matching: Matching,
    index: Index<Logged>,
    /// Rows with no id to be found by.
    keyless: usize,
}

impl FixLog {
    /// Decides how the two logs meet, and tells each whether its clock then matters.
    pub fn matching(
        calls: &mut Log,
        fixes: &mut Log,
        campaign: &Campaign,
    ) -> Result<Matching, CampaignError> {
        fixes.require(&[Field::Latitude, Field::Longitude], "")?;
        if calls.has(Field::Latitude) {
            return Err(CampaignError(
                "both the calls and the fixes have a latitude; if the calls' is the truth, name it in \
                 `calls.columns.trueLatitude`, and the longitude likewise"
                    .into(),
            ));
        }
        let matching = Matching::between(calls, fixes, campaign.fixes.join, &[Join::Id, Join::Time])
            .ok_or_else(|| {
                CampaignError(
                    "the calls and the fixes cannot be joined; both need an id column, or both a time".into(),
                )
            })?;
        let gives_seconds =
            calls.has(Field::CallTime) && fixes.has(Field::Time) && !fixes.has(Field::TimeToFix);
        calls.timed |= matching.join == Join::Time || gives_seconds;
        fixes.timed |= matching.join == Join::Time || gives_seconds;
        fixes.join = Some(matching.join);
        Ok(matching)
    }

    pub fn read(
        log: Log,
        matching: Matching,
        feed: &Feed,
        ledger: &mut Ledger,
    ) -> Result<Self, CampaignError> {
        let (mut rows, mut keyless, mut device) = (Vec::new(), 0, None);
        log.read(feed, ledger, |entry, _| {
            matching.check_device(&entry, &mut device)?;
            if matching.join == Join::Time && entry.attempt.time.is_none() {
                return Err(Fault::Row("the time is empty, so no call can claim this fix".into()));
            }
            let value = Logged { attempt: entry.attempt, claims: Cell::new(0) };
            match matching.key(&entry) {
                Some(key) => rows.push(Row { key, time: entry.attempt.time, value }),
                None => keyless += 1,
            }
            Ok(())
        })?;
        Ok(Self { matching, index: Index::new(rows), keyless })
    }

    /// The call's attempts: those with its id, or those made while it lasted.
    pub fn claim(&self, call: &Entry, rules: &Rules) -> Result<Vec<Attempt>, Fault> {
        let mut rows = self.matching.key(call).map_or(&[][..], |key| self.index.with_key(&key));
        let since_start = |row: &Row<Logged>| row.time.zip(call.start).map(|(time, start)| time - start);
        if self.matching.join == Join::Time {
            let length = call.duration.unwrap_or(rules.deadline);
            rows = &rows[rows.partition_point(|row| since_start(row).is_none_or(|seconds| seconds < 0.0))..];
            rows = &rows
                [..rows.partition_point(|row| since_start(row).is_some_and(|seconds| seconds <= length))];
        }
        let claim = |row: &Row<Logged>| {
            let Logged { attempt, claims } = &row.value;
            if claims.get() == MOST_CLAIMS {
                return Err(Fault::File(format!(
                    "over {MOST_CLAIMS} calls claim one fix by {}; give each call an id of its own, and its duration in seconds",
                    self.matching.column()
                )));
            }
            claims.set(claims.get() + 1);
            let time_to_fix = attempt.time_to_fix.or(since_start(row)).or(call.attempt.time_to_fix);
            Ok(Attempt { time_to_fix, ..*attempt })
        };
        rows.iter().map(claim).collect()
    }

    /// How many rows no call claimed, and how many several did. None claimed at all is an error.
    pub fn leftovers(&self) -> Result<[usize; 2], CampaignError> {
        let count = |claims: fn(u8) -> bool| {
            self.index.rows().iter().filter(|row| claims(row.value.claims.get())).count()
        };
        if count(|claims| claims > 0) == 0 {
            return Err(self.index.never_matched("fixes", &self.matching));
        }
        Ok([self.keyless + count(|claims| claims == 0), count(|claims| claims > 1)])
    }
}
