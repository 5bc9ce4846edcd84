//! What later releases must still accept and still give. `fixtures/README.md` has the rules.

#[path = "../common/mod.rs"]
mod common;
mod files;
mod library;
mod names;
mod transcripts;

use std::process::Command;

use common::{Run, project};
use tempfile::TempDir;

fn fixture(name: &str) -> String {
    std::fs::read_to_string(project("tests/frozen/fixtures").join(name)).unwrap()
}

/// A fixture's lines, without its comments.
fn entries(name: &str) -> Vec<String> {
    let text = fixture(name);
    let entries: Vec<_> =
        text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect();
    assert!(!entries.is_empty(), "{name} is empty");
    entries
}

/// A folder with the frozen files and the demo site's data.
fn site() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let frozen = project("tests/frozen/fixtures/files").read_dir().unwrap().map(|file| file.unwrap().path());
    for file in frozen.chain(["dem/terrain.tif", "dem/buildings.geojson"].map(project)) {
        std::fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    folder
}

/// The same with a certificate, which is made anew so that no key is in the repository.
fn site_with_certificate() -> Option<TempDir> {
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout own.key -out own.pem \
        -subj /CN=zgate -addext subjectAltName=DNS:localhost";
    let (folder, mut openssl) = (site(), Command::new(common::program("openssl")?));
    common::run(openssl.args(arguments.split(' ')).current_dir(&folder), "").expect_exit(0);
    Some(folder)
}

fn zgate_in(folder: &TempDir, arguments: &str) -> Run {
    common::run(common::zgate_command().args(arguments.split(' ')).current_dir(folder), "")
}
