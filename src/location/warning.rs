//! Why part of an answer is missing or should be read with care.

use std::borrow::Cow;
use std::fmt;

use serde::Serialize;
use utoipa::ToSchema;

/// A stable name that programs can match on. Later releases may add more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, ToSchema)]
#[schema(value_type = String, example = "confidence-assumed")]
pub struct WarningCode(pub(crate) &'static str);

impl WarningCode {
    pub const NO_POSITION: Self = Self("no-position");
    pub const NO_ALTITUDE: Self = Self("no-altitude");
    pub const NO_TERRAIN: Self = Self("no-terrain");
    pub const TERRAIN_VOID: Self = Self("terrain-void");
    pub const TERRAIN_PARTIAL: Self = Self("terrain-partial");
    pub const STEEP_TERRAIN: Self = Self("steep-terrain");
    pub const CONFIDENCE_ASSUMED: Self = Self("confidence-assumed");
    pub const CONFIDENCE_UNKNOWN: Self = Self("confidence-unknown");
    pub const CONFIDENCE_NOT_90: Self = Self("confidence-not-90");
    pub const UNCERTAINTY_ASSUMED: Self = Self("uncertainty-assumed");
    pub const UNCERTAINTY_UNKNOWN: Self = Self("uncertainty-unknown");
    pub const AXES_SWAPPED: Self = Self("axes-swapped");
    pub const TOWER_POSITION: Self = Self("tower-position");
    pub const IMPLAUSIBLE_ALTITUDE: Self = Self("implausible-altitude");
    pub const NO_MATCHING_FLOOR: Self = Self("no-matching-floor");
    pub const NO_BUILDINGS: Self = Self("no-buildings");
    pub const TOO_UNCERTAIN: Self = Self("too-uncertain");
    pub const LIKELY_OUTDOORS: Self = Self("likely-outdoors");
    pub const FLOOR_CONTRADICTED: Self = Self("floor-contradicted");
    pub const ADDRESS_CONTRADICTED: Self = Self("address-contradicted");
    pub const STALE_DATA: Self = Self("stale-data");
    pub const IRREGULAR_INPUT: Self = Self("irregular-input");
    pub const DOES_NOT_FIT: Self = Self("does-not-fit");

    pub fn as_str(self) -> &'static str {
        self.0
    }
}

/// A code for programs and a sentence for people. Neither holds a position or a number to call.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Warning {
    pub code: WarningCode,
    pub message: Cow<'static, str>,
}

impl Warning {
    pub fn new(code: WarningCode, message: impl Into<Cow<'static, str>>) -> Self {
        Self { code, message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.code.0, self.message)
    }
}
