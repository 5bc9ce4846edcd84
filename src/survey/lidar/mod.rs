//! Terrain models, surface models and building heights from lidar (REQ-003 §3.3.4).

mod cloud;
mod fill;
mod georeference;
mod grid;
mod heights;
mod mosaic;
mod spill;
mod tile_file;

pub use cloud::Cloud;
pub use georeference::Overrides;
pub use grid::{Gridding, Model};
pub use heights::Footprints;
pub use mosaic::Mosaic;

/// What a folder is searched for.
pub const EXTENSIONS: &[&str] = &["las", "laz"];
