//! Bytes to a [`Fix`](crate::location::Fix), and an answer to bytes. No sockets, files or clock.

pub mod ali;
pub mod e2;
mod error;
pub mod gad;
pub mod number;
pub mod pidf;
pub mod stream;
pub mod table;
pub mod text;

pub use error::DecodeError;

use crate::location::Warning;

/// An encoder's output, and what it had to leave out.
#[derive(Debug, Default)]
pub struct Encoded {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Warning>,
}
