//! Location accuracy test campaigns.
pub mod simulate;
