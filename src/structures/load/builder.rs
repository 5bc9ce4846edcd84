//! The store while it is being filled, and what every importer needs of it.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use rayon::slice::ParallelSliceMut;

use super::findings::{Fault, Findings};
use super::inside::Inside;
use super::shape::Shape;
use crate::formats::text;
use crate::geodesy::Geodesy;
use crate::gis::vector::VectorFile;
use crate::gis::{self, DataError, Finding};
use crate::location::{Civic, LatLon};
use crate::structures::address::{AddressPoint, Subaddress};
use crate::structures::config::FileConfig;
use crate::structures::index::Index;
use crate::structures::labels::Labels;
use crate::structures::store::{Kind, Link, Record, Store};
use crate::structures::{Source, Storeys};

/// The file being read.
pub struct File<'a> {
    pub path: &'a Path,
    pub config: &'a FileConfig,
    pub geodesy: &'a Geodesy,
}

impl File<'_> {
    pub fn error(&self, message: impl std::fmt::Display) -> DataError {
        DataError(format!("{}: {message}", gis::shown(self.path)))
    }

    pub fn name(&self) -> String {
        gis::shown(self.path).rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
    }

    /// The name up to its first dot.
    pub fn stem(&self) -> String {
        self.name().split('.').next().unwrap_or_default().to_owned()
    }
}

#[derive(Default)]
pub struct Builder {
    pub store: Store,
    pub sources: Vec<Source>,
    pub insides: BTreeMap<usize, Inside>,
    /// Records that are a `building:part` of whatever outline they lie in.
    pub loose_parts: Vec<usize>,
    /// What took each retired record's place.
    pub successors: HashMap<usize, usize>,
    /// The footprints' records in the order of their ids, once they are reconciled.
    pub by_id: Vec<u32>,
    /// The buildings that plans and address points have added since, by id.
    added: HashMap<String, usize>,
    pub findings: Findings,
    /// As of the last [`Self::reindex`].
    pub index: Index,
    is_index_stale: bool,
    streets: HashMap<Civic, u32>,
    /// Of the file being read.
    pub file_name: String,
}

/// All that reading the sources gives.
pub struct Contents {
    pub store: Store,
    pub index: Index,
    /// Buildings in the order of their ids.
    pub by_id: Vec<u32>,
    pub sources: Vec<Source>,
    pub findings: Vec<Finding>,
}

impl Builder {
    /// The source being read.
    pub fn source(&mut self) -> &mut Source {
        let last = self.sources.len() - 1;
        &mut self.sources[last]
    }

    pub fn source_index(&self) -> u16 {
        (self.sources.len() - 1) as u16
    }

    pub fn labels(&self, owner: usize) -> &Labels {
        &self.sources[usize::from(self.store.records[owner].source)].labels
    }

    pub fn open_vectors(&mut self, path: &Path) -> Result<VectorFile, DataError> {
        let source = VectorFile::open(path)?;
        self.note_encoding(source.has_guessed_encoding());
        Ok(source)
    }

    /// The whole of a file that zgate parses itself.
    pub fn read_text(&mut self, file: &File) -> Result<String, DataError> {
        let bytes = std::fs::read(file.path).map_err(|error| file.error(error))?;
        if text::marked_encoding(&bytes).is_some() {
            return Ok(text::decode(&bytes).into_owned());
        }
        let utf8 = String::from_utf8(bytes);
        self.note_encoding(utf8.is_err());
        Ok(utf8.unwrap_or_else(|other| text::decode(other.as_bytes()).into_owned()))
    }

    fn note_encoding(&mut self, is_guessed: bool) {
        if is_guessed {
            let message = "it is not UTF-8, so its names are read as Windows-1252 and may be garbled";
            self.fault(Fault::NOT_UTF8, "", None, message.into());
        }
    }

    /// Notes a fault in the file being read.
    pub fn fault(&mut self, fault: Fault, feature: &str, at: Option<LatLon>, message: String) {
        self.findings.add(fault, &self.file_name, feature, at, message);
    }

    /// Notes a fault of a building, under the source that it came from.
    pub fn fault_of(&mut self, owner: usize, fault: Fault, message: String) {
        let source = &self.sources[usize::from(self.store.records[owner].source)];
        let at = self.store.main_part(owner).map(|part| part.patch.centre.at());
        self.findings.add(fault, &source.name, self.store.id(owner), at, message);
    }

    /// Adds a record with those of its parts that have an area, unless none has.
    pub fn add(
        &mut self,
        kind: Kind,
        id: &str,
        name: Option<&str>,
        parts: &[(Shape, Storeys)],
    ) -> Option<usize> {
        let owner = self.store.records.len();
        let (id, name) = (self.store.add_text(id), self.store.add_text(name.unwrap_or("")));
        let source = self.source_index();
        self.store.records.push(Record { id, name, source, kind, ..Record::default() });
        for (shape, storeys) in parts {
            self.add_part(owner, shape, *storeys);
        }
        if self.store.records[owner].first_part.get().is_none() {
            self.store.records.pop();
            return None;
        }
        let LatLon { latitude, longitude } = self.store.main_part(owner)?.patch.centre.at();
        let bounds = self.source().bounds.get_or_insert([longitude, latitude, longitude, latitude]);
        *bounds = [
            bounds[0].min(longitude),
            bounds[1].min(latitude),
            bounds[2].max(longitude),
            bounds[3].max(latitude),
        ];
        Some(owner)
    }

    pub fn add_part(&mut self, owner: usize, shape: &Shape, storeys: Storeys) {
        if let Some(patch) = self.store.add_patch(&shape.plane, &shape.polygons) {
            self.store.add_part(owner, patch, storeys);
        }
        self.is_index_stale = true;
    }

    pub fn change_parts(&mut self, owner: usize, mut change: impl FnMut(&mut Storeys)) {
        for part in self.store.parts_of(owner).collect::<Vec<_>>() {
            change(&mut self.store.parts[part].storeys);
        }
    }

    /// Takes a record out, leaving its addresses and its id to another.
    pub fn retire(&mut self, owner: usize, successor: usize) {
        let Record { name, used_as, .. } = self.store.records[owner];
        self.store.records[owner].kind = Kind::Retired;
        let heir = &mut self.store.records[successor];
        heir.used_as = heir.used_as.or(used_as);
        if heir.name.is_empty() {
            heir.name = name;
        }
        self.successors.insert(owner, successor);
        self.is_index_stale = true;
    }

    /// The record that now stands for this one.
    pub fn current(&self, owner: usize) -> usize {
        std::iter::successors(Some(owner), |owner| self.successors.get(owner).copied())
            .last()
            .unwrap_or(owner)
    }

    pub fn building_with_id(&self, id: &str) -> Option<usize> {
        let found = self.store.find(&self.by_id, id).or_else(|| self.added.get(id).copied());
        found.map(|owner| self.current(owner))
    }

    /// Adds a building that no footprint maps.
    pub fn add_unmapped(&mut self, id: &str, shape: Shape) -> Option<usize> {
        let owner = self.add(Kind::Building, id, None, &[(shape, Storeys::default())])?;
        self.added.entry(id.to_owned()).or_insert(owner);
        Some(owner)
    }

    pub fn reindex(&mut self) {
        if std::mem::take(&mut self.is_index_stale) {
            // The old tree goes first, so that two are never in memory.
            self.index = Index::default();
            self.index = Index::new(&self.store);
        }
    }

    /// The indexed buildings within this many metres of a position, nearest and then smallest first.
    pub fn buildings_near(&self, at: LatLon, metres: f32) -> Vec<(usize, f32)> {
        let parts = self.index.around(at, metres.into()).map(|part| &self.store.parts[part]);
        let mut near: Vec<_> = parts
            .filter(|part| self.store.records[part.owner as usize].kind == Kind::Building)
            .map(|part| (part.owner as usize, self.store.distance(&part.patch, at), part.patch.area))
            .filter(|(_, distance, _)| *distance <= metres)
            .collect();
        near.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.2.total_cmp(&b.2)).then(a.0.cmp(&b.0)));
        near.into_iter().map(|(owner, distance, _)| (owner, distance)).collect()
    }

    /// `street` is the address without its number.
    pub fn add_address(
        &mut self,
        owner: usize,
        at: LatLon,
        street: Civic,
        number: &str,
        sub: Option<Subaddress>,
    ) {
        let (source, store) = (self.source_index(), &mut self.store);
        let street = *self.streets.entry(street).or_insert_with_key(|street| {
            store.streets.push(street.clone());
            store.streets.len() as u32 - 1
        });
        let subaddress = if sub.is_some() { Link::to(store.subaddresses.len()) } else { Link::default() };
        store.subaddresses.extend(sub);
        let number = store.add_text(number);
        store.addresses.push(AddressPoint {
            owner: owner as u32,
            at: at.into(),
            source,
            street,
            number,
            subaddress,
        });
    }

    /// Every record, in the order of their ids and then of their reading.
    pub fn sorted_by_id(&self) -> Vec<u32> {
        let store = &self.store;
        let mut owners: Vec<u32> = (0..store.records.len() as u32).collect();
        owners.par_sort_unstable_by_key(|owner| (store.id(*owner as usize), *owner));
        owners
    }

    pub fn finish(mut self) -> Contents {
        let mut addresses = std::mem::take(&mut self.store.addresses);
        addresses.iter_mut().for_each(|point| point.owner = self.current(point.owner as usize) as u32);
        addresses.sort_by_key(|point| point.owner);
        self.store.addresses = addresses;
        if self.by_id.len() < self.store.records.len() {
            self.by_id = self.sorted_by_id();
        }
        self.by_id.retain(|owner| self.store.records[*owner as usize].kind == Kind::Building);
        self.store.shrink();
        self.reindex();
        Contents {
            store: self.store,
            index: self.index,
            by_id: self.by_id,
            sources: self.sources,
            findings: self.findings.finish(),
        }
    }
}
