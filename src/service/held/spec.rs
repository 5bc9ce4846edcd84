//! The `[[held]]` and `[[sip]]` sections as links.

use super::{proxy, sip};
use crate::config::{HeldConfig, SipConfig};
use crate::service::LinkSpec;

impl HeldConfig {
    pub(super) fn spec(&self, index: usize) -> LinkSpec<'_> {
        LinkSpec {
            kind: "held",
            index,
            name: self.name.as_deref(),
            shadow: self.shadow,
            feed: self.feed.as_ref(),
            listen: vec![self.listen],
            upstreams: vec![self.upstream.to_string()],
            access: &self.access,
            tls: self.tls.as_ref(),
            upstream_tls: self.upstream_tls.as_ref(),
            reasons: &proxy::REASONS,
        }
    }
}

impl SipConfig {
    pub(super) fn spec(&self, index: usize) -> LinkSpec<'_> {
        LinkSpec {
            kind: "sip",
            index,
            name: self.name.as_deref(),
            shadow: self.shadow,
            feed: self.feed.as_ref(),
            listen: vec![self.listen],
            upstreams: Vec::new(),
            access: &self.access,
            tls: self.tls.as_ref(),
            upstream_tls: None,
            reasons: &sip::REASONS,
        }
    }
}
