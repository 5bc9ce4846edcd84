//! Location accuracy test campaigns.

pub mod simulate;
mod stats;
mod svg;
