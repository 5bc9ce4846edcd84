//! Files that users keep: configs, layouts and audit logs.

use serde_json::Value;

use super::*;
use crate::common::assert_near;

#[test]
fn every_config_loads() {
    let Some(site) = site_with_certificate() else { return };
    let names = site.path().read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let configs: Vec<_> = names.filter(|name| name.ends_with(".toml")).collect();
    assert!(configs.len() >= 4);
    for config in configs {
        zgate_in(&site, &format!("check --quick --config {config}")).expect_exit(0);
    }
}

/// Each screen has an altitude of 22 m, where the demo's ground is at -20 m: 42 m, or 138 ft.
#[test]
fn every_layout_still_finds_the_fields_and_places_the_height() {
    let site = site();
    for (layout, screen, second_line) in [
        ("labels", "labels", "ELV:22"),
        ("columns", "columns", "HGT=+42M"),
        ("offset", "columns", "HGT=+42M"),
    ] {
        let command =
            format!("convert --demo --from screen --to screen --layout {layout}.layout {screen}.screen");
        let shown = zgate_in(&site, &command).expect_exit(0).text();
        let lines: Vec<_> = shown.split('\r').collect();
        assert!(lines[1].starts_with(second_line), "{lines:?}");
        assert!(layout != "labels" || lines[2].starts_with("HGT=+138FT"), "{lines:?}");
    }
}

/// Each line has an altitude of 5 m over that same ground.
#[test]
fn every_audit_line_replays_to_a_height_with_its_original() {
    let (site, lines) = (site(), entries("files/audit.jsonl"));
    let answers = zgate_in(&site, "convert --demo audit.jsonl").expect_exit(0).json_lines();
    assert_eq!(answers.len(), lines.len());
    for (line, answer) in lines.iter().zip(answers) {
        assert_eq!(answer["original"], serde_json::from_str::<Value>(line).unwrap()["original"]);
        assert_near(&answer["height"]["value"], 25.0, 0.5);
    }
}

/// A CSV row has lost its header, and a broken message stays broken.
#[test]
fn audit_lines_that_cannot_be_replayed_keep_their_place() {
    let input = fixture("files/audit-no-replay.jsonl") + &entries("files/audit.jsonl")[0];
    let results = common::zgate(&["convert", "--demo"], &input).expect_exit(1).json_lines();
    assert_eq!(results.len(), input.lines().count());
    assert_near(&results.last().unwrap()["height"]["value"], 25.0, 0.5);
}
