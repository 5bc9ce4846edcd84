//! The one path from a [`Fix`](crate::location::Fix) to an [`Answer`](crate::location::Answer).

mod convert;
pub mod floors;
mod height;
mod site;

pub use convert::{Conversion, Converted};
pub use site::{Site, without_site};
