//! Sockets and TLS, for listeners and upstreams alike.

mod http;
mod listener;
mod proxy_protocol;
mod refusal;
mod seats;
mod tls;
mod upstream;

use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;

pub use refusal::Refusal;
pub use tls::{ClientTls, ServerTls};
pub use upstream::{HttpClient, Upstream};

/// A connection, with or without TLS.
pub type Stream = tokio_util::either::Either<TcpStream, Box<tokio_rustls::TlsStream<TcpStream>>>;

/// The silence after which the kernel asks whether the peer is still there.
const KEEPALIVE: Duration = Duration::from_secs(30);

/// Sends small frames at once, and notices a peer that has vanished.
fn tune(stream: &TcpStream) {
    // These fail only on a connection that is closed already, as its first read will show.
    let _ = stream.set_nodelay(true);
    let probes = TcpKeepalive::new().with_time(KEEPALIVE).with_interval(KEEPALIVE / 6).with_retries(6);
    let _ = SockRef::from(stream).set_tcp_keepalive(&probes);
    // Also ends a connection whose peer has stopped reading.
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(stream).set_tcp_user_timeout(Some(KEEPALIVE * 2));
}
