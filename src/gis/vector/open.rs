//! Opening a vector file as it was delivered: in an archive, or in an encoding that GDAL misreads.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};
use tempfile::TempDir;

use super::EXTENSIONS;
use crate::formats::text;
use crate::gis::{has_extension, list};

/// Formats that GDAL takes for UTF-8 whatever they hold.
const PLAIN_TEXT: [&str; 4] = ["geojson", "geojsonl", "json", "csv"];
/// Files saved by map editors have ids in any order, which the default index refuses.
const ANY_ORDER: &[&str] = &["USE_CUSTOM_INDEXING=NO"];
const LATIN_1: &str = "ISO-8859-1";

pub struct Opened {
    pub dataset: Dataset,
    /// Whether each character of its text stands for one byte of an unknown encoding.
    pub has_raw_text: bool,
    /// Whether it should have been UTF-8, and was read as Windows-1252.
    pub is_guessed: bool,
    /// Last, so that it outlives the dataset.
    _copy: Option<TempDir>,
}

/// The error is the cause and the fix.
pub fn open(path: &Path) -> Result<Opened, String> {
    let (copy, name) = needs_recoding(path)
        .then(|| as_utf8(path))
        .transpose()
        .map_err(|error| format!("it is not UTF-8, and cannot be copied ({error}); save it as UTF-8"))?
        .unzip();
    let mut name = name.unwrap_or_else(|| unwrapped(path));
    let mut dataset = match open_with(&name, &[]) {
        Err(_) if has_extension(path, &["zip"]) => {
            name = only_member(&name)?;
            open_with(&name, &[])
        }
        opened => opened,
    }
    .map_err(|cause| explained(path, &cause))?;
    let has_raw_text = has_doubtful_encoding(&dataset);
    if has_raw_text {
        dataset = open_with(&name, &[&format!("ENCODING={LATIN_1}")])?;
    }
    Ok(Opened { dataset, has_raw_text, is_guessed: copy.is_some() && !is_utf16(path), _copy: copy })
}

fn open_with(name: &Path, options: &[&str]) -> Result<Dataset, String> {
    let lower = name.to_string_lossy().to_lowercase();
    let is_osm_xml = lower.ends_with(".osm") || lower.ends_with(".osm.gz");
    let options = DatasetOptions {
        open_flags: GdalOpenFlags::GDAL_OF_VECTOR | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR,
        open_options: Some(if is_osm_xml { ANY_ORDER } else { options }),
        ..DatasetOptions::default()
    };
    Dataset::open_ex(name, options).map_err(|error| crate::gis::error::cause(error, name))
}

/// The path by which GDAL looks inside an archive.
fn unwrapped(path: &Path) -> PathBuf {
    let wrapper = [("gz", "/vsigzip"), ("zip", "/vsizip")]
        .into_iter()
        .find(|(extension, system)| has_extension(path, &[extension]) && !path.starts_with(system));
    wrapper.map_or_else(|| path.to_owned(), |(_, system)| format!("{system}/{}", path.display()).into())
}

/// GDAL finds what is in a zip only if it is a shapefile at the top, or the only file.
fn only_member(archive: &Path) -> Result<PathBuf, String> {
    let is_hidden =
        |file: &PathBuf| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let dataset = |file: PathBuf| {
        let found = file
            .ancestors()
            .take_while(|member| *member != archive)
            .filter(|member| has_extension(member, EXTENSIONS))
            .last();
        found.map(|member| member.components().as_path().to_owned())
    };
    let folder = archive.to_string_lossy();
    let members = list(&folder, true).filter(|file| !is_hidden(file));
    let mut datasets: BTreeSet<PathBuf> = members.filter_map(dataset).collect();
    match (datasets.pop_first(), datasets.len()) {
        (Some(only), 0) => Ok(only),
        (Some(_), more) => Err(format!("it holds {} vector files; unzip it and name one", more + 1)),
        (None, _) => Err("it is damaged, or holds no vector file; copy it again".into()),
    }
}

/// A shapefile with no `.cpg` says nothing, or has the Latin-1 that writers put by default.
fn has_doubtful_encoding(dataset: &Dataset) -> bool {
    let is_doubtful = |layer: gdal::vector::Layer| {
        let encoding = layer.metadata_item("SOURCE_ENCODING", "SHAPEFILE");
        encoding.is_none_or(|name| name.is_empty() || name == LATIN_1)
    };
    dataset.driver().short_name() == "ESRI Shapefile" && dataset.layers().all(is_doubtful)
}

/// What raw text says: it is UTF-8 if it can be, and else Windows-1252.
pub fn decode_raw(raw: String) -> String {
    if raw.is_ascii() {
        return raw;
    }
    text::decode(&raw.chars().map(|byte| byte as u8).collect::<Vec<_>>()).into_owned()
}

fn needs_recoding(path: &Path) -> bool {
    has_extension(path, &PLAIN_TEXT)
        && (is_utf16(path) || matches!(File::open(path).and_then(is_utf8), Ok(false)))
}

/// A copy under the same name, since a layer is named after its file. It is on disk because GDAL
/// frees a file in memory with C's allocator, which is not this program's.
fn as_utf8(path: &Path) -> io::Result<(TempDir, PathBuf)> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join(path.file_name().unwrap_or_default());
    std::fs::write(&copy, &*text::decode(&std::fs::read(path)?))?;
    Ok((folder, copy))
}

fn is_utf8(mut file: File) -> io::Result<bool> {
    let mut bytes = Vec::new();
    while (&mut file).take(1 << 20).read_to_end(&mut bytes)? > 0 {
        let sound = match std::str::from_utf8(&bytes) {
            Ok(text) => text.len(),
            Err(cut) if cut.error_len().is_none() => cut.valid_up_to(),
            Err(_) => return Ok(false),
        };
        bytes.drain(..sound);
    }
    Ok(bytes.is_empty())
}

fn is_utf16(path: &Path) -> bool {
    text::marked_encoding(&head(path, 4)).is_some_and(|(encoding, _)| encoding != encoding_rs::UTF_8)
}

/// A local file's first bytes.
fn head(path: &Path, length: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes));
    bytes
}

/// By its name, or by a word near its start. GDAL does not read it.
pub fn is_cityjson(path: &Path) -> bool {
    let has_mark = || {
        let head = head(path, 4096);
        ["\"CityJSON\"", "\"CityObjects\""].iter().any(|mark| text::decode(&head).contains(mark))
    };
    has_extension(path, &["cityjson"])
        || (has_extension(path, &["json"])
            && (has_extension(&path.with_extension(""), &["city"]) || has_mark()))
}

/// GDAL's usual words are only that it does not recognise the format.
fn explained(path: &Path, cause: &str) -> String {
    if path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0) {
        return "it is empty; copy or export it again".into();
    }
    if has_extension(path, &["osm", "gml", "kml"]) && is_utf16(path) {
        return "it is in UTF-16; save it as UTF-8".into();
    }
    let syntax =
        || serde_json::from_str::<serde::de::IgnoredAny>(&text::decode(&std::fs::read(path).ok()?)).err();
    match has_extension(path, &["geojson", "json"]).then(syntax).flatten() {
        Some(error) => format!("it is not JSON ({error}); copy or export it again"),
        None => format!("{cause}; check it with `ogrinfo`, or export it again as a GeoPackage"),
    }
}
