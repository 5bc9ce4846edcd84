//! The calls that a simulator knows, and the settings that it shares with a gateway.

use std::error::Error;
use std::path::{Path, PathBuf};

use crate::config::{Config, Origin};
use crate::formats::ali::link::Wire;
use crate::formats::{Options, Reader};
use crate::location::{Civic, Element, Fix};

const DEMO_POSITION: &[u8] = include_bytes!("../../../dem/call.e2");
pub const DEMO_NUMBER: &str = "5555550100";

#[derive(clap::Args)]
pub struct LinkArgs {
    /// A gateway's config, for the layout and the protocol settings of its first link
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl LinkArgs {
    pub fn load(&self) -> Result<Config, Box<dyn Error>> {
        let loaded = self.config.as_ref().map(|path| Config::load(&Origin::File(path.clone())));
        Ok(loaded.transpose()?.unwrap_or_default())
    }
}

/// The protocol and the layout of the config's first ALI link.
pub fn ali_settings(config: &Config) -> Result<(Wire, Options), Box<dyn Error>> {
    let relay = config.ali.first();
    let wire = relay
        .map(|relay| &relay.wire)
        .or(config.e2.first().map(|e2| &e2.ali_wire))
        .cloned()
        .unwrap_or_default();
    wire.validate()?;
    Ok((wire, config.format_options(relay.and_then(|relay| relay.layout.as_deref()))?))
}

pub struct Calls(Vec<Fix>);

impl Calls {
    /// The fixes in a file of any format, or else a call from the demo site's tower.
    pub fn load(path: Option<&Path>, options: &Options) -> Result<Self, Box<dyn Error>> {
        let Some(path) = path else {
            return Ok(Self(Self::read(DEMO_POSITION, options)?.into_iter().map(as_test_call).collect()));
        };
        let fixes = std::fs::read(path).map_err(Box::from).and_then(|bytes| Self::read(&bytes, options));
        Ok(Self(fixes.map_err(|error| format!("{}: {error}", path.display()))?))
    }

    fn read(bytes: &[u8], options: &Options) -> Result<Vec<Fix>, Box<dyn Error>> {
        let mut fixes = Vec::new();
        for record in Reader::open(bytes, None, options)? {
            let record = record?;
            fixes.extend(
                record.decode(options).map_err(|bad| format!("line {}: {}", record.line, bad.error))?,
            );
        }
        if fixes.is_empty() { Err("there is no fix in this file".into()) } else { Ok(fixes) }
    }

    /// The fix whose number or id this is, or else the first that has no number.
    pub fn find(&self, number: &str) -> Option<Fix> {
        let own = self.0.iter().find(|fix| number_of(fix) == Some(number));
        let mut fix = own.or_else(|| self.0.iter().find(|fix| number_of(fix).is_none()))?.clone();
        fix.call.number = Some(number.to_owned());
        Some(fix)
    }

    /// A number that gets an answer.
    pub fn first_number(&self) -> &str {
        self.0.first().and_then(number_of).unwrap_or(DEMO_NUMBER)
    }
}

fn number_of(fix: &Fix) -> Option<&str> {
    let is_number = |id: &&str| matches!(id.len(), 8 | 10) && id.bytes().all(|byte| byte.is_ascii_digit());
    fix.call.number.as_deref().or(fix.id.as_deref()).filter(is_number)
}

/// Nobody who sees the demo's screen should take it for a real call.
fn as_test_call(mut fix: Fix) -> Fix {
    fix.civic = Some(Civic::from_iter([(Element::Nam, "ZGATE TEST CALL"), (Element::A3, "SYNTHETIC TOWN")]));
    (fix.call.callback, fix.call.company) = (Some(DEMO_NUMBER.into()), Some("ZGATE".into()));
    fix.call.class_of_service = Some("WPH2".into());
    fix
}
