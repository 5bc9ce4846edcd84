use crate::common::{Run, assert_near, project, warnings, zgate};

fn locate_with(config: impl AsRef<[u8]>, fix: &[&str]) -> Run {
    let folder = tempfile::Builder::new().prefix("my [site] ").tempdir().unwrap();
    std::fs::copy(project("dem/terrain.tif"), folder.path().join("terrain.tif")).unwrap();
    let path = folder.path().join("zgate.toml");
    std::fs::write(&path, config).unwrap();
    zgate(&[&["locate", "--json", "--config", path.to_str().unwrap(), "30", "-140"], fix].concat(), "")
}

const TERRAIN: &str = "[[terrain]]\npath = '*.tif'\nvertical_datum = 'WGS84-ellipsoid'\n";

#[test]
fn errors_point_at_the_line_and_the_fix() {
    for (config, expected) in [
        (TERRAIN.replace("vertical_datum", "verticl_datum"), ["line 3", "Did you mean `vertical_datum`?"]),
        (TERRAIN.replace("[[terrain]]", "[terrain]"), ["line 1", "double brackets"]),
        (TERRAIN.replace("'*.tif'", "“a.tif”"), ["line 2", "straight quotes"]),
        (TERRAIN.replace("'*.tif'", r#""dem\x.tif""#), ["line 2", "single quotes"]),
        (TERRAIN.replace("path = ", "path =\u{a0}"), ["line 2", "no-break space"]),
        (format!("```toml\n{TERRAIN}```"), ["line 1", "pasted"]),
        (format!("{TERRAIN}accuracy = '0.2'"), ["line 4", "without quotes"]),
        (format!("{TERRAIN}accuracy = 0,2"), ["line 4", "with a point"]),
        ("[feed]\ndefault_confidence = 0.9".into(), ["default_confidence", "such as 90"]),
    ] {
        let stderr = locate_with(config, &[]).expect_exit(2).stderr;
        assert!(expected.iter().all(|part| stderr.contains(part)), "{stderr}");
    }
}

#[test]
fn a_config_saved_by_notepad_opens() {
    let saved = format!("\u{feff}# é\r\n{}", TERRAIN.replace('\n', "\r\n"));
    let wide = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [wide, saved.clone().into_bytes(), saved.replace('\n', "").into_bytes()] {
        assert_near(&locate_with(bytes, &["22"]).expect_exit(0).json()["height"]["value"], 42.0, 0.01);
    }
}

#[test]
fn feed_settings_fill_in_what_a_fix_leaves_unsaid() {
    let with =
        |feed: &str, fix: &[&str]| locate_with(format!("{TERRAIN}[feed]\n{feed}"), fix).expect_exit(0).json();
    assert_near(
        &with("default_confidence = 68", &["22", "-Z", "1"])["position"]["verticalUncertainty"],
        1.65,
        0.0,
    );
    assert_near(
        &with("default_vertical_uncertainty = 3", &["22"])["position"]["verticalUncertainty"],
        3.0,
        0.0,
    );
    assert_near(&with("zero_is_missing = false", &["0"])["height"]["value"], 20.0, 0.01);
    assert_eq!(warnings(&with("z = 'not-altitude'", &["22"])), ["no-altitude"]);
    assert_eq!(warnings(&with("max_height = 30", &["22"])), ["implausible-altitude"]);
    // erfinv(0.9^⅓) ÷ erfinv(0.68^⅓) is 1.3620.
    let whole = with("whole_volume = true", &["22", "-H", "100", "-Z", "100", "-c", "68"]);
    assert_near(&whole["position"]["horizontalUncertainty"], 136.20, 0.01);
    assert_near(&whole["position"]["verticalUncertainty"], 136.20, 0.01);
}

#[test]
fn a_setting_in_a_legacy_code_page_is_warned_of_and_a_comment_is_not() {
    let stderr = |line: &[u8]| locate_with([TERRAIN.as_bytes(), line].concat(), &[]).expect_exit(0).stderr;
    assert!(stderr(b"[floors]\nlabels = { ground = '\xd6\xee\xea' }").contains("save it as UTF-8"));
    assert_eq!(stderr(b"# caf\xe9"), "");
}
