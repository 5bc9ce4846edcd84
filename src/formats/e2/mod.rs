//! E2, the interface between an ALI system and a carrier's positioning centre (MPC).

mod ber;
mod message;
mod position;
mod report;
pub mod tcap;
mod wire;

pub use message::{Key, Purpose, Query};
pub use position::{decode_position, encode_position, is_position};
pub use report::Report;
pub use wire::Wire;
