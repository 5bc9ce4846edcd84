//! What an `[[ali]]` or `[[spill]]` section comes to, once checked.

use std::time::Duration;

use super::tap;
use crate::config::{Config, RelayConfig, SerialConfig};
use crate::formats::ali::AliOptions;
use crate::formats::ali::link::Wire;
use crate::service::legacy::{ali_options, check_upstream};
use crate::service::{LinkSpec, StartError};

const SPILL: &str = "spill";

/// What a reload can change.
pub struct Settings {
    pub options: AliOptions,
    pub wire: Wire,
    pub hold: Duration,
    /// Screens may come from either side, since either end of a spill may be the one that connects.
    pub both_ways: bool,
}

pub fn all(config: &Config) -> impl Iterator<Item = (LinkSpec<'_>, &RelayConfig)> {
    [("ali", &config.ali), (SPILL, &config.spill)].into_iter().flat_map(|(kind, relays)| {
        relays.iter().enumerate().map(move |(index, relay)| (relay.spec(kind, index), relay))
    })
}

impl RelayConfig {
    pub(super) fn spec(&self, kind: &'static str, index: usize) -> LinkSpec<'_> {
        let ports = self.serial.iter().chain(&self.upstream_serial).map(SerialConfig::to_string);
        LinkSpec {
            kind,
            index,
            name: self.name.as_deref(),
            shadow: self.shadow,
            feed: self.feed.as_ref(),
            listen: self.listen.into_iter().collect(),
            upstreams: self.upstream.iter().cloned().chain(ports).collect(),
            access: &self.access,
            tls: self.tls.as_ref(),
            upstream_tls: self.upstream_tls.as_ref(),
            reasons: &tap::REASONS,
        }
    }

    pub(in crate::service::legacy) fn settings(
        &self,
        spec: &LinkSpec,
        config: &Config,
    ) -> Result<Settings, StartError> {
        if self.listen.is_some() == self.serial.is_some() {
            return Err(
                spec.error("set one of listen and serial, for the side of the call-handling equipment")
            );
        }
        if self.upstream.is_some() == self.upstream_serial.is_some() {
            return Err(spec.error("set one of upstream and upstream_serial, for the far side"));
        }
        if (self.serial.is_some() && self.tls.is_some())
            || (self.upstream_serial.is_some() && self.upstream_tls.is_some())
        {
            return Err(spec.error("a serial port cannot have TLS; remove tls or upstream_tls"));
        }
        self.upstream.iter().try_for_each(|address| check_upstream(spec, address))?;
        self.screen_settings(spec, config)
    }

    pub(super) fn screen_settings(&self, spec: &LinkSpec, config: &Config) -> Result<Settings, StartError> {
        let mut wire = self.wire.clone();
        wire.validate().map_err(|message| spec.error(format!("wire: {message}")))?;
        wire.check_byte.get_or_insert(spec.kind == SPILL);
        Ok(Settings {
            options: ali_options(spec, config, self.layout.as_deref(), self.units)?,
            wire,
            hold: Duration::from_millis(self.hold_ms.unwrap_or(500).into()),
            both_ways: spec.kind == SPILL,
        })
    }
}
