//! Faults in a site's data that do not stop it from loading.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    /// Something did not load, so `zgate check` fails.
    Error,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Finding {
    pub severity: Severity,
    /// A stable kebab-case name.
    pub code: &'static str,
    /// The file, and the feature if it is about one.
    pub subject: String,
    pub message: String,
    /// What to do about it.
    pub remedy: String,
    /// Longitude and latitude, for the map.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<[f64; 2]>,
}
