//! The fuzzers' entry points. Each panics when an input breaks a promise; `docs/fuzzing.md` lists them.

mod buildings;
mod demo;
mod enriching;
mod fixes;
mod links;
mod outputs;
mod seeds;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::gis::geokeys::KeyedUnit;

/// One parser under test.
pub struct Target {
    /// What `fuzz/run` calls it.
    pub name: &'static str,
    /// Checks one input, and says whether the parser made anything of it.
    pub check: fn(&[u8]) -> bool,
    /// Sound inputs to start from: our own samples, and those in the folder of real test data.
    pub seeds: fn(&Path) -> Vec<Vec<u8>>,
}

/// Every parser that reads what others wrote. Formats that share a parser share a target.
pub const TARGETS: &[Target] = &[
    Target { name: "pidf", check: fixes::message, seeds: seeds::messages },
    Target { name: "tcap", check: links::tcap, seeds: seeds::tcap },
    Target { name: "shapes", check: fixes::shapes, seeds: seeds::shapes },
    Target { name: "ali", check: fixes::records, seeds: seeds::records },
    Target { name: "frames", check: links::frames, seeds: seeds::frames },
    Target { name: "layout", check: fixes::layout_and_screens, seeds: seeds::layouts },
    Target { name: "table", check: fixes::table, seeds: seeds::tables },
    Target { name: "json", check: fixes::json, seeds: seeds::json },
    Target { name: "ifc", check: buildings::ifc, seeds: seeds::ifc },
    Target { name: "cityjson", check: buildings::city_json, seeds: seeds::city_json },
    Target { name: "index", check: buildings::prepared_index, seeds: seeds::prepared_indexes },
    Target { name: "geokeys", check: geo_keys, seeds: seeds::tiffs },
];

fn geo_keys(input: &[u8]) -> bool {
    let excerpt =
        |offset, length| Some(input.iter().skip(offset as usize).take(length as usize).copied().collect());
    KeyedUnit::read(excerpt) != KeyedUnit::Unknown
}
