//! The account of every call: each number is given out once, and must be settled once.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard};

use crate::call::{Call, Fault, Lane};
use crate::judge::{Fate, judge};

#[derive(Default)]
pub struct Ledger {
    closed: AtomicBool,
    book: Mutex<Book>,
}

#[derive(Default)]
struct Book {
    issued: u32,
    in_flight: BTreeSet<u32>,
    counts: BTreeMap<Entry, u32>,
    complaints: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub lane: Lane,
    pub fault: Option<Fault>,
    pub fate: Fate,
}

impl Ledger {
    fn book(&self) -> MutexGuard<'_, Book> {
        self.book.lock().unwrap()
    }

    pub fn is_open(&self) -> bool {
        !self.closed.load(SeqCst)
    }

    pub fn close(&self) {
        self.closed.store(true, SeqCst);
    }

    pub fn issue(&self) -> u32 {
        let mut book = self.book();
        let number = book.issued;
        book.issued += 1;
        book.in_flight.insert(number);
        number
    }

    pub fn issued(&self) -> u32 {
        self.book().issued
    }

    pub fn settle(&self, lane: Lane, call: &Call, received: &[u8]) {
        let fate = judge(lane.path, call, received);
        let was_in_flight = {
            let mut book = self.book();
            *book.counts.entry(Entry { lane, fault: call.fault, fate }).or_default() += 1;
            book.in_flight.remove(&call.number)
        };
        if fate >= Fate::Lost {
            self.complain(format!("{fate:?}: {lane:?}, {call:?} came as \"{}\"", received.escape_ascii()));
        } else if !was_in_flight {
            self.complain(format!("call {} was settled twice", call.number));
        }
    }

    /// Keeps the first few, which show the cause.
    pub fn complain(&self, complaint: String) {
        let complaints = &mut self.book().complaints;
        complaints.extend((complaints.len() < 10).then_some(complaint));
    }

    pub fn has_complaints(&self) -> bool {
        !self.book().complaints.is_empty()
    }

    pub fn count(&self, is_wanted: impl Fn(&Entry) -> bool) -> u32 {
        self.book().counts.iter().filter(|(entry, _)| is_wanted(entry)).map(|(_, count)| count).sum()
    }

    /// Whether each lane has met each of its faults, and has had sound calls both enriched and not.
    pub fn is_complete(&self) -> bool {
        Lane::all().all(|lane| {
            let has_met =
                |fault: &Fault| self.count(|entry| entry.lane == lane && entry.fault == Some(*fault)) > 0;
            let has_had = |fate| self.count(|entry| *entry == Entry { lane, fault: None, fate }) > 0;
            lane.path.faults().iter().all(has_met) && has_had(Fate::Enriched) && has_had(Fate::Passed)
        })
    }

    /// All that is wrong, once the callers have stopped.
    pub fn findings(&self) -> Vec<String> {
        let book = self.book();
        let unsettled = book.in_flight.iter().map(|number| format!("call {number} was never settled"));
        book.complaints.iter().cloned().chain(unsettled).collect()
    }
}

#[test]
fn the_ledger_finds_a_lost_an_altered_a_crossed_a_doubled_and_a_forgotten_call() {
    let (ledger, lane) = (Ledger::default(), Lane::all().next().unwrap());
    let message = |call: &Call| call.message(lane.path);
    let sound = Call::sound(ledger.issue());
    ledger.settle(lane, &sound, &message(&sound));
    assert_eq!(ledger.findings(), [""; 0]);

    let [lost, altered, crossed, _forgotten] = [(); 4].map(|()| Call::sound(ledger.issue()));
    ledger.settle(lane, &lost, b"");
    ledger.settle(lane, &altered, &message(&altered).to_ascii_uppercase());
    ledger.settle(lane, &crossed, &message(&sound));
    ledger.settle(lane, &sound, &message(&sound));
    let expected = ["Lost:", "Altered:", "Crossed:", "call 0 was settled twice", "call 4 was never settled"];
    let findings = ledger.findings();
    assert_eq!(findings.len(), expected.len());
    assert!(findings.iter().zip(expected).all(|(found, start)| found.starts_with(start)), "{findings:?}");
    assert!(!ledger.is_complete());
}
