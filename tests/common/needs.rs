//! Finding the real data and the peer programs that a test needs.

use std::io::Write;
use std::path::{Path, PathBuf};

/// Passes `found` on. What is missing fails the test in CI, and elsewhere is said to be skipped.
fn needed<T>(found: Option<T>, what: &str) -> Option<T> {
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "{what} is missing, and CI needs it");
        // Written past the harness's capture, so that a passing run shows it too.
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let _ = writeln!(std::io::stderr(), "SKIPPED {test}: {what} is missing");
    }
    found
}

/// A file or folder of the real test data, which is in `$ZGATE_TEST_DATA` or else in `../shared`.
pub fn shared(path: &str) -> Option<PathBuf> {
    let root = std::env::var_os("ZGATE_TEST_DATA").map_or_else(|| project("../shared"), PathBuf::from);
    needed(root.join(path).canonicalize().ok(), &format!("the real data {path}"))
}

/// A peer program on the `PATH` or in `/usr/sbin`.
pub fn program(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain([PathBuf::from("/usr/sbin")]);
    needed(
        folders.map(|folder| folder.join(name)).find(|file| file.is_file()),
        &format!("the program {name}"),
    )
}

/// A file in the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
