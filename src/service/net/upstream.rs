//! Connections to the hosts that a link stands in front of, and their state.

use std::fmt::Display;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::body::Body;
use hyper::Request;
use hyper_rustls::{FixedServerNameResolver, HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::{Client, ResponseFuture};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use prometheus::{IntCounter, IntGauge};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use super::{ClientTls, Stream};
use crate::service::{Link, workers};

const CONNECT: Duration = Duration::from_secs(5);
const POOL_IDLE: Duration = Duration::from_secs(30);

type Pool = Client<HttpsConnector<HttpConnector>, Body>;

/// It follows no redirect and uses no proxy.
pub struct HttpClient {
    /// One for each worker.
    pools: Vec<Pool>,
    unpooled: Pool,
}

impl HttpClient {
    pub fn new(tls: Option<&ClientTls>) -> Result<Self, String> {
        let connector = connector(tls)?;
        let mut builder = Client::builder(TokioExecutor::new());
        builder
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(POOL_IDLE)
            // A sloppy header that other clients read must not cost a location. It goes on tidied.
            .http1_allow_spaces_after_header_name_in_responses(true)
            .http1_allow_obsolete_multiline_headers_in_responses(true)
            .http1_ignore_invalid_headers_in_responses(true);
        let pools = (0..workers::count()).map(|_| builder.build(connector.clone())).collect();
        Ok(Self { pools, unpooled: builder.pool_max_idle_per_host(0).build(connector) })
    }

    /// On a connection from this worker's pool.
    pub fn request(&self, request: Request<Body>) -> ResponseFuture {
        self.pools.get(workers::current()).unwrap_or(&self.unpooled).request(request)
    }

    /// On a new connection.
    pub fn request_afresh(&self, request: Request<Body>) -> ResponseFuture {
        self.unpooled.request(request)
    }
}

fn connector(tls: Option<&ClientTls>) -> Result<HttpsConnector<HttpConnector>, String> {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    tcp.set_keepalive(Some(super::KEEPALIVE));
    tcp.set_connect_timeout(Some(CONNECT));
    // A pooled connection whose packets vanish then fails in time for the request to be sent again.
    #[cfg(target_os = "linux")]
    tcp.set_tcp_user_timeout(Some(CONNECT));
    let config = match tls {
        Some(tls) => ClientConfig::clone(&tls.config),
        None => super::tls::trusting_nobody()?,
    };
    let mut connector = HttpsConnectorBuilder::new().with_tls_config(config).https_or_http();
    if let Some(name) = tls.and_then(|tls| tls.server_name.clone()) {
        connector = connector.with_server_name_resolver(FixedServerNameResolver::new(name));
    }
    Ok(connector.enable_http1().wrap_connector(tcp))
}

#[derive(Clone)]
pub struct Upstream(Arc<State>);

struct State {
    link: Arc<Link>,
    address: String,
    up: IntGauge,
    failures: IntCounter,
    failing: AtomicBool,
}

impl Link {
    /// `address` labels the upstream's metrics. Only `host:port` can be connected to.
    pub fn upstream(self: &Arc<Self>, address: &str) -> Upstream {
        let (metrics, labels) = (&self.gateway.metrics, [self.name(), address]);
        Upstream(Arc::new(State {
            link: Arc::clone(self),
            address: address.to_owned(),
            up: metrics.upstream_up.with_label_values(&labels),
            failures: metrics.upstream_failures.with_label_values(&labels),
            failing: AtomicBool::new(false),
        }))
    }
}

impl Upstream {
    /// Connects within a time limit, with TLS if the link has `upstream_tls`, and records the result.
    pub async fn connect(&self) -> io::Result<Stream> {
        let attempt = tokio::time::timeout(CONNECT, Box::pin(self.dial())).await;
        let stream = attempt.unwrap_or_else(|elapsed| Err(elapsed.into()));
        stream.inspect(|_| self.succeeded()).inspect_err(|error| self.failed(error))
    }

    async fn dial(&self) -> io::Result<Stream> {
        let address = self.0.address.as_str();
        let stream = TcpStream::connect(address).await?;
        super::tune(&stream);
        let settings = self.0.link.settings.load_full();
        let Some(tls) = &settings.client_tls else { return Ok(Stream::Left(stream)) };
        let name = match &tls.server_name {
            Some(name) => name.clone(),
            None => {
                let host = address.rsplit_once(':').map_or(address, |(host, _)| host);
                ServerName::try_from(host.trim_matches(['[', ']']).to_owned()).map_err(io::Error::other)?
            }
        };
        let stream = TlsConnector::from(Arc::clone(&tls.config)).connect(name, stream).await?;
        Ok(Stream::Right(Box::new(stream.into())))
    }

    pub fn succeeded(&self) {
        let State { link, address, up, failing, .. } = &*self.0;
        if up.get() == 0 {
            up.set(1);
            failing.store(false, Ordering::Relaxed);
            tracing::info!(feed = link.name(), upstream = address, "upstream is up");
        }
    }

    /// The error is logged, so it must not quote a message.
    pub fn failed(&self, error: &(impl Display + ?Sized)) {
        let State { link, address, up, failures, failing } = &*self.0;
        up.set(0);
        failures.inc();
        if !failing.swap(true, Ordering::Relaxed) {
            tracing::warn!(feed = link.name(), upstream = address, %error, "upstream is down");
        }
    }
}
