//! Why an input could not be read.

use serde::Serialize;
use utoipa::ToSchema;

use crate::location::InvalidFix;

/// A stable code, and a message that names the cause and the fix.
///
/// The message may quote the input, so it goes back to the sender and never into a log.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema, thiserror::Error)]
#[error("{message}")]
pub struct DecodeError {
    /// `malformed`, `invalid-value`, `no-location`, `unsupported`, `too-large` or `unknown-format`.
    pub(crate) code: &'static str,
    pub(crate) message: String,
}

impl DecodeError {
    /// The input breaks its format's syntax.
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self { code: "malformed", message: message.into() }
    }

    /// A field is missing, or holds what it cannot.
    pub(crate) fn invalid_value(message: impl Into<String>) -> Self {
        Self { code: "invalid-value", message: message.into() }
    }

    /// A sound message that carries no location, such as a HELD error.
    pub(crate) fn no_location(message: impl Into<String>) -> Self {
        Self { code: "no-location", message: message.into() }
    }

    /// A shape, unit or datum that zgate will not guess at.
    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self { code: "unsupported", message: message.into() }
    }

    /// The input is past a stated limit.
    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        Self { code: "too-large", message: message.into() }
    }

    pub(crate) fn unknown_format(message: impl Into<String>) -> Self {
        Self { code: "unknown-format", message: message.into() }
    }

    /// The name that programs can match on.
    pub fn code(&self) -> &str {
        self.code
    }
}

impl From<InvalidFix> for DecodeError {
    fn from(error: InvalidFix) -> Self {
        Self::invalid_value(error.0)
    }
}
