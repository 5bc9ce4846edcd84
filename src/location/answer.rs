//! What zgate derives from a fix.

use std::sync::Arc;

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::{
    BridgeEstimate, BuildingCandidate, Civic, Dispatchable, FloorEstimate, Format, Original, Position,
    Warning, WarningCode, round_to,
};

/// The ground under the fix.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Ground {
    /// Metres above the WGS84 ellipsoid.
    #[serde(serialize_with = "millimetres")]
    pub elevation: f64,
    /// Metres at 90 %: the data's own error, and how the ground varies within the horizontal one.
    #[serde(serialize_with = "centimetres")]
    pub uncertainty: f64,
    /// The source's cell size in metres.
    #[serde(serialize_with = "centimetres")]
    pub resolution: f64,
    /// The name of the file.
    #[schema(value_type = String)]
    pub source: Arc<str>,
}

/// The caller's height above the ground. An unknown uncertainty or confidence is null.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct HeightEstimate {
    /// Metres; negative below the ground.
    #[serde(serialize_with = "centimetres")]
    pub value: f64,
    /// Metres either side.
    #[serde(serialize_with = "centimetres")]
    pub uncertainty: Option<f64>,
    /// Percent.
    #[serde(serialize_with = "percent")]
    pub confidence: Option<f64>,
}

/// The input, byte for byte.
#[derive(ToSchema)]
#[schema(as = Original)]
#[expect(dead_code, reason = "describes what `Original` serialises to")]
pub struct OriginalSchema {
    format: Format,
    /// When the bytes are UTF-8.
    #[schema(nullable = false)]
    text: Option<String>,
    /// When they are not.
    #[schema(nullable = false)]
    base64: Option<String>,
}

/// All that zgate can say of a fix. A part that cannot be given is absent, and a warning says why.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Answer {
    /// The fix's own, echoed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) position: Option<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) ground: Option<Ground>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) height: Option<HeightEstimate>,
    /// Over all candidate buildings; absent when `outdoorProbability` is above 0.9.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) floor_estimate: Option<FloorEstimate>,
    /// Most likely first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) buildings: Vec<BuildingCandidate>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "probability")]
    #[schema(nullable = false)]
    pub(crate) outdoor_probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) bridge: Option<BridgeEstimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) dispatchable_location: Option<Dispatchable>,
    /// The address that came with the call, unchanged.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) civic: Option<Civic>,
    /// How the source found the position, such as `GPS`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) method: Option<String>,
    /// The "UBP NNNNNN" that came with the call. It is never used for an altitude.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) uncompensated_pressure: Option<String>,
    pub(crate) warnings: Vec<Warning>,
    #[schema(value_type = OriginalSchema)]
    pub(crate) original: Original,
    /// The fix's own, for the audit log.
    #[serde(skip)]
    pub(crate) query: Option<String>,
    /// The same on every gateway that holds the same data.
    #[schema(value_type = String)]
    pub(crate) data_version: Arc<str>,
}

/// How much an answer adds to its fix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Floor,
    HeightOnly,
    /// With the warning that says why.
    NoHeight(WarningCode),
}

impl Outcome {
    /// Every warning that leaves an answer without a height, the most telling first.
    pub const REASONS: [WarningCode; 6] = [
        WarningCode::NO_POSITION,
        WarningCode::TOWER_POSITION,
        WarningCode::NO_ALTITUDE,
        WarningCode::NO_TERRAIN,
        WarningCode::TERRAIN_VOID,
        WarningCode::IMPLAUSIBLE_ALTITUDE,
    ];
}

impl Answer {
    pub(crate) fn outcome(&self) -> Outcome {
        match (&self.height, &self.floor_estimate) {
            (Some(_), Some(_)) => Outcome::Floor,
            (Some(_), None) => Outcome::HeightOnly,
            (None, _) => {
                let reason = Outcome::REASONS.into_iter().find(|code| self.warns(*code));
                Outcome::NoHeight(reason.unwrap_or(WarningCode::NO_TERRAIN))
            }
        }
    }

    pub(crate) fn warns(&self, code: WarningCode) -> bool {
        self.warnings.iter().any(|warning| warning.code == code)
    }

    /// Screens must say so when this holds.
    pub(crate) fn likely_outdoors(&self) -> bool {
        self.outdoor_probability.is_some_and(|probability| probability > 0.5)
    }
}

macro_rules! rounded {
    ($($name:ident => $decimals:expr),*) => {$(
        pub(super) fn $name<S: Serializer>(value: &(impl Into<Option<f64>> + Copy), serializer: S) -> Result<S::Ok, S::Error> {
            (*value).into().map(|value| round_to(value, $decimals)).serialize(serializer)
        }
    )*};
}
rounded!(centimetres => 2, millimetres => 3, degrees => 9);

/// Rounded down, so that the parts of a whole never sum past 1.
pub(super) fn probability<S: Serializer>(
    value: &(impl Into<Option<f64>> + Copy),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    (*value).into().map(|value| (value * 1e4 + 1e-6).floor() / 1e4).serialize(serializer)
}

/// A whole percentage is written as an integer.
pub(super) fn percent<S: Serializer>(
    value: &(impl Into<Option<f64>> + Copy),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match (*value).into() {
        Some(percent) if percent.fract() == 0.0 => serializer.serialize_u32(percent as u32),
        other => other.serialize(serializer),
    }
}
