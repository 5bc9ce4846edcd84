use std::path::Path;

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
