//! Screens and layouts.

use crate::common::{self, assert_near, warnings};
use crate::peers::{HEIGHT, caller, convert, convert_in_portland, frame, screen, with_check};

const OWN_LAYOUT: &str = "layout = 'layout.toml'";

fn example(name: &str) -> String {
    std::fs::read_to_string(common::project(&format!("schemas/layouts/{name}.toml"))).unwrap()
}

#[test]
fn figure_19_is_read_however_it_was_saved() {
    let clean = [caller(), screen("WPH1", "+00044"), screen("WPH2", "")];
    let files = [
        clean.concat(),
        clean.join("\r").replace('\r', "\r\n"),
        clean.concat().split('\r').map(|line| line.trim_end().to_owned() + "\n").collect(),
        clean.join("\x0c"),
        clean.iter().map(|text| format!("\x06\x02207\r{text}\x03\n")).collect(),
        clean.iter().map(|text| String::from_utf8(with_check(frame(text))).unwrap()).collect(),
    ];
    for file in files {
        let Some(run) = convert_in_portland("", "", &["--to", "json"], &file) else { return };
        let answers = run.expect_exit(0).json_lines();
        assert_eq!(answers.len(), 3, "{file:?}");
        assert_near(&answers[0]["height"]["value"], 25.11, 0.03);
        assert_eq!(answers[0]["position"]["verticalUncertainty"], 3.0);
        assert_eq!(
            (warnings(&answers[1]), warnings(&answers[2])),
            (vec!["tower-position"], vec!["no-altitude"])
        );
    }
}

#[test]
fn a_field_is_read_whole_when_its_edge_cuts_a_character_or_nuls_fill_it() {
    // The location has 20 columns, and the second ñ starts in the last.
    let input =
        caller().replace("UBP 101325          ", "Cañon View Lodge Iñ").replace("+00044", "+44\0\0\0");
    let answer = convert(&["--to", "json"], input).expect_exit(0).json();
    assert_eq!(answer["civic"]["LOC"], "Cañon View Lodge Iñ");
    assert_eq!(answer["position"]["altitude"], 44.0);
}

#[test]
fn a_layout_may_have_any_line_ending() {
    for ending in ["\r", "\r\n"] {
        let layout = example("nena-sample").replace('\n', ending);
        let Some(run) = convert_in_portland(OWN_LAYOUT, &layout, &["--to", "screen"], caller()) else {
            return;
        };
        assert!(run.expect_exit(0).text().contains(HEIGHT));
    }
}

#[test]
fn the_height_line_is_appended_once_and_says_what_is_not_known() {
    let input = [
        caller(),
        caller().replace("Z-UNC=000003", "Z-UNC=      "),
        caller().replace("CNF=090", "CNF=000"),
        screen("WRLS", "+00044"),
    ];
    let Some(run) = convert_in_portland("", "", &["--to", "screen"], input.concat()) else { return };
    let once = run.expect_exit(0).text();
    let (added, kept): (Vec<_>, Vec<_>) =
        once.split_inclusive('\r').partition(|line| line.starts_with(HEIGHT));
    assert_eq!((kept.concat(), added.len()), (input.concat(), 3));
    assert!(
        !added[0].contains("CONF") && added[1] == "HGT=+25M +/-?\r" && added[2].contains(" CONF UNKNOWN"),
        "{added:?}"
    );
    assert_eq!(convert_in_portland("", "", &["--to", "screen"], &once).unwrap().text(), once);
    assert!(
        convert_in_portland("units = 'ft'", "", &["--to", "screen"], caller())
            .unwrap()
            .text()
            .contains("\rHGT=+82FT +/-")
    );
}

#[test]
fn a_new_screen_has_figure_19s_columns_and_a_range_of_floors() {
    let fix = r#"{"latitude": 30, "longitude": -140, "altitude": 5, "horizontalUncertainty": 8, "verticalUncertainty": 3.2, "confidence": 90}"#;
    let text = convert(&["--to", "screen"], fix).expect_exit(0).text();
    let lines: Vec<_> = text.split_terminator('\r').collect();
    assert_eq!(
        lines[..15].iter().map(|line| line.len()).collect::<Vec<_>>(),
        caller().split_terminator('\r').map(str::len).collect::<Vec<_>>()
    );
    assert_eq!(
        lines[9..12],
        ["X=-140.000000 CNF=90 ", "Y=+030.000000 UNC=8      ", "Z=+00005      Z-UNC=4     "]
    );
    let floors = convert(&["--to", "json"], fix).json()["floorEstimate"]["floors"].take();
    let label = |floor: Option<&serde_json::Value>| floor.unwrap()["floor"].as_str().unwrap().to_owned();
    let range = format!(" EST FLR {}-{}", label(floors.get(0)), label(floors.as_array().unwrap().last()));
    assert!(lines[15].starts_with(HEIGHT) && lines[15].ends_with(&range), "{lines:?}");
}

#[test]
fn a_screen_says_when_outdoors_is_the_more_likely() {
    let Some(config) = common::shared("data/portland/zgate.toml") else { return };
    let convert =
        |to, fix: &str| common::zgate(&["convert", "--config", config.to_str().unwrap(), "--to", to], fix);
    // On the lawn of Waterfront Park.
    let fix = r#"{"latitude": 45.5160, "longitude": -122.6728, "horizontalUncertainty": 8, "verticalUncertainty": 2, "confidence": 90}"#;
    let altitude = convert("json", fix).json()["ground"]["elevation"].as_f64().unwrap() + 1.0;
    let text = convert("screen", &fix.replace('}', &format!(", \"altitude\": {altitude}}}"))).text();
    assert!(text.ends_with(" LIKELY OUTDOORS\r"), "{text:?}");
}

#[test]
fn a_name_that_looks_like_a_label_is_not_taken_for_one() {
    let answer = convert(&["--to", "json"], caller().replace("EXAMPLE WIRELESS", "X=1 Y=2 Z=999 CO")).json();
    assert_eq!(
        (&answer["position"]["latitude"], &answer["position"]["altitude"]),
        (&45.516011.into(), &44.0.into())
    );
}

#[test]
fn a_layout_by_labels_reads_and_writes() {
    let input = "WPH2 FLR 6\nLAT: 45.516011 LON: - 122.634864\nELV: 144 FT ZUNC:3M COF:12 COP:90%\n\nLAT:45.5 LON:-122.6 ELV: COF:9 WPH1\n";
    let convert =
        |to, input: &str| convert_in_portland(OWN_LAYOUT, &example("labelled"), &["--to", to], input);
    let Some(run) = convert("json", input) else { return };
    let answers = run.expect_exit(0).json_lines();
    assert_near(&answers[0]["height"]["value"], 25.0, 0.03);
    assert_eq!((&answers[0]["civic"]["FLR"], &answers[1]["method"]), (&"6".into(), &"Cell".into()));
    assert!(answers[1]["position"]["altitude"].is_null());
    let written = convert("screen", &caller_as_record()).unwrap().text();
    assert!(
        written.contains(&format!(
            "LON:-122.634864 COP:90\rLAT:+45.516011 COF:12\rELV:+000044 ZUNC:3\r{HEIGHT}"
        )),
        "{written:?}"
    );
    assert_eq!(convert("json", &written.repeat(2)).unwrap().expect_exit(0).json_lines().len(), 2);
}

fn caller_as_record() -> String {
    convert(&["--to", "ali31"], caller()).expect_exit(0).text()
}

#[test]
fn a_real_feeds_layout_is_read_by_column() {
    let Some(folder) = common::shared("legacy") else { return };
    let names = ["heartbeat", "wph2", "erase_130", "wph1_short_latitude", "wrls", "voip", "resd"];
    let capture =
        names.map(|name| std::fs::read(folder.join(format!("cad_spill_{name}.bin"))).unwrap()).concat();
    let convert =
        |layout: &str, to| convert_in_portland(OWN_LAYOUT, layout, &["--to", to], &capture).unwrap();
    let answers = convert(&example("cad-spill"), "json").expect_exit(0).json_lines();
    let column =
        |key: &str| answers.iter().map(|answer| answer["position"][key].as_f64()).collect::<Vec<_>>();
    assert_eq!(column("latitude"), [Some(38.8), Some(38.81234), Some(38.82), Some(38.83), None]);
    assert_eq!(column("longitude"), [Some(-104.8), Some(-104.81), Some(-104.82), Some(-104.83), None]);
    assert_eq!(column("horizontalUncertainty"), [Some(8.0), None, Some(1500.0), None, None]);
    let towers: Vec<_> = answers.iter().map(|answer| warnings(answer).contains(&"tower-position")).collect();
    assert_eq!(towers, [false, true, true, false, false]);
    assert_eq!(answers[0]["civic"]["RD"], "EXAMPLE AVENUE - NE Sector");
    assert_eq!(convert(&example("cad-spill"), "screen").stdout, capture);

    let by_offset = "position_digits = 3\n[fields]\nlatitude = { offset = 233, width = 10 }\nlongitude = { offset = 245, width = 11 }";
    assert_eq!(convert(by_offset, "json").json_lines()[0]["position"]["longitude"], -104.8);
    let one_off = convert(&by_offset.replace("245", "246"), "json").expect_exit(1).json_lines();
    assert!(one_off[0]["error"]["message"].as_str().unwrap().contains("cut a number in two"));
}

#[test]
fn overwriting_keeps_the_length_and_touches_only_blanks() {
    let layout = example("nena-sample").replace("\"append\"", "\"overwrite\"");
    let roomy = caller().replace("Z-UNC=000003", &format!("{:30}END", "Z-UNC=000003"));
    let Some(run) = convert_in_portland(OWN_LAYOUT, &layout, &["--to", "screen"], roomy.clone() + &caller())
    else {
        return;
    };
    let text = run.text();
    let start = text.find(&format!("000003 {HEIGHT}")).expect(&text) + 7;
    assert_eq!(text.replace(&text[start..start + 17], &" ".repeat(17)), roomy + &caller());
    assert!(run.stderr.contains("no room for the height line"), "{}", run.stderr);
}

#[test]
fn a_confidence_that_cannot_be_rescaled_is_shown() {
    let pidf = convert(&["--to", "pidf"], "03822aaaac9c71c5080016035a").expect_exit(0).text();
    let text = convert(&["--to", "screen"], pidf.replace("\"normal\">90", "\"rectangular\">67")).text();
    assert!(
        text.contains(" CNF=67 \r") && text.contains("\rHGT=+42M +/-") && text.contains(" CONF 67%"),
        "{text:?}"
    );
}

#[test]
fn a_screen_that_starts_with_a_line_ending_keeps_its_address() {
    let starts = ["\x02207", "\x02207\r", "\x02207\r\n\r\n", "\x022130\r"];
    let input = starts.map(|start| format!("{start}{}\x03", caller())).concat();
    let answers = convert(&["--to", "json"], input).expect_exit(0).json_lines();
    assert_eq!((answers.len(), &answers[0]["civic"]["A1"]), (4, &"OR".into()));
    for answer in &answers {
        assert_eq!(answer["civic"], answers[0]["civic"]);
    }
}

#[test]
fn a_class_beside_its_columns_is_still_a_towers() {
    let tower = screen("WPH1", "+00044");
    let line = tower.split('\r').find(|line| line.ends_with("WPH1")).unwrap();
    // Three columns early, its last character is the code of a residence.
    let input = [&line[3..], "CLASS-WPH1"].map(|moved| frame(&tower.replace(line, moved))).concat();
    let answers = convert(&["--to", "json"], input).expect_exit(0).json_lines();
    assert_eq!(answers.iter().map(warnings).collect::<Vec<_>>(), [["tower-position"], ["tower-position"]]);
}

#[test]
fn the_height_line_stays_with_its_screen_when_a_gap_follows() {
    let Some(run) = convert_in_portland("", "", &["--to", "screen"], [caller(), caller()].join("\r\r"))
    else {
        return;
    };
    let text = run.expect_exit(0).text();
    let lines = text.split('\r').enumerate().filter(|(_, line)| line.starts_with(HEIGHT));
    assert_eq!(lines.map(|(index, _)| index).collect::<Vec<_>>(), [15, 33]);
}

#[test]
fn a_wrong_check_byte_may_be_a_control_code() {
    let mut garbled = with_check(frame(&caller()));
    let check = garbled.last_mut().unwrap();
    *check = if *check == 0x11 { 0x12 } else { 0x11 };
    assert_eq!(convert(&["--to", "json"], garbled).expect_exit(1).json()["error"]["code"], "malformed");
}
