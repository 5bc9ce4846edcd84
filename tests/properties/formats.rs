//! A call's way through each format.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;
use zgate::Format;

use crate::calls::{SITE, answer, encoded, fix, number, seeded, sound};

/// Each format that is read and written, with its steps in degrees and in metres of altitude.
const STEPS: [(Format, f64, f64); 7] = [
    (Format::Json, 0.0, 0.0),
    (Format::Pidf, 1e-6, 0.01),
    (Format::E2, 360.0 / (1 << 24) as f64, 1.0),
    (Format::Gad, 360.0 / (1 << 24) as f64, 1.0),
    (Format::Ali31, 1e-6, 1.0),
    (Format::Ali21, 1e-4, 1.0),
    (Format::Screen, 1e-6, 1.0),
];

/// The call as a carrier would send it in each format that zgate adds to.
fn messages(call: &Value) -> [(Format, String); 3] {
    let [latitude, longitude, altitude, across, upward, confidence] =
        ["latitude", "longitude", "altitude", "horizontalUncertainty", "verticalUncertainty", "confidence"]
            .map(|name| call[name].as_f64().unwrap());
    let (across, upward) = (across.ceil(), upward.ceil());
    let pidf = include_str!("../../dem/call.xml")
        .replace(">8<", &format!(">{across}<"))
        .replace(">1.8<", &format!(">{upward}<"))
        .replace("\">68</con", &format!("\">{confidence}</con"))
        .replace("30.00002 -140.00003 22.4", &format!("{latitude} {longitude} {altitude}"));
    let record = format!(
        "DAT|CLSH|LON{longitude:+011.6}|LAT{latitude:+010.6}|ELV{altitude:+05.0}|COF{across:07}|COP{confidence:03}|ZUN{upward:06}|\r\n"
    );
    let frame = format!(
        "\x02207{}X={longitude:+011.6} CNF={confidence:03}\rY={latitude:+011.6} UNC={across:07}\rZ={altitude:+06.0}      Z-UNC={upward:06}\r\x03",
        "\r".repeat(9)
    );
    [(Format::Pidf, pidf), (Format::Ali31, record), (Format::Screen, frame)]
}

fn enriched(format: Format, message: &[u8]) -> Vec<u8> {
    encoded(format, &SITE.decode(format, message).unwrap())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn encoding_and_decoding_round_trip(call in sound(), (format, degrees, metres) in select(&STEPS[..])) {
        let sent = answer(&fix(&call));
        let back = answer(&SITE.decode(format, &encoded(format, &fix(&call))).unwrap());
        let change = |name: &str| {
            let pointer = format!("/position/{name}");
            number(&back, &pointer) - number(&sent, &pointer)
        };
        prop_assert!(change("latitude").abs().max(change("longitude").abs()) <= degrees, "{back}");
        // An altitude that is rounded to 0 is read as missing, where no uncertainty comes with it.
        if format != Format::Ali21 || number(&call, "/altitude").abs() > 0.5 {
            prop_assert!(change("altitude").abs() <= metres, "{back}");
        }
        if format != Format::Ali21 {
            prop_assert!(change("horizontalUncertainty") > -0.011 && change("verticalUncertainty") > -0.011, "{back}");
            prop_assert_eq!(&back["position"]["confidence"], &sent["position"]["confidence"]);
        }
    }

    #[test]
    fn cutting_out_the_insertion_gives_the_input(call in sound()) {
        for (format, input) in messages(&call) {
            let (input, mut output) = (input.as_bytes(), enriched(format, input.as_bytes()));
            prop_assert!(output.len() > input.len(), "nothing was added to {format:?}");
            let start = input.iter().zip(&output).take_while(|(old, new)| old == new).count();
            output.drain(start..start + output.len() - input.len());
            prop_assert_eq!(output, input);
        }
    }

    #[test]
    fn enriching_twice_changes_nothing(call in sound()) {
        let added_to = messages(&call).map(|(format, input)| (format, enriched(format, input.as_bytes())));
        let new = [Format::Pidf, Format::Ali31, Format::Ali21, Format::Screen].map(|format| (format, encoded(format, &fix(&call))));
        for (format, once) in added_to.into_iter().chain(new) {
            prop_assert_eq!(enriched(format, &once).escape_ascii().to_string(), once.escape_ascii().to_string());
        }
    }
}
