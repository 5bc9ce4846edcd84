//! One feed: its name, settings, metrics and ways in and out. The API is one too.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use axum::body::Body;
use hyper::Request;
use hyper_util::client::legacy::ResponseFuture;
use prometheus::IntGauge;
use tokio::sync::Semaphore;

use super::metrics::FeedMetrics;
use super::net::{ClientTls, HttpClient, ServerTls};
use super::{Gateway, Pass, StartError, api};
use crate::config::{AccessConfig, Config, TlsConfig, UpstreamTlsConfig};
use crate::location::Feed;

/// What every kind of link has in its config section.
pub struct LinkSpec<'a> {
    /// The section's name.
    pub kind: &'static str,
    /// Its place among the sections of that name, from 0.
    pub index: usize,
    pub name: Option<&'a str>,
    pub shadow: bool,
    /// Replaces the config's `[feed]`.
    pub feed: Option<&'a Feed>,
    pub listen: Vec<SocketAddr>,
    pub upstreams: Vec<String>,
    pub access: &'a AccessConfig,
    pub tls: Option<&'a TlsConfig>,
    pub upstream_tls: Option<&'a UpstreamTlsConfig>,
    /// This kind's own reasons to pass a message on, so that their series start at zero.
    pub reasons: &'static [Pass],
}

impl LinkSpec<'_> {
    /// The name in metrics and logs.
    pub fn label(&self) -> String {
        self.name.map_or_else(|| format!("{}-{}", self.kind, self.index + 1), str::to_owned)
    }

    /// An error that says which link it is about.
    pub fn error(&self, message: impl std::fmt::Display) -> StartError {
        match self.kind {
            api::SECTION => StartError(format!("[http]: {message}")),
            kind => StartError(format!("[[{kind}]] {}: {message}", self.label())),
        }
    }
}

/// The part of a link that a reload replaces.
pub(super) struct Settings {
    pub feed: Feed,
    pub shadow: bool,
    pub deadline: Duration,
    pub idle: Duration,
    pub access: AccessConfig,
    pub server_tls: Option<ServerTls>,
    pub client_tls: Option<ClientTls>,
    pub http_client: HttpClient,
}

impl Settings {
    /// Reads the link's certificates.
    pub fn load(spec: &LinkSpec, config: &Config) -> Result<Self, StartError> {
        let feed = spec.feed.unwrap_or(&config.feed).clone();
        feed.validate().map_err(|message| spec.error(format!("feed.{message}")))?;
        let server_tls = spec.tls.map(|tls| ServerTls::load(tls, &config.base));
        let is_https = |upstream: &String| upstream.to_ascii_lowercase().starts_with("https:");
        let implied = spec.upstreams.iter().any(is_https).then(UpstreamTlsConfig::default);
        let client_tls = spec.upstream_tls.or(implied.as_ref()).map(|tls| ClientTls::load(tls, &config.base));
        let client_tls = client_tls.transpose().map_err(|message| spec.error(message))?;
        Ok(Self {
            feed,
            shadow: spec.shadow,
            deadline: Duration::from_millis(config.service.deadline_ms.into()),
            idle: Duration::from_millis(config.service.idle_ms.into()),
            access: spec.access.clone(),
            server_tls: server_tls.transpose().map_err(|message| spec.error(message))?,
            http_client: HttpClient::new(client_tls.as_ref()).map_err(|message| spec.error(message))?,
            client_tls,
        })
    }
}

pub struct Link {
    pub(super) name: Arc<str>,
    pub(super) gateway: Arc<Gateway>,
    pub(super) settings: ArcSwap<Settings>,
    pub(super) metrics: FeedMetrics,
    /// Turns on the threads that read files.
    pub(super) readers: Arc<Semaphore>,
}

impl Gateway {
    /// Sets a link up. Its settings follow reloads from then on.
    pub fn link(self: &Arc<Self>, spec: &LinkSpec) -> Result<Arc<Link>, StartError> {
        let name: Arc<str> = spec.label().into();
        let readers = if spec.kind == api::SECTION { &self.api_readers } else { &self.proxy_readers };
        let link = Arc::new(Link {
            settings: ArcSwap::from_pointee(Settings::load(spec, &self.snapshot().config)?),
            metrics: FeedMetrics::new(&self.metrics, &name, spec),
            readers: Arc::clone(readers),
            gateway: Arc::clone(self),
            name,
        });
        link.publish_settings();
        super::lock(&self.links).push(Arc::downgrade(&link));
        Ok(link)
    }
}

impl Link {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_shadow(&self) -> bool {
        self.settings.load().shadow
    }

    pub fn feed(&self) -> Feed {
        self.settings.load().feed.clone()
    }

    /// Sends a request upstream, on a connection from this worker's pool.
    pub fn request(&self, request: Request<Body>) -> ResponseFuture {
        self.settings.load().http_client.request(request)
    }

    /// The same, on a new connection.
    pub fn request_afresh(&self, request: Request<Body>) -> ResponseFuture {
        self.settings.load().http_client.request_afresh(request)
    }

    /// Spawns a task, on this thread, that a stopping process gives time to finish.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.gateway.tasks.spawn(task);
    }

    /// Resolves when it is time to finish the work in hand and close.
    pub async fn stopping(&self) {
        self.gateway.stop.cancelled().await;
    }

    /// Counts an open connection for as long as the result is kept.
    pub fn connected(&self) -> Connected {
        self.metrics.connections.inc();
        Connected(self.metrics.connections.clone())
    }

    pub(super) fn replace_settings(&self, settings: Settings) {
        self.settings.store(Arc::new(settings));
        self.publish_settings();
    }

    fn publish_settings(&self) {
        let settings = self.settings.load();
        self.metrics.shadow.set(settings.shadow.into());
        let expiry = &self.gateway.metrics.certificate_expiry;
        for (role, expires) in [
            ("server", settings.server_tls.as_ref().map(|tls| tls.expires)),
            ("client", settings.client_tls.as_ref().and_then(|tls| tls.expires)),
        ] {
            match expires {
                Some(seconds) => expiry.with_label_values(&[self.name(), role]).set(seconds),
                None => drop(expiry.remove_label_values(&[self.name(), role])),
            }
        }
    }
}

pub struct Connected(IntGauge);

impl Drop for Connected {
    fn drop(&mut self) {
        self.0.dec();
    }
}
