//! Random calls on the demo site.

use std::sync::LazyLock;

use proptest::option::weighted;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use zgate::{Fix, Format, Site};

pub static SITE: LazyLock<Site> = LazyLock::new(|| Site::demo().unwrap());

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(911),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Latitude and longitude, in the tower or anywhere in town.
fn in_town() -> impl Strategy<Value = (f64, f64)> {
    let within = |degrees: f64| (30.0 - degrees..30.0 + degrees, -140.0 - degrees..-140.0 + degrees);
    prop_oneof![within(0.0002), within(0.002)]
}

/// One that says all that a phone can, and always gets a height.
pub fn sound() -> impl Strategy<Value = Value> {
    (in_town(), -25.0..60.0, 2.0..80.0, 0.5..9.0, 60..96_u8).prop_map(
        |((latitude, longitude), altitude, across, upward, confidence): (_, f64, f64, f64, u8)| {
            json!({"latitude": latitude, "longitude": longitude, "altitude": altitude, "confidence": confidence,
                   "horizontalUncertainty": across, "verticalUncertainty": upward})
        },
    )
}

/// One with parts missing, or at the ends of what is accepted.
pub fn extreme() -> impl Strategy<Value = Value> {
    let position =
        prop_oneof![4 => in_town(), 1 => (-90.0..=90.0, -180.0..=180.0), 1 => Just((90.0, -180.0))];
    let length = || {
        weighted(
            0.9,
            prop_oneof![Just(0.0), Just(1e-300), Just(2e7), (-3.0..7.0).prop_map(|power| 10_f64.powf(power))],
        )
    };
    let altitude = weighted(0.9, prop_oneof![4 => -200.0..200.0, 1 => -2e7..2e7, 1 => Just(0.0)]);
    let percent = || weighted(0.8, prop_oneof![Just(1.0), Just(99.999_999), 1.0..99.0]);
    (position, altitude, length(), length(), percent(), percent()).prop_map(
        |((latitude, longitude), altitude, across, upward, confidence, vertical)| {
            json!({"latitude": latitude, "longitude": longitude, "altitude": altitude, "confidence": confidence,
                   "horizontalUncertainty": across, "verticalUncertainty": upward, "verticalConfidence": vertical})
        },
    )
}

pub fn fix(call: &Value) -> Fix {
    SITE.decode(Format::Json, call.to_string().as_bytes()).unwrap()
}

pub fn answer(fix: &Fix) -> Value {
    serde_json::to_value(SITE.resolve(fix)).unwrap()
}

pub fn encoded(format: Format, fix: &Fix) -> Vec<u8> {
    SITE.encode(format, fix, &SITE.resolve(fix))
}

#[track_caller]
pub fn number(answer: &Value, pointer: &str) -> f64 {
    answer.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {pointer} in {answer}"))
}
