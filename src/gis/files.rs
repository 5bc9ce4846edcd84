//! From a `path` in the config to the files that it means.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::DataError;

const ANY_CASE: MatchOptions = MatchOptions {
    case_sensitive: false,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// The files that a file, folder, glob, URL or GDAL `/vsi` path names, sorted. A folder is searched
/// to any depth for `extensions`, in any letter case; a remote one is written with a final `/`.
pub fn expand(base: &Path, path: &str, extensions: &[&str]) -> Result<Vec<PathBuf>, DataError> {
    let full = match path.split_once("://") {
        Some(("http" | "https", _)) => format!("/vsicurl/{path}").into(),
        Some(("s3", rest)) => format!("/vsis3/{rest}").into(),
        _ => base.join(path),
    };
    let invalid = |error| DataError(format!("{path} is not a valid pattern: {error}"));
    let escaped = |path: &Path| PathBuf::from(Pattern::escape(&path.to_string_lossy()));
    let matching = |pattern: PathBuf| glob::glob_with(&pattern.to_string_lossy(), ANY_CASE).map_err(invalid);
    let text = full.to_string_lossy();
    let mut files: Vec<PathBuf> = if text.starts_with("/vsi") {
        match text.rsplit_once('/') {
            Some((folder, "")) => list(folder, true).filter(|file| has_extension(file, extensions)).collect(),
            Some((folder, name)) if name.contains('*') => {
                let pattern = Pattern::new(name).map_err(invalid)?;
                let name =
                    |file: &PathBuf| file.file_name().unwrap_or_default().to_string_lossy().into_owned();
                list(folder, false).filter(|file| pattern.matches_with(&name(file), ANY_CASE)).collect()
            }
            _ => vec![full.clone()],
        }
    } else if full.is_file() {
        vec![full.clone()]
    } else if full.is_dir() {
        matching(escaped(&full).join("**/*"))?
            .flatten()
            .filter(|file| has_extension(file, extensions))
            .collect()
    } else {
        matching(escaped(base).join(path))?.flatten().collect()
    };
    files.sort();
    if files.is_empty() {
        let advice = if is_remote(&full) {
            "check that the server is up and lets the folder be listed"
        } else {
            "paths are relative to the config file"
        };
        return Err(DataError(format!("{} matches no file; {advice}", shown(&full))));
    }
    Ok(files)
}

/// What a folder of one of GDAL's file systems holds; nothing if it cannot be listed.
pub fn list(folder: &str, to_any_depth: bool) -> impl Iterator<Item = PathBuf> {
    super::prepare_gdal();
    let names = gdal::vsi::read_dir(folder, to_any_depth).unwrap_or_default();
    names.into_iter().map(move |name| format!("{folder}/{}", name.display()).into())
}

pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub fn is_remote(path: &Path) -> bool {
    let path = path.to_string_lossy();
    let systems = ["/vsicurl", "/vsis3", "/vsigs", "/vsiaz", "/vsiadls", "/vsioss", "/vsiswift"];
    path.starts_with("/vsi") && systems.iter().any(|system| path.contains(system))
}

/// A path for messages: a URL loses its password and its query, which may be a signature.
pub fn shown(path: &Path) -> String {
    let text = path.to_string_lossy();
    let Some((scheme, rest)) = text.split_once("://") else {
        return text.into_owned();
    };
    let rest = rest.split('?').next().unwrap_or(rest);
    let without_user = rest.split_once('@').filter(|(user, _)| !user.contains('/'));
    format!("{scheme}://{}", without_user.map_or(rest, |(_, rest)| rest))
}

/// A path as one word of a shell command.
pub fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { text.into_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_shown_without_its_secrets() {
        let path = Path::new("/vsicurl/https://user:secret@example.org/a@b.tif?signature=secret");
        assert_eq!(shown(path), "/vsicurl/https://example.org/a@b.tif");
    }
}
