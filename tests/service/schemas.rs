//! The OpenAPI document and the JSON Schemas, judged by tools that we did not write.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::server::Server;
use crate::common::{program, project, run, shared, zgate};
use crate::peers::PIDF;
use crate::{FIX, TOKEN, demo_and, folder_with_token};

fn checked_in(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project("schemas").join(name)).unwrap()).unwrap()
}

/// The validator's exit code is 0 for a valid instance and 1 for another.
fn validate(validator: &Path, schema: &Value, instance: &Value) -> crate::common::Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, schema.to_string()).unwrap();
    run(Command::new(validator).arg("--schemafile").arg(file.path()).arg("-"), instance.to_string())
}

#[test]
fn the_checked_in_files_are_what_the_code_generates() {
    let folder = tempfile::tempdir().unwrap();
    zgate(&["schemas", folder.path().to_str().unwrap()], "").expect_exit(0);
    let names = folder.path().read_dir().unwrap().map(|file| file.unwrap().file_name());
    let is_current = |name: &_| {
        std::fs::read(folder.path().join(name)).ok() == std::fs::read(project("schemas").join(name)).ok()
    };
    let drifted: Vec<_> = names.filter(|name| !is_current(name)).collect();
    assert!(drifted.is_empty(), "{drifted:?} drifted; run `cargo run -- schemas schemas`");
    assert_eq!(Server::demo().get("/openapi.json").json(), checked_in("openapi.json"));
}

#[test]
fn the_document_is_valid_and_so_are_its_examples() {
    let (Some(openapi), Some(validator)) = (program("openapi-spec-validator"), program("check-jsonschema"))
    else {
        return;
    };
    run(Command::new(openapi).arg(project("schemas/openapi.json")), "").expect_exit(0);
    let components = checked_in("openapi.json")["components"].take();
    let (mut schema, mut examples) = (json!({"components": components}), json!({}));
    for (name, component) in components["schemas"].as_object().unwrap() {
        if let Some(own) = component.get("examples") {
            schema["properties"][name] = json!({"items": {"$ref": format!("#/components/schemas/{name}")}});
            examples[name] = own.clone();
        }
    }
    assert!(examples["Answer"].is_array() && examples["Fix"].is_array());
    validate(&validator, &schema, &examples).expect_exit(0);
}

#[test]
fn real_messages_fit_the_standalone_schemas() {
    let Some(validator) = program("check-jsonschema") else { return };
    let server = Server::demo();
    let mut answer = server.post("/v1/convert", &*PIDF).json();
    for (schema, instance) in [
        ("fix", &serde_json::from_str(FIX).unwrap()),
        ("answer", &answer),
        ("floor-estimate", &answer["floorEstimate"]),
        ("problem", &server.get("/nothing").json()),
    ] {
        validate(&validator, &checked_in(&format!("{schema}.schema.json")), instance).expect_exit(0);
    }
    answer["height"]["value"] = "high".into();
    validate(&validator, &checked_in("answer.schema.json"), &answer).expect_exit(1);
}

#[test]
fn the_floor_object_fits_both_schemas_in_req_003() {
    let (Some(validator), Some(standard)) =
        (program("check-jsonschema"), shared("standards/nena-req-003-3d-location.txt"))
    else {
        return;
    };
    let standard = std::fs::read_to_string(standard).unwrap();
    let appendix = standard.split("## Appendix A").nth(1).unwrap().split("```").skip(1).step_by(2);
    let schemas: Vec<Value> = appendix.take(2).map(|block| serde_json::from_str(block).unwrap()).collect();
    let floor = Server::demo().post("/v1/locate", FIX).json()["floorEstimate"].take();
    // The first schema requires nothing, so its members are looked for here.
    assert!(floor["floors"][0]["floorLabel"].is_string() && floor["floors"][0]["floorInt"].is_i64());
    for schema in [&schemas[0], &schemas[1]] {
        validate(&validator, schema, &floor).expect_exit(0);
    }
}

#[test]
fn schemathesis_finds_no_fault() {
    let Some(schemathesis) = program("schemathesis") else { return };
    let config = demo_and("[http]\ntoken_file = 'tokens'\nadmin_token_file = 'tokens'");
    let server = Server::start_in(folder_with_token(), &config);
    let mut command = Command::new(schemathesis);
    command.current_dir(server.folder()).env("NO_PROXY", "127.0.0.1");
    command.arg("--config-file").arg(project("schemas/schemathesis.toml"));
    command.args(["run", "--seed", "1", &format!("http://{}/openapi.json", server.api())]);
    run(command.args(["--header", &format!("Authorization: Bearer {TOKEN}")]), "").expect_exit(0);
}
