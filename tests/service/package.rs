//! The ways to install zgate.

use std::process::Command;

use crate::common::{program, project, run, zgate};
use crate::folder_with_token;

#[test]
fn the_debian_package_installs_and_works_outside_the_checkout() {
    if ["dpkg-shlibdeps", "systemd-analyze", "jq", "curl"].into_iter().any(|name| program(name).is_none()) {
        return;
    }
    let mut proof = Command::new(project("deploy/prove-install.sh"));
    let output = run(proof.arg(env!("CARGO_BIN_EXE_zgate")), "").expect_exit(0).text();
    assert!(output.ends_with(".deb: works\n"), "{output}");
}

#[test]
fn the_kubernetes_manifests_are_valid_and_their_config_loads() {
    let Some(validator) = program("kubernetes-validate") else { return };
    run(Command::new(validator).arg("--strict").arg(project("deploy/kubernetes/zgate.yaml")), "")
        .expect_exit(0);

    let folder = folder_with_token();
    let shipped = std::fs::read_to_string(project("deploy/kubernetes/zgate.toml")).unwrap();
    let mounted = [("/data/dem", "dem/terrain.tif"), ("/data/geoid", "dem")]
        .iter()
        .fold(shipped, |config, (volume, files)| config.replace(volume, project(files).to_str().unwrap()));
    let config = folder.path().join("zgate.toml");
    std::fs::write(&config, mounted.replace("/run/secrets/zgate/", "").replace("NAVD88", "WGS84-ellipsoid"))
        .unwrap();
    zgate(&["check", "--config", config.to_str().unwrap()], "").expect_exit(0);
}

#[test]
fn the_man_page_of_serve_names_its_signals_and_its_config() {
    let share = tempfile::tempdir().unwrap();
    zgate(&["manual", share.path().to_str().unwrap()], "").expect_exit(0);
    let page = std::fs::read_to_string(share.path().join("man/man1/zgate-serve.1")).unwrap();
    for fact in ["Run the HTTP API", "SIGHUP reloads", "SIGTERM", "/etc/zgate/zgate.toml"] {
        assert!(page.contains(fact), "{page}");
    }
}
