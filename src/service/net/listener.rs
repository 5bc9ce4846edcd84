//! Accepting connections: the limit, the PROXY header, the allow-list, then TLS.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::{sleep, timeout};

use super::seats::{Seat, Seated, Seats};
use super::{Refusal, Stream, proxy_protocol};
use crate::service::{Link, StartError};

/// For the PROXY header, and again for TLS.
const HANDSHAKE: Duration = Duration::from_secs(5);
const BACKLOG: u32 = 4096;
/// The pause after `accept` fails, which is mostly for want of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

pub struct Listener {
    pub(super) link: Arc<Link>,
    socket: TcpListener,
}

/// A connection that has passed every check.
pub(super) struct Admitted {
    pub stream: Stream,
    pub client: IpAddr,
    pub seat: Arc<Seat>,
}

impl Link {
    pub fn listen(self: &Arc<Self>, address: SocketAddr) -> Result<Listener, StartError> {
        let (socket, bound) = bind(address).map_err(|error| {
            StartError(format!(
                "{}: cannot listen on {address}: {error}; choose another address, or stop what holds this one",
                self.name()
            ))
        })?;
        tracing::info!(feed = self.name(), address = %bound, "listening");
        Ok(Listener { link: Arc::clone(self), socket })
    }
}

fn bind(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let bound = socket.local_addr()?;
    Ok((socket.listen(BACKLOG)?, bound))
}

impl Listener {
    /// Runs `handle` on each connection, in a task of its own, until the process stops.
    pub fn serve<F>(self, handle: impl Fn(Seated) -> F + Send + Sync + 'static)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        self.accept(move |connection| handle(Seated::standing(connection.stream, connection.seat)));
    }

    pub(super) fn accept<F>(self, handle: impl Fn(Admitted) -> F + Send + Sync + 'static)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let Self { link, socket } = self;
        let door =
            Arc::new(Door { link: Arc::clone(&link), seats: Seats::new(), logged_at: AtomicI64::new(0) });
        let handle = Arc::new(handle);
        link.spawn(async move {
            loop {
                let accepted = tokio::select! {
                    biased;
                    () = door.link.stopping() => return,
                    accepted = socket.accept() => accepted,
                };
                match accepted {
                    Ok((stream, peer)) => door.open(stream, peer.ip(), Arc::clone(&handle)),
                    Err(error) => {
                        door.cannot_accept(&error);
                        sleep(ACCEPT_PAUSE).await;
                    }
                }
            }
        });
    }
}

struct Door {
    link: Arc<Link>,
    seats: Arc<Seats>,
    /// The second of the last line logged.
    logged_at: AtomicI64,
}

impl Door {
    fn open<F>(
        self: &Arc<Self>,
        stream: TcpStream,
        peer: IpAddr,
        handle: Arc<impl Fn(Admitted) -> F + Send + Sync + 'static>,
    ) where
        F: Future<Output = ()> + Send + 'static,
    {
        let access = &self.link.settings.load().access;
        // Checked first, so that a stranger never takes anyone's seat.
        if !access.trusts(peer) && !access.allows(peer) {
            return self.refuse(Refusal::NotAllowed, peer, None);
        }
        let Some(seat) = self.seats.take(access.max_connections.get()).map(Arc::new) else {
            return self.refuse(Refusal::Full, peer, None);
        };
        let (door, gateway) = (Arc::clone(self), &self.link.gateway);
        // A socket belongs to one runtime at a time.
        let stream = stream.into_std();
        let connection = async move {
            let stream = match stream.and_then(TcpStream::from_std) {
                Ok(stream) => stream,
                Err(error) => return door.cannot_accept(&error),
            };
            let converse = async {
                // Boxed, so that a connection does not carry the handshake's state for life.
                if let Some((stream, client)) = Box::pin(door.admit(stream, peer)).await {
                    let _connected = door.link.connected();
                    handle(Admitted { stream, client, seat: Arc::clone(&seat) }).await;
                }
            };
            tokio::select! {
                biased;
                () = converse => {}
                () = seat.evicted() => door.refuse(Refusal::Evicted, peer, None),
            }
        };
        gateway.tasks.spawn_on(connection, gateway.workers.least_busy());
    }

    async fn admit(&self, mut stream: TcpStream, peer: IpAddr) -> Option<(Stream, IpAddr)> {
        super::tune(&stream);
        let settings = self.link.settings.load_full();
        let mut client = peer;
        if settings.access.trusts(peer) {
            let header = proxy_protocol::read_client(&mut stream);
            client = self.step(Refusal::ProxyHeader, peer, header).await?.unwrap_or(peer);
            if !settings.access.allows(client) {
                self.refuse(Refusal::NotAllowed, client, None);
                return None;
            }
        }
        let Some(tls) = &settings.server_tls else { return Some((Stream::Left(stream), client)) };
        let stream = self.step(Refusal::Tls, client, tls.acceptor.accept(stream)).await?;
        Some((Stream::Right(Box::new(stream.into())), client))
    }

    /// One step of the handshake, within its time.
    async fn step<T>(
        &self,
        refusal: Refusal,
        peer: IpAddr,
        step: impl Future<Output = io::Result<T>>,
    ) -> Option<T> {
        let result = timeout(HANDSHAKE, step).await.unwrap_or_else(|elapsed| Err(elapsed.into()));
        result.map_err(|error| self.refuse(refusal, peer, Some(error))).ok()
    }

    fn refuse(&self, refusal: Refusal, peer: IpAddr, error: Option<io::Error>) {
        self.link.metrics.refused(refusal).inc();
        if self.may_log() {
            let error = error.map(|error| error.to_string());
            tracing::warn!(feed = self.link.name(), %peer, reason = refusal.name(), error, "connection refused");
        }
    }

    fn cannot_accept(&self, error: &io::Error) {
        if self.may_log() {
            tracing::error!(feed = self.link.name(), %error, "cannot accept a connection");
        }
    }

    /// At most one line a second, so that a flood of connections is not a flood of lines.
    fn may_log(&self) -> bool {
        let now = jiff::Timestamp::now().as_second();
        self.logged_at.swap(now, Ordering::Relaxed) != now
    }
}
