use std::path::Path;

use gdal::errors::GdalError;

/// Data that cannot be used. The message names the file, the cause and the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct DataError(pub String);

impl DataError {
    /// Names the file that the error is about.
    pub fn in_file(self, path: &Path) -> Self {
        Self(format!("{}: {}", super::shown(path), self.0))
    }
}

/// GDAL's words for what is wrong with a file, without its path, which may hold a secret.
pub(super) fn cause(error: GdalError, path: &Path) -> String {
    let message = match error {
        GdalError::CplError { msg, .. } | GdalError::NullPointer { msg, .. } if !msg.is_empty() => msg,
        _ => "GDAL gave no reason".into(),
    };
    let path = path.to_string_lossy();
    let message = message.replace(&format!("`{path}'"), "the file is").replace(&*path, "the file");
    crate::formats::text::one_line(message.trim_end_matches('.'))
}
