//! The failure model names tests that exist.

use crate::common::project;

#[test]
fn each_line_of_the_failure_model_names_a_test_that_exists() {
    let sources = ["src", "tests"].iter().flat_map(|folder| {
        let root = glob::Pattern::escape(project(folder).to_str().unwrap());
        glob::glob(&format!("{root}/**/*.rs")).unwrap()
    });
    let source: String = sources.map(|path| std::fs::read_to_string(path.unwrap()).unwrap()).collect();
    let tests: Vec<&str> = (source.split("test]\n").skip(1))
        .filter_map(|rest| {
            rest.trim_start().trim_start_matches("async ").strip_prefix("fn ")?.split('(').next()
        })
        .collect();

    let page = std::fs::read_to_string(project("docs/failures.md")).unwrap();
    let tables = page.split("| When | zgate | Test |\n").skip(1);
    let lines: Vec<&str> =
        tables.flat_map(|table| table.lines().skip(1).take_while(|line| line.starts_with('|'))).collect();
    assert!(lines.len() > 20);
    for line in lines {
        let cell = line.rsplit('|').nth(1).unwrap();
        for name in cell.split(',').map(|name| name.trim().trim_matches('`')) {
            assert!(tests.contains(&name), "there is no test {name:?}, which is named in: {line}");
        }
    }
}
