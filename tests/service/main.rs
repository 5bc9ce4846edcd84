//! `zgate serve`, and the files that deploy and watch it.

#[path = "../common/mod.rs"]
mod common;

mod api;
mod audit;
mod crowds;
mod fail_open;
mod haproxy;
mod lifecycle;
mod limits;
mod monitoring;
mod package;
mod peers;
mod reload;
mod schemas;
mod security;

/// The demo's ground is at -20 m under its tower, so this caller is 25 m up.
const FIX: &str = r#"{"id":"a1","latitude":30,"longitude":-140,"altitude":5,"horizontalUncertainty":12,"verticalUncertainty":2.5,"confidence":68}"#;
const LOCATE: &str = "/v1/locate?latitude=30&longitude=-140&altitude=5&horizontalUncertainty=12&verticalUncertainty=2.5&confidence=68";
const TOKEN: &str = "a-token-for-the-tests";
const BEARER: (&str, &str) = ("Authorization", "Bearer a-token-for-the-tests");
/// For tests that expect every call to be enriched, however busy the machine.
const NO_HURRY: &str = "[service]\ndeadline_ms = 60000\n";

/// The demo site's files, followed by more sections.
fn demo_and(sections: &str) -> String {
    let folder = common::project("dem");
    let config = std::fs::read_to_string(folder.join("zgate.toml")).unwrap();
    config.replace("path = \"", &format!("path = \"{}/", folder.display())) + "\n" + sections
}

/// A folder that holds `TOKEN` in the file `tokens`.
fn folder_with_token() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tokens"), TOKEN).unwrap();
    folder
}

/// What `serve` says when it will not start on this config.
fn refusal_in(folder: &std::path::Path, config: &str) -> String {
    let path = folder.join("refused.toml");
    std::fs::write(&path, config).unwrap();
    // If it starts after all, this ends it and the exit code fails the test.
    let mut serve = std::process::Command::new("timeout");
    serve.args(["60", env!("CARGO_BIN_EXE_zgate"), "serve", "--config"]).arg(path);
    common::run(&mut serve, "").expect_exit(2).stderr
}

fn refusal(config: &str) -> String {
    refusal_in(tempfile::tempdir().unwrap().path(), config)
}
