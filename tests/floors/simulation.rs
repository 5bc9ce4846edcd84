use serde_json::Value;

use crate::common::{assert_near, shared, zgate};
use crate::site::Site;

#[test]
fn san_francisco_meets_its_targets() {
    let Some(config) = shared("data/san-francisco/zgate.toml") else { return };
    let command = ["accuracy", "simulate", "--json", "--case", "ordinary", "--callers", "400", "--config"];
    let report = zgate(&[&command[..], &[config.to_str().unwrap()]].concat(), "").expect_exit(0).json();
    let by = |method: &'static str| {
        report["trials"].as_array().unwrap().iter().filter(move |trial| trial["method"] == method)
    };
    let number = |trial: &Value, name: &str| trial[name].as_f64().unwrap();
    assert_eq!([by("zgate").count(), by("best").count(), by("baseline").count()], [15, 9, 3]);
    assert!(by("baseline").all(|trial| number(trial, "inRange") < 70.0));
    by("zgate").for_each(|trial| assert!(number(trial, "inRange") >= 90.0, "{trial}"));
    for (ours, best) in by("zgate").zip(by("best")) {
        assert_eq!([&ours["basis"], &ours["phone"]], [&best["basis"], &best["phone"]]);
        assert!(number(ours, "width") <= 1.2 * number(best, "width"), "{ours} {best}");
        assert!(number(ours, "rightBuilding") >= number(best, "rightBuilding") - 2.0, "{ours} {best}");
    }
}

#[test]
fn the_storey_model_fits_the_mapped_towers() {
    let Some(file) = shared("data/san-francisco/union-square.gpkg") else { return };
    let mut site = Site::at([-122.406, 37.787]);
    site.add_file("buildings", file, "");
    let report = site
        .run(&["accuracy", "simulate", "--json", "--case", "outdoors", "--callers", "1"], "")
        .expect_exit(0)
        .json();
    let towers = report["storeys"].as_array().unwrap().last().unwrap();
    assert_near(&towers["median"], 3.85, 0.1);
    assert_near(&towers["logSd"], 0.18, 0.02);
    assert_near(&towers["predicted"], 90.0, 10.0);
}

#[test]
fn a_seed_repeats_its_tables_and_plot() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plot.svg");
    let run = |seed| {
        let command = [
            "accuracy",
            "simulate",
            "--demo",
            "--callers",
            "20",
            "--plot",
            plot.to_str().unwrap(),
            "--seed",
            seed,
        ];
        zgate(&command, "").expect_exit(0).text().split_once('\n').unwrap().1.to_owned()
    };
    let first = run("1");
    assert!(first == run("1") && first != run("2") && first.contains("Heavy-tailed"));
    assert!(
        roxmltree::Document::parse(&std::fs::read_to_string(&plot).unwrap())
            .unwrap()
            .root_element()
            .has_tag_name("svg")
    );
}
