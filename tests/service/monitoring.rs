//! The metrics, and the dashboard and alerts in `deploy/monitoring/`.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::process::Command;

use serde_json::Value;

use crate::common::server::{Client, Server, free_address, request, wait_until};
use crate::common::{program, project, run};
use crate::peers::{ANY_PORT, Daemon, Load, ali_host, bid, held_section, lis};
use crate::{LOCATE, NO_HURRY, demo_and};

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

/// A gateway with something behind every metric.
fn full_gateway() -> Option<Server> {
    let folder = tempfile::tempdir().unwrap();
    program("openssl")?;
    crate::common::tls::issue(folder.path(), "zgate", None, 30);
    let held = held_section(lis(ANY_PORT));
    let sections = format!(
        "{NO_HURRY}[audit]\npath = '/dev/null'\n{held}{held}tls = {{ certificate = 'zgate.pem', key = 'zgate.key' }}\n\
         [[ali]]\nlisten = '{ANY_PORT}'\nupstream = '{}'\nlayout = 'nena-sample'\n",
        ali_host(ANY_PORT)
    );
    Some(Server::start_in(
        folder,
        &demo_and(&sections).replace("accuracy =", "date = 2025-01-01\naccuracy ="),
    ))
}

fn metric_names(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with("zgate_") && !word.ends_with('_')).collect()
}

#[test]
fn every_series_exists_from_the_start_and_is_documented() {
    let (Some(server), Some(promtool)) = (full_gateway(), program("promtool")) else { return };
    let series = |text: &str| -> BTreeSet<String> {
        text.lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.rsplit_once(' ').unwrap().0.into())
            .collect()
    };
    let at_start = server.get("/metrics").text();
    run(Command::new(promtool).args(["check", "metrics"]), &at_start).expect_exit(0);
    assert_eq!(server.metric("zgate_messages_total", &[]), 0.0);

    for path in [LOCATE, "/v1/locate?latitude=0&longitude=0", "/v1/locate", "/nothing"] {
        server.get(path);
    }
    request(server.address("held-1"), "GET", "/call", &[], b"");
    assert!(bid(&mut Client::connect(server.address("ali-1")).unwrap()).unwrap());
    assert_eq!(series(&server.get("/metrics").text()), series(&at_start));
    assert_eq!(server.metric("zgate_messages_total", &[("outcome", "floor")]), 3.0);
    for (at_most, heights) in [("20", 0.0), ("30", 1.0)] {
        assert_eq!(server.metric("zgate_height_meters_bucket", &[("feed", "api"), ("le", at_most)]), heights);
    }

    let (manual, alerts) = (read("docs/operating.md"), read("deploy/monitoring/alerts.yml"));
    let declared = at_start.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    for name in declared.filter(|name| !name.starts_with("zgate_process_")) {
        assert!(metric_names(&manual).contains(name), "{name} is not in docs/operating.md");
    }
    let used = alerts.clone() + &manual + &read("docs/runbook.md");
    assert_eq!(&metric_names(&used) - &metric_names(&at_start), BTreeSet::new());
    for reasons in alerts.split("reason").skip(1).filter_map(|rest| rest.split('"').nth(1)) {
        assert!(
            reasons.split('|').all(|reason| at_start.contains(&format!("reason=\"{reason}\""))),
            "{reasons}"
        );
    }
}

#[test]
fn each_alert_passes_its_tests_and_has_a_runbook_entry() {
    let Some(promtool) = program("promtool") else { return };
    for arguments in [["check", "config", "prometheus.yml"], ["test", "rules", "alerts.test.yml"]] {
        run(Command::new(&promtool).args(arguments).current_dir(project("deploy/monitoring")), "")
            .expect_exit(0);
    }
    let named = |path, prefix| -> BTreeSet<String> {
        read(path).lines().filter_map(|line| Some(line.trim().strip_prefix(prefix)?.to_owned())).collect()
    };
    let alerts = named("deploy/monitoring/alerts.yml", "- alert: ");
    assert_eq!(alerts, named("deploy/monitoring/alerts.test.yml", "alertname: "));
    assert_eq!(alerts, named("docs/runbook.md", "## "));
}

/// Whether a query gives a number.
fn has_data(prometheus: SocketAddr, query: &str) -> bool {
    let body = form_urlencoded::Serializer::new(String::new()).append_pair("query", query).finish();
    let form = [("Content-Type", "application/x-www-form-urlencoded")];
    let reply = request(prometheus, "POST", "/api/v1/query", &form, body.as_bytes()).expect(200).json();
    reply["data"]["result"].as_array().unwrap().iter().any(|series| series["value"][1] != "NaN")
}

#[test]
fn every_dashboard_query_finds_data_in_a_real_prometheus() {
    let (Some(server), Some(program)) = (full_gateway(), program("prometheus")) else { return };
    let _calls = [
        Load::http(1, server.api(), LOCATE),
        Load::http(1, server.api(), "/v1/locate?latitude=0&longitude=0"),
        Load::http(1, server.address("held-1"), "/call"),
    ];
    let config = read("deploy/monitoring/prometheus.yml").replace("15s", "1s");
    std::fs::write(
        server.folder().join("prometheus.yml"),
        config.replace("127.0.0.1:8911", &server.api().to_string()),
    )
    .unwrap();
    let address = free_address();
    let mut command = Command::new(program);
    command.current_dir(server.folder()).args(["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb"]);
    let _prometheus = Daemon::start(command.arg(format!("--web.listen-address={address}")), address);
    wait_until("Prometheus", || request(address, "GET", "/-/ready", &[], b"").status == 200);

    let dashboard: Value = serde_json::from_str(&read("deploy/monitoring/dashboard.json")).unwrap();
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let targets = list(&dashboard["panels"]).into_iter().flat_map(|panel| list(&panel["targets"]));
    let mut queries: Vec<String> =
        targets.map(|target| target["expr"].as_str().unwrap().to_owned()).collect();
    assert!(queries.len() > 20);
    for variable in
        list(&dashboard["templating"]["list"]).iter().filter(|variable| variable["type"] == "query")
    {
        let (metric, label) =
            variable["query"].as_str().unwrap()["label_values(".len()..].split_once(", ").unwrap();
        queries.push(format!("{metric}{{{}!=\"\"}}", label.trim_end_matches(')')));
    }
    let grafana = [("$instance", ".*"), ("$feed", ".*"), ("$__rate_interval", "1m"), ("$__range", "1h")];
    for query in queries {
        let query = grafana.iter().fold(query, |query, (variable, value)| query.replace(variable, value));
        wait_until(&query, || has_data(address, &query));
    }
}
