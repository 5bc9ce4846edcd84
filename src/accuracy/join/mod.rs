//! From logs to calls: each finds its fixes and its truth, and is judged by the campaign's rules.

mod datum;
mod fixes;
mod floor;
mod index;
mod repeats;
mod truth;

pub use datum::heights;

use self::datum::Conversion;
use self::fixes::FixLog;
use self::repeats::Calls;
use self::truth::TruthLog;
use super::call::{Call, Located, Outcome};
use super::campaign::{FixChoice, Rules};
use super::read::{Attempt, Entry, Fault, Field, Ledger, Log, Role};
use super::tags::{Names, Tags};
use super::{Campaign, CampaignError, Setting};

/// Every call of a campaign, and what did not fit.
pub struct Joined {
    pub calls: Vec<Call>,
    pub ledger: Ledger,
    /// A model's errors, from a log of their own.
    pub predicted: Vec<Tags>,
    pub merged_rows: usize,
    pub repeated_ids: usize,
    pub unclaimed_fixes: usize,
    pub shared_fixes: usize,
}

pub fn join(campaign: &Campaign, setting: &Setting) -> Result<Joined, CampaignError> {
    let mut ledger = Ledger::default();
    let joined = read_calls(campaign, setting, &mut ledger).map_err(|error| ledger.explain(error))?;
    let (Calls { calls, merged: merged_rows, repeated: repeated_ids, .. }, [unclaimed_fixes, shared_fixes]) =
        joined;
    let predicted = predictions(campaign, setting, &mut ledger)?;
    ledger.inputs.sort_by_key(|input| input.role as u8);
    Ok(Joined { calls, ledger, predicted, merged_rows, repeated_ids, unclaimed_fixes, shared_fixes })
}

/// The calls, and the counts of unclaimed and of shared fixes.
fn read_calls(
    campaign: &Campaign,
    setting: &Setting,
    ledger: &mut Ledger,
) -> Result<(Calls, [usize; 2]), CampaignError> {
    let mut log = Log::open(Role::Calls, campaign)?
        .ok_or_else(|| CampaignError("name a file of calls, or a campaign file with `calls.path`".into()))?;
    let judge = Judge::prepare(&mut log, campaign, setting, ledger)?;
    let (mut calls, mut device) = (Calls::default(), None);
    log.read(setting.feed, ledger, |entry, names| {
        judge.fixes.as_ref().map_or(Ok(()), |fixes| fixes.matching.check_device(&entry, &mut device))?;
        calls.add(judge.call(&entry, names)?, &entry, campaign.rules.fix);
        Ok(())
    })?;
    if calls.calls.is_empty() {
        return Ok((calls, [0, 0]));
    }
    let leftovers = judge.fixes.as_ref().map_or(Ok([0, 0]), FixLog::leftovers)?;
    judge.truth.as_ref().map_or(Ok(()), TruthLog::was_used)?;
    Ok((calls, leftovers))
}

fn predictions(
    campaign: &Campaign,
    setting: &Setting,
    ledger: &mut Ledger,
) -> Result<Vec<Tags>, CampaignError> {
    let mut predicted = Vec::new();
    if let Some(log) = Log::open(Role::Predicted, campaign)? {
        log.read(setting.feed, ledger, |entry, _| {
            entry.tags.predicted.ok_or_else(|| Fault::Row("the predictedError is empty".into()))?;
            predicted.push(entry.tags);
            Ok(())
        })?;
    }
    Ok(predicted)
}

/// All that it takes to judge a call as its row is read.
struct Judge<'a> {
    rules: &'a Rules,
    setting: &'a Setting<'a>,
    fixes: Option<FixLog>,
    truth: Option<TruthLog>,
    conversion: Conversion,
}

impl<'a> Judge<'a> {
    fn prepare(
        calls: &mut Log,
        campaign: &'a Campaign,
        setting: &'a Setting,
        ledger: &mut Ledger,
    ) -> Result<Self, CampaignError> {
        let fixes = Log::open(Role::Fixes, campaign)?;
        if fixes.is_none() {
            calls.require(&[Field::Latitude, Field::Longitude], ", or give --fixes FILE")?;
        }
        let truth = match (Log::open(Role::Truth, campaign)?, &campaign.truth.position) {
            (Some(log), _) => Some(TruthLog::read(log, calls, campaign, ledger)?),
            (None, Some(position)) => Some(TruthLog::at(position)?),
            (None, None) => {
                let otherwise = ", or give --truth FILE or --truth-at LAT,LON,ALT";
                calls.require(&[Field::TrueLatitude, Field::TrueLongitude], otherwise).map(|()| None)?
            }
        };
        if truth.is_some() && calls.has(Field::TrueLatitude) {
            return Err(CampaignError(
                "the calls have a trueLatitude, and a truth is given too; drop one, or set \
                 `calls.columns.trueLatitude` and `trueLongitude` to \"\""
                    .into(),
            ));
        }
        let is_track = truth.as_ref().is_some_and(TruthLog::is_track);
        calls.timed |= is_track;
        let fixes = fixes.map(|mut log| {
            log.timed = is_track;
            let matching = FixLog::matching(calls, &mut log, campaign)?;
            FixLog::read(log, matching, setting.feed, ledger)
        });
        let conversion = Conversion::new(&campaign.truth, setting.geodesy)?;
        Ok(Self { rules: &campaign.rules, setting, fixes: fixes.transpose()?, truth, conversion })
    }

    fn call(&self, row: &Entry, names: &Names) -> Result<Call, Fault> {
        let logged = self.fixes.as_ref().map(|fixes| fixes.claim(row, self.rules)).transpose()?;
        let attempts = logged.as_deref().unwrap_or(std::slice::from_ref(&row.attempt));
        if attempts.iter().any(|attempt| attempt.time_to_fix.is_some_and(|seconds| seconds < 0.0)) {
            return Err(Fault::Row(
                "this call's fix is from before it was placed; check each log's clock".into(),
            ));
        }
        let chosen = self.choose(attempts);
        let fixed_at =
            chosen.and_then(|(attempt, _)| attempt.time.or_else(|| Some(row.start? + attempt.time_to_fix?)));
        let time = row.start.or(fixed_at).or(row.attempt.time);
        // A moving caller is measured where the fix was made, never where the call began.
        let truth_time = if chosen.is_some() { fixed_at } else { time };
        let found = self.truth.as_ref().and_then(|log| log.find(row, truth_time));
        let tags = found.map_or(row.tags, |(mark, _)| row.tags.or(&mark.tags));
        let velocity = found.and_then(|(_, velocity)| velocity);
        let truth = row.truth.or(found.map(|(mark, _)| mark.truth));
        let truth = truth.map(|truth| self.conversion.to_wgs84(truth)).transpose().map_err(Fault::File)?;

        // Loggers write a missing position as 0, 0.
        let is_near_zero =
            truth.is_some_and(|truth| truth.at.latitude.abs().max(truth.at.longitude.abs()) < 1.0);
        let fix = chosen.and_then(|(attempt, _)| attempt.fix);
        let outcome =
            match fix.filter(|fix| is_near_zero || (fix.at.latitude, fix.at.longitude) != (0.0, 0.0)) {
                _ if row.duration.is_some_and(|seconds| seconds < self.rules.min_duration) => {
                    Outcome::NotCompleted
                }
                Some(fix) => Outcome::Located(Located {
                    time_to_fix: chosen.and_then(|(attempt, _)| Some(attempt.time_to_fix? as f32)),
                    time_to_first_fix: chosen.and_then(|(_, first)| Some(first? as f32)),
                    floor: self
                        .setting
                        .site
                        .and_then(|site| floor::check(&fix, &tags, names, site, self.setting.feed)),
                    ..Located::measure(&fix, truth.as_ref(), velocity.unwrap_or_default())
                }),
                None if attempts.is_empty() => Outcome::NotCorrelated,
                None if chosen.is_none() && attempts.iter().any(|attempt| attempt.fix.is_some()) => {
                    Outcome::LateFix
                }
                None => Outcome::NoFix,
            };
        let speed = velocity.map(|[east, north]| east.hypot(north) as f32);
        Ok(Call { line: row.line, id: row.id.clone(), tags, time, truth, speed, outcome })
    }

    /// The fix that counts, and the seconds to the first one. With no times, the log's order rules.
    fn choose<'b>(&self, attempts: &'b [Attempt]) -> Option<(&'b Attempt, Option<f64>)> {
        let seconds = |attempt: &Attempt| attempt.time_to_fix.unwrap_or(0.0);
        let in_time = attempts
            .iter()
            .filter(|attempt| attempt.fix.is_some() && seconds(attempt) <= self.rules.deadline);
        let first = in_time.clone().min_by(|a, b| seconds(a).total_cmp(&seconds(b)))?;
        let chosen = match self.rules.fix {
            FixChoice::First => first,
            FixChoice::Latest => in_time.max_by(|a, b| seconds(a).total_cmp(&seconds(b)))?,
        };
        Some((chosen, first.time_to_fix))
    }
}
