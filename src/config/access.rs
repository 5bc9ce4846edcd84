//! Who may connect.

use std::net::IpAddr;
use std::num::NonZeroUsize;

use ipnet::IpNet;
use serde::Deserialize;

/// A listener's `access` table.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AccessConfig {
    /// The clients that may connect; empty for any.
    pub allow: Vec<Network>,
    /// Load balancers that start each connection with a PROXY protocol header.
    pub trusted_proxies: Vec<Network>,
    pub max_connections: NonZeroUsize,
    /// Accepts listening beyond loopback with nothing to keep strangers out.
    pub unprotected: bool,
}

impl Default for AccessConfig {
    fn default() -> Self {
        Self {
            allow: Vec::new(),
            trusted_proxies: Vec::new(),
            max_connections: const { NonZeroUsize::new(4096).unwrap() },
            unprotected: false,
        }
    }
}

impl AccessConfig {
    pub fn allows(&self, client: IpAddr) -> bool {
        self.allow.is_empty() || holds(&self.allow, client)
    }

    pub fn trusts(&self, peer: IpAddr) -> bool {
        holds(&self.trusted_proxies, peer)
    }
}

fn holds(networks: &[Network], address: IpAddr) -> bool {
    // An IPv4 client of an IPv6 socket shows as ::ffff:a.b.c.d.
    networks.iter().any(|network| network.0.contains(&address.to_canonical()))
}

/// An address, or a range of them.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Network(IpNet);

impl TryFrom<String> for Network {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let text = text.trim();
        let single = |_| text.parse::<IpAddr>().map(|address| address.to_canonical().into());
        text.parse()
            .or_else(single)
            .map(Self)
            .map_err(|_| "expected an address such as 192.0.2.7 or a range such as 192.0.2.0/24")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_allow_list_holds_addresses_and_ranges_in_both_families() {
        let access: AccessConfig =
            toml::from_str(r#"allow = ["192.0.2.7", "198.51.100.0/24", "2001:db8::/32"]"#).unwrap();
        for (address, allowed) in [
            ("192.0.2.7", true),
            ("192.0.2.8", false),
            ("::ffff:198.51.100.9", true),
            ("2001:db8::1", true),
            ("2001:db9::1", false),
        ] {
            assert_eq!(access.allows(address.parse().unwrap()), allowed, "{address}");
        }
    }
}
