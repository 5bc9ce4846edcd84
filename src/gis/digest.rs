//! Digests of files' contents, whatever their paths and times.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use sha2::{Digest, Sha256};

/// The bytes read of one source. Past this, evenly spaced pieces stand for each file, since a
/// state's terabytes cannot be read at every start.
const BUDGET: u64 = 256 << 20;
const PIECE: u64 = 8 << 10;
/// The parts of a shapefile that hold its fields, CRS and encoding.
const SHAPEFILE_PARTS: [&str; 6] = ["dbf", "prj", "cpg", "DBF", "PRJ", "CPG"];

/// One digest of a source's files, with a shapefile's other parts and a folder's contents. A remote
/// file adds nothing, so add something of what was read from it.
pub fn digest_files(paths: &[PathBuf]) -> [u8; 32] {
    let files: Vec<PathBuf> = paths.iter().flat_map(|path| parts(path)).collect();
    let prints = files.iter().filter_map(|file| Fingerprint::of(file, files.len()));
    let mut digests: Vec<[u8; 32]> = prints.map(|print| print.digest).collect();
    digests.sort_unstable();
    Sha256::digest(digests.concat()).into()
}

fn parts(path: &Path) -> Vec<PathBuf> {
    if let Ok(entries) = std::fs::read_dir(path) {
        return entries.flatten().map(|entry| entry.path()).filter(|file| file.is_file()).collect();
    }
    let is_shapefile = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp"));
    let others = SHAPEFILE_PARTS.iter().filter(|_| is_shapefile).map(|part| path.with_extension(part));
    // A GeoPackage that is open in an editor has its latest edits in a log, which a reader leaves empty.
    let log = PathBuf::from(format!("{}-wal", path.display()));
    let log = log.metadata().is_ok_and(|log| log.len() > 0).then_some(log);
    others.filter(|part| part.is_file()).chain(log).chain([path.to_owned()]).collect()
}

/// What a file held when it was loaded.
pub struct Fingerprint {
    pub digest: [u8; 32],
    among: usize,
    /// The file's length and time when last looked at, and whether it then held the same.
    verdict: Mutex<(Option<Stamp>, bool)>,
}

type Stamp = (u64, SystemTime);

impl Fingerprint {
    /// Of a file on disk, in an archive on disk or in memory, that is one `among` a source's files.
    pub fn of(path: &Path, among: usize) -> Option<Self> {
        let budget = BUDGET / among.max(1) as u64;
        if path.starts_with("/vsimem") {
            let digest = gdal::vsi::call_on_mem_file_bytes(path, |bytes| hash(Cursor::new(bytes), budget));
            return Some(Self { digest: digest.ok()?.ok()?, among, verdict: Mutex::new((None, true)) });
        }
        let file = on_disk(path)?;
        let verdict = Mutex::new((stamp(&file), true));
        Some(Self { digest: hash(File::open(file).ok()?, budget).ok()?, among, verdict })
    }

    /// Whether the file still holds the same.
    pub fn matches(&self, path: &Path) -> bool {
        let verdict = || self.verdict.lock().unwrap_or_else(PoisonError::into_inner);
        let (now, (last, was_same)) = (on_disk(path).and_then(|file| stamp(&file)), *verdict());
        if now == last {
            return was_same;
        }
        let is_same = Self::of(path, self.among).is_some_and(|now| now.digest == self.digest);
        *verdict() = (now, is_same);
        is_same
    }
}

/// The file itself, or the archive that holds it.
fn on_disk(path: &Path) -> Option<PathBuf> {
    let text = path.to_string_lossy();
    let archived = ["/vsizip/", "/vsigzip/", "/vsitar/"].iter().find_map(|prefix| text.strip_prefix(prefix));
    archived.map_or(path, Path::new).ancestors().find(|file| file.is_file()).map(Path::to_owned)
}

fn stamp(file: &Path) -> Option<Stamp> {
    let metadata = file.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn hash(mut file: impl Read + Seek, budget: u64) -> io::Result<[u8; 32]> {
    let length = file.seek(SeekFrom::End(0))?;
    let mut hasher = Sha256::new().chain_update(length.to_le_bytes());
    let pieces = length.div_ceil(PIECE).min((budget / PIECE).max(3));
    let whole = pieces * PIECE >= length;
    let mut buffer = [0; PIECE as usize];
    for piece in 0..pieces {
        let start = if whole { piece * PIECE } else { (length - PIECE) * piece / (pieces - 1) };
        let buffer = &mut buffer[..PIECE.min(length - start) as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(buffer)?;
        hasher.update(buffer);
    }
    Ok(hasher.finalize().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digest_follows_contents_and_not_names() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, bytes: &[u8]| {
            std::fs::write(folder.path().join(name), bytes).unwrap();
            digest_files(&[folder.path().join(name)])
        };
        let mut bytes = vec![7; 100_001];
        let first = write("a.shp", &bytes);
        assert_eq!(write("b.shp", &bytes), first);
        write("b.dbf", b"fields");
        assert_ne!(write("b.shp", &bytes), first);
        write("c.gpkg-wal", b"");
        assert_eq!(write("c.gpkg", &bytes), first);
        write("c.gpkg-wal", b"edits");
        assert_ne!(write("c.gpkg", &bytes), first);
        bytes[54_321] = 8;
        assert_ne!(write("a.shp", &bytes), first);
    }

    #[test]
    fn past_the_budget_the_last_byte_still_counts() {
        let mut bytes = vec![7; 100_001];
        let before = hash(Cursor::new(&bytes), 0).unwrap();
        bytes[100_000] = 8;
        assert_ne!(hash(Cursor::new(&bytes), 0).unwrap(), before);
    }
}
