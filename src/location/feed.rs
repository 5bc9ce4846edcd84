//! How to read what one feed leaves unsaid.

use serde::Deserialize;

/// What a feed's Z value is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ZMeaning {
    /// The caller's altitude above the WGS84 ellipsoid, except in wireline records.
    #[default]
    Altitude,
    /// The same, in wireline records too.
    AlwaysAltitude,
    /// Something else: it is passed on and nothing is derived from it.
    NotAltitude,
}

/// The `[feed]` section, and the `feed` table of each link.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Feed {
    /// The confidence of a fix that states none.
    pub default_confidence: Option<f64>,
    /// A confidence covers the whole 3D volume (RFC 7459), not each component.
    pub whole_volume: bool,
    /// Metres at 90 %, for a fix that states no horizontal uncertainty.
    pub default_horizontal_uncertainty: Option<f64>,
    /// Metres at 90 %, for a fix that states no vertical uncertainty.
    pub default_vertical_uncertainty: Option<f64>,
    /// An altitude of exactly 0 with no vertical uncertainty means "missing".
    pub zero_is_missing: bool,
    pub z: ZMeaning,
    /// The greatest believable height, in metres beyond its uncertainty.
    pub max_height: f64,
    /// The greatest believable depth below the ground, likewise.
    pub max_depth: f64,
}

impl Default for Feed {
    fn default() -> Self {
        Self {
            default_confidence: None,
            whole_volume: false,
            default_horizontal_uncertainty: None,
            default_vertical_uncertainty: None,
            zero_is_missing: true,
            z: ZMeaning::Altitude,
            max_height: 1000.0,
            max_depth: 150.0,
        }
    }
}

impl Feed {
    /// Says which setting is out of range, if one is.
    pub fn validate(&self) -> Result<(), String> {
        if !self.default_confidence.is_none_or(|percent| (1.0..100.0).contains(&percent)) {
            return Err("default_confidence is a percentage from 1 to below 100, such as 90".into());
        }
        let lengths = [
            ("default_horizontal_uncertainty", self.default_horizontal_uncertainty),
            ("default_vertical_uncertainty", self.default_vertical_uncertainty),
            ("max_height", Some(self.max_height)),
            ("max_depth", Some(self.max_depth)),
        ];
        match lengths.iter().find(|(_, metres)| !metres.is_none_or(|metres| metres > 0.0 && metres < 1e7)) {
            Some((key, _)) => Err(format!("{key} must be a positive number of metres")),
            None => Ok(()),
        }
    }
}
