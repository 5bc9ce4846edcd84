//! The demo's plain is 20 m below the ellipsoid, and its tower has floors of about 3.5 m.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Run, assert_near, project, warnings, zgate, zgate_command};

const FIX: &str = r#"{"id":"a1","latitude":30,"longitude":-140,"altitude":22,"horizontalUncertainty":12,"verticalUncertainty":2.5,"confidence":68}"#;
const TABLE: &str = "id,latitude,longitude,altitude,horizontalUncertainty,verticalUncertainty,confidence\na1,30,-140,22,12,2.5,68\n";

fn convert(to: &str, input: impl AsRef<[u8]>) -> Run {
    zgate(&["convert", "--demo", "--to", to], input)
}

fn answer_with(changes: Value) -> Value {
    let mut fix: Value = serde_json::from_str(FIX).unwrap();
    fix.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    convert("json", fix.to_string()).expect_exit(0).json()
}

fn derived(mut answer: Value) -> Value {
    answer.as_object_mut().unwrap().remove("original");
    answer
}

#[test]
fn a_fix_gets_its_height_floor_and_original() {
    let answer = convert("json", FIX).expect_exit(0).json();
    assert_eq!(answer["id"], "a1");
    assert_eq!(answer["original"], json!({"format": "json", "text": FIX}));
    let position = json!({"latitude": 30.0, "longitude": -140.0, "altitude": 22.0,
        "horizontalUncertainty": 17.26, "verticalUncertainty": 4.14, "confidence": 90});
    assert_eq!(answer["position"], position);
    assert_near(&answer["ground"]["elevation"], -20.0, 0.001);
    assert_near(&answer["height"]["value"], 42.0, 0.01);
    // 2.5 × 1.65402 from the phone, and 0.2 × 1.645 ÷ 1.96 from the terrain.
    assert_near(&answer["height"]["uncertainty"], 4.138, 0.02);
    assert_eq!(answer["buildings"][0]["id"], "harbor-400");
    let floors = answer["floorEstimate"]["floors"].as_array().unwrap();
    assert!(
        floors.len() <= 5 && floors.iter().any(|floor| floor["floorInt"] == 11 && floor["floor"] == "12")
    );
}

#[test]
fn each_fix_that_gets_no_height_is_told_why() {
    for (changes, reason) in [
        (json!({"altitude": null}), "no-altitude"),
        (json!({"altitude": 0, "verticalUncertainty": null}), "no-altitude"),
        (json!({"method": "Cell"}), "tower-position"),
        (json!({"latitude": 31}), "no-terrain"),
        (json!({"altitude": 990}), "implausible-altitude"),
        (json!({"altitude": -180}), "implausible-altitude"),
    ] {
        let answer = answer_with(changes);
        assert_eq!(warnings(&answer), [reason]);
        assert!(answer.get("height").is_none() && answer.get("floorEstimate").is_none());
    }
    assert_near(&answer_with(json!({"altitude": 0}))["height"]["value"], 20.0, 0.01);
    assert_near(&answer_with(json!({"altitude": 983}))["height"]["value"], 1003.0, 0.01);
}

#[test]
fn unknown_uncertainty_gives_a_height_and_no_floor() {
    let answer = answer_with(json!({"verticalUncertainty": null}));
    assert_eq!(answer["height"], json!({"value": 42.0, "uncertainty": null, "confidence": null}));
    assert!(answer.get("floorEstimate").is_none() && warnings(&answer).contains(&"uncertainty-unknown"));

    let answer = answer_with(json!({"confidence": "high"}));
    assert_eq!(
        (&answer["position"]["horizontalUncertainty"], &answer["position"]["confidence"]),
        (&json!(12.0), &Value::Null)
    );
    assert!(warnings(&answer).contains(&"confidence-unknown"));
    assert_eq!(
        convert("json", FIX.replace("68", "{}")).expect_exit(1).json()["error"]["code"],
        "invalid-value"
    );
}

#[test]
fn two_confidences_are_rescaled_apart() {
    let position = &answer_with(json!({"confidence": 95, "verticalConfidence": 67}))["position"];
    assert_near(&position["horizontalUncertainty"], 12.0 * 0.871380, 0.005);
    assert_near(&position["verticalUncertainty"], 2.5 * 1.688564, 0.005);
}

#[test]
fn a_misspelt_name_is_pointed_out() {
    let answer = convert("json", FIX.replace("altitude", "altitud")).expect_exit(0).json();
    assert!(answer["warnings"][0]["message"].as_str().unwrap().contains("did you mean altitude?"));
}

#[test]
fn every_way_of_writing_a_fix_gives_the_same_answer() {
    let expected = derived(convert("json", FIX).json());
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let pretty = serde_json::to_string_pretty(&json!([serde_json::from_str::<Value>(FIX).unwrap()])).unwrap();
    let european = format!(
        "Calls in May\r\n\r\n{}",
        TABLE.replace(',', ";").replace("2.5", "2,5").replace("latitude", "LAT")
    );
    let in_feet = TABLE.replace("altitude", "Altitude (ft)").replace(",22,", &format!(",{},", 22.0 / 0.3048));
    let replayed = convert("json", FIX).stdout;
    for input in [
        pretty.into_bytes(),
        utf16(FIX),
        TABLE.into(),
        utf16(TABLE),
        european.into(),
        in_feet.into(),
        replayed,
    ] {
        assert_eq!(
            derived(convert("json", &input).expect_exit(0).json()),
            expected,
            "{}",
            String::from_utf8_lossy(&input)
        );
    }
}

#[test]
fn an_unreadable_line_keeps_its_place_and_loses_no_other() {
    let long = format!("{{\"id\":\"{}\"}}", "x".repeat(2 << 20));
    let lines = [
        &FIX[..40],
        FIX,
        r#"{"latitude":91,"longitude":0}"#,
        &long,
        r#"{"latitude":"NaN","longitude":0}"#,
        FIX,
    ];
    let run = convert("json", lines.join("\n")).expect_exit(1);
    let outcomes: Vec<_> = run
        .json_lines()
        .iter()
        .map(|line| line["error"]["code"].as_str().unwrap_or("ok").to_owned())
        .collect();
    assert_eq!(outcomes, ["malformed", "ok", "invalid-value", "too-large", "invalid-value", "ok"]);
    assert_eq!(run.json_lines()[0]["original"]["text"], &FIX[..40]);
    assert!(run.stderr.contains("line 3: latitude must be"));
}

#[test]
fn a_long_batch_keeps_its_order() {
    let table: String = (0..5000).map(|id| format!("{id},30,-140\n")).collect();
    let answers = convert("json", format!("id,lat,lon\n{table}")).expect_exit(0).json_lines();
    assert!(answers.iter().map(|answer| answer["id"].as_str().unwrap().parse::<i32>().unwrap()).eq(0..5000));
}

#[test]
fn each_line_of_a_pipe_is_answered_as_it_comes() {
    let mut command = zgate_command();
    command.args(["convert", "--demo", "--from", "json"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "{FIX}").unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.starts_with(r#"{"id":"a1""#));
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_derived_address_gives_a_class_only_to_a_record_that_has_none() {
    let record = |fix: &str| String::from_utf8(convert("ali31", fix).expect_exit(0).stdout).unwrap();
    let (plain, hybrid) = (record(FIX), record(&FIX.replace(r#""id":"a1""#, r#""method":"DBH""#)));
    assert!(plain.contains("|LOCEST ") && plain.contains("|CLSO|"), "{plain}");
    assert!(hybrid.contains("|LOCEST ") && hybrid.contains("|CLSH|"), "{hybrid}");
}

#[test]
fn the_built_in_demo_has_the_data_version_of_its_files() {
    let config = project("dem/zgate.toml");
    let on_disk = zgate(&["convert", "--config", config.to_str().unwrap()], FIX).expect_exit(0).json_lines();
    let built_in = convert("json", FIX).expect_exit(0).json_lines();
    assert_eq!(on_disk[0]["dataVersion"].as_str().unwrap(), built_in[0]["dataVersion"]);
}

#[test]
fn csv_keeps_text_as_text_and_can_be_read_back() {
    let fix = FIX.replace("a1", r#"=cmd,\"x\"\n"#);
    let output = convert("csv", format!("{fix}\n-junk\n")).expect_exit(1).stdout;
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(output.as_slice()).deserialize().map(Result::unwrap).collect();
    assert_eq!([&rows[0]["id"], &rows[0]["height"], &rows[0]["original"]], ["'=cmd,\"x\"\n", "42", &fix]);
    assert!(rows[1]["error"].starts_with("malformed") && rows[1]["originalBase64"] == "LWp1bms=");
    assert_near(&convert("json", output).json_lines()[0]["position"]["verticalUncertainty"], 4.14, 0.0);
}

#[test]
fn geojson_is_a_collection_with_longitude_first() {
    let collection = convert("geojson", format!("{FIX}\njunk\n")).expect_exit(1).json();
    assert_eq!(collection["type"], "FeatureCollection");
    assert_eq!(
        collection["features"][0]["geometry"],
        json!({"type": "Point", "coordinates": [-140.0, 30.0, 22.0]})
    );
    assert_eq!(collection["features"][0]["properties"]["height"]["value"], 42.0);
    assert_eq!(collection["features"][1]["geometry"], Value::Null);
    assert_eq!(convert("geojson", "").expect_exit(0).json()["features"], json!([]));
}

#[test]
fn input_of_no_known_format_says_what_would_do() {
    assert_eq!(convert("json", "x,y\n1,2\n").expect_exit(1).json()["error"]["code"], "unknown-format");
    let twice = convert("json", "lat,latitude,lon\n1,2,3\n").expect_exit(1);
    assert!(twice.stderr.contains(r#""lat" and "latitude" mean the same"#));
}
