use crate::formats::DecodeError;
use crate::location::Fix;

pub fn decode_position(_octets: &[u8]) -> Result<Fix, DecodeError> {
    todo!()
}
