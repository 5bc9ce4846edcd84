//! Tools for GIS staff: describing, checking and making a site's data.

pub mod check;
pub mod init;
pub mod lidar;
