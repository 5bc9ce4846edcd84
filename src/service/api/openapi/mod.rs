//! The OpenAPI document and the JSON Schemas, made from the handlers and the types.

mod inputs;

use std::sync::LazyLock;

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde_json::{Map, Value, json};
use utoipa::OpenApi;

pub use inputs::{FixInput, LocateInput, LocateOutput, Message, Point, choice};

use super::{Problem, convert, locate, operate, problem, site};

const COMPONENTS: &str = "#/components/schemas/";

#[derive(OpenApi)]
#[openapi(
    info(
        title = "zgate",
        description = "Turns a phone's altitude into height above ground and floors. Lengths are metres, angles \
            degrees, confidence percent and probability 0 to 1. Later releases may add fields and codes. The \
            examples are for the built-in demo site.",
    ),
    servers((url = "/", description = "The gateway that served this document")),
    tags(
        (name = "locations", description = "Answers about a caller's position"),
        (name = "site", description = "The data that the gateway holds"),
        (name = "operations", description = "Health, metrics and reloading"),
    ),
    security((), ("bearer" = [])),
    paths(
        locate::by_query, locate::by_body, convert::convert, locate::elevation,
        site::coverage, site::floors, site::floor_by_int, site::floor_by_label,
        operate::reload, operate::health, operate::readiness, operate::metrics, serve,
    ),
    components(schemas(Problem))
)]
struct Routes;

/// This document
#[utoipa::path(
    get, path = "/openapi.json", operation_id = "openapi", tag = "operations", security(()),
    responses((status = 200, description = "OpenAPI 3.1.", body = Object))
)]
pub async fn serve() -> impl IntoResponse {
    static TEXT: LazyLock<String> = LazyLock::new(|| openapi().to_string());
    ([(CONTENT_TYPE, "application/json")], TEXT.as_str())
}

/// Each file under `schemas/` that is made from the code, by its name.
pub fn documents() -> Vec<(String, String)> {
    let openapi = openapi();
    let schemas =
        [("fix", "Fix"), ("answer", "Answer"), ("floor-estimate", "FloorEstimate"), ("problem", "Problem")];
    let schemas = schemas.map(|(file, name)| (format!("{file}.schema.json"), standalone(&openapi, name)));
    [("openapi.json".to_owned(), format!("{openapi:#}\n"))].into_iter().chain(schemas).collect()
}

fn openapi() -> Value {
    let mut document = json!(Routes::openapi());
    let components = &mut document["components"];
    components["securitySchemes"] = json!({"bearer": {"type": "http", "scheme": "bearer"}});
    let mut examples: Value = serde_json::from_str(include_str!("examples.json")).unwrap_or_default();
    for (name, example) in members(&mut examples) {
        components["schemas"][name]["examples"] = json!([example]);
    }
    for (path, methods) in members(&mut document["paths"]) {
        for (_, operation) in members(methods) {
            describe_problems(path, operation);
        }
    }
    document
}

/// Adds the errors that the layers around a handler can give, and gives every error its body.
fn describe_problems(path: &str, operation: &mut Value) {
    let is_open = operation.get("security") == Some(&json!([{}]));
    let has_body = operation.get("requestBody").is_some();
    let needs_data = path.starts_with("/v1/") && path != "/v1/reload";
    let shared = [
        (!is_open, "401", "The bearer token is missing or wrong."),
        (has_body, "408", "The body did not arrive in time."),
        (has_body, "413", "The body or the batch is over its limit."),
        (!matches!(path, "/healthz" | "/readyz"), "429", "This client is over its rate limit."),
        (needs_data, "503", "No data is loaded, a source is slow or the gateway is overloaded. Try another."),
    ];
    let responses = &mut operation["responses"];
    for (_, status, description) in shared.into_iter().filter(|(applies, ..)| *applies) {
        responses[status] = json!({"description": description});
    }
    for (_, response) in members(responses).filter(|(status, _)| !status.starts_with('2')) {
        response["content"] =
            json!({problem::MEDIA_TYPE: {"schema": {"$ref": format!("{COMPONENTS}Problem")}}});
    }
}

fn members(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

/// One component as a JSON Schema of its own, with all that it refers to.
fn standalone(openapi: &Value, name: &str) -> String {
    let components = &openapi["components"]["schemas"];
    let mut schema = Map::new();
    schema.insert("$schema".into(), "https://json-schema.org/draft/2020-12/schema".into());
    schema.insert("title".into(), name.into());
    schema.extend(components[name].as_object().cloned().unwrap_or_default());
    let mut definitions = Map::new();
    gather(&components[name], components, &mut definitions);
    if !definitions.is_empty() {
        definitions.sort_keys();
        schema.insert("$defs".into(), definitions.into());
    }
    format!("{:#}\n", Value::from(schema)).replace(COMPONENTS, "#/$defs/")
}

fn gather(schema: &Value, components: &Value, found: &mut Map<String, Value>) {
    match schema {
        Value::String(text) => {
            if let Some(name) = text.strip_prefix(COMPONENTS)
                && found.insert(name.into(), components[name].clone()).is_none()
            {
                gather(&components[name], components, found);
            }
        }
        Value::Array(items) => items.iter().for_each(|item| gather(item, components, found)),
        Value::Object(members) => members.values().for_each(|member| gather(member, components, found)),
        _ => {}
    }
}
