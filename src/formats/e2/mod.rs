//! E2, the interface between an ALI system and a carrier's positioning centre (MPC).

mod position;

pub use position::{decode_position, encode_position, is_position};
