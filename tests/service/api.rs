//! The routes, as a CAD vendor meets them.

use serde_json::{Value, json};

use crate::common::server::{Server, portland, request};
use crate::common::{assert_near, project, shared, warnings, zgate};
use crate::{FIX, LOCATE, demo_and, refusal};

#[test]
fn a_fix_gets_the_same_answer_by_query_and_by_body() {
    let server = Server::demo();
    let by_query = server.get(LOCATE).expect(200);
    assert_eq!(by_query.header("content-type"), Some("application/json"));
    let (by_query, by_body) = (by_query.json(), server.post("/v1/locate", FIX).expect(200).json());
    assert_near(&by_body["height"]["value"], 25.0, 0.02);
    assert_near(&by_body["position"]["verticalUncertainty"], 2.5 * 1.654020, 0.01);
    assert_eq!(by_body["buildings"][0]["id"], "harbor-400");
    assert_eq!((&by_body["id"], &by_body["original"]["text"]), (&json!("a1"), &json!(FIX)));
    for part in ["position", "ground", "height", "floorEstimate", "dataVersion"] {
        assert_eq!(by_query[part], by_body[part]);
    }
}

#[test]
fn a_batch_keeps_its_order_with_errors_in_their_places() {
    let server = Server::demo();
    let batch =
        format!(r#"[{FIX}, {{"latitude": 95, "longitude": 0}}, 7, {{"latitude": 0, "longitude": 0}}]"#);
    for saved in [batch.clone(), format!("\u{feff}\r\n{batch}\r\n")] {
        let answers = server.post("/v1/locate", saved).expect(200).json();
        assert_eq!(answers.as_array().unwrap().len(), 4);
        assert_eq!(answers[0]["id"], "a1");
        assert_eq!(answers[1]["error"]["code"], "invalid-value");
        assert_eq!(answers[2]["error"]["code"], "malformed");
        assert_eq!(warnings(&answers[3]), ["no-altitude", "no-terrain"]);
    }
    assert_eq!(server.post("/v1/locate", format!("[{FIX}]")).json()[0]["id"], "a1");
    assert_eq!(server.post("/v1/locate", "[]").expect(200).json(), json!([]));
}

#[test]
fn convert_gives_the_bytes_that_the_command_gives() {
    let server = Server::demo();
    let table = b"latitude,longitude,altitude\n30,-140,5\nnorth,0,0\n".to_vec();
    let read = |name| std::fs::read(project(name)).unwrap();
    for (input, to, media_type, unreadable) in [
        (read("dem/call.xml"), "pidf", "application/xml", "0"),
        (format!("[{0},{0}]", crate::FIX).into_bytes(), "pidf", "text/plain", "0"),
        (read("dem/call.e2"), "screen", "text/plain", "0"),
        (table.clone(), "json", "application/x-ndjson", "1"),
        (table.clone(), "csv", "text/csv; charset=utf-8", "1"),
        (table, "geojson", "application/geo+json", "1"),
    ] {
        let reply = server.post(&format!("/v1/convert?to={to}"), &input).expect(200);
        assert_eq!(reply.text(), zgate(&["convert", "--demo", "--to", to], &input).text());
        assert_eq!(reply.header("content-type"), Some(media_type));
        assert_eq!(reply.header("zgate-unreadable"), Some(unreadable));
    }
    let feet = server.post("/v1/convert?from=E2&to=screen&units=ft", read("dem/call.e2"));
    assert!(feet.text().contains("HGT=+138FT"), "{}", feet.text());
    let nowhere = server.post("/v1/convert?to=screen", r#"{"latitude": 0, "longitude": 0}"#);
    assert_eq!(nowhere.header("zgate-warnings"), Some("no-altitude,no-terrain"));
}

#[test]
fn every_error_is_a_problem_document() {
    let server = Server::demo();
    for (method, path, body, status, code) in [
        ("GET", "/v1/locate", "", 400, "invalid-value"),
        ("GET", "/v1/locate?latitude=NaN&longitude=0", "", 400, "invalid-value"),
        ("GET", "/v1/elevation?latitude=91&longitude=0", "", 400, "invalid-value"),
        ("POST", "/v1/locate", "{", 400, "malformed"),
        ("POST", "/v1/locate", "", 400, "malformed"),
        ("POST", "/v1/locate", "[{}, {}]", 400, "invalid-value"),
        ("POST", "/v1/convert?to=word", FIX, 400, "invalid-value"),
        ("POST", "/v1/convert?too=csv", FIX, 400, "invalid-value"),
        ("POST", "/v1/convert?from=geojson", FIX, 400, "unsupported"),
        ("POST", "/v1/convert?from=json", "", 400, "no-location"),
        ("POST", "/v1/convert", "hello", 400, "unknown-format"),
        ("POST", "/v1/convert?from=pidf&to=pidf", "<presence", 400, "malformed"),
        ("GET", "/v1/buildings/%FF/floors", "", 400, "invalid-value"),
        ("GET", "/v1/buildings/harbor-400/floors/top", "", 400, "invalid-value"),
        ("GET", "/v1/buildings/none/floors", "", 404, "no-such-building"),
        ("GET", "/v1/buildings/harbor-400/floors/24", "", 404, "no-such-floor"),
        ("GET", "/v1/buildings/harbor-400/floor-labels/25", "", 404, "no-such-floor"),
        ("GET", "/v2/locate", "", 404, "not-found"),
        ("DELETE", "/v1/locate", "", 405, "method-not-allowed"),
        ("POST", "/v1/reload", "", 401, "unauthorized"),
    ] {
        let reply = request(server.api(), method, path, &[], body.as_bytes());
        let problem = reply.json();
        assert_eq!((reply.status, &problem["code"]), (status, &json!(code)), "{path} {body}: {problem}");
        assert_eq!(reply.header("content-type"), Some("application/problem+json"));
        assert_eq!(problem["status"], status);
        assert_eq!(reply.header("allow").is_some(), status == 405);
    }
}

#[test]
fn floor_and_floor_int_translate_both_ways() {
    let server = Server::demo();
    let tower = server.get("/v1/buildings/harbor-400/floors").expect(200).json();
    assert_eq!((&tower["name"], &tower["basis"]), (&json!("Harbor Tower"), &json!("counted")));
    let floors = tower["floors"].as_array().unwrap();
    assert_eq!(floors.len(), 24);
    for (floor_int, floor) in floors.iter().enumerate() {
        let label = floor_int + 1;
        assert_eq!((&floor["floor"], &floor["floorInt"]), (&json!(label.to_string()), &json!(floor_int)));
        for route in [format!("floors/{floor_int}"), format!("floor-labels/Floor%20{label}")] {
            assert_eq!(server.get(&format!("/v1/buildings/harbor-400/{route}")).json(), *floor);
        }
    }
}

#[test]
fn coverage_reports_each_source_and_its_age() {
    let dated = demo_and("").replace("accuracy =", "date = 2020-01-01\nrefresh_days = 31\naccuracy =");
    let server = Server::start(&dated);
    let coverage = server.get("/v1/coverage").expect(200).json();
    let terrain = &coverage["terrain"][0];
    assert_eq!((&terrain["refreshDue"], &terrain["stale"]), (&json!("2020-02-01"), &json!(true)));
    let outlines: Value =
        serde_json::from_slice(&std::fs::read(project("dem/buildings.geojson")).unwrap()).unwrap();
    assert_eq!(coverage["structures"][0]["features"], outlines["features"].as_array().unwrap().len());
    assert_eq!(server.metric("zgate_data_stale_sources", &[]), 1.0);
    assert_eq!(server.metric("zgate_data_date_timestamp_seconds", &[]), 1_577_836_800.0);
}

#[test]
fn portland_s_elevations_are_within_three_centimetres() {
    let (Some(config), Some(expected)) = (portland(), shared("data/portland/expected-ground.csv")) else {
        return;
    };
    let server = Server::start(&config);
    for row in std::fs::read_to_string(expected).unwrap().lines().skip(1) {
        let cells: Vec<_> = row.split(',').collect();
        let answer =
            server.get(&format!("/v1/elevation?latitude={}&longitude={}", cells[0], cells[1])).json();
        assert_near(&answer["ground"]["elevation"], cells[2].parse().unwrap(), 0.03);
        assert!(!warnings(&answer).contains(&"no-altitude"));
    }
    let at_sea = server.get("/v1/elevation?latitude=30&longitude=-140").expect(200).json();
    assert_eq!((at_sea.get("ground"), warnings(&at_sea)), (None, vec!["no-terrain"]));
}

#[test]
fn only_the_configured_origins_may_call_from_a_browser() {
    let preflight = |server: &Server, origin| {
        let headers = [("Origin", origin), ("Access-Control-Request-Method", "POST")];
        let reply = request(server.api(), "OPTIONS", "/v1/locate", &headers, b"");
        reply.header("access-control-allow-origin").map(str::to_owned)
    };
    let cad = "https://cad.example.org";
    let config = demo_and("[http]\ncors_origins = ['https://CAD.example.org:443/']\ntoken_file = 'tokens'");
    let server = Server::start_in(crate::folder_with_token(), &config);
    assert_eq!(preflight(&server, cad).as_deref(), Some(cad));
    assert_eq!(preflight(&server, "https://other.example.org"), None);
    let refused = request(server.api(), "GET", LOCATE, &[("Origin", cad)], b"").expect(401);
    assert_eq!(refused.header("access-control-allow-origin"), Some(cad));

    assert_eq!(preflight(&Server::demo(), cad), None);
    assert!(
        refusal(&demo_and("[http]\ncors_origins = ['cad.example.org']")).contains("give origins such as")
    );
}
