//! A 9-1-1 z-axis gateway: a phone's altitude in, height above ground and floors out.
//!
//! Bytes are decoded to a [`Fix`], a [`Site`] resolves it to an [`Answer`], and that is encoded
//! again. An answer serialises to the JSON that the HTTP API gives, which is the way to read it.
//!
//! ```
//! use zgate::{Format, Site};
//!
//! let site = Site::demo()?;
//! let fix = site.decode(Format::Json, br#"{"latitude": 30, "longitude": -140, "altitude": 22}"#)?;
//! let answer = site.resolve(&fix);
//! assert_eq!(serde_json::to_value(&answer)?["height"]["value"], 42.0);
//!
//! let pidf_lo = site.encode(Format::Pidf, &fix, &answer);
//! assert!(pidf_lo.starts_with(b"<?xml"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// These macros panic once nobody reads the pipe.
#![deny(clippy::print_stdout, clippy::print_stderr)]
#![cfg_attr(fuzzing, allow(unused, reason = "fuzzers reach only the parsers"))]

mod accuracy;
mod cli;
mod config;
mod formats;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod geodesy;
mod gis;
mod library;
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

#[cfg(not(fuzzing))]
#[doc(hidden)]
pub use cli::main;
pub use formats::DecodeError;
pub use library::{OpenError, Site};
pub use location::{Answer, Fix, Format};
