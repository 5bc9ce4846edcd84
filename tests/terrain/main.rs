//! Ground elevation and `zgate check`, through the command.

mod bad_tiles;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod control;
mod datums;
mod forms;
mod labels;
mod old_datums;
mod real_sites;
mod remote;
mod sampling;
mod site;
mod uncertainty;
mod versions;
