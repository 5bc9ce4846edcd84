//! The public API: what a program that embeds zgate needs, and no more.

use std::path::PathBuf;

use bytes::Bytes;

use crate::config::{Config, Origin};
use crate::formats::{self, DecodeError, Options};
use crate::location::{Answer, Feed, Fix, Format};
use crate::resolve;

/// An area's terrain and buildings, with the settings of its config. Threads may share it.
pub struct Site {
    data: resolve::Site,
    feed: Feed,
    options: Options,
}

/// A config or data that cannot be used. The message names the file, the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct OpenError(String);

impl Site {
    /// Loads the site that a config file describes.
    pub fn open(config: impl Into<PathBuf>) -> Result<Self, OpenError> {
        Self::load(&Origin::File(config.into()))
    }

    /// Loads the built-in synthetic town, whose tower is at 30° N, 140° W.
    pub fn demo() -> Result<Self, OpenError> {
        Self::load(&Origin::Demo)
    }

    fn load(origin: &Origin) -> Result<Self, OpenError> {
        let config = Config::load(origin).map_err(|error| OpenError(error.0))?;
        let options = config.format_options(None).map_err(|error| OpenError(error.0))?;
        let data = config.open_site().map_err(|error| OpenError(error.0))?;
        Ok(Self { data, feed: config.feed, options })
    }

    /// Decodes one message, record or line. A CSV row needs its header, so it cannot be given here.
    pub fn decode(&self, format: Format, bytes: &[u8]) -> Result<Fix, DecodeError> {
        formats::decode(format, Bytes::copy_from_slice(bytes), &self.options)?
            .ok_or_else(|| DecodeError::no_location("this record is a header, a trailer or a heartbeat"))
    }

    /// Derives all that can soundly be derived. It may read files, so keep it off async threads.
    pub fn resolve(&self, fix: &Fix) -> Answer {
        self.data.resolve(fix, &self.feed)
    }

    /// Encodes a fix with its answer. In the fix's own format, this is the original enriched.
    pub fn encode(&self, format: Format, fix: &Fix, answer: &Answer) -> Vec<u8> {
        formats::encode(format, fix, answer, &self.options).bytes
    }
}
