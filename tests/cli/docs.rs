//! The manual says what the product does.

use std::path::PathBuf;
use std::process::Command;

use crate::common::{project, run, zgate, zgate_command};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
        .chain([project("README.md")])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// The fenced blocks of exactly this kind, with the page that each is on.
fn blocks(kind: &str) -> Vec<(String, String)> {
    let mut blocks = Vec::new();
    for (path, text) in pages() {
        let fenced = text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n'));
        blocks.extend(fenced.map(|block| (path.display().to_string(), block.to_owned())));
    }
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn every_config_example_parses() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("zgate.toml");
    for (page, example) in blocks("toml") {
        std::fs::write(&config, &example).unwrap();
        // This input is looked for after the config is parsed, and before any data is.
        let convert = zgate(
            &["convert", "--config", config.to_str().unwrap(), "--layout", "nena-sample", "absent"],
            "",
        );
        assert!(convert.stderr.contains("cannot read absent"), "{page}: {}", convert.stderr);
    }
}

#[test]
fn every_demo_session_prints_what_is_shown() {
    let binary = PathBuf::from(zgate_command().get_program());
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    for (page, session) in blocks("console") {
        for step in format!("\n{session}")
            .split("\n$ ")
            .filter(|step| step.contains("--demo") && !step.contains(" serve"))
        {
            let step = step.replace("\\\n", "");
            let (command, shown) = step.split_once('\n').unwrap_or((&step, ""));
            let mut shell = Command::new("bash");
            shell.args(["-o", "pipefail", "-c", command]).env("PATH", &path).current_dir(project(""));
            let printed = run(&mut shell, "").expect_exit(0);
            let printed = printed.text() + &printed.stderr;
            for part in shown.split(['\n', '…']).map(str::trim) {
                assert!(printed.contains(part), "{page}: `{command}` does not print {part:?}:\n{printed}");
            }
        }
    }
}

#[test]
fn every_command_shown_has_the_flags_that_it_is_given() {
    for (page, block) in [blocks("sh"), blocks("console")].concat() {
        for line in block
            .replace("\\\n", "")
            .lines()
            .filter_map(|line| line.trim_start_matches("$ ").strip_prefix("zgate "))
        {
            let words: Vec<&str> =
                line.split_whitespace().take_while(|word| !["|", "#", "&", ">"].contains(word)).collect();
            let depth = match words[..] {
                ["accuracy", "plan", ..] => 3,
                ["accuracy" | "data" | "simulate", ..] => 2,
                _ => 1,
            };
            let help = zgate(&[&words[..depth], &["--help"]].concat(), "").expect_exit(0).text();
            for flag in
                words.iter().filter(|word| word.starts_with("--")).filter_map(|word| word.split('=').next())
            {
                assert!(
                    help.split([' ', '\n', '=']).any(|word| word == flag),
                    "{page}: `zgate {line}` has no {flag}"
                );
            }
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    for (path, text) in pages() {
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.parent().unwrap().join(target).exists(), "{} links to {target}", path.display());
        }
    }
}

#[test]
fn every_warning_code_is_explained() {
    let [source, page] = ["src/location/warning.rs", "docs/fixes.md"]
        .map(|path| std::fs::read_to_string(project(path)).unwrap());
    let codes: Vec<&str> =
        source.split("Self(\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(codes.len() > 20);
    for code in codes {
        assert!(page.contains(&format!("`{code}`")), "{code}");
    }
}
