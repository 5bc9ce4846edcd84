//! Location accuracy test campaigns: planning them, and scoring them by the FCC's and ATIS's methods.
//!
//! ```text
//! logs ─ read ─▶ entries ─ join ─▶ calls ─ score ─▶ Report ─ render ─▶ text, JSON, CSV, HTML
//! ```

mod call;
mod campaign;
mod error;
mod join;
mod listing;
pub mod plan;
mod read;
pub mod render;
mod score;
pub mod simulate;
pub mod stats;
mod svg;
mod tags;

pub use campaign::Campaign;
pub use error::CampaignError;
pub use score::Report;

use self::listing::Listing;
use crate::geodesy::Geodesy;
use crate::location::Feed;
use crate::resolve::Site;

/// What a campaign is scored with, besides its own files.
pub struct Setting<'a> {
    pub geodesy: &'a Geodesy,
    pub feed: &'a Feed,
    /// With a site, zgate's own floor ranges are scored too.
    pub site: Option<&'a Site>,
}
