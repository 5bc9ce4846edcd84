//! An MPC's nodes, and a CPE that bids in E2 mode.

use std::io::{self, BufRead};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::call::{Call, Fault, Path, Script};
use crate::callers::Line;
use crate::common::legacy::{called_number, is_request_of, read_package, response};
use crate::common::peers::{ANY_PORT, serve};
use crate::relay::{ACK, ETX};
use crate::wire::{Tls, Wire};

const HEARTBEAT: u8 = 4;
const A_GPS: u8 = 18;

pub struct Mpc {
    pub nodes: [SocketAddr; 2],
    /// On a busy link, zgate sends one only to a node that it has found slow.
    pub heartbeats: Arc<AtomicUsize>,
}

impl Mpc {
    pub fn start(script: Arc<Script>, tls: Option<Tls>) -> Self {
        let heartbeats = Arc::new(AtomicUsize::new(0));
        let count = Arc::clone(&heartbeats);
        let node = move |socket| answer(Wire::accepted(socket, tls.as_ref())?, &script, &count);
        Self { nodes: [serve(ANY_PORT, node.clone()), serve(ANY_PORT, node)], heartbeats }
    }
}

/// Answers the queries that have come together, the last first.
fn answer(mut wire: Wire, script: &Script, heartbeats: &AtomicUsize) -> io::Result<()> {
    loop {
        let mut queries = vec![read_package(&mut wire.reader)?];
        while !wire.reader.buffer().is_empty() {
            queries.push(read_package(&mut wire.reader)?);
        }
        for query in queries.iter().rev() {
            if is_request_of(HEARTBEAT, query) {
                heartbeats.fetch_add(1, SeqCst);
                wire.send(&response(query, "", 0, ""))?;
                continue;
            }
            let call = script.take(&called_number(query));
            let position = String::from_utf8(call.message(Path::E2ToScreen)).unwrap();
            let answer = response(query, &position, A_GPS, &call.tag());
            if call.has(Fault::Half) {
                // The next message is a late answer, to a transaction that nobody waits for.
                let late = [&answer[..4], &[0xff; 4], &answer[8..]].concat();
                wire.send(&[call.split(&answer).0, &late].concat())?;
            } else {
                wire.send_as_sender(&call, b"", &answer)?;
            }
        }
    }
}

/// Each call is bid for by another call taker, and gets the screen that is sent to that position.
pub struct Cpe(pub Wire);

impl Line for Cpe {
    fn exchange(&mut self, calls: &[Call], received: &mut [Vec<u8>]) -> io::Result<()> {
        let Self(wire) = self;
        for (position, call) in calls.iter().enumerate() {
            wire.send_as_receiver(call, &call.bid(position))?;
            if call.has(Fault::Vanish) {
                return Ok(());
            }
        }
        let mut acknowledged = 0;
        for _ in calls {
            let mut bytes = Vec::new();
            wire.reader.read_until(ETX, &mut bytes)?;
            let acks = bytes.iter().take_while(|byte| [**byte] == ACK).count();
            let frame = bytes.split_off(acks);
            let position =
                frame.get(2..4).and_then(|digits| str::from_utf8(digits).ok()?.parse::<usize>().ok());
            let screen =
                position.and_then(|position| received.get_mut(position)).filter(|old| old.is_empty());
            let stray = || io::Error::other(format!("no call taker waits for \"{}\"", frame.escape_ascii()));
            *screen.ok_or_else(stray)? = frame.clone();
            acknowledged += acks;
        }
        if acknowledged != calls.len() {
            return Err(io::Error::other(format!("{acknowledged} ACKs for {} bids", calls.len())));
        }
        Ok(())
    }
}
