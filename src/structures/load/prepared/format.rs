//! The prepared index's bytes: a mark with the format's version, the key, and then each array as
//! frames. A frame is its length, its CRC-32 and some items in postcard's encoding; an empty frame
//! ends an array.

use std::io::{self, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::soundness;
use crate::gis::{Finding, Severity};
use crate::location::{Civic, Element};
use crate::structures::Source;
use crate::structures::index::{Entry, Index};
use crate::structures::load::{Contents, Fault};
use crate::structures::store::Store;

/// Raise the number with any change to a stored type, or to what an importer makes of its file.
const MARK: &[u8; 16] = b"zgate index 001\n";
const FRAME_BYTES: usize = 1 << 20;

type StoredFinding = (String, String, String, String, Option<[f64; 2]>);
type StoredSource = (usize, Option<[f64; 4]>, f32);

pub fn write(mut output: impl Write, key: &[u8; 32], contents: &Contents) -> io::Result<()> {
    let (output, Contents { store, index, by_id, sources, findings }) = (&mut output, contents);
    output.write_all(&[&MARK[..], key].concat())?;
    write_array(output, index.entries())?;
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

pub fn read(mut input: impl Read, key: &[u8; 32], mut sources: Vec<Source>) -> io::Result<Contents> {
    let (input, mut head) = (&mut input, [0; MARK.len() + 32]);
    input.read_exact(&mut head)?;
    if head[..] != [&MARK[..], key].concat() {
        return Err(io::Error::other("the sources, their settings or zgate have changed since it was made"));
    }
    let entries: Vec<Entry> = read_array(input)?;
    let parts_needed = soundness::parts_needed(&entries).ok_or_else(damaged)?;
    // Building the tree takes about as long as reading all the rest.
    let (index, rest) = std::thread::scope(|scope| {
        let index = scope.spawn(|| Index::of_entries(entries));
        let rest = read_rest(input, &mut sources, parts_needed);
        (index.join(), rest)
    });
    let (store, by_id, findings) = rest?;
    Ok(Contents { store, index: index.map_err(|_| damaged())?, by_id, sources, findings })
}

fn read_rest(
    input: &mut impl Read,
    sources: &mut [Source],
    parts_needed: usize,
) -> io::Result<(Store, Vec<u32>, Vec<Finding>)> {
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
    let by_id = read_array(input)?;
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
    let is_sound = parts_needed <= store.parts.len() && soundness::holds(&store, &by_id, sources.len());
    if is_sound { Ok((store, by_id, findings)) } else { Err(damaged()) }
}

fn write_array<T: Serialize>(output: &mut impl Write, items: impl IntoIterator<Item = T>) -> io::Result<()> {
    let mut write_frame = |frame: &[u8]| {
        output.write_all(&u32::try_from(frame.len()).map_err(io::Error::other)?.to_le_bytes())?;
        output.write_all(&crc32fast::hash(frame).to_le_bytes())?;
        output.write_all(frame)
    };
    let mut frame = Vec::new();
    for item in items {
        if frame.len() >= FRAME_BYTES {
            write_frame(&frame)?;
            frame.clear();
        }
        frame = postcard::to_extend(&item, frame).map_err(io::Error::other)?;
    }
    if !frame.is_empty() {
        write_frame(&frame)?;
    }
    write_frame(&[])
}

fn read_array<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<Vec<T>> {
    let (mut items, mut frame) = (Vec::new(), Vec::new());
    loop {
        let mut head = [[0; 4]; 2];
        input.read_exact(head.as_flattened_mut())?;
        let [length, checksum] = head.map(u32::from_le_bytes);
        frame.clear();
        // A damaged length can ask for no more memory than the file has bytes.
        if input.take(length.into()).read_to_end(&mut frame)? != length as usize
            || !(cfg!(fuzzing) || crc32fast::hash(&frame) == checksum)
        {
            return Err(damaged());
        }
        if frame.is_empty() {
            items.shrink_to_fit();
            return Ok(items);
        }
        let mut rest = &frame[..];
        while !rest.is_empty() {
            let (item, after) = postcard::take_from_bytes(rest).map_err(|_| damaged())?;
            items.push(item);
            rest = after;
        }
    }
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
        read(bytes, &[0; 32], vec![source; 8]).map(|contents| Self::new(contents, &floors, [0; 32]))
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
