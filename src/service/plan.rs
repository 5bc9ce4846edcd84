//! All that a config asks `serve` to run, checked without binding anything.

use std::collections::HashMap;

use super::link::Settings;
use super::{LinkSpec, StartError, api, held, legacy};
use crate::config::Config;

/// Loads everything that `serve` would, except the site's data.
pub fn check(config: &Config) -> Result<(), StartError> {
    load(config).map(drop)
}

pub fn proxies(config: &Config) -> Vec<LinkSpec<'_>> {
    held::links(config).into_iter().chain(legacy::links(config)).collect()
}

pub fn links(config: &Config) -> impl Iterator<Item = LinkSpec<'_>> {
    [api::link(config)].into_iter().chain(proxies(config))
}

/// Each link's settings, by its name.
pub(super) fn load(config: &Config) -> Result<HashMap<String, Settings>, StartError> {
    api::check(config)?;
    held::check(config)?;
    legacy::check(config)?;
    if config.service.idle_ms == 0 {
        return Err(StartError("[service]: idle_ms must be above 0".into()));
    }
    let mut settings = HashMap::new();
    for spec in links(config) {
        check_name(&spec)?;
        check_protection(&spec, config)?;
        if settings.insert(spec.label(), Settings::load(&spec, config)?).is_some() {
            return Err(spec.error("another link has this name; give each its own"));
        }
    }
    check_addresses(config)?;
    Ok(settings)
}

fn check_name(spec: &LinkSpec) -> Result<(), StartError> {
    let name = spec.label();
    if name.trim().is_empty() || name.chars().count() > 64 || name.contains(char::is_control) {
        return Err(spec.error("a name is 1 to 64 characters on one line"));
    }
    Ok(())
}

fn check_protection(spec: &LinkSpec, config: &Config) -> Result<(), StartError> {
    let is_api = spec.kind == api::SECTION;
    let protected = !spec.access.allow.is_empty()
        || spec.tls.is_some_and(|tls| tls.client_ca.is_some())
        || (is_api && config.http.token_file.is_some());
    match spec.listen.iter().find(|address| !address.ip().to_canonical().is_loopback()) {
        Some(address) if !protected && !spec.access.unprotected => Err(spec.error(format!(
            "{address} is beyond loopback and anyone could connect; set {}access.allow or tls.client_ca, or \
             access.unprotected = true if the network protects it",
            if is_api { "token_file, " } else { "" }
        ))),
        _ => Ok(()),
    }
}

fn check_addresses(config: &Config) -> Result<(), StartError> {
    let mut taken = HashMap::new();
    // The API gives way when it has only its default address.
    for spec in links(config).filter(|spec| spec.kind != api::SECTION || config.http.listen.is_some()) {
        for address in spec.listen.iter().filter(|address| address.port() != 0) {
            if let Some(other) = taken.insert(*address, spec.label()) {
                return Err(spec.error(format!("{other} listens on {address} too; give each its own port")));
            }
        }
    }
    Ok(())
}

/// Names a setting that differs and that only a restart can change.
pub fn needs_restart(old: &Config, new: &Config) -> Option<&'static str> {
    let ends = |config| {
        let mut ends: Vec<_> =
            links(config).map(|spec| (spec.label(), spec.kind, spec.listen, spec.upstreams)).collect();
        ends.sort();
        ends
    };
    [
        (ends(old) != ends(new), "a link's name, listen address or upstream"),
        (old.http.cors_origins != new.http.cors_origins, "cors_origins"),
        (old.log != new.log, "[log]"),
        (old.audit != new.audit, "[audit]"),
    ]
    .into_iter()
    .find_map(|(differs, what)| differs.then_some(what))
}
