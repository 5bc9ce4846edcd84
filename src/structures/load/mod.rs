//! Reads every source into one store. Each importer has a file.

mod accounts;
mod addresses;
mod bridges;
mod builder;
mod cityjson;
mod findings;
mod footprints;
mod frame;
mod inside;
mod measures;
mod merge;
mod plans;
mod rows;
mod shape;
mod table;
mod zones;

use std::sync::Arc;

pub use accounts::{Account, Known};
use builder::Builder;
pub use findings::{Fault, Findings};

use super::{Sources, Structures};
use crate::geodesy::Geodesy;
use crate::gis::DataError;
use crate::gis::vector::EXTENSIONS;

/// Footprints come first, since the other sources describe their insides; of those, the most
/// detailed comes first, since what is already known of a building stays.
pub fn load(sources: &Sources, geodesy: &Arc<Geodesy>) -> Result<Structures, DataError> {
    let mut builder = Builder::new(sources, geodesy)?;
    for config in sources.buildings {
        builder.read_source(
            "buildings",
            &config.file(),
            &config.settings(),
            EXTENSIONS,
            |builder, file| {
                if let Some(labels) = &config.labels {
                    builder.source().labels = labels.clone();
                }
                if cityjson::is_cityjson(file.path) {
                    cityjson::read(builder, file)
                } else {
                    footprints::read(builder, file, &config.fields)
                }
            },
        )?;
    }
    merge::reconcile(&mut builder);
    for config in sources.plans {
        plans::read(&mut builder, config)?;
    }
    for config in sources.floor_tables {
        builder.read_source(
            "floor_tables",
            &config.file(),
            &config.settings(),
            table::EXTENSIONS,
            |builder, file| table::read(builder, file, config.accuracy),
        )?;
    }
    for config in sources.addresses {
        builder.read_source(
            "addresses",
            &config.file(),
            &config.settings(),
            EXTENSIONS,
            |builder, file| addresses::read(builder, file, config.accuracy),
        )?;
    }
    inside::settle(&mut builder);
    for config in sources.zones {
        builder.read_source("zones", &config.file(), &config.settings(), EXTENSIONS, |builder, file| {
            zones::read(builder, file, config)
        })?;
    }
    for config in sources.bridges {
        builder.read_source("bridges", &config.file(), &config.settings(), EXTENSIONS, |builder, file| {
            bridges::read(builder, file, config)
        })?;
    }
    Ok(builder.finish())
}
