//! The config file. The data's sections belong to the parts that read the data; the service's are here.

mod access;
mod demo;
mod error;
mod held;
mod legacy;
mod serial;
mod service;
mod tls;
mod web_origin;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

pub use access::AccessConfig;
pub use error::{ConfigError, FILL_IN};
pub use held::{HeldConfig, SipConfig};
pub use legacy::{E2Config, KeyKind, RelayConfig};
pub use serial::{Framing, SerialConfig, usual_baud};
pub use service::{AuditConfig, HttpConfig, ImageryConfig, LogConfig, LogFormat, LogLevel, ServiceConfig};
pub use tls::{TlsConfig, UpstreamTlsConfig};
pub use web_origin::WebOrigin;

use crate::formats::ali::{AliOptions, Layout, RecordsConfig};
use crate::formats::pidf::PidfConfig;
use crate::formats::{Options, text};
use crate::geodesy::{Geodesy, GeodesyConfig};
use crate::gis::DataError;
use crate::location::{DisplayUnit, Feed};
use crate::resolve::Site;
use crate::structures::{
    AddressesConfig, BridgesConfig, BuildingsConfig, FloorTableConfig, FloorsConfig, PlansConfig, Sources,
    Structures, ZonesConfig,
};
use crate::terrain::{CacheConfig, Terrain, TerrainConfig};

/// Where a config comes from, so that a reload can read it again.
#[derive(Debug, Clone, Default)]
pub enum Origin {
    File(PathBuf),
    #[default]
    Demo,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Config {
    #[serde(skip)]
    pub origin: Origin,
    /// The folder that paths are relative to.
    #[serde(skip)]
    pub base: PathBuf,
    /// What people are shown.
    pub units: Option<DisplayUnit>,
    /// The screen layout of `convert`: a built-in name or a file.
    pub layout: Option<String>,
    pub feed: Feed,
    pub pidf: PidfConfig,
    pub records: RecordsConfig,

    pub geodesy: GeodesyConfig,
    pub terrain: Vec<TerrainConfig>,
    pub cache: CacheConfig,
    pub imagery: Vec<ImageryConfig>,

    pub floors: FloorsConfig,
    pub buildings: Vec<BuildingsConfig>,
    pub floor_tables: Vec<FloorTableConfig>,
    pub zones: Vec<ZonesConfig>,
    pub addresses: Vec<AddressesConfig>,
    pub plans: Vec<PlansConfig>,
    pub bridges: Vec<BridgesConfig>,

    pub service: ServiceConfig,
    pub http: HttpConfig,
    pub log: LogConfig,
    pub audit: Option<AuditConfig>,
    pub held: Vec<HeldConfig>,
    pub sip: Vec<SipConfig>,
    pub ali: Vec<RelayConfig>,
    pub spill: Vec<RelayConfig>,
    pub e2: Vec<E2Config>,
}

impl Config {
    pub fn load(origin: &Origin) -> Result<Self, ConfigError> {
        let (name, base, bytes) = match origin {
            Origin::Demo => (Path::new("the demo config"), demo::mount()?, demo::CONFIG.into()),
            Origin::File(path) => {
                let bytes = std::fs::read(path).map_err(|error| ConfigError::unreadable(path, &error))?;
                let absolute =
                    std::path::absolute(path).map_err(|error| ConfigError::unreadable(path, &error))?;
                (path.as_path(), absolute.parent().unwrap_or(&absolute).to_owned(), bytes)
            }
        };
        let text = text::decode_lines(&bytes);
        error::refuse_unfilled(name, &text)?;
        let config: Self =
            toml::from_str(&text).map_err(|error| ConfigError::in_toml(name, &text, &error))?;
        config
            .feed
            .validate()
            .map_err(|message| ConfigError(format!("{}: [feed] {message}", name.display())))?;
        Ok(Self { origin: origin.clone(), base, ..config })
    }

    /// Loads the data. This reads files, and can take seconds.
    pub fn open_site(&self) -> Result<Site, DataError> {
        let geodesy = Arc::new(Geodesy::open(&self.geodesy, &self.base)?);
        let (structures, terrain) = rayon::join(
            || Structures::open(&self.structure_sources(), &geodesy),
            || Terrain::open(&self.terrain, &self.cache, &geodesy, &self.base),
        );
        Ok(Site::new(geodesy, terrain?, structures?))
    }

    pub fn structure_sources(&self) -> Sources<'_> {
        Sources {
            base: &self.base,
            floors: &self.floors,
            buildings: &self.buildings,
            floor_tables: &self.floor_tables,
            zones: &self.zones,
            addresses: &self.addresses,
            plans: &self.plans,
            bridges: &self.bridges,
        }
    }

    /// The settings of every format, with the named layout or by default the config's own.
    pub fn format_options(&self, layout: Option<&str>) -> Result<Options, ConfigError> {
        Ok(Options { pidf: self.pidf.clone(), ali: self.ali_options(layout)? })
    }

    /// ALI settings with the named layout, built in or a file; by default the config's own.
    pub fn ali_options(&self, layout: Option<&str>) -> Result<AliOptions, ConfigError> {
        let name = layout.or(self.layout.as_deref()).unwrap_or("nena-sample");
        let layout = match Layout::built_in(name) {
            Some(layout) => layout,
            None => {
                let path = self.base.join(name);
                let bytes = std::fs::read(&path).map_err(|error| {
                    ConfigError(format!(
                        "cannot read the layout {}: {error}; name a layout file, or the built-in nena-sample",
                        path.display()
                    ))
                })?;
                Layout::parse(&bytes)
                    .map_err(|message| ConfigError(format!("{}: {message}", path.display())))?
            }
        };
        Ok(AliOptions { layout: Arc::new(layout), records: self.records.clone(), units: self.units })
    }
}
