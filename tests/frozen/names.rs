//! Reducing an output to its names and types, and holding those to the frozen lists.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::Value;

use super::*;

type Names = BTreeSet<String>;

/// Fields and labels whose values are names too.
const CODED: [&str; 14] = [
    "code", "format", "basis", "rule", "status", "outcome", "reason", "result", "class", "role", "kind",
    "section", "severity", "method",
];

/// The names that outputs gave, by the list that they count toward.
#[derive(Default)]
pub struct Given(BTreeMap<String, Names>);

impl Given {
    pub fn note(&mut self, list: &str, output: &str) {
        let names = match list {
            "-" => return,
            "metrics" => of_metrics(output),
            "pidf" => of_pidf(output),
            "ali31" => {
                output.split(['|', '\n']).filter_map(|field| field.get(..3)).map(str::to_owned).collect()
            }
            _ if list.ends_with("-csv") => {
                output.lines().next().unwrap().split(',').map(str::to_owned).collect()
            }
            _ => of_json(output),
        };
        self.add(list, names);
    }

    pub fn add(&mut self, list: &str, names: impl IntoIterator<Item = String>) {
        if list != "-" {
            self.0.entry(list.to_owned()).or_default().extend(names);
        }
    }

    #[track_caller]
    pub fn assert_nothing_is_lost(&self) {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("frozen");
        std::fs::create_dir_all(&folder).unwrap();
        for (list, names) in &self.0 {
            let lines: String = names.iter().flat_map(|name| [name, "\n"]).collect();
            std::fs::write(folder.join(format!("{list}.txt")), lines).unwrap();
        }
        let lost = self.lost();
        assert!(lost.is_empty(), "these names were promised, and are no longer given:\n{}", lost.join("\n"));
    }

    fn lost(&self) -> Vec<String> {
        let mut lost = Vec::new();
        for (list, given) in &self.0 {
            let frozen = entries(&format!("names/{list}.txt")).into_iter();
            lost.extend(frozen.filter(|name| !given.contains(name)).map(|name| format!("{list}: {name}")));
        }
        lost
    }
}

fn of_json(text: &str) -> Names {
    let mut names = Names::new();
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        walk("", &value.unwrap(), &mut names);
    }
    names
}

/// Gives `.a.b[].c: number`, and `.a.code = name` for a code.
fn walk(path: &str, value: &Value, names: &mut Names) {
    let kind = match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, field)| walk(&format!("{path}.{name}"), field, names));
            "object"
        }
        Value::Array(items) => {
            items.iter().for_each(|item| walk(&format!("{path}[]"), item, names));
            "array"
        }
        Value::String(text) => {
            if path.rsplit('.').next().is_some_and(|field| CODED.contains(&field)) {
                names.insert(format!("{path} = {text}"));
            }
            "string"
        }
        Value::Number(_) => "number",
        Value::Bool(_) => "boolean",
        Value::Null => "null",
    };
    names.extend([path.to_owned(), format!("{path}: {kind}")]);
}

/// Gives `name: type`, `name{label}`, and `name{label=value}` for a code.
fn of_metrics(text: &str) -> Names {
    let mut names = Names::new();
    for line in text.lines().filter(|line| !line.starts_with("# HELP")) {
        if let Some(declared) = line.strip_prefix("# TYPE ") {
            names.insert(declared.replace(' ', ": "));
        } else if let Some((metric, labels)) = line.split_once('{') {
            for (label, value) in labels.split(',').filter_map(|pair| pair.split_once("=\"")) {
                names.insert(format!("{metric}{{{label}}}"));
                if CODED.contains(&label) {
                    names.insert(format!("{metric}{{{label}={}}}", value.split('"').next().unwrap()));
                }
            }
        }
    }
    names
}

/// Gives `element` and `element@attribute` in zgate's namespace, for documents in a row.
fn of_pidf(text: &str) -> Names {
    let mut names = Names::new();
    for xml in text.split_inclusive("</presence>").map(str::trim).filter(|xml| !xml.is_empty()) {
        let document = roxmltree::Document::parse(xml).unwrap();
        for node in document.descendants() {
            let tag = node.tag_name();
            if tag.namespace() == Some("urn:zgate:vertical:1") {
                names.insert(tag.name().to_owned());
                names.extend(
                    node.attributes().map(|attribute| format!("{}@{}", tag.name(), attribute.name())),
                );
            }
        }
    }
    names
}

#[test]
fn adding_a_name_passes_and_removing_renaming_or_retyping_one_fails() {
    let lost = |output: &str| {
        let mut given = Given::default();
        given.note("api-floor", output);
        given.add("api-floor", ["header application/json".to_owned()]);
        given.lost()
    };
    let today = r#"{"floor": "7", "floorInt": 6, "altitude": 1.5, "uncertainty": 1.1}"#;
    assert!(lost(&today.replace("1.5", r#"9.9, "extra": true"#)).is_empty());
    for (old, new) in [(r#""floorInt": 6, "#, ""), ("floorInt", "floor_int"), ("6", r#""6""#)] {
        assert_eq!(lost(&today.replace(old, new)), ["api-floor: .floorInt: number"]);
    }
}

/// Weaker than seeing each one given, which the tests of each part do, but it stops a renaming.
#[test]
fn every_code_is_still_in_the_source() {
    let files = glob::glob(project("src/**/*.rs").to_str().unwrap()).unwrap().map(Result::unwrap);
    let mut source = String::new();
    for file in files {
        let path = file.strip_prefix(project("src")).unwrap().to_str().unwrap();
        if !path.contains("tests") && !path.contains("fuzzing") {
            source += std::fs::read_to_string(&file).unwrap().split("\nmod tests {").next().unwrap();
        }
    }
    let codes = entries("codes.txt");
    let codes = codes.iter().flat_map(|line| line.split(' '));
    let lost: Vec<_> = codes.filter(|code| !source.contains(&format!("\"{code}\""))).collect();
    assert!(lost.is_empty(), "these codes were promised: {lost:?}");
}
