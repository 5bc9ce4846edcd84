//! A few bytes of a local file that GDAL names, which may be inside an archive.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

/// Up to `length` bytes from `offset`. An archive is unpacked as far as that, and nothing is kept.
pub fn excerpt(path: &Path, offset: u64, length: u64) -> Option<Vec<u8>> {
    let within = |system| path.to_str()?.strip_prefix(system).map(Path::new);
    if let Some(file) = within("/vsigzip/") {
        return read(MultiGzDecoder::new(File::open(file).ok()?), offset, length);
    }
    if let Some(member) = within("/vsizip/") {
        let file = member.ancestors().find(|ancestor| ancestor.is_file())?;
        let mut archive = ZipArchive::new(File::open(file).ok()?).ok()?;
        return read(archive.by_name(member.strip_prefix(file).ok()?.to_str()?).ok()?, offset, length);
    }
    let mut file = File::open(path).ok()?;
    file.seek(SeekFrom::Start(offset)).ok()?;
    read(file, 0, length)
}

fn read(mut stream: impl Read, skipped: u64, length: u64) -> Option<Vec<u8>> {
    io::copy(&mut stream.by_ref().take(skipped), &mut io::sink()).ok()?;
    let mut bytes = Vec::new();
    stream.take(length).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
