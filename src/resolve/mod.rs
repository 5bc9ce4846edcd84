//! The one path from a [`Fix`](crate::location::Fix) to an [`Answer`](crate::location::Answer).

pub mod floors;
mod height;
mod site;

pub use site::Site;
