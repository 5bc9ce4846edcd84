//! From a `path` in the config to the files that it means.

use std::path::{Path, PathBuf};

use super::DataError;

/// The files that a file, folder, glob or GDAL `/vsi` path names, sorted. A folder is searched to
/// any depth for `extensions`, in any letter case.
pub fn expand(base: &Path, path: &str, extensions: &[&str]) -> Result<Vec<PathBuf>, DataError> {
    let full = base.join(path);
    if full.is_file() || full.to_string_lossy().starts_with("/vsi") {
        return Ok(vec![full]);
    }
    let escaped = |path: &Path| PathBuf::from(glob::Pattern::escape(&path.to_string_lossy()));
    let is_folder = full.is_dir();
    let pattern = if is_folder { escaped(&full).join("**/*") } else { escaped(base).join(path) };
    let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
    let wanted = |file: &PathBuf| {
        !is_folder
            || file.extension().is_some_and(|found| extensions.iter().any(|e| found.eq_ignore_ascii_case(e)))
    };
    let mut files: Vec<PathBuf> = glob::glob_with(&pattern.to_string_lossy(), options)
        .map_err(|error| DataError(format!("{path} is not a valid pattern: {error}")))?
        .flatten()
        .filter(wanted)
        .collect();
    files.sort();
    if files.is_empty() {
        return Err(DataError(format!(
            "{} matches no file; paths are relative to the config file",
            full.display()
        )));
    }
    Ok(files)
}
