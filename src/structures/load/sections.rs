//! The config's sections and their files, before any is read.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::{plans, table};
use crate::gis::{self, DataError, Freshness, vector};
use crate::structures::Source;
use crate::structures::config::{
    AddressesConfig, BridgesConfig, BuildingsConfig, FileConfig, FloorTableConfig, PlansConfig, Sources,
    ZonesConfig,
};

pub struct Section<'a> {
    pub kind: Kind<'a>,
    pub config: FileConfig,
    pub paths: Vec<PathBuf>,
    pub source: Source,
    /// Of its settings and its files' contents.
    pub digest: [u8; 32],
}

#[derive(Clone, Copy)]
pub enum Kind<'a> {
    Buildings(&'a BuildingsConfig),
    Plans(&'a PlansConfig),
    FloorTable(&'a FloorTableConfig),
    Addresses(&'a AddressesConfig),
    Zones(&'a ZonesConfig),
    Bridges(&'a BridgesConfig),
}

/// Footprints come first, since the other sources describe their insides. Of those, the most
/// detailed comes first, since what is already known of a building stays.
pub fn list<'a>(sources: &Sources<'a>) -> Result<Vec<Section<'a>>, DataError> {
    let kinds: Vec<Kind> = (sources.buildings.iter().map(Kind::Buildings))
        .chain(sources.plans.iter().map(Kind::Plans))
        .chain(sources.floor_tables.iter().map(Kind::FloorTable))
        .chain(sources.addresses.iter().map(Kind::Addresses))
        .chain(sources.zones.iter().map(Kind::Zones))
        .chain(sources.bridges.iter().map(Kind::Bridges))
        .collect();
    if kinds.len() > usize::from(u16::MAX) {
        return Err(DataError("there are over 65,000 sources of structures; name folders, not files".into()));
    }
    kinds.into_iter().map(|kind| Section::new(kind, sources)).collect()
}

impl<'a> Section<'a> {
    fn new(kind: Kind<'a>, sources: &Sources) -> Result<Self, DataError> {
        let (name, config, settings, extensions) = match kind {
            Kind::Buildings(own) => ("buildings", own.file(), own.settings(), vector::EXTENSIONS),
            Kind::Plans(own) => ("plans", own.file(), own.settings(), plans::EXTENSIONS),
            Kind::FloorTable(own) => ("floor_tables", own.file(), own.settings(), table::EXTENSIONS),
            Kind::Addresses(own) => ("addresses", own.file(), own.settings(), vector::EXTENSIONS),
            Kind::Zones(own) => ("zones", own.file(), own.settings(), vector::EXTENSIONS),
            Kind::Bridges(own) => ("bridges", own.file(), own.settings(), vector::EXTENSIONS),
        };
        let freshness = Freshness::new(config.date, config.refresh_days, config.when_stale)?;
        let mut source = Source::new(name, gis::shown(config.path.as_ref()), freshness, sources.floors);
        if let Kind::Buildings(BuildingsConfig { labels: Some(labels), .. }) = kind {
            source.labels = labels.clone();
        }
        // A file geodatabase and an IMDF archive are folders.
        let whole = sources.base.join(&config.path);
        let is_one_dataset = gis::has_extension(&whole, &["gdb"]) || whole.join("level.geojson").is_file();
        let paths =
            if is_one_dataset { vec![whole] } else { gis::expand(sources.base, &config.path, extensions)? };

        let FileConfig { layer, crs, vertical_datum, unit, .. } = &config;
        let settings =
            format!("{:?}", (name, layer, crs, vertical_datum, unit, settings, freshness.settings()));
        let digest =
            Sha256::new().chain_update(settings).chain_update(gis::digest_files(&paths)).finalize().into();
        Ok(Self { kind, config, paths, source, digest })
    }
}
