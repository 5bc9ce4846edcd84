//! A GeoTIFF's own word on the unit of its heights.
//!
//! GDAL (3.6 to 3.11) does not pass this on. Given a vertical CRS code, it reports that code's unit
//! and drops the unit key, so NAVD88 in feet comes out as metres. Given neither, it reports metres.

use std::path::Path;

use super::excerpt::excerpt;
use crate::location::LengthUnit;

pub const VERTICAL_CRS: u16 = 4096;
pub const VERTICAL_DATUM: u16 = 4098;
pub const VERTICAL_UNIT: u16 = 4099;
const KEY_DIRECTORY_TAG: u64 = 34735;
/// No sound file has more tags, or more keys, than this.
const MOST_ENTRIES: u64 = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyedUnit {
    /// By the unit key.
    Stated(LengthUnit),
    /// The keys name a vertical datum and no unit, so GDAL's metres are its own.
    Missing,
    /// The keys add nothing to what GDAL says.
    AsReported,
    /// The keys cannot be reached, as on a server.
    Unknown,
}

impl KeyedUnit {
    pub fn of(path: &Path) -> Self {
        Self::read(|offset, length| excerpt(path, offset, length))
    }

    /// `excerpt` gives so many of the file's bytes from an offset, or all that are left.
    pub fn read(excerpt: impl Fn(u64, u64) -> Option<Vec<u8>>) -> Self {
        let Some(keys) = keys(excerpt) else { return Self::Unknown };
        let key = |wanted| keys.iter().find(|(id, _)| *id == wanted).map(|(_, code)| *code);
        match (key(VERTICAL_UNIT).and_then(unit_by_code), key(VERTICAL_CRS), key(VERTICAL_DATUM)) {
            (Some(unit), ..) => Self::Stated(unit),
            // GeoTIFF 1.0 lists datums, which have no unit, where 1.1 has CRSs. 32767 is "user-defined".
            (None, Some(0 | 5001..=5106 | 32767), _) | (None, None, Some(_)) => Self::Missing,
            _ => Self::AsReported,
        }
    }
}

pub fn unit_by_code(epsg: u16) -> Option<LengthUnit> {
    match epsg {
        9001 => Some(LengthUnit::Metre),
        9002 => Some(LengthUnit::Foot),
        9003 => Some(LengthUnit::UsSurveyFoot),
        _ => None,
    }
}

/// The id and value of each key that is a plain code, in the first image.
fn keys(excerpt: impl Fn(u64, u64) -> Option<Vec<u8>>) -> Option<Vec<(u16, u16)>> {
    let header = excerpt(0, 16)?;
    let is_big_endian = header.starts_with(b"MM");
    let number = |bytes: &[u8]| {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    };
    // The bytes of an offset, and of the count of tags: they are wider in a BigTIFF.
    let (width, count_width) = match number(header.get(2..4)?) {
        42 => (4, 2),
        43 => (8, 8),
        _ => return None,
    };
    let tag_width = 4 + 2 * width;
    let directory = excerpt(number(header.get(width..2 * width)?), 8 + MOST_ENTRIES * tag_width as u64)?;
    let (count, tags) = directory.split_at_checked(count_width)?;
    let tags = tags.get(..number(count).min(MOST_ENTRIES) as usize * tag_width)?;
    let Some(tag) = tags.chunks_exact(tag_width).find(|tag| number(&tag[..2]) == KEY_DIRECTORY_TAG) else {
        return Some(Vec::new());
    };
    let (shorts, offset) = tag[4..].split_at(width);
    let length = (number(shorts) / 4).min(MOST_ENTRIES) * 8;
    let rows = excerpt(number(offset), length).filter(|rows| rows.len() as u64 == length)?;
    // A row is an id, where its value is kept, a count and the value. The first is the version.
    let codes = rows.chunks_exact(8).skip(1).filter(|row| number(&row[2..4]) == 0);
    Some(codes.map(|row| (number(&row[..2]) as u16, number(&row[6..]) as u16)).collect())
}
