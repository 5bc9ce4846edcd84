//! Prometheus metrics. Every series exists from the start, and no label holds a caller's data.

mod data;
mod feed;

use prometheus::core::Collector;
use prometheus::{
    HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    TextEncoder,
};

pub use feed::{FeedMetrics, Verdict};

use super::gateway::Snapshot;

const LATENCY_SECONDS: [f64; 14] =
    [1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 1e-2, 2.5e-2, 5e-2, 0.1, 1.0];
/// Fine around the ground, where a wrong datum shows: the geoid is 8 to 53 m down in the lower 48.
const HEIGHT_METRES: [f64; 17] = [
    -50.0, -30.0, -20.0, -10.0, -5.0, 0.0, 3.0, 6.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 100.0, 200.0, 500.0,
];

pub struct Metrics {
    registry: Registry,
    messages: IntCounterVec,
    latency: HistogramVec,
    heights: HistogramVec,
    feeds: IntGaugeVec,
    shadow: IntGaugeVec,
    connections: IntGaugeVec,
    refused: IntCounterVec,
    pub upstream_up: IntGaugeVec,
    pub upstream_failures: IntCounterVec,
    pub certificate_expiry: IntGaugeVec,
    pub responses: IntCounterVec,
    pub data_loaded_at: IntGauge,
    pub reloads: IntCounterVec,
    pub reload_failed: IntGauge,
    pub audit_written: IntCounter,
    pub audit_dropped: IntCounter,
}

impl Metrics {
    pub fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        let new = Maker(&registry);
        #[cfg(target_os = "linux")]
        registry.register(Box::new(prometheus::process_collector::ProcessCollector::new(
            std::process::id().cast_signed(),
            "zgate",
        )))?;
        new.gauges("build_info", "The running release.", &["version"])?
            .with_label_values(&[env!("CARGO_PKG_VERSION")])
            .set(1);
        let audit = new.counters("audit_lines_total", "Audit lines, written or dropped.", &["result"])?;
        let reloads = new.counters("reloads_total", "Reloads of the config and data.", &["result"])?;
        for result in ["ok", "failed"] {
            reloads.with_label_values(&[result]);
        }
        Ok(Self {
            messages: new.counters(
                "messages_total",
                "Location messages, by what zgate could add and why not more.",
                &["feed", "outcome", "reason"],
            )?,
            latency: new.histograms("added_latency_seconds", "Time spent on a message.", &LATENCY_SECONDS)?,
            heights: new.histograms("height_meters", "Heights above the ground.", &HEIGHT_METRES)?,
            feeds: new.gauges("feed_info", "Each feed, with its config section.", &["feed", "kind"])?,
            shadow: new.gauges("shadow", "1 while the feed changes no byte.", &["feed"])?,
            connections: new.gauges("connections", "Open connections from clients.", &["feed"])?,
            refused: new.counters(
                "connections_refused_total",
                "Connections that zgate turned away or closed.",
                &["feed", "reason"],
            )?,
            upstream_up: new.gauges(
                "upstream_up",
                "1 if the last contact with the upstream worked; 0 before the first.",
                &["feed", "upstream"],
            )?,
            upstream_failures: new.counters(
                "upstream_failures_total",
                "Contacts with the upstream that failed.",
                &["feed", "upstream"],
            )?,
            certificate_expiry: new.gauges(
                "certificate_expiry_timestamp_seconds",
                "When the first certificate of a chain in use expires.",
                &["feed", "role"],
            )?,
            responses: new.counters("http_responses_total", "The API's responses.", &["class"])?,
            data_loaded_at: new.gauge("data_loaded_timestamp_seconds", "When the data in use was loaded.")?,
            reloads,
            reload_failed: new.gauge("reload_failed", "1 from a failed reload until a good one.")?,
            audit_written: audit.with_label_values(&["written"]),
            audit_dropped: audit.with_label_values(&["dropped"]),
            registry,
        })
    }

    /// Everything, in Prometheus's text format.
    pub fn render(&self, snapshot: &Snapshot) -> prometheus::Result<String> {
        let mut families = self.registry.gather();
        families.extend(data::describe(snapshot)?.gather());
        TextEncoder::new().encode_to_string(&families)
    }
}

fn opts(name: &str, help: &str) -> Opts {
    Opts::new(name, help).namespace("zgate")
}

/// Makes metrics and registers them.
struct Maker<'a>(&'a Registry);

impl Maker<'_> {
    fn add<M: Collector + Clone + 'static>(&self, metric: prometheus::Result<M>) -> prometheus::Result<M> {
        let metric = metric?;
        self.0.register(Box::new(metric.clone()))?;
        Ok(metric)
    }

    fn gauge(&self, name: &str, help: &str) -> prometheus::Result<IntGauge> {
        self.add(IntGauge::with_opts(opts(name, help)))
    }

    fn gauges(&self, name: &str, help: &str, labels: &[&str]) -> prometheus::Result<IntGaugeVec> {
        self.add(IntGaugeVec::new(opts(name, help), labels))
    }

    fn counters(&self, name: &str, help: &str, labels: &[&str]) -> prometheus::Result<IntCounterVec> {
        self.add(IntCounterVec::new(opts(name, help), labels))
    }

    fn histograms(&self, name: &str, help: &str, buckets: &[f64]) -> prometheus::Result<HistogramVec> {
        let opts = HistogramOpts::from(opts(name, help)).buckets(buckets.to_vec());
        self.add(HistogramVec::new(opts, &["feed"]))
    }
}
