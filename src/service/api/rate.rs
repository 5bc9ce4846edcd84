//! Requests a second for each client, counted in fixed memory with no lock.

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// Two clients that fall on one counter share a limit, so there are far more than clients.
const COUNTERS: usize = 16_384;

pub struct Rates {
    started: Instant,
    hasher: RandomState,
    /// Each holds a second in its high half, and that second's requests in its low half.
    counters: Box<[AtomicU64]>,
}

impl Rates {
    pub fn new() -> Self {
        let counters = (0..COUNTERS).map(|_| AtomicU64::new(0)).collect();
        Self { started: Instant::now(), hasher: RandomState::new(), counters }
    }

    pub fn admits(&self, client: IpAddr, limit: u32) -> bool {
        self.admits_in(self.started.elapsed().as_secs(), client, limit)
    }

    fn admits_in(&self, second: u64, client: IpAddr, limit: u32) -> bool {
        let counter = &self.counters[self.hasher.hash_one(client) as usize % COUNTERS];
        counter.fetch_max(second << 32, Ordering::Relaxed);
        (counter.fetch_add(1, Ordering::Relaxed) as u32) < limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_second_starts_afresh() {
        let (rates, client) = (Rates::new(), IpAddr::from([192, 0, 2, 7]));
        let admitted = [0, 0, 0, 1, 1, 1].map(|second| rates.admits_in(second, client, 2));
        assert_eq!(admitted, [true, true, false, true, true, false]);
    }
}
