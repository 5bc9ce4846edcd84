//! A listener's connection limit. When it is reached, an idle or slow connection gives up its
//! seat, so that such clients cannot keep a live call out.

use std::collections::HashMap;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::Notify;

use super::Stream;
use crate::service::lock;

/// How long a request that is at work is safe from eviction.
const PATIENCE: Duration = Duration::from_secs(2);
/// In place of a time, for a seat that is never given up.
const KEPT: u64 = u64::MAX;

pub struct Seats {
    opened: Instant,
    taken: Mutex<HashMap<u64, Arc<Claim>>>,
    next_id: AtomicU64,
}

struct Claim {
    /// When it opened, or last began or ended a request, in microseconds since the listener opened.
    since: AtomicU64,
    /// Whether it waits for its client to send or to read, and not for zgate or an upstream.
    waits_for_client: AtomicBool,
    evicted: Notify,
}

impl Seats {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { opened: Instant::now(), taken: Mutex::default(), next_id: AtomicU64::new(0) })
    }

    /// A seat for a new connection, unless all are in real use. A request that waits for its
    /// upstream gives way only after every idle or slow client has.
    pub fn take(self: &Arc<Self>, limit: usize) -> Option<Seat> {
        let now = self.now();
        let mut taken = lock(&self.taken);
        if taken.len() >= limit {
            let ranks = taken.iter().map(|(id, claim)| {
                let is_at_work = !claim.waits_for_client.load(Ordering::Relaxed);
                (is_at_work, claim.since.load(Ordering::Relaxed), *id)
            });
            let may_yield = |&(is_at_work, since, _): &(bool, u64, u64)| {
                since != KEPT && (!is_at_work || Duration::from_micros(now.saturating_sub(since)) >= PATIENCE)
            };
            let (.., id) = ranks.filter(may_yield).min()?;
            taken.remove(&id)?.evicted.notify_one();
        }
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        let claim =
            Arc::new(Claim { since: now.into(), waits_for_client: true.into(), evicted: Notify::new() });
        taken.insert(id, Arc::clone(&claim));
        Some(Seat { seats: Arc::clone(self), id, claim })
    }

    fn now(&self) -> u64 {
        self.opened.elapsed().as_micros() as u64
    }
}

pub struct Seat {
    seats: Arc<Seats>,
    id: u64,
    claim: Arc<Claim>,
}

impl Seat {
    fn keep(&self) {
        self.claim.since.store(KEPT, Ordering::Relaxed);
    }

    /// A request has begun or ended, so the connection is the last to give way.
    pub fn renew(&self) {
        self.claim.since.store(self.seats.now(), Ordering::Relaxed);
    }

    pub async fn evicted(&self) {
        self.claim.evicted.notified().await;
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        lock(&self.seats.taken).remove(&self.id);
    }
}

/// A client's connection, which tells its seat what it waits for.
pub struct Seated {
    stream: Stream,
    seat: Arc<Seat>,
    /// A standing link is quiet between calls, so it keeps its seat once it has carried a byte.
    is_standing: bool,
    /// Whether the last read, and the last write, had to wait.
    waits: [bool; 2],
}

impl Seated {
    pub(super) fn for_requests(stream: Stream, seat: Arc<Seat>) -> Self {
        Self { stream, seat, is_standing: false, waits: [true, false] }
    }

    pub(super) fn standing(stream: Stream, seat: Arc<Seat>) -> Self {
        Self { is_standing: true, ..Self::for_requests(stream, seat) }
    }

    fn report(&self, has_carried: bool) {
        self.seat.claim.waits_for_client.store(self.waits.contains(&true), Ordering::Relaxed);
        if self.is_standing && has_carried {
            self.seat.keep();
        }
    }

    fn wrote(&mut self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        self.waits[1] = written.is_pending();
        self.report(matches!(written, Poll::Ready(Ok(1..))));
        written
    }
}

impl AsyncRead for Seated {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.waits[0] = read.is_pending();
        self.report(buffer.filled().len() > before);
        read
    }
}

impl AsyncWrite for Seated {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.wrote(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        pieces: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, pieces);
        self.wrote(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn an_idle_connection_gives_way_and_a_standing_link_does_not() {
        let seats = Seats::new();
        let (link, idle) = (seats.take(2).unwrap(), seats.take(2).unwrap());
        link.keep();
        let newcomer = seats.take(2).unwrap();
        idle.evicted().await;
        newcomer.keep();
        assert!(seats.take(2).is_none());
        drop(link);
        assert!(seats.take(2).is_some());
    }
}
