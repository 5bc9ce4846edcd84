//! What the readers of GIS files share.

mod digest;
mod error;
mod excerpt;
mod files;
mod finding;
mod freshness;
pub mod geokeys;
mod png;
pub mod raster;
mod setup;
pub mod vector;
mod vrt;

pub use digest::{Fingerprint, digest_files};
pub use error::DataError;
pub use files::{expand, has_extension, is_remote, list, shell_word, shown};
pub use finding::{Finding, Severity};
pub use freshness::{Freshness, SourceDate, WhenStale};
pub use png::encode_png;
pub use setup::prepare_gdal;

/// Standard deviations that hold 95 %, the confidence at which GIS data states its accuracy.
pub const Z95: f64 = 1.959_963_984_540_054;
