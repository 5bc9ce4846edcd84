//! When a source was made, and when it is due to be replaced (REQ-003 §3.6.4).

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};
use serde::{Deserialize, Deserializer, Serialize};

use super::{DataError, Finding, Severity};
use crate::location::{Warning, WarningCode};

/// A config's `date`: a TOML date, or one in quotes, or a bare month or year, meaning its first day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SourceDate(Date);

impl<'de> Deserialize<'de> for SourceDate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text.trim().replace(['/', '.'], "-"),
            toml::Value::Datetime(date) => date.to_string(),
            other => other.to_string(),
        };
        let date = ["", "-01", "-01-01"].iter().find_map(|rest| format!("{text}{rest}").parse().ok());
        date.map(Self).ok_or_else(|| serde::de::Error::custom("write the date year first, as 2024-05-31"))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum WhenStale {
    /// Use the data, and add a warning to each answer.
    #[default]
    Warn,
    /// Answer as if the data were not there.
    Omit,
}

/// It asks the clock each time, so that a long-running server notices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Freshness {
    pub date: Option<Date>,
    /// The first day on which the data is stale.
    pub due: Option<Date>,
    pub when_stale: WhenStale,
    stale_from: Option<Timestamp>,
}

impl Freshness {
    /// From a source's `date`, `refresh_days` and `when_stale`.
    pub fn new(
        date: Option<SourceDate>,
        refresh_days: Option<u32>,
        when_stale: WhenStale,
    ) -> Result<Self, DataError> {
        let date = date.map(|date| date.0);
        let Some(days) = refresh_days else {
            return Ok(Self { date, due: None, when_stale, stale_from: None });
        };
        let made = date.ok_or_else(|| {
            DataError("refresh_days needs a date to count from; add one, as date = 2024-05-31".into())
        })?;
        let due = Span::new()
            .try_days(days)
            .and_then(|span| made.checked_add(span)?.to_zoned_datetime(TimeZone::UTC));
        let due = due.map_err(|_| DataError(format!("refresh_days = {days} is too long; leave it out")))?;
        Ok(Self { date, due: Some(due.date()), when_stale, stale_from: Some(due.timestamp()) })
    }

    pub fn is_stale(&self) -> bool {
        self.stale_from.is_some_and(|from| Timestamp::now() >= from)
    }

    pub fn is_omitted(&self) -> bool {
        self.when_stale == WhenStale::Omit && self.is_stale()
    }

    /// The warning for an answer that this data, such as "terrain", bears on.
    pub fn warning(&self, what: &str) -> Option<Warning> {
        let due = self.due.filter(|_| self.is_stale())?;
        let outcome = if self.when_stale == WhenStale::Omit { ", and is left out" } else { "" };
        let message = format!("The {what} data was due to be refreshed on {due}{outcome}.");
        Some(Warning::new(WarningCode::STALE_DATA, message))
    }

    pub fn finding(&self, subject: &str) -> Option<Finding> {
        let due = self.due.filter(|_| self.is_stale())?;
        let outcome = match self.when_stale {
            WhenStale::Warn => "answers that use it carry a warning",
            WhenStale::Omit => "answers leave it out",
        };
        Some(Finding {
            severity: Severity::Warning,
            code: "stale-data",
            subject: subject.into(),
            message: format!("It was due to be refreshed on {due}, so {outcome}."),
            remedy: "Load a newer edition and set its date, or lengthen refresh_days if it still holds."
                .into(),
            at: None,
        })
    }

    /// For a digest: the settings, and nothing of today.
    pub fn settings(&self) -> String {
        format!("{:?} {:?} {:?}", self.date, self.due, self.when_stale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn date(written: &str) -> Result<SourceDate, toml::de::Error> {
        let table: std::collections::HashMap<String, SourceDate> =
            toml::from_str(&format!("date = {written}"))?;
        Ok(table["date"])
    }

    #[test]
    fn dates_are_read_as_people_write_them_unless_ambiguous() {
        for written in
            ["2020-01-01", "\"2020-01-01\"", "\"2020/01/01\"", "\"2020-01\"", "2020", "2020-01-01T08:00:00"]
        {
            assert_eq!(date(written).unwrap().0, jiff::civil::date(2020, 1, 1), "{written}");
        }
        assert!(date("\"03/04/2020\"").unwrap_err().to_string().contains("year first"));
    }

    #[test]
    fn data_goes_stale_after_it_was_loaded() {
        let mut freshness = Freshness::new(date("2020").ok(), Some(366_000), WhenStale::Omit).unwrap();
        assert!(!freshness.is_omitted() && freshness.warning("terrain").is_none());
        freshness.stale_from = Some(Timestamp::now());
        assert!(freshness.is_omitted() && freshness.warning("terrain").is_some());
    }

    #[test]
    fn the_due_date_counts_from_the_date() {
        let freshness = Freshness::new(date("2020-02-01").ok(), Some(30), WhenStale::Warn).unwrap();
        assert_eq!(freshness.due, Some(jiff::civil::date(2020, 3, 2)));
        assert!(Freshness::new(None, Some(30), WhenStale::Warn).is_err());
    }
}
