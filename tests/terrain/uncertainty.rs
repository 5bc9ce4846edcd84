//! The ground's uncertainty: how often it holds the ground that the caller is really on.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::common::{assert_near, shared, warnings};
use crate::site::{ELLIPSOID, Grid, Site, place, source};

/// Each axis of a "90 %" radius holds the square root of 0.9, which is this many deviations.
const DEVIATIONS: f64 = 1.9488;

fn fix([latitude, longitude]: [f64; 2], radius: f64) -> Value {
    json!({"latitude": latitude, "longitude": longitude, "horizontalUncertainty": radius, "confidence": 90})
}

fn exact(path: impl AsRef<std::path::Path>) -> String {
    source(path, ELLIPSOID) + "accuracy = 0\n"
}

#[test]
fn on_russian_hill_it_holds_the_true_ground_nine_times_in_ten() {
    const CALLS: usize = 2500;
    let Some(file) = shared("data/san-francisco/dem-5m-russian-hill.tif") else { return };
    let (site, mut random) = (Site::new(), rand::rngs::StdRng::seed_from_u64(1));
    for radius in [10.0, 50.0, 200.0] {
        let truths: Vec<_> = (0..CALLS)
            .map(|_| [random.random_range(37.796..37.805), random.random_range(-122.428..-122.416)])
            .collect();
        let mut error = || random.sample::<f64, _>(StandardNormal) * radius / DEVIATIONS;
        let fixes =
            truths.iter().map(|at| fix([at[0] + error() / 110_990.0, at[1] + error() / 88_070.0], radius));
        let answers = site.convert(&exact(&file), fixes).expect_exit(0).json_lines();
        let holds = |(answer, truth): &(&Value, Value)| {
            let number = |answer: &Value, key: &str| answer["ground"][key].as_f64().unwrap();
            (number(answer, "elevation") - number(truth, "elevation")).abs() <= number(answer, "uncertainty")
        };
        let share = answers.iter().zip(site.answers(&exact(&file), &truths)).filter(holds).count() as f64
            / CALLS as f64;
        println!("{radius} m: {:.1} %", 100.0 * share);
        assert!((0.88..0.92).contains(&share), "{share} at {radius} m");
    }
}

#[test]
fn on_a_plane_it_is_the_slope_times_the_error_whichever_way_it_faces() {
    let site = Site::new();
    for degrees in (0..180).step_by(20) {
        let (east, south) = f64::from(degrees).to_radians().sin_cos();
        // A tenth; the cells are 9.65 m by 11.09 m.
        site.raster("a.tif", Grid::degrees([0, 0], [60, 60]), |c, r| 0.965 * east * c + 1.109 * south * r);
        let answer = site.convert(&exact("a.tif"), [fix(place(30.0, 30.0), 100.0)]).expect_exit(0).json();
        let expected = 0.1 * 1.645 * 100.0 / DEVIATIONS;
        assert_near(&answer["ground"]["uncertainty"], expected, 0.08 * expected);
        assert!(!warnings(&answer).contains(&"steep-terrain"));
    }
}

#[test]
fn a_cliff_is_warned_of_only_within_reach() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [100, 100]), |c, _| if c < 50.0 { 0.0 } else { 20.0 });
    let fixes =
        [(46.0, 100.0), (50.0, 10.0), (30.0, 50.0)].map(|(column, radius)| fix(place(column, 50.0), radius));
    let answers = site.convert(&exact("a.tif"), fixes).expect_exit(0).json_lines();
    let is_steep: Vec<_> = answers.iter().map(|answer| warnings(answer).contains(&"steep-terrain")).collect();
    assert_eq!(is_steep, [true, true, false]);
    assert_near(&answers[0]["ground"]["uncertainty"], 20.0, 0.01);
    assert_near(&answers[2]["ground"]["uncertainty"], 0.0, 0.01);
}

#[test]
fn an_error_far_wider_than_the_data_is_not_taken_as_flat() {
    let site = Site::new();
    site.raster("a.tif", Grid::degrees([0, 0], [30, 30]), |c, _| c);
    let answer = site.convert(&exact("a.tif"), [fix(place(15.0, 15.0), 5000.0)]).expect_exit(0).json();
    assert!(warnings(&answer).contains(&"terrain-partial"));
    assert!(answer["ground"]["uncertainty"].as_f64().unwrap() > 15.0, "{answer}");
}

#[test]
fn the_default_accuracy_goes_by_cell_size() {
    let site = Site::new();
    for (cell, at_95) in [(2.0, 0.2), (3.0, 3.0)] {
        site.raster("a.tif", Grid::round("EPSG:32631", [500_000.0, 0.0], cell), |_, _| 0.0);
        let answer = site.answer(&source("a.tif", ELLIPSOID), [0.0, 3.0]);
        assert_near(&answer["ground"]["uncertainty"], at_95 * 1.645 / 1.96, 0.01);
    }
}
