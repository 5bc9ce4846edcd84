//! The legacy formats and links, through the `zgate` binary.

#[path = "../common/mod.rs"]
mod common;

mod ali_link;
mod e2;
mod e2_peer;
mod faults;
mod peers;
mod records;
mod screens;
mod serial;
mod shapes;
mod simulate;
mod spill;
