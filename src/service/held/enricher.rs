//! Enriching a PIDF-LO on a link's fail-open path.

use std::sync::{Arc, OnceLock};

use arc_swap::ArcSwap;
use bytes::Bytes;

use crate::formats::pidf::{self, PidfConfig, Wanted};
use crate::location::{Format, Original};
use crate::service::{Gateway, Link, LinkSpec, Pass, StartError};

pub struct Enricher {
    pub link: Arc<Link>,
    config: Arc<ArcSwap<PidfConfig>>,
}

impl Enricher {
    pub fn new(gateway: &Arc<Gateway>, spec: &LinkSpec) -> Result<Self, StartError> {
        Ok(Self { link: gateway.link(spec)?, config: gateway.reloadable(|config| Ok(config.pidf.clone()))? })
    }

    /// The enriched message, or `None` to send the original. `no_location` is the reason to count
    /// for a message that holds none.
    pub async fn enrich(&self, message: &Bytes, wanted: Wanted, no_location: Pass) -> Option<Vec<u8>> {
        let slot = OnceLock::new();
        let decode = || match pidf::read(message.clone()).map_err(Pass::from) {
            Ok((fix, found)) => {
                slot.get_or_init(|| found).is_open().then_some(fix).ok_or(Pass::NOTHING_TO_ADD)
            }
            Err(Pass::NO_LOCATION) => Err(no_location),
            Err(reason) => Err(reason),
        };
        let original = Original::new(Format::Pidf, message.clone());
        let enriched = self.link.enrich(&original, decode, |fix, answer| {
            slot.get()
                .and_then(|slot| slot.enrich(fix, answer, &self.config.load(), wanted))
                .ok_or(Pass::NOTHING_TO_ADD)
        });
        enriched.await
    }
}
