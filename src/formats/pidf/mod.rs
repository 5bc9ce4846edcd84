//! PIDF-LO, bare or inside a HELD response or a SIP message.

use bytes::Bytes;

use super::{DecodeError, Encoded};
use crate::location::{Answer, Fix};

#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PidfConfig {}

pub fn detect(_head: &[u8]) -> bool {
    false
}
pub fn decode(_message: Bytes) -> Result<Fix, DecodeError> {
    todo!()
}
pub fn encode(_fix: &Fix, _answer: &Answer, _config: &PidfConfig) -> Encoded {
    todo!()
}
