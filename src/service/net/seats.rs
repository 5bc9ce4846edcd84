//! A listener's connection limit. When it is reached, an idle or slow connection gives up its
//! seat, so that such clients cannot keep a live call out.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

use crate::service::lock;

/// How long a request is safe from eviction.
const PATIENCE: Duration = Duration::from_secs(2);
const NEVER: u64 = u64::MAX;

pub struct Seats {
    opened: Instant,
    taken: Mutex<HashMap<u64, Arc<Claim>>>,
    next_id: AtomicU64,
}

struct Claim {
    /// From when it may be evicted, in microseconds since the listener opened.
    yields_at: AtomicU64,
    evicted: Notify,
}

impl Seats {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { opened: Instant::now(), taken: Mutex::default(), next_id: AtomicU64::new(0) })
    }

    /// A seat for a new connection, unless all are in real use.
    pub fn take(self: &Arc<Self>, limit: usize) -> Option<Seat> {
        let now = self.after(Duration::ZERO);
        let mut taken = lock(&self.taken);
        if taken.len() >= limit {
            let times = taken.iter().map(|(id, claim)| (claim.yields_at.load(Ordering::Relaxed), *id));
            let (_, id) = times.min().filter(|(yields_at, _)| *yields_at <= now)?;
            taken.remove(&id)?.evicted.notify_one();
        }
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        let claim = Arc::new(Claim { yields_at: AtomicU64::new(now), evicted: Notify::new() });
        taken.insert(id, Arc::clone(&claim));
        Some(Seat { seats: Arc::clone(self), id, claim })
    }

    fn after(&self, wait: Duration) -> u64 {
        (self.opened.elapsed() + wait).as_micros() as u64
    }
}

pub struct Seat {
    seats: Arc<Seats>,
    id: u64,
    claim: Arc<Claim>,
}

impl Seat {
    /// For a standing link, which is quiet between calls and must stay up.
    pub fn keep(&self) {
        self.claim.yields_at.store(NEVER, Ordering::Relaxed);
    }

    pub fn busy(&self) {
        self.claim.yields_at.store(self.seats.after(PATIENCE), Ordering::Relaxed);
    }

    pub fn idle(&self) {
        self.claim.yields_at.store(self.seats.after(Duration::ZERO), Ordering::Relaxed);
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
