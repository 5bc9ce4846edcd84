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

/// How long a request that is at work, or a new link that has begun to talk, is safe from eviction.
const PATIENCE: Duration = Duration::from_secs(2);
/// Fewer bytes than a bid and its screen, and more than a port scanner or a stray key sends.
const A_CALL: u64 = 64;
/// Links in use carry heartbeats, so one that is silent this long was most likely left behind.
const ABANDONED: Duration = Duration::from_secs(300);

pub struct Seats {
    opened: Instant,
    taken: Mutex<HashMap<u64, Arc<Claim>>>,
    next_id: AtomicU64,
}

struct Claim {
    /// When it opened or was last renewed, in microseconds since the listener opened.
    since: AtomicU64,
    /// The bytes that a standing link has carried, counted up to [`A_CALL`].
    carried: AtomicU64,
    /// Whether it waits for its client to send or to read, and not for zgate or an upstream.
    waits_for_client: AtomicBool,
    evicted: Notify,
}

impl Claim {
    fn has_carried_a_call(&self) -> bool {
        self.carried.load(Ordering::Relaxed) >= A_CALL
    }

    /// The lowest rank gives way first. One with none keeps its seat.
    fn rank(&self, now: u64) -> Option<(u64, bool, u64)> {
        let (carried, since) = (self.carried.load(Ordering::Relaxed), self.since.load(Ordering::Relaxed));
        let is_at_work = !self.waits_for_client.load(Ordering::Relaxed);
        let safe_for = match carried {
            0 if !is_at_work => Duration::ZERO,
            0..A_CALL => PATIENCE,
            A_CALL.. => ABANDONED,
        };
        (Duration::from_micros(now.saturating_sub(since)) >= safe_for).then_some((carried, is_at_work, since))
    }
}

impl Seats {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { opened: Instant::now(), taken: Mutex::default(), next_id: AtomicU64::new(0) })
    }

    /// A seat for a new connection, unless all are in real use. A request that waits for its
    /// upstream gives way only after every idle or slow client has.
    pub fn take(self: &Arc<Self>, limit: usize) -> Option<Seat> {
        self.take_at(self.now(), limit)
    }

    fn take_at(self: &Arc<Self>, now: u64, limit: usize) -> Option<Seat> {
        let mut taken = lock(&self.taken);
        if taken.len() >= limit {
            // A burst of strays, each too new to give way, must not cost a quiet link its seat.
            let has_strays = taken.values().any(|claim| !claim.has_carried_a_call());
            let candidates = taken.iter().filter(|(_, claim)| !(has_strays && claim.has_carried_a_call()));
            let (_, id) = candidates.filter_map(|(id, claim)| Some((claim.rank(now)?, *id))).min()?;
            taken.remove(&id)?.evicted.notify_one();
        }
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        let claim = Arc::new(Claim {
            since: now.into(),
            carried: 0.into(),
            waits_for_client: true.into(),
            evicted: Notify::new(),
        });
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
    fn carry(&self, bytes: usize) {
        let carried = self.claim.carried.load(Ordering::Relaxed) + bytes as u64;
        if carried >= A_CALL {
            self.renew();
        }
        self.claim.carried.store(carried.min(A_CALL), Ordering::Relaxed);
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
    /// A standing link is quiet between calls, so what it has carried earns its seat.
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

    fn report(&self, carried: usize) {
        self.seat.claim.waits_for_client.store(self.waits.contains(&true), Ordering::Relaxed);
        if self.is_standing && carried > 0 {
            self.seat.carry(carried);
        }
    }

    fn wrote(&mut self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        self.waits[1] = written.is_pending();
        self.report(if let Poll::Ready(Ok(count)) = written { count } else { 0 });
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
        self.report(buffer.filled().len() - before);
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
        link.carry(500);
        let newcomer = seats.take(2).unwrap();
        idle.evicted().await;
        newcomer.carry(16);
        assert!(seats.take(2).is_none());
        drop(link);
        assert!(seats.take(2).is_some());
    }

    #[tokio::test]
    async fn a_link_in_use_gives_way_only_after_five_silent_minutes_and_never_beside_a_stray() {
        let seats = Seats::new();
        let take_after = |seconds: u64| seats.take_at(seats.now() + seconds * 1_000_000, 2);
        let link = take_after(0).unwrap();
        link.carry(500);
        let stray = take_after(400).unwrap();
        stray.carry(1);
        assert!(take_after(400).is_none());
        let second_link = take_after(403).unwrap();
        stray.evicted().await;
        second_link.carry(500);
        assert!(take_after(240).is_none());
        assert!(take_after(301).is_some());
        link.evicted().await;
    }
}
