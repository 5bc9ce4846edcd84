//! A 9-1-1 z-axis gateway: a phone's altitude in, height above ground and floors out.

mod accuracy;
mod cli;
mod config;
mod formats;
mod geodesy;
mod gis;
mod location;
mod resolve;
mod service;
mod structures;
mod survey;
mod terrain;
#[cfg(test)]
#[path = "../tests/common/needs.rs"]
#[allow(dead_code, reason = "shared with the end-to-end tests")]
mod testing;

#[doc(hidden)]
pub use cli::main;
