use crate::formats::DecodeError;
use crate::location::Fix;

pub fn decode(_octets: &[u8]) -> Result<Fix, DecodeError> {
    todo!()
}
