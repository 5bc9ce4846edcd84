//! The indoor part of an answer: floors, buildings and the dispatchable location.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Civic;
use super::answer::{percent, probability};

/// What was known of a building, from the most to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// Each floor's altitude.
    Surveyed,
    /// The number of floors, and perhaps the height.
    Counted,
    /// The height only.
    Height,
    /// Altitude bands for an area.
    Zone,
    /// An outline only.
    Assumed,
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Surveyed => "surveyed",
            Self::Counted => "counted",
            Self::Height => "height",
            Self::Zone => "zone",
            Self::Assumed => "assumed",
        }
    }
}

/// One floor of a range.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct FloorChance {
    /// The label on the wall.
    pub floor: String,
    /// The same, under the name that REQ-003's schemas use.
    pub floor_label: String,
    /// Counts from 0 at the main entrance.
    pub floor_int: i32,
    #[serde(serialize_with = "probability")]
    pub probability: f64,
}

/// The shortest run of floors that holds at least 90 %, given that the caller is indoors.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct FloorEstimate {
    /// The label of `floorInt`. Never show it without the range.
    pub floor: String,
    /// The same, under the name that REQ-003's schemas use.
    pub floor_label: String,
    /// `floorInt` ± `uncertainty` is the tightest such span that covers `floors`.
    pub floor_int: i32,
    pub uncertainty: u32,
    /// The percentage that `floors` holds.
    #[serde(serialize_with = "percent")]
    pub confidence: f64,
    pub basis: Basis,
    /// The range, from the lowest floor up.
    pub floors: Vec<FloorChance>,
}

impl FloorEstimate {
    /// The labels of the lowest and, if it is another, the highest floor of the range.
    pub fn range(&self) -> (&str, Option<&str>) {
        match self.floors.as_slice() {
            [lowest, .., highest] => (&lowest.floor, Some(&highest.floor)),
            _ => (&self.floor, None),
        }
    }
}

/// A building that the caller may be in.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BuildingCandidate {
    pub id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    #[serde(serialize_with = "probability")]
    pub probability: f64,
    /// Given that the caller is in this building.
    pub floor_estimate: FloorEstimate,
}

/// A bridge near the fix (REQ-003 §3.2.3.1).
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BridgeEstimate {
    pub id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    /// That the caller is on its deck.
    #[serde(serialize_with = "probability")]
    pub on_probability: f64,
    /// That the caller is on the ground or water beneath it.
    #[serde(serialize_with = "probability")]
    pub under_probability: f64,
}

/// How closely a derived address places the caller (REQ-003 table 8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Quality {
    /// An address only.
    Cvc,
    /// A floor or a zone of the building.
    Dl1,
    /// A unit or a room.
    Dl2,
}

impl Quality {
    /// The method token with this quality (REQ-003 §4.2.4).
    pub fn method_token(self) -> &'static str {
        match self {
            Self::Cvc => "Derived-RevGeo-CVC",
            Self::Dl1 => "Derived-RevGeo-DL1",
            Self::Dl2 => "Derived-RevGeo-DL2",
        }
    }
}

/// An address derived from the fix. Its elements together hold at least 90 %.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Dispatchable {
    /// A quadrant is in `LOC` and a place type (REQ-003 table 9) in `PLC`.
    pub civic: Civic,
    /// Always `Derived-RevGeo`.
    pub method: &'static str,
    pub quality: Quality,
    /// The percentage that the whole address holds.
    #[serde(serialize_with = "percent")]
    pub confidence: f64,
}
