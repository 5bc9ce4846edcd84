//! The E2 GeographicPosition and GAD.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::common::{self, assert_near, warnings};
use crate::peers::{convert, convert_in_portland};

fn position(format: &str, hex: &str) -> Value {
    convert(&["--from", format, "--to", "json"], hex).expect_exit(0).json()["position"].take()
}

#[test]
fn every_vector_gives_its_listed_values() {
    let Some(path) = common::shared("legacy/vectors.tsv") else { return };
    let table = std::fs::read_to_string(path).unwrap();
    for (name, format, count) in [("gad", "gad", 17), ("q763", "e2", 3)] {
        let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split('\t').collect()).collect();
        let rows: Vec<_> = rows.iter().filter(|row| row[0] == name).collect();
        let input: String = rows.iter().map(|row| format!("{}\n", row[2])).collect();
        let answers = convert(&["--to", "json"], input).expect_exit(0).json_lines();
        assert_eq!((rows.len(), answers.len()), (count, count));
        for (row, answer) in rows.iter().zip(answers) {
            assert_eq!(answer["original"], json!({"format": format, "text": row[2]}));
            let pairs = row[4].split(' ').filter_map(|pair| pair.split_once('='));
            check_vector(
                &pairs.map(|(key, value)| (key, value.parse().unwrap())).collect(),
                &answer["position"],
            );
        }
    }
}

fn check_vector(listed: &HashMap<&str, f64>, position: &Value) {
    match listed["shape"] {
        // The mean of the three vertices.
        5.0 => {
            assert_near(&position["latitude"], 40.711612, 1e-6);
            return assert_near(&position["longitude"], -73.993149, 1e-6);
        }
        // 30 km out, between bearings of 22° and 46°: 29,788 m at 34°.
        10.0 => {
            assert_near(&position["latitude"], 1.22333, 1e-4);
            return assert_near(&position["longitude"], 171.44964, 1e-4);
        }
        _ => {}
    }
    assert_near(&position["latitude"], listed["lat"], 1e-6);
    assert_near(&position["longitude"], listed["lon"], 1e-6);
    assert_eq!(position["altitude"].as_f64(), listed.get("alt_m").copied());
    if listed.get("conf").is_none_or(|percent| *percent == 90.0) {
        let radius = listed.get("unc_m").or(listed.get("major_m")).filter(|metres| **metres > 0.0);
        for (key, metres) in
            [("horizontalUncertainty", radius), ("verticalUncertainty", listed.get("alt_unc_m"))]
        {
            match metres {
                Some(metres) => assert_near(&position[key], *metres, 0.011),
                None => assert!(position[key].is_null(), "{position}"),
            }
        }
    }
}

#[test]
fn a_bad_value_is_named_and_costs_only_its_line() {
    let input =
        "03101e93e9799999000b\n038139e6a0cb61f009\n038139e6a0cb61f0095a00\n038139e6a0cb61f00900\n0b\n";
    let answers = convert(&["--from", "e2", "--to", "json"], input).expect_exit(1).json_lines();
    let codes: Vec<_> = answers[..3].iter().map(|answer| &answer["error"]["code"]).collect();
    assert_eq!(codes, ["unsupported", "malformed", "malformed"]);
    assert!(warnings(&answers[3]).contains(&"confidence-unknown"));
    assert_eq!(warnings(&answers[4]), ["no-position"]);
}

#[test]
fn a_fix_is_written_with_its_uncertainty_rounded_up() {
    let fix = |more: &str| format!(r#"{{"latitude": 40.711555, "longitude": -73.993263{more}}}"#) + "\n";
    // Code 8 is 11.4 m across and code 9 is 13.6; vertically, 2 is 2.3 m and 3 is 3.5.
    let input = [
        "",
        r#", "horizontalUncertainty": 11.5"#,
        r#", "horizontalUncertainty": 11.5, "confidence": 90"#,
        r#", "altitude": -17"#,
        r#", "altitude": -17, "horizontalUncertainty": 11.5, "verticalUncertainty": 2.4, "confidence": 90"#,
    ];
    let written = |to| {
        convert(&["--to", to], input.map(fix).concat()).expect_exit(0).text().replace("39e6a0cb61f0", " ")
    };
    assert_eq!(written("e2"), "0380 \n0381 0900\n0381 095a\n0382 0080110000\n0382 098011035a\n");
    assert_eq!(written("gad"), "00 \n10 09\n30 0909005a\n80 8011\n90 8011090900035a\n");
}

#[test]
fn shapes_cross_between_the_two_codecs() {
    let at = "39e6a0cb61f0";
    let triangle = "39e6a0cb61f039e6b0cb61f039e6a0cb6200";
    for (e2, gad) in [
        (format!("0383{at}14092d5a"), format!("30{at}14092d5a")),
        (format!("0384{at}280b1e5a"), format!("a0{at}0000280b1e5a")),
        (format!("038503{triangle}00"), format!("53{triangle}")),
    ] {
        assert_eq!(convert(&["--from", "e2", "--to", "gad"], &e2).text().trim(), gad);
        assert_eq!(convert(&["--from", "gad", "--to", "e2"], &gad).text().trim(), e2);
    }
}

#[test]
fn a_fine_fix_takes_a_high_accuracy_shape() {
    let fix = r#"{"latitude": -40.71155548, "longitude": -73.99326324, "altitude": -17.25,
        "horizontalUncertainty": 0.36, "verticalUncertainty": 1.16, "confidence": 90}"#;
    let hex = convert(&["--to", "gad"], fix).text();
    assert!(hex.starts_with("c0c6196000cb61f0003ff760") && hex.ends_with("2828005a505a\n"), "{hex}");
    assert_near(&position("gad", &hex)["altitude"], -17.25, 0.0);
}

#[test]
fn a_recalled_scale_can_be_overridden() {
    let doubled = "records.shapes.orientation_step = 2";
    let Some(run) = convert_in_portland(doubled, "", &["--to", "pidf"], "3039e6a0cb61f014092d5a") else {
        return;
    };
    assert!(run.text().contains(">90</gs:orientation>"), "{}", run.text());
}
