use std::process::Command;

use super::*;
use crate::common::{program, run, shared, warnings, zgate};

fn convert(to: &str, input: impl AsRef<[u8]>) -> Option<common::Run> {
    let config = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&config, portland_terrain()?).unwrap();
    Some(zgate(&["convert", "--config", config.path().to_str()?, "--to", to], input).expect_exit(0))
}

#[test]
fn a_portland_call_gets_its_height_once_and_stays_valid() {
    let Some(output) = convert("pidf", held_response()) else { return };
    assert_enriched(held_response(), &output.stdout);
    assert_eq!(convert("pidf", &output.stdout).unwrap().stdout, output.stdout);
    let (Some(xmllint), Some(schema)) = (program("xmllint"), shared("pidf/xsd/all.xsd")) else { return };
    run(Command::new(xmllint).args(["--nonet", "--noout", "--schema"]).arg(schema).arg("-"), output.stdout)
        .expect_exit(0);
}

#[test]
fn a_tower_s_position_is_left_alone() {
    let tower = portland_call().replace("DBH", "Cell");
    let Some(output) = convert("pidf", &tower) else { return };
    assert_eq!(output.text(), tower);
}

#[test]
fn longitude_first_is_put_right_with_a_warning() {
    let swapped = portland_call().replace("45.528924 -122.669078", "-122.669078 45.528924");
    let Some(output) = convert("json", swapped) else { return };
    common::assert_near(&output.json()["height"]["value"], 25.008, 0.035);
    assert!(warnings(&output.json()).contains(&"axes-swapped"));
}
