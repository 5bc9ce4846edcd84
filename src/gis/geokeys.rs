//! A GeoTIFF's own word on the unit of its heights.
//!
//! GDAL (3.6 to 3.11) does not pass this on. Given a vertical CRS code, it reports that code's unit
//! and drops the unit key, so NAVD88 in feet comes out as metres. Given neither, it reports metres.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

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
    /// The keys cannot be reached, as in an archive or on a server.
    Unknown,
}

impl KeyedUnit {
    pub fn of(path: &Path) -> Self {
        File::open(path).map_or(Self::Unknown, |file| Self::read(BufReader::new(file)))
    }

    pub fn read(file: impl Read + Seek) -> Self {
        let Some(keys) = Tiff::open(file).and_then(Tiff::keys) else { return Self::Unknown };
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

struct Tiff<R> {
    file: R,
    is_big_endian: bool,
    /// The bytes of an offset: 4, or 8 in a BigTIFF.
    width: usize,
}

impl<R: Read + Seek> Tiff<R> {
    fn open(file: R) -> Option<Self> {
        let mut tiff = Self { file, is_big_endian: false, width: 4 };
        tiff.is_big_endian = tiff.number(2)? == u64::from(u16::from_le_bytes(*b"MM"));
        match tiff.number(2)? {
            42 => Some(tiff),
            43 => tiff.number(4).map(|_| Self { width: 8, ..tiff }),
            _ => None,
        }
    }

    /// The id and value of each key that is a plain code, in the first image.
    fn keys(mut self) -> Option<Vec<(u16, u16)>> {
        let directory = self.number(self.width)?;
        self.file.seek(SeekFrom::Start(directory)).ok()?;
        for _ in 0..self.number(if self.width == 8 { 8 } else { 2 })?.min(MOST_ENTRIES) {
            let [tag, _kind, shorts, offset] = [2, 2, self.width, self.width].map(|bytes| self.number(bytes));
            if tag? == KEY_DIRECTORY_TAG {
                self.file.seek(SeekFrom::Start(offset?)).ok()?;
                let rows = (0..(shorts? / 4).min(MOST_ENTRIES)).map(|_| {
                    let [id, location, _count, value] = [2; 4].map(|bytes| self.number(bytes));
                    Some((id? as u16, location?, value? as u16))
                });
                let rows = rows.skip(1).collect::<Option<Vec<_>>>()?.into_iter();
                return Some(rows.filter(|row| row.1 == 0).map(|(id, _, value)| (id, value)).collect());
            }
        }
        Some(Vec::new())
    }

    fn number(&mut self, bytes: usize) -> Option<u64> {
        let mut buffer = [0; 8];
        self.file.read_exact(buffer.get_mut(..bytes)?).ok()?;
        Some(if self.is_big_endian {
            u64::from_be_bytes(buffer) >> (64 - 8 * bytes)
        } else {
            u64::from_le_bytes(buffer)
        })
    }
}
