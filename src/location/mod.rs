//! What a location is, before and after zgate works on it. No input or output happens here.

mod answer;
mod civic;
mod confidence;
mod feed;
mod fix;
mod floor;
mod plane;
mod position;
mod shape;
mod units;
mod warning;

pub use answer::{Answer, Ground, HeightEstimate, OriginalSchema, Outcome};
pub use civic::{Civic, Element};
pub use confidence::{Confidence, Pdf, Z90};
pub use feed::{Feed, ZMeaning};
pub use fix::{CallDetails, Fix, Format, Geodetic, Original, Provenance};
pub use floor::{
    Basis, BridgeEstimate, BuildingCandidate, Dispatchable, FloorChance, FloorEstimate, Quality,
};
pub use plane::Plane;
pub use position::Position;
pub use shape::Shape;
pub use units::{Altitude, DisplayUnit, Elevation, InvalidFix, LatLon, LengthUnit, round_to};
pub use warning::{Warning, WarningCode};
