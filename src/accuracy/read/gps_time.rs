//! GPS time, which has no leap seconds and so runs 18 s ahead of UTC since 2017.

use std::fmt;
use std::ops::{Add, Sub};

use jiff::Timestamp;
use jiff::tz::TimeZone;

/// 1980-01-06, in Unix seconds.
const EPOCH: f64 = 315_964_800.0;

/// The Unix second after each leap second since the epoch.
const LEAPS: [u32; 18] = [
    362_793_600,
    394_329_600,
    425_865_600,
    489_024_000,
    567_993_600,
    631_152_000,
    662_688_000,
    709_948_800,
    741_484_800,
    773_020_800,
    820_454_400,
    867_715_200,
    915_148_800,
    1_136_073_600,
    1_230_768_000,
    1_341_100_800,
    1_435_708_800,
    1_483_228_800,
];

/// Seconds since the GPS epoch. Every log's times are brought to this scale before they meet.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct GpsTime(pub f64);

impl GpsTime {
    pub fn from_utc(unix_seconds: f64) -> Self {
        let leaps = LEAPS.partition_point(|leap| f64::from(*leap) <= unix_seconds);
        Self(unix_seconds - EPOCH + leaps as f64)
    }

    /// From a date and time that a GPS clock showed, counted as if it were Unix time.
    pub fn from_calendar(unix_seconds: f64) -> Self {
        Self(unix_seconds - EPOCH)
    }

    /// The hour that a clock in `zone` shows.
    pub fn hour(self, zone: &TimeZone) -> Option<i8> {
        Some(zone.to_datetime(Timestamp::from_second(self.to_utc().floor() as i64).ok()?).hour())
    }

    fn to_utc(self) -> f64 {
        let passed = LEAPS.partition_point(|leap| Self::from_utc(f64::from(*leap)) <= self);
        self.0 + EPOCH - passed as f64
    }
}

/// Seconds between two times, to the millisecond, so that exactly 30 s compares as such.
impl Sub for GpsTime {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        ((self.0 - earlier.0) * 1e3).round() / 1e3
    }
}

impl Add<f64> for GpsTime {
    type Output = Self;

    fn add(self, seconds: f64) -> Self {
        Self(self.0 + seconds)
    }
}

/// In UTC, as RFC 3339.
impl fmt::Display for GpsTime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match Timestamp::from_millisecond((self.to_utc() * 1e3).round() as i64) {
            Ok(time) => write!(f, "{time}"),
            Err(_) => f.write_str("a time out of range"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utc(text: &str) -> GpsTime {
        GpsTime::from_utc(text.parse::<Timestamp>().unwrap().as_second() as f64)
    }

    #[test]
    fn the_week_rollovers_fell_at_their_published_utc_times() {
        assert_eq!(utc("1999-08-21T23:59:47Z"), GpsTime(1024.0 * 604_800.0));
        assert_eq!(GpsTime(2048.0 * 604_800.0).to_string(), "2019-04-06T23:59:42Z");
    }

    #[test]
    fn a_leap_second_takes_time() {
        assert_eq!(utc("2017-01-01T00:00:00Z") - utc("2016-12-31T23:59:59Z"), 2.0);
    }
}
