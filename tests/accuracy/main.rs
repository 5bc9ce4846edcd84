//! `zgate accuracy plan` and `zgate accuracy report`, as a tester would run them.

#[path = "../common/mod.rs"]
mod common;

mod bad_input;
mod compliance;
mod forms;
mod joins;
mod metrics;
mod plans;
mod real_data;

use serde_json::Value;

use common::Run;

/// Metres in a degree along the equator, which is a geodesic: 6,378,137 m × π / 180.
const DEGREE: f64 = 111_319.490_793_273_57;

const POSITIONS: &str = "trueLatitude,trueLongitude,trueAltitude,latitude,longitude,altitude";

/// The longitude that is this far east of 10° E on the equator.
fn east(metres: f64) -> f64 {
    10.0 + metres / DEGREE
}

/// The cells under `POSITIONS` for a fix with these errors.
fn off_by(across: f64, upward: f64) -> String {
    format!("0,10,20.1,0,{},{}", east(across), 20.1 + upward)
}

const NO_FIX: &str = "0,10,20.1,,,";

/// A table of `POSITIONS` and `more` columns, with each row repeated as often as it says.
fn table(more: &str, rows: &[(usize, String)]) -> String {
    let rows = rows.iter().map(|(times, row)| format!("{row}\n").repeat(*times));
    format!("{POSITIONS}{more}\n{}", rows.collect::<String>())
}

/// A working folder with files in it.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// `zgate accuracy`, with arguments that hold no spaces.
    fn run(&self, arguments: &str) -> Run {
        let mut command = common::zgate_command();
        common::run(command.current_dir(&self.0).arg("accuracy").args(arguments.split_whitespace()), "")
    }

    #[track_caller]
    fn report(&self, arguments: &str) -> Value {
        self.run(&format!("report --json {arguments}")).expect_exit(0).json()
    }

    /// Asserts that the command stops, and that its message has these words.
    #[track_caller]
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let run = self.run(arguments).expect_exit(2);
        assert!(
            run.stdout.is_empty() && words.iter().all(|word| run.stderr.contains(word)),
            "{}",
            run.stderr
        );
    }
}

#[track_caller]
fn report(calls: &str) -> Value {
    common::zgate(&["accuracy", "report", "-", "--json"], calls).expect_exit(0).json()
}

/// The element of an array whose `key` has this value, or null.
fn find<'a>(array: &'a Value, key: &str, value: &str) -> &'a Value {
    array.as_array().unwrap().iter().find(|element| element[key] == value).unwrap_or(&Value::Null)
}

fn finding<'a>(report: &'a Value, code: &str) -> &'a Value {
    find(&report["findings"], "code", code)
}

#[track_caller]
fn assert_says(finding: &Value, words: &str) {
    assert!(finding["message"].as_str().is_some_and(|message| message.contains(words)), "{finding}");
}

/// Asserts that every part of `expected` is in `found`, with numbers equal to 0.002.
#[track_caller]
fn assert_has(found: &Value, expected: &Value) {
    match expected {
        Value::Object(fields) => {
            for (key, value) in fields {
                assert_has(found.get(key).unwrap_or_else(|| panic!("no {key} in {found}")), value);
            }
        }
        Value::Array(values) => {
            assert_eq!(found.as_array().map(Vec::len), Some(values.len()), "{found}");
            for (index, value) in values.iter().enumerate() {
                assert_has(&found[index], value);
            }
        }
        Value::Number(number) => common::assert_near(found, number.as_f64().unwrap(), 0.002),
        _ => assert_eq!(found, expected),
    }
}

/// A CSV text's rows, by heading.
fn rows(csv: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}
