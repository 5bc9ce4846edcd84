//! The prepared index: all that reading the sources gave, in one file that is quick to read back.
//!
//! It is only ever a shortcut. One that is missing, outdated or damaged is made again.

mod format;
mod soundness;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::builder::Contents;
use super::sections::Section;
use crate::geodesy::Geodesy;
use crate::structures::{Source, Sources};

/// Fewer buildings and addresses than this load from their sources in a few seconds.
const WORTH_PREPARING: usize = 200_000;
const DEFAULT_NAME: &str = "zgate.index";

pub struct Prepared {
    path: PathBuf,
    is_asked_for: bool,
    /// Of all that the contents depend on.
    key: [u8; 32],
}

impl Prepared {
    /// `None` if a source is not on a local disk, where a change to it would go unseen.
    pub fn new(sources: &Sources, sections: &[Section], geodesy: &Geodesy, digest: &[u8]) -> Option<Self> {
        // Frames drift by centimetres a year, so an unpinned epoch matters only from year to year.
        let settings = (env!("CARGO_PKG_VERSION"), geodesy.settings(), geodesy.epoch().floor());
        let mut key = Sha256::new().chain_update(digest).chain_update(format!("{settings:?}"));
        for section in sections {
            key.update(&section.source.name);
            for path in &section.paths {
                key.update(stamps(path).ok()?);
            }
        }
        let name = sources.floors.index.as_deref();
        Some(Self {
            path: sources.base.join(name.unwrap_or(DEFAULT_NAME)),
            is_asked_for: name.is_some(),
            key: key.finalize().into(),
        })
    }

    /// `sources` are as the config gives them, before any reading.
    pub fn read(&self, sources: Vec<Source>) -> Option<Contents> {
        let file = File::open(&self.path).ok()?;
        let length = file.metadata().ok()?.len();
        format::read(BufReader::new(file).take(length), &self.key, sources)
            .inspect_err(|error| tracing::info!("not using {}: {error}", self.path.display()))
            .ok()
    }

    /// A failure costs only the next start's time.
    pub fn write(&self, contents: &Contents) {
        if !self.is_asked_for
            && contents.store.records.len() + contents.store.addresses.len() < WORTH_PREPARING
        {
            return;
        }
        // Replicas may share the folder, and none may see another's file half written.
        let partial = self.path.with_extension(format!("{:08x}.partial", rand::random::<u32>()));
        let written = File::create_new(&partial)
            .and_then(|file| format::write(BufWriter::new(file), &self.key, contents))
            .and_then(|()| std::fs::rename(&partial, &self.path));
        if let Err(error) = written {
            let _ = std::fs::remove_file(&partial);
            let path = self.path.display();
            tracing::warn!(
                "cannot write {path}: {error}; set [floors] index to a writable file, or every start reads all the sources"
            );
        }
    }
}

/// The names, sizes and times of a dataset's files. The digest only samples a large file, and
/// would miss a small edit.
fn stamps(path: &Path) -> io::Result<String> {
    let mut files: Vec<PathBuf> = if path.is_dir() {
        std::fs::read_dir(path)?.map(|entry| entry.map(|entry| entry.path())).collect::<io::Result<_>>()?
    } else {
        // A shapefile's fields, and the edits that a GeoPackage has yet to take in.
        let beside = ["dbf", "DBF", "gpkg-wal"].map(|extension| path.with_extension(extension));
        beside
            .into_iter()
            .filter(|file| file.metadata().is_ok_and(|found| found.len() > 0))
            .chain([path.to_owned()])
            .collect()
    };
    files.sort();
    let stamp = |file: &PathBuf| {
        let metadata = file.metadata()?;
        Ok(format!("{:?}", (file.file_name(), metadata.len(), metadata.modified()?)))
    };
    files.iter().map(stamp).collect()
}
