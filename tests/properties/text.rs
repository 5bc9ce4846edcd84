//! A building whose id, name, street and floor labels would each break some format.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::server::{PATIENCE, Server};
use crate::common::{self, Run};

const NAME: &str = "=1+1<b>&|LAT9\u{3}\n\"x\",\u{2}\r\u{1b}[2J]]>";
const CALL: &str = r#"{"latitude": 30, "longitude": -140, "altitude": -15, "horizontalUncertainty": 3, "verticalUncertainty": 0.5, "confidence": 90}"#;
const SCREEN: &str = "X=-140.000000 CNF=090\rY=+030.000000 UNC=0000003\rZ=-00015      Z-UNC=000001\r";

/// The site's folder, and its config with absolute paths.
fn site() -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let building = |id: &str, west: f64, height: &str| {
        let east = west + 0.001;
        let ring = [[west, 29.9995], [east, 29.9995], [east, 30.0005], [west, 30.0005], [west, 29.9995]];
        json!({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}, "properties":
            {"ref": id, "name": NAME, "height": height, "addr:housenumber": "7", "addr:street": NAME}})
    };
    // The second one's height is a fault, so that reports and logs have cause to name it.
    let features = [building(NAME, -140.0005, "12"), building(&format!("{NAME}2"), -140.002, NAME)];
    let buildings = json!({"type": "FeatureCollection", "features": features});
    std::fs::write(folder.path().join("buildings.geojson"), buildings.to_string()).unwrap();
    let mut floors = csv::Writer::from_path(folder.path().join("floors.csv")).unwrap();
    floors.write_record(["building", "floor", "floorInt", "height"]).unwrap();
    for floor in 0..3 {
        floors.write_record([NAME, &format!("{NAME}{floor}"), &floor.to_string(), "4"]).unwrap();
    }
    floors.flush().unwrap();
    let config = format!(
        "[[terrain]]\npath = {:?}\nvertical_datum = 'WGS84-ellipsoid'\n\
         [[buildings]]\npath = 'buildings.geojson'\nfields = {{ id = 'ref', name = 'name', height = 'height' }}\n\
         [[floor_tables]]\npath = 'floors.csv'\n",
        common::project("dem/terrain.tif")
    );
    std::fs::write(folder.path().join("zgate.toml"), &config).unwrap();
    (folder, config)
}

fn zgate(folder: &TempDir, args: &[&str], input: &str) -> Run {
    let mut command = common::zgate_command();
    common::run(command.current_dir(folder).args(args).args(["--config", "zgate.toml"]), input).expect_exit(0)
}

fn convert(to: &str, input: &str) -> String {
    zgate(&site().0, &["convert", "--to", to], input).text()
}

/// Checks that the name is there, and has brought no control character or line of its own.
#[track_caller]
fn assert_tamed(text: &str) {
    assert!(text.contains("1+1"), "{text}");
    assert!(!text.contains(|character: char| character.is_control() && character != '\n'), "{text:?}");
    assert!(!text.contains("\n\"x\""), "{text:?}");
}

#[test]
fn json_holds_the_name_exactly_on_one_line() {
    let line = convert("json", CALL);
    assert_tamed(&line);
    let answer: Value = serde_json::from_str(&line).unwrap();
    assert_eq!(answer["buildings"][0]["name"], NAME);
    assert_eq!(answer["floorEstimate"]["floor"], format!("{NAME}1"));
}

#[test]
fn xml_gains_no_element_from_it() {
    let call = include_str!("../../dem/call.xml").replace("22.4", "-15");
    for input in [CALL, &call] {
        let output = convert("pidf", input);
        let document = roxmltree::Document::parse(&output).unwrap();
        assert!(document.descendants().all(|node| node.tag_name().name() != "b"));
        for holder in ["floor", "RD"] {
            let mut texts = document.descendants().filter(|node| node.tag_name().name() == holder);
            assert!(texts.any(|node| node.text().unwrap().starts_with("=1+1<b>&|LAT9")), "{output}");
        }
    }
}

#[test]
fn an_ali_record_gains_no_field_or_line_from_it() {
    let record = convert("ali31", CALL);
    assert_tamed(&record);
    assert_eq!((record.lines().count(), record.matches("|LAT").count()), (1, 1), "{record}");
    let record = convert("ali21", CALL);
    assert_tamed(&record);
    assert_eq!((record.len(), record.find('*')), (512, Some(511)));
    // The sample layout has 15 lines, and the height is a 16th.
    let screen = convert("screen", CALL);
    assert_eq!(screen.matches('\r').count(), 16, "{screen:?}");
    assert_tamed(&screen.replace('\r', "\n"));
}

#[test]
fn a_spreadsheet_gains_no_formula_or_row_from_it() {
    let table = convert("csv", CALL);
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let building = reader.headers().unwrap().iter().position(|name| name == "building").unwrap();
    assert_eq!((rows.len(), &rows[0][building]), (1, &*format!("'{NAME}")));
    assert!(rows[0].iter().all(|cell| !cell.starts_with('=')), "{table}");
}

#[test]
fn the_terminal_and_the_report_show_it_as_text() {
    let (folder, _) = site();
    assert_tamed(
        &zgate(&folder, &["locate", "30", "-140", "-15", "-H", "3", "-Z", "1", "-c", "90"], "").text(),
    );
    let check = zgate(&folder, &["check", "--html", "report.html"], "");
    assert_tamed(&(check.text() + &check.stderr));
    let page = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    let page = roxmltree::Document::parse(page.strip_prefix("<!DOCTYPE html>").unwrap()).unwrap();
    assert!(page.descendants().any(|node| node.text().is_some_and(|text| text.contains("=1+1<b>&|LAT9"))));
}

#[test]
fn a_live_frame_and_the_logs_stay_whole() {
    let ((folder, config), host) = (site(), TcpListener::bind("127.0.0.1:0").unwrap());
    std::fs::write(
        folder.path().join("wide.toml"),
        include_str!("../../schemas/layouts/nena-sample.toml").replace("width = 40", "width = 200"),
    )
    .unwrap();
    let mut server = Server::start_in(
        folder,
        &format!(
            "{config}[service]\ndeadline_ms = 60000\n[log]\nlevel = 'debug'\n[audit]\npath = 'audit.jsonl'\n\
             [[ali]]\nname = 'link'\nlisten = '127.0.0.1:0'\nupstream = '{}'\nlayout = 'wide.toml'\n",
            host.local_addr().unwrap()
        ),
    );
    let mut equipment = TcpStream::connect(server.address("link")).unwrap();
    equipment.set_read_timeout(Some(PATIENCE)).unwrap();
    let (sent, mut host) = (format!("\x02207{}{SCREEN}", "\r".repeat(9)), host.accept().unwrap().0);
    host.write_all(format!("{sent}\x03").as_bytes()).unwrap();
    host.shutdown(Shutdown::Write).unwrap();
    let mut received = String::new();
    equipment.read_to_string(&mut received).unwrap();
    let added = received.strip_prefix(&sent).and_then(|rest| rest.strip_suffix("\r\x03")).expect(&received);
    assert_tamed(added);
    assert!(!added.contains('\n'), "{added:?}");

    drop((equipment, host));
    server.stop();
    let audit = std::fs::read_to_string(server.folder().join("audit.jsonl")).unwrap();
    assert_tamed(&audit);
    for line in audit.lines().chain(server.log().lines()) {
        assert!(serde_json::from_str::<Value>(line).is_ok_and(|event| event.is_object()), "{line:?}");
    }
}
