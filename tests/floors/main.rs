//! Buildings, floors and addresses, through the `zgate` binary.

#[path = "../common/mod.rs"]
mod common;

mod addresses;
mod bad_data;
mod city_models;
mod delivered;
mod footprints;
mod plans;
mod prepared;
mod simulation;
mod site;
mod tables;
mod zones_and_bridges;
