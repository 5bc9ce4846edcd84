//! From a table's row to an entry.

use super::columns::Columns;
use super::time::{Clock, TimeReader};
use super::{Attempt, Entry, Fault, Field, GpsTime, Reported, Truth};
use crate::accuracy::campaign::Source;
use crate::accuracy::tags::{Dimension, Names, Tags};
use crate::formats::number::{self, DecimalMark};
use crate::formats::table::{Column, Row};
use crate::formats::text::{is_guessed, quote};
use crate::location::{Altitude, Confidence, Feed, Geodetic, LatLon, Shape};

const TIMES: [Field; 3] = [Field::Time, Field::CallTime, Field::EndTime];
const LABELS: [(Field, Dimension); 7] = [
    (Field::Morphology, Dimension::Morphology),
    (Field::Region, Dimension::Region),
    (Field::Building, Dimension::Building),
    (Field::TestPoint, Dimension::TestPoint),
    (Field::Device, Dimension::Device),
    (Field::Path, Dimension::Path),
    (Field::TrueFloor, Dimension::Floor),
];

pub struct RowReader<'a> {
    columns: &'a Columns,
    source: &'a Source,
    feed: &'a Feed,
    times: [TimeReader; 3],
    /// Whether a result hangs on the times. If none does, one that cannot be read is left out,
    /// though an ambiguous date still stops the file.
    times_matter: bool,
    /// How many were left out so.
    pub unread_times: usize,
}

impl<'a> RowReader<'a> {
    /// `time` holds the log's own clock, if one is set. `joined` says that its times meet another's.
    pub fn new(
        columns: &'a Columns,
        source: &'a Source,
        feed: &'a Feed,
        time: &TimeReader,
        joined: bool,
    ) -> Self {
        let has = |field| columns.get(field).is_some();
        let named = TIMES.map(|field| Clock::in_heading(&columns.get(field)?.heading));
        // Differences within one log are the same on any clock.
        let any_will_do = (!joined && named.iter().all(Option::is_none)).then_some(Clock::UTC);
        let gives_seconds =
            has(Field::Time) && !has(Field::TimeToFix) || has(Field::EndTime) && !has(Field::Duration);
        Self {
            columns,
            source,
            feed,
            times: named.map(|named| TimeReader {
                clock: time.clock.clone().or(named).or(any_will_do.clone()),
                ..time.clone()
            }),
            times_matter: joined || has(Field::CallTime) && gives_seconds,
            unread_times: 0,
        }
    }

    pub fn entry(&mut self, row: &Row, names: &mut Names) -> Result<Entry, Fault> {
        let is_cut_off = row.width() == 1 && self.columns.get(Field::PredictedError).is_none();
        let has_one_cell = || row.cells().filter(|cell| !cell.is_empty()).nth(1).is_none();
        if is_cut_off || self.columns.get(Field::TrueLatitude).is_some() && has_one_cell() {
            return Err(Fault::Row("the row has only one cell, like a note or a footer; remove it".into()));
        }
        let (time, start, end) = (self.time(row, 0)?, self.time(row, 1)?, self.time(row, 2)?);
        let duration = self.seconds(row, Field::Duration)?.or(end.zip(start).map(|(end, start)| end - start));
        let time_to_fix =
            self.seconds(row, Field::TimeToFix)?.or(time.zip(start).map(|(time, start)| time - start));
        if duration.is_some_and(|seconds| seconds < 0.0) || time_to_fix.is_some_and(|seconds| seconds < 0.0) {
            return Err(Fault::Row(
                "the call ends, or has its fix, before it starts; check its times".into(),
            ));
        }
        Ok(Entry {
            line: row.line,
            id: self.name(row, Field::Id).map(Into::into),
            start,
            duration,
            attempt: Attempt { time, time_to_fix, fix: self.fix(row)? },
            truth: self.truth(row)?,
            tags: self.tags(row, names)?,
        })
    }

    /// Whether a name in the row was read by a guess at its code page.
    pub fn has_guessed_name(&self, row: &Row) -> bool {
        let mut fields = LABELS.iter().map(|(field, _)| *field).chain([Field::Id]);
        is_guessed(&row.bytes)
            && fields.any(|field| self.name(row, field).is_some_and(|name| !name.is_ascii()))
    }

    fn fix(&self, row: &Row) -> Result<Option<Reported>, Fault> {
        // The field-trial plan marks a failed attempt, or a cell's centre, with a quality of 0.
        if self.number(row, Field::Quality)? == Some(0.0) {
            return Ok(None);
        }
        let Some(at) = self.position(row, Field::Latitude, Field::Longitude)? else { return Ok(None) };
        let fix = Geodetic {
            shape: Shape::from_radius(self.length(row, Field::HorizontalUncertainty)?),
            altitude: self.length(row, Field::Altitude)?.map(Altitude),
            vertical_uncertainty: self.length(row, Field::VerticalUncertainty)?,
            confidence: self.confidence(row, Field::Confidence)?.unwrap_or(Confidence::Missing),
            vertical_confidence: self.confidence(row, Field::VerticalConfidence)?,
            ..Geodetic::at(at)
        };
        Ok(Some(Reported::new(&fix.checked()?, self.feed)))
    }

    fn truth(&self, row: &Row) -> Result<Option<Truth>, Fault> {
        let Some(at) = self.position(row, Field::TrueLatitude, Field::TrueLongitude)? else {
            return Ok(None);
        };
        let altitude = self.length(row, Field::TrueAltitude)?;
        Geodetic { altitude: altitude.map(Altitude), ..Geodetic::at(at) }.checked()?;
        Ok(Some(Truth { at, altitude }))
    }

    fn tags(&self, row: &Row, names: &mut Names) -> Result<Tags, Fault> {
        let not_negative = |field: Field, value: Option<f64>| match value {
            Some(value) if !(0.0..1e15).contains(&value) => {
                Err(Fault::Row(format!("the {} must be from 0 to 1e15", field.name())))
            }
            _ => Ok(value.map(|value| value as f32)),
        };
        let mut tags = Tags {
            floor_int: self.floors(row, Field::TrueFloorInt)?,
            building_floors: self.floors(row, Field::BuildingFloors)?,
            weight: not_negative(Field::Weight, self.number(row, Field::Weight)?)?,
            predicted: not_negative(Field::PredictedError, self.length(row, Field::PredictedError)?)?,
            ..Tags::default()
        };
        for (field, dimension) in LABELS {
            if let Some(text) = self.name(row, field) {
                tags.set(dimension, names.label(dimension, text));
            }
        }
        Ok(tags)
    }

    fn cell<'r>(&self, row: &'r Row, field: Field) -> Option<(&'r str, &'a Column)> {
        let column = self.columns.get(field)?;
        Some((row.text(column)?, column))
    }

    fn name<'r>(&self, row: &'r Row, field: Field) -> Option<&'r str> {
        row.label(self.columns.get(field)?)
    }

    /// A cell, unless it spells "no value", as solvers do with NaN.
    fn value<'r>(&self, row: &'r Row, field: Field) -> Option<(&'r str, &'a Column)> {
        self.cell(row, field).filter(|(text, _)| !number::is_blank(text) && !text.eq_ignore_ascii_case("nan"))
    }

    fn number(&self, row: &Row, field: Field) -> Result<Option<f64>, Fault> {
        let parse = |(text, column): (&str, &Column)| {
            number::parse(text.trim_end_matches(['°', '%', ' ']), row.mark)
                .map_err(|cause| Fault::Row(cause).within(column))
        };
        self.value(row, field).map(parse).transpose()
    }

    fn length(&self, row: &Row, field: Field) -> Result<Option<f64>, Fault> {
        let Some((_, column)) = self.value(row, field) else { return Ok(None) };
        row.length(column).map_err(|error| Fault::Row(error.to_string()))
    }

    fn floors(&self, row: &Row, field: Field) -> Result<Option<i16>, Fault> {
        match self.number(row, field)? {
            Some(count) if count.fract() != 0.0 || count.abs() > 1000.0 => {
                Err(Fault::Row(format!("the {} must be a whole number, 1000 at most", field.name())))
            }
            count => Ok(count.map(|count| count as i16)),
        }
    }

    fn confidence(&self, row: &Row, field: Field) -> Result<Option<Confidence>, Fault> {
        match self.value(row, field) {
            Some((word, _)) if !word.contains(char::is_numeric) => Ok(Some(Confidence::Unknown)),
            _ => Ok(self.number(row, field)?.map(Confidence::stated)),
        }
    }

    fn position(&self, row: &Row, north: Field, east: Field) -> Result<Option<LatLon>, Fault> {
        match (self.number(row, north)?, self.number(row, east)?) {
            (Some(latitude), Some(longitude)) => Ok(Some(LatLon::new(latitude, longitude)?)),
            (None, None) => Ok(None),
            _ => Err(Fault::Row(format!("give both {} and {}, or neither", north.name(), east.name()))),
        }
    }

    /// `35`, `35 s` or `0:00:35`.
    fn seconds(&self, row: &Row, field: Field) -> Result<Option<f64>, Fault> {
        let Some((text, column)) = self.value(row, field) else { return Ok(None) };
        let parse_as =
            |text: &str, mark| number::parse(text, mark).map_err(|cause| Fault::Row(cause).within(column));
        let parse = |text: &str| parse_as(text, row.mark);
        let in_millis = column.unit.as_ref().is_some_and(|unit| unit.eq_ignore_ascii_case("ms"));
        let seconds = match text.split_once(':').map(|(hours, rest)| (hours, rest.split_once(':'))) {
            Some((hours, Some((minutes, seconds)))) => {
                let seconds = parse_as(&seconds.replace(',', "."), DecimalMark::Point)?;
                parse(hours)? * 3600.0 + parse(minutes)? * 60.0 + seconds
            }
            Some(_) => {
                let cause = format!("{} may be minutes or hours; write seconds, or 0:00:35", quote(text));
                return Err(Fault::File(cause).within(column));
            }
            None if in_millis => parse(text)? / 1e3,
            None => parse(text.strip_suffix('s').unwrap_or(text))?,
        };
        if seconds > 1e7 {
            return Err(Fault::Row(format!("{} is too long for a call", quote(text))).within(column));
        }
        Ok(Some(seconds))
    }

    fn time(&mut self, row: &Row, which: usize) -> Result<Option<GpsTime>, Fault> {
        let Some((text, column)) = self.value(row, TIMES[which]) else { return Ok(None) };
        let date = self.value(row, Field::Date).map(|(date, _)| date).or(self.source.date.as_deref());
        match self.times[which].read(text, date, row.mark) {
            Ok(time) => Ok(Some(time + self.source.time_offset)),
            Err(fault) if self.times_matter || self.times[which].met_ambiguous_date => {
                Err(fault.within(column))
            }
            Err(_) => {
                self.unread_times += 1;
                Ok(None)
            }
        }
    }
}
