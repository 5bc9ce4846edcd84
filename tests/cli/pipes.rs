//! A reader such as `head` may go away at any time.

use crate::common::{project, zgate_command};

#[test]
fn output_that_nobody_reads_changes_no_exit_code() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project("dem/terrain.tif"), folder.path().join("terrain.tif")).unwrap();
    let areas = project("samples/accuracy/areas.geojson");
    let cases: [(&[&str], i32); 4] = [
        (&["accuracy", "plan", "outdoor", areas.to_str().unwrap()], 0),
        (&["accuracy", "plan", "indoor", "--demo", "--morphology", "urban"], 0),
        (&["init", "."], 0),
        (&["check", "--config", "missing.toml"], 2),
    ];
    for (arguments, expected) in cases {
        let (reader, closed) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = zgate_command();
        command.args(arguments).current_dir(&folder).stdout(closed.try_clone().unwrap()).stderr(closed);
        assert_eq!(command.status().unwrap().code(), Some(expected), "{arguments:?}");
    }
}
