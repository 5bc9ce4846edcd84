//! ALI 3.1 and 2.1.

use serde_json::json;

use crate::common::{self, assert_near, warnings};
use crate::peers::{HEIGHT, convert, convert_in_portland};

const FIX: &str = r#"{"latitude": 45.516011, "longitude": -122.634864, "altitude": 44.2,
    "horizontalUncertainty": 12, "verticalUncertainty": 2.5, "confidence": 68}"#;
const RECORD: &str = "DAT|CPN5035550100|HNO100|STNEXAMPLE|LOCFL 3 UBP 101325|CLSH|XYZunknown|\
    LON-122.634864|LAT+45.516011|ELV+0044|COF     12|COP068|";

/// An ALI 2.1 record with these values at these positions.
fn fixed(values: &[(usize, &str)]) -> String {
    let mut record = " ".repeat(511) + "*";
    values.iter().for_each(|(first, value)| record.replace_range(first - 1..first - 1 + value.len(), value));
    record
}

fn wireless(class: &str) -> String {
    fixed(&[(1, "I5035550100"), (220, class), (320, "-122.6349+45.51601+0044")])
}

#[test]
fn a_fix_is_written_in_the_widths_of_table_2() {
    let Some(run) = convert_in_portland("", "", &["--to", "ali31"], FIX) else { return };
    let start = "DAT|LON-122.634864|LAT+45.516011|ELV+44.2|COF0000018|COP090|ZUN000005|HGT+025.3|HUN";
    assert!(run.text().starts_with(start) && run.text().ends_with("|\n"), "{}", run.text());
    let record = convert_in_portland("", "", &["--to", "ali21"], FIX).unwrap().text();
    assert_eq!((record.len(), &record[319..342], &record[511..]), (512, "-122.6349+45.51601+0044", "*"));
    assert!(record[289..].starts_with(HEIGHT));
}

#[test]
fn a_whole_part_that_does_not_fit_is_left_out_with_a_warning() {
    for to in ["ali31", "ali21"] {
        let run = convert(&["--to", to], FIX.replace("44.2", "12345")).expect_exit(0);
        assert!(!run.text().contains("234") && run.stderr.contains("altitude does not fit"), "{run:?}");
    }
}

#[test]
fn records_and_screens_saved_as_utf_16_are_recognised() {
    for text in [RECORD.to_owned(), wireless("H"), crate::peers::caller()] {
        let saved: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(convert(&["--to", "json"], saved).expect_exit(0).json()["position"]["altitude"], 44.0);
    }
}

#[test]
fn a_record_is_read_and_its_pressure_only_carried() {
    let Some(run) = convert_in_portland(
        "",
        "",
        &["--to", "json"],
        format!("{RECORD}\n{}\n", RECORD.replace("ELV+0044|", "")),
    ) else {
        return;
    };
    let answers = run.expect_exit(0).json_lines();
    assert_near(&answers[0]["height"]["value"], 25.11, 0.03);
    assert_near(&answers[0]["position"]["horizontalUncertainty"], 17.26, 0.01);
    assert_eq!(
        answers[0]["civic"],
        json!({"RD": "EXAMPLE", "HNO": "100", "LOC": "FL 3 UBP 101325", "FLR": "3"})
    );
    assert_eq!(answers[1]["uncompensatedPressure"], "UBP 101325");
    assert!(answers[1]["height"].is_null() && warnings(&answers[1]).contains(&"no-altitude"));
}

#[test]
fn an_incoming_file_keeps_every_byte_and_is_enriched_once() {
    let file =
        format!("HDR|TST|\r\n{RECORD}\r\nnonsense\r\n{}\r\nTLR|2|\r\n", RECORD.replace("CLSH", "CLSG"));
    let labels = "records.labels = { height = 'AGL', height_uncertainty = '', height_confidence = '', floor_estimate = '' }";
    let Some(run) = convert_in_portland(labels, "", &["--to", "ali31"], &file) else { return };
    let once = run.expect_exit(1).text();
    assert_eq!(once, file.replacen("COP068|", "COP068|AGL+025.1|", 1));
    assert_eq!(convert_in_portland(labels, "", &["--to", "ali31"], &once).unwrap().text(), once);
}

#[test]
fn incoming_values_are_not_rescaled_on_their_way_to_another_form() {
    let screen = convert(&["--to", "screen"], RECORD).expect_exit(0).text();
    for part in
        ["(503) 555-0100", "WPH2\r", "FL 3 UBP 101325", "X=-122.634864 CNF=68 \rY=+045.516011 UNC=12 "]
    {
        assert!(screen.contains(part), "{part:?} in {screen:?}");
    }
}

#[test]
fn fixed_records_are_read_with_or_without_line_ends() {
    for end in ["", "\n", "\r\n"] {
        let file = [fixed(&[(1, "UHL")]), wireless("H"), wireless("G"), wireless("1"), fixed(&[(1, "UTL")])];
        let file = file.map(|record| record + end).concat();
        let Some(run) = convert_in_portland("", "", &["--to", "json"], &file) else { return };
        let answers = run.expect_exit(0).json_lines();
        assert_eq!(answers.len(), 3);
        assert_near(&answers[0]["height"]["value"], 25.1, 0.5);
        assert!(
            warnings(&answers[1]).contains(&"tower-position")
                && warnings(&answers[2]).contains(&"no-altitude")
        );
        assert_eq!(convert(&["--to", "ali21"], &file).text(), file);
    }
}

#[test]
fn a_fixed_record_gains_the_height_only_where_allowed() {
    let Some(run) =
        convert_in_portland("records.height_in_comments = true", "", &["--to", "ali21"], wireless("H"))
    else {
        return;
    };
    let mut record = run.text();
    assert!(record[289..].starts_with("HGT=+25M +/-?"), "{record}");
    record.replace_range(289..319, &" ".repeat(30));
    assert_eq!(record, wireless("H"));
}

#[test]
fn a_record_that_could_be_misread_is_refused() {
    let bad = [
        "DAT|LON-122.6|LAT+45.5|ELV+1",
        "DAT|LON-122.6|",
        "DAT|LON-122634864|LAT45516011|",
        "DAT|LON-122.6|LAT45|LAT46|",
    ];
    let answers = convert(&["--from", "ali31", "--to", "json"], bad.join("\n")).expect_exit(1).json_lines();
    for (answer, cause) in answers.iter().zip(["cut short", "only one of", "implied_decimals", "twice"]) {
        assert!(answer["error"]["message"].as_str().unwrap().contains(cause), "{answer}");
    }
    let answers =
        convert(&["--from", "ali21", "--to", "json"], wireless("H")[1..].to_owned() + "\n" + &wireless("H"));
    assert_eq!(
        answers.json_lines().iter().map(|answer| answer["error"].is_null()).collect::<Vec<_>>(),
        [false, true]
    );
    let unended = convert(&["--from", "ali21", "--to", "json"], "I".repeat(512)).expect_exit(1);
    assert!(unended.stderr.contains("has no * at its end"), "{}", unended.stderr);
}

#[test]
fn a_derived_address_fills_loc_as_an_estimate_and_its_text_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let ring =
        [[-140.001, 29.999], [-139.999, 29.999], [-139.999, 30.001], [-140.001, 30.001], [-140.001, 29.999]];
    let collection = |geometry, properties| json!({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": geometry, "properties": properties}]});
    let building =
        collection(json!({"type": "Polygon", "coordinates": [ring]}), json!({"floors": 3, "height": 30}));
    let address = json!({"Add_Number": 12, "St_PreDir": "North", "St_Name": "Cañon|\u{3}\nLAT9", "St_PosTyp": "Street"});
    std::fs::write(folder.path().join("b.geojson"), building.to_string()).unwrap();
    std::fs::write(
        folder.path().join("a.geojson"),
        collection(json!({"type": "Point", "coordinates": [-140, 30]}), address).to_string(),
    )
    .unwrap();
    let config = folder.path().join("zgate.toml");
    let sections = format!(
        "[[terrain]]\npath = {:?}\nvertical_datum = 'WGS84-ellipsoid'\n[[addresses]]\npath = 'a.geojson'\n\
         [[buildings]]\npath = 'b.geojson'\nfields = {{ floors = 'floors', height = 'height' }}\n",
        common::project("dem/terrain.tif")
    );
    std::fs::write(&config, sections).unwrap();
    let write = |to, input: &str| {
        common::zgate(&["convert", "--config", config.to_str().unwrap(), "--to", to], input)
            .expect_exit(0)
            .text()
    };
    let record = write(
        "ali31",
        r#"{"latitude": 30, "longitude": -140, "altitude": 4, "horizontalUncertainty": 3, "verticalUncertainty": 1, "confidence": 90}"#,
    );
    assert!(
        record.starts_with("DAT|HNO12|PRDN|STNCanon/") && record.contains("LAT9|STSST|LOCEST "),
        "{record}"
    );
    assert_eq!(record.matches(char::is_control).count(), 1);

    // The cell site's street stays, so the estimate names its own.
    let wireless = "DAT|HNO7|STNTOWER|CLSH|LON-140.0|LAT+30.0|ELV+0004|COF3|COP90|ZUN1|";
    let screen = write("screen", wireless);
    assert!(screen.contains("\rTOWER ") && screen.contains("\rEST 12 North Canon/"), "{screen:?}");
}

#[test]
fn a_21_file_is_known_by_the_record_after_a_short_header() {
    let record = format!("{:319}{:192}*", "I5035550100", "-122.6806+45.52180+0014");
    let answer =
        convert(&["--to", "json"], format!("UHLEXAMPLE\r\n{record}\r\nUTL\r\n")).expect_exit(0).json();
    assert_eq!(answer["position"]["longitude"], -122.6806);
}

#[test]
fn a_replayed_e2_report_keeps_its_tower_and_its_address() {
    let line = |method: &str, octets: &str| {
        let original = serde_json::json!({"format": "e2", "text": octets});
        serde_json::json!({"method": method, "civic": {"FLR": "3"}, "original": original}).to_string() + "\n"
    };
    let octets = "038240bdfba8c2ae0b000e045a";
    let log =
        [line("Cell", octets), line("Manual", octets), line("A-GPS", octets), line("Cell", "")].concat();
    let Some(run) = crate::peers::convert_in_portland("", "", &["--to", "json"], log) else { return };
    let answers = run.expect_exit(0).json_lines();
    let has_height: Vec<_> = answers.iter().map(|answer| answer["height"].is_object()).collect();
    assert_eq!(has_height, [false, false, true, false]);
    assert_eq!(answers[0]["warnings"][0]["code"], "tower-position");
    assert!(answers.iter().all(|answer| answer["civic"]["FLR"] == "3"));
}
