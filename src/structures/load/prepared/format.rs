//! The prepared index's bytes: a mark with the format's version, the key, and then the arrays.
//! An array is a frame with its count, then frames of its items. A frame is its length, its CRC-32
//! and values in postcard's encoding. The tree is not stored, since packing it again is as quick.

use std::io::{self, Read, Take, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::soundness;
use crate::gis::{Finding, Severity};
use crate::location::{Civic, Element};
use crate::structures::Source;
use crate::structures::index::Index;
use crate::structures::load::{Contents, Fault};
use crate::structures::store::Store;

/// Raise the number with any change to a stored type, or to what an importer makes of its file.
const MARK: &[u8; 16] = b"zgate index 002\n";
const FRAME_BYTES: usize = 1 << 20;

type StoredFinding = (String, String, String, String, Option<[f64; 2]>);
type StoredSource = (usize, Option<[f64; 4]>, f32);

pub fn write(mut output: impl Write, key: &[u8; 32], contents: &Contents) -> io::Result<()> {
    let (output, Contents { store, by_id, sources, findings, .. }) = (&mut output, contents);
    output.write_all(&[&MARK[..], key].concat())?;
    write_array(output, &store.records)?;
    write_array(output, &store.parts)?;
    write_array(output, &store.points)?;
    write_array(output, [&store.text])?;
    write_array(output, &store.details)?;
    write_array(output, &store.addresses)?;
    write_array(output, store.streets.iter().map(|street| street.iter().collect::<Vec<_>>()))?;
    write_array(output, &store.subaddresses)?;
    write_array(output, by_id)?;
    write_array(output, sources.iter().map(|source| (source.features, source.bounds, source.datum_sigma)))?;
    write_array(
        output,
        findings.iter().map(|each| (each.code, &each.subject, &each.message, &each.remedy, each.at)),
    )?;
    output.flush()
}

/// `input` is limited to its length, so that a damaged number can ask for no more memory than that implies.
pub fn read(mut input: Take<impl Read>, key: &[u8; 32], mut sources: Vec<Source>) -> io::Result<Contents> {
    let (input, mut head) = (&mut input, [0; MARK.len() + 32]);
    input.read_exact(&mut head)?;
    if head[..] != [&MARK[..], key].concat() {
        return Err(io::Error::other("the sources, their settings or zgate have changed since it was made"));
    }
    let store = Store {
        records: read_array(input)?,
        parts: read_array(input)?,
        points: read_array(input)?,
        text: read_array(input)?.pop().ok_or_else(damaged)?,
        details: read_array(input)?,
        addresses: read_array(input)?,
        streets: read_array::<Vec<(Element, String)>>(input)?.into_iter().map(Civic::from_iter).collect(),
        subaddresses: read_array(input)?,
    };
    let by_id: Vec<u32> = read_array(input)?;
    for (source, stored) in sources.iter_mut().zip(read_array::<StoredSource>(input)?) {
        (source.features, source.bounds, source.datum_sigma) = stored;
    }
    let finding = |(code, subject, message, remedy, at): StoredFinding| {
        Some(Finding {
            severity: Severity::Warning,
            code: Fault::known_code(&code)?,
            subject,
            message,
            remedy,
            at,
        })
    };
    let findings = read_array(input)?.into_iter().map(finding).collect::<Option<_>>().ok_or_else(damaged)?;
    if !soundness::holds(&store, &by_id, sources.len()) {
        return Err(damaged());
    }
    Ok(Contents { index: Index::new(&store), store, by_id, sources, findings })
}

fn write_array<T: Serialize>(
    output: &mut impl Write,
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
) -> io::Result<()> {
    let items = items.into_iter();
    write_frame(output, &(items.len() as u64).to_le_bytes())?;
    let mut frame = Vec::new();
    for item in items {
        if frame.len() >= FRAME_BYTES {
            write_frame(output, &frame)?;
            frame.clear();
        }
        frame = postcard::to_extend(&item, frame).map_err(io::Error::other)?;
    }
    if frame.is_empty() { Ok(()) } else { write_frame(output, &frame) }
}

fn write_frame(output: &mut impl Write, frame: &[u8]) -> io::Result<()> {
    output.write_all(&u32::try_from(frame.len()).map_err(io::Error::other)?.to_le_bytes())?;
    output.write_all(&crc32fast::hash(frame).to_le_bytes())?;
    output.write_all(frame)
}

fn read_array<T: DeserializeOwned>(input: &mut Take<impl Read>) -> io::Result<Vec<T>> {
    let (mut items, mut frame) = (Vec::new(), Vec::new());
    read_frame(input, &mut frame)?;
    let count = u64::from_le_bytes(frame[..].try_into().map_err(|_| damaged())?);
    // Each item takes a byte at least. Growing into the room would take twice the memory.
    if count > input.limit() || items.try_reserve_exact(count as usize).is_err() {
        return Err(damaged());
    }
    while items.len() < count as usize {
        read_frame(input, &mut frame)?;
        let mut rest = &frame[..];
        while !rest.is_empty() {
            let (item, after) = postcard::take_from_bytes(rest).map_err(|_| damaged())?;
            items.push(item);
            rest = after;
        }
    }
    if items.len() == count as usize { Ok(items) } else { Err(damaged()) }
}

fn read_frame(input: &mut Take<impl Read>, frame: &mut Vec<u8>) -> io::Result<()> {
    let mut head = [[0; 4]; 2];
    input.read_exact(head.as_flattened_mut())?;
    let [length, checksum] = head.map(u32::from_le_bytes);
    if u64::from(length) > input.limit() {
        return Err(damaged());
    }
    frame.resize(length as usize, 0);
    input.read_exact(frame)?;
    if cfg!(fuzzing) || crc32fast::hash(frame) == checksum { Ok(()) } else { Err(damaged()) }
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged")
}

/// For fuzzers, under which checksums are not checked.
#[cfg(any(fuzzing, test))]
impl crate::structures::Structures {
    pub fn into_prepared(self) -> io::Result<Vec<u8>> {
        let (Self { store, index, by_id, sources, findings, .. }, mut bytes) = (self, Vec::new());
        write(&mut bytes, &[0; 32], &Contents { store, index, by_id, sources, findings }).map(|()| bytes)
    }

    /// The bytes may refer to up to eight sources.
    pub fn from_prepared(bytes: &[u8]) -> io::Result<Self> {
        let floors = crate::structures::FloorsConfig::default();
        let source = Source::new("buildings", String::new(), Default::default(), &floors);
        read(bytes.take(bytes.len() as u64), &[0; 32], vec![source; 8])
            .map(|contents| Self::new(contents, &floors, [0; 32]))
    }
}

#[cfg(test)]
mod tests {
    use geo::Rect;

    use super::*;
    use crate::gis::Freshness;
    use crate::location::{LatLon, Plane};
    use crate::structures::load::builder::Builder;
    use crate::structures::load::shape::Shape;
    use crate::structures::{FloorsConfig, Kind, Storeys, Structures};

    /// Checksums are mended after each change, so that it reaches the decoder and the checks.
    #[test]
    fn no_change_to_a_byte_gives_structures_that_panic() {
        let floors = FloorsConfig::default();
        let sources = vec![Source::new("buildings", "a".into(), Freshness::default(), &floors)];
        let at = LatLon::new(45.0, 7.0).unwrap();
        let mut builder = Builder::default();
        builder.sources = sources;
        let part = (
            Shape { plane: Plane::at(at), polygons: Rect::new((0.0, 0.0), (9.0, 9.0)).into() },
            Storeys::default(),
        );
        builder.add(Kind::Building, "é", Some("name"), &[part.clone(), part]);
        builder.add_address(0, at, Civic::from_iter([(Element::Rd, "Main")]), "7", Some(Default::default()));
        let bytes = Structures::new(builder.finish(), &floors, [0; 32]).into_prepared().unwrap();

        let (mut start, mut outcomes) = (MARK.len() + 32, [0, 0]);
        while start < bytes.len() {
            let frame = start + 8
                ..start + 8 + u32::from_le_bytes(bytes[start..start + 4].try_into().unwrap()) as usize;
            for (place, value) in
                frame.clone().flat_map(|place| [0, 1, 2, 0x7f, 0xff].map(|value| (place, value)))
            {
                let mut changed = bytes.clone();
                changed[place] = value;
                let checksum = crc32fast::hash(&changed[frame.clone()]);
                changed[start + 4..start + 8].copy_from_slice(&checksum.to_le_bytes());
                let read = Structures::from_prepared(&changed);
                outcomes[usize::from(read.is_ok())] += 1;
                for structures in read.iter() {
                    for building in structures.buildings().chain(structures.buildings_around(at, 50.0)) {
                        let addresses = building.addresses().iter();
                        addresses.for_each(|point| {
                            drop((
                                structures.store().street_address(point),
                                structures.store().subaddress(point),
                            ))
                        });
                        drop((
                            building.id(),
                            building.name(),
                            building.centre(),
                            building.label(1),
                            building.sources().count(),
                        ));
                    }
                }
            }
            start = frame.end;
        }
        assert!(outcomes[0] > 50 && outcomes[1] > 50, "{outcomes:?}");
    }
}
