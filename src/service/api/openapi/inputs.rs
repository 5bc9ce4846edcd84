//! Descriptions of what the API reads. The readers themselves work on names and text, not on
//! these types.
#![expect(dead_code, reason = "only their schemas are used")]

use clap::ValueEnum;
use utoipa::openapi::schema::AnyOfBuilder;
use utoipa::openapi::{Object, ObjectBuilder, Type};
use utoipa::{IntoParams, ToSchema};

use crate::formats::json::Unreadable;
use crate::location::Answer;

/// A phone's position with its uncertainty. Lengths are metres.
#[derive(ToSchema, IntoParams)]
#[schema(as = Fix, rename_all = "camelCase", examples(json!({
    "id": "a1", "latitude": 30.0, "longitude": -140.0, "altitude": 5.0,
    "horizontalUncertainty": 12, "verticalUncertainty": 2.5, "confidence": 68
})))]
#[into_params(parameter_in = Query, rename_all = "camelCase")]
pub struct FixInput {
    /// Echoed in the answer.
    #[param(example = "a1")]
    id: Option<String>,
    /// WGS84 degrees.
    #[schema(minimum = -90, maximum = 90)]
    #[param(minimum = -90, maximum = 90, example = 30.0)]
    latitude: f64,
    /// WGS84 degrees.
    #[schema(minimum = -180, maximum = 180)]
    #[param(minimum = -180, maximum = 180, example = -140.0)]
    longitude: f64,
    /// Above the WGS84 ellipsoid, not above sea level.
    #[schema(minimum = -20_000_000, maximum = 20_000_000)]
    #[param(nullable, minimum = -20_000_000, maximum = 20_000_000, example = 5.0)]
    altitude: Option<f64>,
    /// The radius. 0 means unknown.
    #[schema(minimum = 0, maximum = 20_000_000)]
    #[param(nullable, minimum = 0, maximum = 20_000_000, example = 12)]
    horizontal_uncertainty: Option<f64>,
    /// Either side of the altitude. 0 means unknown.
    #[schema(minimum = 0, maximum = 20_000_000)]
    #[param(nullable, minimum = 0, maximum = 20_000_000, example = 2.5)]
    vertical_uncertainty: Option<f64>,
    /// Percent. Below 1, 100 and above, or a word, means unknown.
    #[param(schema_with = percent_or_word)]
    confidence: Option<f64>,
    /// Percent, for a source that states two confidences.
    #[param(schema_with = percent_or_word)]
    vertical_confidence: Option<f64>,
    /// How the position was found, such as `GPS`. `Cell` marks a tower's position.
    method: Option<String>,
}

fn percent_or_word() -> AnyOfBuilder {
    let of_type = |kind| ObjectBuilder::new().schema_type(kind);
    AnyOfBuilder::new()
        .description(Some("Percent. Below 1, 100 and above, or a word, means unknown."))
        .item(of_type(Type::Number))
        .item(of_type(Type::String).pattern(Some("^[A-Za-z]*$")))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Point {
    /// WGS84 degrees.
    #[param(minimum = -90, maximum = 90, example = 30.0)]
    latitude: f64,
    /// WGS84 degrees.
    #[param(minimum = -180, maximum = 180, example = -140.0)]
    longitude: f64,
}

/// A fix, or an array of fixes.
#[derive(ToSchema)]
#[serde(untagged)]
pub enum LocateInput {
    One(FixInput),
    Many(Vec<FixInput>),
}

/// An answer, or an array in the order of the request.
#[derive(ToSchema)]
#[serde(untagged)]
pub enum LocateOutput {
    One(Box<Answer>),
    Many(Vec<Item>),
}

/// One item of a batch: an answer, or an error in its place.
#[derive(ToSchema)]
#[serde(untagged)]
pub enum Item {
    Answer(Box<Answer>),
    Unreadable(Unreadable),
}

/// Locations in any format that zgate reads.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary, examples("latitude,longitude,altitude\n30.0,-140.0,5.0\n"))]
pub struct Message(Vec<u8>);

/// A parameter that takes the same words as the command line's.
pub fn choice<T: ValueEnum>(description: &str, allowed: impl Fn(&T) -> bool) -> Object {
    let values = T::value_variants().iter().filter(|value| allowed(value)).filter_map(T::to_possible_value);
    ObjectBuilder::new()
        .schema_type(Type::String)
        .description(Some(description))
        .enum_values(Some(values.map(|value| value.get_name().to_owned())))
        .build()
}
