//! `zgate locate` and `zgate convert`, the config file and the docs, as their users meet them.

#[path = "../common/mod.rs"]
mod common;
mod config;
mod convert;
mod docs;
mod layers;
mod locate;
mod pipes;
mod saved;
