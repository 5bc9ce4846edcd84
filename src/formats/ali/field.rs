//! The fields that ALI records and screens have in common.

use serde::{Deserialize, Serialize};

use crate::location::Element;

/// In the order in which they are written, where a format leaves that open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    /// The call taker's position that a screen is for.
    Position,
    Function,
    Number,
    AreaCode,
    LocalNumber,
    HouseNumber,
    HouseSuffix,
    Direction,
    Street,
    StreetSuffix,
    PostDirection,
    Community,
    State,
    Location,
    Floor,
    Landmark,
    Name,
    Class,
    ServiceType,
    Esn,
    Company,
    Zip,
    Comments,
    Callback,
    Longitude,
    Latitude,
    Altitude,
    #[serde(alias = "horizontal_uncertainty")]
    Uncertainty,
    Confidence,
    VerticalUncertainty,
    VerticalConfidence,
    Height,
    HeightUncertainty,
    HeightConfidence,
    FloorEstimate,
}

impl Field {
    /// The fields that are one element of a civic address.
    pub const CIVIC: [(Self, Element); 13] = [
        (Self::HouseNumber, Element::Hno),
        (Self::HouseSuffix, Element::Hns),
        (Self::Direction, Element::Prd),
        (Self::Street, Element::Rd),
        (Self::StreetSuffix, Element::Sts),
        (Self::PostDirection, Element::Pod),
        (Self::Community, Element::A3),
        (Self::State, Element::A1),
        (Self::Zip, Element::Pc),
        (Self::Name, Element::Nam),
        (Self::Landmark, Element::Lmk),
        (Self::Location, Element::Loc),
        (Self::Floor, Element::Flr),
    ];

    /// The name in layouts and config.
    pub fn name(self) -> String {
        serde_json::to_value(self).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
    }

    pub fn is_measure(self) -> bool {
        (Self::Longitude..=Self::HeightConfidence).contains(&self)
    }

    /// What zgate works out. It is written, and never read.
    pub fn is_derived(self) -> bool {
        self >= Self::Height
    }

    pub fn is_coordinate(self) -> bool {
        matches!(self, Self::Longitude | Self::Latitude)
    }

    pub fn is_confidence(self) -> bool {
        matches!(self, Self::Confidence | Self::VerticalConfidence | Self::HeightConfidence)
    }

    pub fn is_uncertainty(self) -> bool {
        matches!(self, Self::Uncertainty | Self::VerticalUncertainty | Self::HeightUncertainty)
    }

    pub fn is_phone_number(self) -> bool {
        matches!(self, Self::Number | Self::Callback)
    }

    /// Prose still helps when its end is cut off; a number or a code would become another one.
    pub fn may_be_cut(self) -> bool {
        matches!(
            self,
            Self::Street | Self::Community | Self::Location | Self::Landmark | Self::Name | Self::Comments
        )
    }
}
