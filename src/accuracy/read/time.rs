//! Dates and times as people and loggers write them.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};

use super::{Fault, GpsTime};
use crate::accuracy::campaign::DateOrder;
use crate::formats::number::{self, DecimalMark};
use crate::formats::text::{fold, quote};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Debug, Clone, PartialEq)]
pub enum Clock {
    Gps,
    Civil(TimeZone),
}

impl Clock {
    pub const UTC: Self = Self::Civil(TimeZone::UTC);

    /// `gps`, `utc` or a time zone.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_lowercase().as_str() {
            "gps" | "gpst" => Some(Self::Gps),
            "utc" | "z" | "gmt" => Some(Self::UTC),
            _ => TimeZone::get(name).ok().map(Self::Civil),
        }
    }

    /// The clock that a heading such as `GPS Time[s]` or `UnixTimeMillis` names.
    pub fn in_heading(heading: &str) -> Option<Self> {
        let heading = fold(heading);
        match (heading.contains("utc") || heading.contains("unix"), heading.contains("gps")) {
            (true, _) => Some(Self::UTC),
            (_, true) => Some(Self::Gps),
            _ => None,
        }
    }
}

/// Reads one column of times.
#[derive(Debug, Clone)]
pub struct TimeReader {
    /// The log's section in the campaign file, for messages.
    pub section: &'static str,
    pub clock: Option<Clock>,
    /// As set, or as an earlier date has shown.
    pub order: Option<DateOrder>,
    /// A date has come that could be read in either order.
    pub met_ambiguous_date: bool,
}

impl TimeReader {
    /// `date` serves a cell that holds only a time of day.
    pub fn read(&mut self, cell: &str, date: Option<&str>, mark: DecimalMark) -> Result<GpsTime, Fault> {
        if let Some(spelled_out) = with_colons(cell) {
            return self.read(&spelled_out, date, mark);
        }
        let Some(colon) = cell.find(':') else { return self.count_since_epoch(cell, mark) };
        let (own_date, rest) =
            cell.split_at(cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let section = self.section;
        // An export from a workbook may put a bare time of day on the day that its count starts from.
        let is_date = |own: &&str| {
            !own.trim().is_empty() && !own.starts_with("1899-12-3") && !own.starts_with("1904-01-01")
        };
        let date = Some(own_date).filter(is_date).or(date).ok_or_else(|| {
            Fault::File(format!("{} has no date; add a date column, or set `{section}.date`", quote(cell)))
        })?;
        let (time, suffix) = time_of_day(rest).ok_or_else(|| {
            Fault::Row(format!(
                "{} is not a time with seconds; write it like 2026-03-09 14:05:07",
                quote(cell)
            ))
        })?;
        let shown = self.date(date)?.to_datetime(time);
        let clock = match suffix {
            "" => self.known_clock(cell)?.clone(),
            _ => clock_in_suffix(suffix).ok_or_else(|| {
                Fault::File(format!("the zone in {} is unclear; write an offset such as -05:00", quote(cell)))
            })?,
        };
        on_clock(shown, &clock).ok_or_else(|| {
            Fault::Row(format!("{} is skipped or repeated as the clocks change; add its offset", quote(cell)))
        })
    }

    fn known_clock(&self, cell: &str) -> Result<&Clock, Fault> {
        self.clock.as_ref().ok_or_else(|| {
            Fault::File(format!(
                "{} may be GPS time, UTC or local time; set `{}.clock` to gps, utc or a zone such as America/Chicago",
                quote(cell),
                self.section
            ))
        })
    }

    /// For dates from 1990 to 2100, the size of the number tells its unit.
    fn count_since_epoch(&self, cell: &str, mark: DecimalMark) -> Result<GpsTime, Fault> {
        let count = number::parse(cell, mark).unwrap_or(0.0);
        let mut in_seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|per_second| count / per_second);
        let rounded_by_spreadsheet = cell.contains(['e', 'E']) && cell.len() < 16;
        let seconds = in_seconds.find(|seconds| (3e8..4.2e9).contains(seconds) && !rounded_by_spreadsheet);
        let seconds = seconds.ok_or_else(|| {
            Fault::Row(format!(
                "{} is not a full time; write it like 2026-03-09 14:05:07, or as all the digits since 1970 or the GPS epoch",
                quote(cell)
            ))
        })?;
        Ok(match self.known_clock(cell)? {
            Clock::Gps => GpsTime(seconds),
            Clock::Civil(_) => GpsTime::from_utc(seconds),
        })
    }

    fn date(&mut self, text: &str) -> Result<Date, Fault> {
        let unreadable =
            || Fault::Row(format!("{} is not a date; write it like 2026-03-09", quote(text.trim())));
        // A spreadsheet's date cell comes with a time of midnight.
        let plain = text.trim_end_matches("T00:00:00.000");
        let plain = plain.strip_suffix('T').unwrap_or(plain);
        let [first, second, third] = date_parts(plain).ok_or_else(unreadable)?;
        let is_short = |part: &&str| part.len() == 2 && part.parse::<u8>().is_ok();
        if self.order.is_none() && plain.contains('-') && [first, second, third].iter().all(is_short) {
            self.met_ambiguous_date = true;
            return Err(Fault::File(format!(
                "the date {} may start or end with its year; write all four digits, or set `{}.date_order` if the year is last",
                quote(text.trim()),
                self.section
            )));
        }
        let (year, month, day) = match (first.parse::<i8>(), second.parse::<i8>()) {
            _ if first.len() == 4 && first.parse::<i16>().is_ok() => (first, second, third),
            (Ok(one), Ok(other)) if self.is_day_first(one, other, text)? => (third, second, first),
            (Ok(_), Err(_)) => (third, second, first),
            _ => (third, first, second),
        };
        civil_date(year, month, day).ok_or_else(unreadable)
    }

    fn is_day_first(&mut self, first: i8, second: i8, text: &str) -> Result<bool, Fault> {
        let shown = match (first > 12, second > 12) {
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        };
        self.order = self.order.or(shown);
        if self.order.is_none() && first != second && first <= 12 {
            self.met_ambiguous_date = true;
            return Err(Fault::File(format!(
                "the date {} is ambiguous; set `{}.date_order` to month-first or day-first",
                quote(text.trim()),
                self.section
            )));
        }
        Ok(self.order == Some(DateOrder::DayFirst))
    }
}

/// ISO 8601's basic form, `20260309T140507Z`, with colons in its time.
fn with_colons(cell: &str) -> Option<String> {
    let is_basic = cell.get(8..9)? == "T" && cell.get(9..15)?.bytes().all(|byte| byte.is_ascii_digit());
    is_basic.then(|| format!("{}:{}:{}", &cell[..11], &cell[11..13], &cell[13..]))
}

/// The three parts of a date in their order, without any weekday or ordinal ending.
fn date_parts(text: &str) -> Option<[&str; 3]> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    let parts = words.filter(|word| !word.is_empty() && abbreviates(word, &WEEKDAYS).is_none()).map(|word| {
        let number = ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending));
        number.filter(|number| number.parse::<u8>().is_ok()).unwrap_or(word)
    });
    match parts.take(4).collect::<Vec<_>>()[..] {
        [first, second, third] => Some([first, second, third]),
        [digits] if digits.len() == 8 && digits.is_ascii() && matches!(&digits[..2], "19" | "20") => {
            Some([&digits[..4], &digits[4..6], &digits[6..]])
        }
        _ => None,
    }
}

/// Which of the names a word is, whole or cut to three letters or more.
fn abbreviates(word: &str, names: &[&str]) -> Option<usize> {
    let starts = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(starts).filter(|_| word.len() >= 3)
}

fn civil_date(year: &str, month: &str, day: &str) -> Option<Date> {
    let named = || Some(abbreviates(month, &MONTHS)? as i8 + 1);
    let year = match year.parse().ok()? {
        short @ 0..80 => short + 2000,
        short @ 80..100 => short + 1900,
        full => full,
    };
    Date::new(year, month.parse().ok().or_else(named)?, day.parse().ok()?).ok()
}

/// `14:05:07.5` or `2:05:07 PM`, and whatever follows it.
fn time_of_day(text: &str) -> Option<(Time, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let (digits, mut suffix) = (&text[..end], text[end..].trim());
    let (hour, rest) = digits.split_once(':')?;
    let (minute, second) = rest.split_once(':')?;
    let (mut hour, second) = (hour.parse::<i8>().ok()?, second.replace(',', ".").parse::<f64>().ok()?);
    for (half, hours) in [("am", 0), ("pm", 12), ("a.m.", 0), ("p.m.", 12)] {
        if let Some((word, rest)) = suffix.split_at_checked(half.len())
            && word.eq_ignore_ascii_case(half)
        {
            (hour, suffix) = ((1..=12).contains(&hour).then_some(hour % 12 + hours)?, rest.trim());
        }
    }
    let time = Time::new(hour, minute.parse().ok()?, second as i8, (second.fract() * 1e9) as i32).ok()?;
    Some((time, suffix))
}

/// `Z`, `UTC`, `GPS` or an offset. An abbreviation such as CST names several zones, and so none.
fn clock_in_suffix(suffix: &str) -> Option<Clock> {
    if ["z", "utc", "gmt", "gps", "gpst"].iter().any(|name| suffix.eq_ignore_ascii_case(name)) {
        return Clock::named(suffix);
    }
    let suffix = ["UTC", "GMT"].iter().find_map(|name| suffix.strip_prefix(name)).unwrap_or(suffix);
    let offset = suffix.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match offset.len() {
        ..=2 => (offset, "00"),
        length => offset.split_once(':').or(offset.split_at_checked(length - 2))?,
    };
    let minutes = minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?;
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes) * 60;
    let offset = Offset::from_seconds(if suffix.starts_with('-') { -seconds } else { seconds }).ok()?;
    Some(Clock::Civil(TimeZone::fixed(offset)))
}

fn on_clock(shown: DateTime, clock: &Clock) -> Option<GpsTime> {
    let unix_seconds = |zone: &TimeZone| {
        Some(zone.to_ambiguous_timestamp(shown).unambiguous().ok()?.as_duration().as_secs_f64())
    };
    match clock {
        Clock::Gps => unix_seconds(&TimeZone::UTC).map(GpsTime::from_calendar),
        Clock::Civil(zone) => unix_seconds(zone).map(GpsTime::from_utc),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(clock: &str, cell: &str) -> Result<String, Fault> {
        let mut reader = TimeReader {
            section: "calls",
            clock: Clock::named(clock),
            order: None,
            met_ambiguous_date: false,
        };
        reader.read(cell, Some("2020-05-14T00:00:00.000"), DecimalMark::Unknown).map(|time| time.to_string())
    }

    #[test]
    fn every_spelling_of_one_instant_reads_the_same() {
        for (clock, cell) in [
            ("", "2020-05-14T22:10:45.5Z"),
            ("gps", "2020-05-14 15:10:45.5-07:00"),
            ("", "2020/5/14 22:11:03.5 GPS"),
            ("utc", "14.05.2020 22:10:45,5"),
            ("utc", "5/14/20 10:10:45.5 PM"),
            ("utc", "May 14, 2020 22:10:45.5"),
            ("utc", "14-MAY-2020 22:10:45.5"),
            ("", "Thu, 14 May 2020 22:10:45.5 GMT"),
            ("utc", "Thursday, May 14th, 2020 10:10:45.5 p.m."),
            ("", "20200514T221045.5Z"),
            ("", "20200514 23:10:45.5+1:00"),
            ("", "2020-05-15 03:40:45.5 +530"),
            ("", "2020-05-14 15:10:45.5 UTC-7"),
            ("utc", "22:10:45.5"),
            ("utc", "1589494245500"),
            ("gps", "1273529463.5"),
            ("gps", "2020-05-14T22:11:03.500"),
            ("America/Los_Angeles", "2020-05-14 15:10:45.5"),
        ] {
            assert_eq!(read(clock, cell).as_deref(), Ok("2020-05-14T22:10:45.5Z"), "{cell}");
        }
    }

    #[test]
    fn what_could_be_read_two_ways_stops_the_file() {
        for (clock, cell, named) in [
            ("utc", "01/02/2024 10:00:00", "calls.date_order"),
            ("", "2024-02-01 10:00:00", "calls.clock"),
            ("", "1273529463", "calls.clock"),
            ("utc", "26-03-09 10:00:00", "four digits"),
            ("utc", "2024-02-01 10:00:00 CST", "offset"),
        ] {
            assert!(
                matches!(read(clock, cell), Err(Fault::File(message)) if message.contains(named)),
                "{cell}"
            );
        }
    }

    #[test]
    fn a_time_that_has_lost_digits_or_never_was_costs_its_row() {
        for cell in
            ["2024-02-01 10:00", "1.27353E+12", "2024-02-30 10:00:00", "2024-11-03 01:30:00", "45323.5"]
        {
            assert!(matches!(read("America/Chicago", cell), Err(Fault::Row(_))), "{cell}");
        }
    }

    proptest! {
        #[test]
        fn no_text_panics(cell in "[0-9:/.,TZapmé+ -]{0,30}") {
            let _ = read("utc", &cell);
        }
    }
}
