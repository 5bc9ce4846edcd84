//! The numbers in an answer.

use proptest::prelude::*;
use serde_json::Value;
use zgate::Format;

use crate::calls::{SITE, answer, encoded, extreme, fix, number, seeded, sound};

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn probabilities(list: &Value) -> Vec<f64> {
    items(list).map(|item| number(item, "/probability")).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn raising_the_altitude_raises_the_height_equally(mut call in sound(), rise in 0.0..500.0_f64) {
        let low = answer(&fix(&call));
        call["altitude"] = (number(&call, "/altitude") + rise).into();
        let high = answer(&fix(&call));
        // Each height is rounded to a centimetre.
        prop_assert!((number(&high, "/height/value") - number(&low, "/height/value") - rise).abs() < 0.0101);
        prop_assert_eq!(&high["height"]["uncertainty"], &low["height"]["uncertainty"]);
        prop_assert_eq!(&high["ground"], &low["ground"]);
    }

    #[test]
    fn probabilities_sum_to_at_most_one(call in prop_oneof![sound(), extreme()]) {
        let answer = answer(&fix(&call));
        let mut places = probabilities(&answer["buildings"]);
        places.extend(answer["outdoorProbability"].as_f64());
        let estimates = items(&answer["buildings"]).chain([&answer]).map(|place| &place["floorEstimate"]);
        for shares in estimates.map(|estimate| probabilities(&estimate["floors"])).chain([places]) {
            prop_assert!(shares.iter().all(|share| *share >= 0.0), "{answer}");
            prop_assert!(shares.iter().sum::<f64>() <= 1.0 + 1e-12, "{answer}");
        }
    }

    #[test]
    fn no_output_holds_nan(call in extreme()) {
        use Format::*;
        let fix = fix(&call);
        let outputs = [Csv, Pidf, Ali31, Ali21, Screen].map(|format| String::from_utf8(encoded(format, &fix)).unwrap());
        // JSON would write it as null, which also means unknown, so the answer itself stands in.
        for output in outputs.into_iter().chain([format!("{:?}", SITE.resolve(&fix))]) {
            let has_inf = output.match_indices("inf").any(|(at, _)| !output[at..].starts_with("info"));
            prop_assert!(!output.contains("NaN") && !has_inf, "{output}");
        }
    }
}
