//! Fixes as people save them: each gives the clean file's answer, or a message that names the cause.

use std::io::{Cursor, Write};

use rust_xlsxwriter::Workbook;
use serde_json::json;

use crate::common::server::Server;
use crate::common::{Run, assert_near, project, warnings, zgate};

fn convert(input: impl AsRef<[u8]>) -> Run {
    zgate(&["convert", "--demo"], input)
}

#[track_caller]
fn refuses(input: impl AsRef<[u8]>, code: &str, words: &str) {
    let run = convert(input).expect_exit(1);
    assert_eq!(run.json_lines()[0]["error"]["code"], code, "{}", run.stderr);
    assert!(run.stderr.contains(words), "{}", run.stderr);
}

/// A spreadsheet whose second row is a fix, with `more` rows below it.
fn ods(more: &str) -> Vec<u8> {
    let text =
        |text| format!(r#"<table:table-cell office:value-type="string" office:string-value="{text}"/>"#);
    let row =
        |cells: [&'static str; 3]| format!("<table:table-row>{}</table:table-row>", cells.map(text).concat());
    let rows = [row(["lat", "lon", "alt"]), row(["30", "-140", "22"]), more.into()].concat();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest/>"),
        ("content.xml", &format!(r#"<body><table:table table:name="a">{rows}</table:table></body>"#)),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn each_saved_form_gives_the_same_position() {
    for (input, fixes) in [
        ("[Export]\nlat,lon,alt\n30,-140,1.125\n", 1),
        ("lat,lon,alt\n30,-140,1.125\n\u{feff}lat,lon,alt\n30,-140,1.125\n\u{1a}", 2),
        ("id;lat;lon;alt\n1.2;30,0;-140,0;1,125\n", 1),
        ("Lat (decimal degrees),Lon (WGS 84),Alt\ndeg,deg,m\n30,–140,1.125\0\0\n", 1),
        ("{\"Lat\":30,\"lon\":-140,\"alt\":1.125,\"original\":\"ours\"}\r\n\u{1a}", 1),
    ] {
        let answers = convert(input).expect_exit(0).json_lines();
        let read = answers
            .iter()
            .map(|answer| ["latitude", "longitude", "altitude"].map(|key| answer["position"][key].as_f64()));
        assert_eq!(read.collect::<Vec<_>>(), vec![[30.0, -140.0, 1.125].map(Some); fixes], "{input}");
    }
}

#[test]
fn a_unit_that_is_unknown_or_contradicted_is_never_taken_for_metres_or_degrees() {
    for (header, words) in [
        ("lat,lon,alt\ndeg,deg,fathoms", "\"fathoms\""),
        ("lat,lon,alt\n,,km", "\"km\""),
        ("lat,lon,alt\n,,ft MSL", "\"ft MSL\""),
        ("lat,lon,alt (ft)\n,,m", "\"ft and m\""),
        ("lat,lon,alt (0.1 m)", "\"0.1 m\""),
        ("lat,lon,alt_cm", "\"cm\""),
        ("lat (rad),lon (rad),alt", "give it in degrees"),
        ("lat,lon (°W),alt", "give it in degrees"),
    ] {
        refuses(format!("{header}\n1,1,22\n"), "unsupported", words);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    refuses(b"\xff\xfe\0\0l\0\0\0", "unsupported", "UTF-32");
    refuses(b"\x1f\x8b\x08\0", "unsupported", "gzip");
    refuses(b"PK\x03\x04 photos", "malformed", "no workbook");
    refuses("lat lon\n30 -140\n", "unknown-format", "commas, semicolons");
    refuses("lat,lon\nn/a,-140\n", "invalid-value", "latitude is empty");
    refuses(r#"{"latitud":30,"lon":-140}"#, "invalid-value", "is it \"latitud\"?");
    refuses(r#"{"fixes":[{"lat":30,"lon":-140}]}"#, "invalid-value", "inside \"fixes\"");
    refuses("{\n \"lat\": NaN,\n \"lon\": -140\n}", "malformed", "at \"NaN,\"");
    refuses("{“lat”:30}", "malformed", "at \"“lat”");
}

#[test]
fn a_guessed_code_page_and_a_tower_however_spelt_are_warned_of() {
    let answers =
        convert(b"id,lat,lon,alt,method\n\xc4\xee\xec,30,-140,22,\nb,30,-140,22,CELL.\n").json_lines();
    assert!(answers[0]["warnings"][0]["message"].as_str().unwrap().contains("Windows-1252"));
    assert_eq!(warnings(&answers[1]), ["tower-position"]);

    let document = std::fs::read(project("dem/call.xml")).unwrap();
    assert_eq!(warnings(&convert(&document).json()), [""; 0]);
    assert_eq!(warnings(&convert([&document[..], b"<!-- \xe9 -->"].concat()).json()), ["irregular-input"]);
}

#[test]
fn a_stray_cell_in_a_workbooks_far_corner_costs_only_its_row() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(1, 1, ["lat", "lon", "alt", "note"]).unwrap().write_row(2, 1, [30, -140, 22]).unwrap();
    sheet.write(1_048_575, 16_383, "x").unwrap();
    let run = convert(workbook.save_to_buffer().unwrap()).expect_exit(1);
    assert_eq!(run.json_lines()[0]["original"], json!({"format": "csv", "text": "30\t-140\t22\t"}));
    assert!(run.stderr.starts_with("zgate: line 1048576: "), "{}", run.stderr);
}

#[test]
fn a_table_past_a_limit_is_refused() {
    let empty = r#"<table:table-row table:number-rows-repeated="5000"><table:table-cell table:number-columns-repeated="16000"/></table:table-row>"#;
    assert_eq!(convert(ods(empty)).expect_exit(0).json()["height"]["value"], 42.0);
    let filled = empty.replace("<table:table-cell", r#"<table:table-cell office:value="1""#);
    refuses(ods(&filled), "too-large", "50 times its size");
    refuses(ods(&" ".repeat(20 << 20)), "too-large", "50 times its size");

    let mut workbook = Workbook::new();
    workbook.add_worksheet().write_row(0, 0, vec!["x".repeat(30_000); 1000]).unwrap();
    refuses(workbook.save_to_buffer().unwrap(), "too-large", "50 times its size");
    refuses(format!("lat,lon{}\n30,-140\n", ",".repeat(16_383)), "too-large", "16384 columns");
}

#[test]
fn the_audit_line_of_a_tables_row_replays_to_the_same_answer() {
    let terrain = project("dem/terrain.tif");
    let terrain =
        format!("[[terrain]]\npath = '{}'\nvertical_datum = 'WGS84-ellipsoid'\n", terrain.display());
    let mut server = Server::start(&format!("{terrain}[audit]\npath = 'audit.jsonl'"));
    let table = "id;lon;lat;alt;verticalUncertainty;confidence;method\n;;;ft;;;\n\
        a&b=1;-140,0;30;1,125;2,5;68 %;\n007;-140;30;10;2;high;\nc;-140;30;10;;;Cell\n";
    server.post("/v1/convert", table).expect(200);
    assert_eq!(server.stop(), Some(0));

    let log = std::fs::read_to_string(server.folder().join("audit.jsonl")).unwrap();
    let replayed = convert(&log).expect_exit(0).json_lines();
    assert_eq!(replayed, convert(table).expect_exit(0).json_lines());
    assert_near(&replayed[0]["position"]["altitude"], 0.3429, 1e-9);
    refuses(log.replace("\"query\"", "\"other\""), "malformed", "convert the table");
}
