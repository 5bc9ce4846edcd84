//! ALI records and screens.

use bytes::Bytes;

use super::{DecodeError, Encoded};
use crate::location::{Answer, DisplayUnit, Fix, Format};

/// The `[records]` section: labels agreed locally, class codes.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct RecordsConfig {
    pub shapes: super::gad::ShapeCoding,
}

#[derive(Debug, Clone)]
pub struct Layout {}

impl Layout {
    pub fn built_in(name: &str) -> Option<Self> {
        (name == "nena-sample").then_some(Self {})
    }
    /// Reads a layout file.
    pub fn parse(_bytes: &[u8]) -> Result<Self, String> {
        todo!()
    }
}

#[derive(Debug, Clone)]
pub struct AliOptions {
    pub layout: std::sync::Arc<Layout>,
    pub records: RecordsConfig,
    /// Overrides the layout's own.
    pub units: Option<DisplayUnit>,
}

/// `Ali31`, `Ali21` or `Screen`, judged by the first few kilobytes.
pub fn detect(_head: &[u8], _options: &AliOptions) -> Option<Format> {
    None
}
/// The length of the first record in `pending`, with its terminator; `None` if it needs more bytes.
/// At the end of the input, whatever is left is the last record.
pub fn record_length(_format: Format, _pending: &[u8], _options: &AliOptions) -> Option<usize> {
    todo!()
}
/// `None` for a header, trailer, heartbeat or blank: it is copied to the same format, else dropped.
pub fn decode(_format: Format, _record: Bytes, _options: &AliOptions) -> Result<Option<Fix>, DecodeError> {
    todo!()
}
/// One record, with its terminator.
pub fn encode(_format: Format, _fix: &Fix, _answer: &Answer, _options: &AliOptions) -> Encoded {
    todo!()
}
