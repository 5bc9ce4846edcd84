//! What an `[[e2]]` section comes to, once checked.

use std::sync::Arc;
use std::time::Duration;

use super::esme::{self, Policy};
use crate::config::{Config, E2Config, KeyKind, SerialConfig};
use crate::formats::ali::{AliOptions, link};
use crate::formats::e2::Key;
use crate::service::legacy::{ali_options, check_upstream};
use crate::service::{LinkSpec, StartError};

/// What a reload can change.
pub struct Settings {
    pub policy: Policy,
    pub options: AliOptions,
    pub ali_wire: Arc<link::Wire>,
    key: KeyKind,
    area_codes: Vec<String>,
}

pub fn all(config: &Config) -> impl Iterator<Item = (LinkSpec<'_>, &E2Config)> {
    config.e2.iter().enumerate().map(|(index, e2)| {
        let spec = LinkSpec {
            kind: "e2",
            index,
            name: e2.name.as_deref(),
            shadow: e2.shadow,
            feed: e2.feed.as_ref(),
            listen: [e2.listen, e2.held_listen, e2.mpc_listen].into_iter().flatten().collect(),
            upstreams: e2
                .upstreams
                .iter()
                .cloned()
                .chain(e2.serial.iter().map(SerialConfig::to_string))
                .collect(),
            access: &e2.access,
            tls: e2.tls.as_ref(),
            upstream_tls: e2.upstream_tls.as_ref(),
            reasons: &esme::REASONS,
        };
        (spec, e2)
    })
}

impl E2Config {
    pub(in crate::service::legacy) fn settings(
        &self,
        spec: &LinkSpec,
        config: &Config,
    ) -> Result<Settings, StartError> {
        if self.listen.or(self.held_listen).is_none() && self.serial.is_none() {
            return Err(spec.error("set listen or serial for ALI bids, or held_listen for HELD requests"));
        }
        if self.upstreams.is_empty() && self.mpc_listen.is_none() {
            return Err(spec.error("set upstreams to the MPC's nodes, or mpc_listen if the MPC connects"));
        }
        self.upstreams.iter().try_for_each(|address| check_upstream(spec, address))?;
        self.ali_wire.validate().map_err(|message| spec.error(format!("ali_wire: {message}")))?;
        if !self
            .area_codes
            .iter()
            .all(|code| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_digit()))
        {
            return Err(spec.error("each of area_codes is three digits"));
        }
        let time = |key: &str, given: Option<u32>, default| match given.unwrap_or(default) {
            0 => Err(spec.error(format!("{key} must be above 0"))),
            milliseconds => Ok(Duration::from_millis(milliseconds.into())),
        };
        Ok(Settings {
            policy: Policy {
                esme_id: self.esme_id.clone().unwrap_or_else(|| "zgate".into()),
                wire: self.wire.clone(),
                timeout: time("timeout_ms", self.timeout_ms, 8_000)?,
                failover: time("failover_ms", self.failover_ms, 2_000)?,
                heartbeat: time("heartbeat_ms", self.heartbeat_ms, 30_000)?,
            },
            options: ali_options(spec, config, self.layout.as_deref(), self.units)?,
            ali_wire: Arc::new(self.ali_wire.clone()),
            key: self.key,
            area_codes: self.area_codes.clone(),
        })
    }
}

impl Settings {
    /// The key of the call with this number. With an ESRD, the number is a callback number.
    pub fn key(&self, digits: &str, esrd: Option<String>) -> Key {
        let expanded = digits.split_at_checked(1).filter(|_| digits.len() == 8).and_then(|(first, local)| {
            Some(format!("{}{local}", self.area_codes.get(first.parse::<usize>().ok()?)?))
        });
        let national = digits.strip_prefix('1').filter(|rest| rest.len() == 10).unwrap_or(digits);
        let number = expanded.unwrap_or_else(|| national.to_owned());
        match (self.key, esrd) {
            (KeyKind::Esrk, None) => Key::Esrk(number),
            (_, esrd) => Key::Callback { number, esrd },
        }
    }
}
