//! `zgate init` and `zgate data`, as a GIS analyst uses them.

#[path = "../common/mod.rs"]
mod common;
mod init;
mod lidar;
