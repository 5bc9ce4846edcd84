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
mod prepared;
mod rows;
mod sections;
mod shape;
mod table;
mod zones;

use sha2::{Digest, Sha256};

pub use accounts::{Account, Known};
pub use builder::Contents;
use builder::{Builder, File};
pub use findings::{Fault, Findings};
use prepared::Prepared;
use sections::{Kind, Section};

use super::{Sources, Structures};
use crate::geodesy::Geodesy;
use crate::gis::DataError;

pub fn load(sources: &Sources, geodesy: &Geodesy) -> Result<Structures, DataError> {
    sources.floors.validate()?;
    let sections = sections::list(sources)?;
    let mut digest = Sha256::new().chain_update(sources.floors.settings());
    sections.iter().for_each(|section| digest.update(section.digest));

    let prepared = Prepared::new(sources, &sections, geodesy, &digest.clone().finalize());
    let blank = || sections.iter().map(|section| section.source.clone()).collect();
    let contents = match prepared.as_ref().and_then(|prepared| prepared.read(blank())) {
        Some(contents) => contents,
        None => {
            let contents = read(&sections, geodesy)?;
            prepared.inspect(|prepared| prepared.write(&contents));
            contents
        }
    };
    // A remote file shows only in what was read from it.
    contents.sources.iter().for_each(|source| digest.update((source.features as u64).to_le_bytes()));
    Ok(Structures::new(contents, sources.floors, digest.finalize().into()))
}

fn read(sections: &[Section], geodesy: &Geodesy) -> Result<Contents, DataError> {
    let (footprints, rest) =
        sections.split_at(sections.partition_point(|section| matches!(section.kind, Kind::Buildings(_))));
    let (insides, areas) = rest
        .split_at(rest.partition_point(|section| !matches!(section.kind, Kind::Zones(_) | Kind::Bridges(_))));
    let mut builder = Builder::default();
    footprints.iter().try_for_each(|section| read_section(&mut builder, section, geodesy))?;
    merge::reconcile(&mut builder);
    insides.iter().try_for_each(|section| read_section(&mut builder, section, geodesy))?;
    inside::settle(&mut builder);
    areas.iter().try_for_each(|section| read_section(&mut builder, section, geodesy))?;
    Ok(builder.finish())
}

fn read_section(builder: &mut Builder, section: &Section, geodesy: &Geodesy) -> Result<(), DataError> {
    builder.sources.push(section.source.clone());
    if !matches!(section.kind, Kind::Buildings(_) | Kind::FloorTable(_) | Kind::Bridges(_)) {
        builder.reindex();
    }
    for path in &section.paths {
        let file = &File { path, config: &section.config, geodesy };
        builder.file_name = file.name();
        match section.kind {
            Kind::Buildings(_) if cityjson::is_cityjson(path) => cityjson::read(builder, file),
            Kind::Buildings(config) => footprints::read(builder, file, &config.fields),
            Kind::Plans(config) => plans::read(builder, file, config),
            Kind::FloorTable(config) => table::read(builder, file, config.accuracy),
            Kind::Addresses(config) => addresses::read(builder, file, config.accuracy),
            Kind::Zones(config) => zones::read(builder, file, config),
            Kind::Bridges(config) => bridges::read(builder, file, config),
        }?;
    }
    if builder.source().features == 0 {
        builder.findings.add(
            Fault::EMPTY_SOURCE,
            &section.source.name,
            "",
            None,
            "nothing in it could be used".into(),
        );
    }
    Ok(())
}
