//! What the readers of GIS files share.

mod error;
mod files;
mod finding;
pub mod vector;

pub use error::DataError;
pub use files::expand;
pub use finding::{Finding, Severity};
