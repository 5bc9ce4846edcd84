//! A fixed rate of requests, which a slow answer does not slow.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use crate::common::server::Client;
use crate::fixes::{Fixes, query_tail};

const INTERVAL: Duration = Duration::from_millis(1);
const CONNECTIONS: u32 = 10;

/// Each request's microseconds, with any time that it waited behind the one before it.
pub fn run(address: SocketAddr, fixes: &Fixes, seconds: u32) -> Vec<f64> {
    let start = Instant::now() + Duration::from_millis(50);
    let connection = |index: u32| {
        let (mut client, mut free_at) = (Client::connect(address).unwrap(), start);
        let turns = (index..seconds * 1000).step_by(CONNECTIONS as usize).map(|turn| start + INTERVAL * turn);
        let timed =
            turns.zip(fixes.places.draw(rand::random())).map(|(due, [latitude, longitude, altitude])| {
                let path = format!(
                    "/v1/locate?latitude={latitude:.8}&longitude={longitude:.8}&altitude={altitude:.2}&{}",
                    query_tail()
                );
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
                // Oversleeping is the client's own fault, and would flatter the ratio.
                let (backlog, sent) = (free_at.saturating_duration_since(due), Instant::now());
                client.send("GET", &path, &[], b"").unwrap().expect(200);
                free_at = Instant::now();
                (backlog + (free_at - sent)).as_secs_f64() * 1e6
            });
        timed.collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        let connections: Vec<_> =
            (0..CONNECTIONS).map(|index| scope.spawn(move || connection(index))).collect();
        connections.into_iter().flat_map(|connection| connection.join().unwrap()).collect()
    })
}
