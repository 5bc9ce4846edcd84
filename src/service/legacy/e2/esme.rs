//! The state machine of the side that asks an MPC for positions, which the standard calls the ESME.
//! Connections, bytes, queries and the time go in; [`Action`]s and the next deadline come out.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::{Duration, Instant};

use crate::formats::e2::tcap::{self, Body, Package, Splitter};
use crate::formats::e2::{Query, Report, Wire};
use crate::service::Pass;

pub const TIMEOUT: Pass = Pass("mpc-timeout");
pub const DOWN: Pass = Pass("mpc-down");
const REFUSED: Pass = Pass("mpc-refused");
pub const REASONS: [Pass; 4] = [TIMEOUT, DOWN, REFUSED, Pass::ROUTING];

const MOST_IN_FLIGHT: usize = 4096;

pub struct Policy {
    pub esme_id: String,
    pub wire: Wire,
    /// For a query in all, and for a heartbeat.
    pub timeout: Duration,
    /// The wait before the next node is asked as well.
    pub failover: Duration,
    /// The silence after which a node is tested.
    pub heartbeat: Duration,
}

/// One connection. The lowest rank is preferred; a serial number is never used again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId {
    pub rank: usize,
    pub serial: u64,
}

#[derive(Debug, PartialEq)]
pub enum Action<T> {
    Send(NodeId, Vec<u8>),
    Close(NodeId, &'static str),
    /// The end of the query that came with this token.
    Done(T, Result<Report, Pass>),
}

struct Node {
    splitter: Splitter,
    heard: Instant,
    /// When the heartbeat that is still unanswered was sent.
    tested: Option<Instant>,
}

struct Call<T> {
    token: T,
    query: Query,
    deadline: Instant,
    /// When to ask one more node. `None` once there was none left to ask.
    failover: Option<Instant>,
    asked: Vec<NodeId>,
    waiting: Vec<NodeId>,
}

pub struct Esme<T> {
    nodes: BTreeMap<NodeId, Node>,
    /// By transaction id. A call has the same one at each node, and the first answer wins.
    calls: HashMap<u32, Call<T>>,
    last_transaction: u32,
    actions: VecDeque<Action<T>>,
}

impl<T> Esme<T> {
    pub fn new() -> Self {
        Self { nodes: BTreeMap::new(), calls: HashMap::new(), last_transaction: 0, actions: VecDeque::new() }
    }

    pub fn next_action(&mut self) -> Option<Action<T>> {
        self.actions.pop_front()
    }

    /// When to call [`Self::tick`].
    pub fn deadline(&self, policy: &Policy) -> Option<Instant> {
        let calls = self.calls.values().flat_map(|call| call.failover.into_iter().chain([call.deadline]));
        calls.chain(self.nodes.values().map(|node| node.deadline(policy))).min()
    }

    pub fn connected(&mut self, id: NodeId, now: Instant, policy: &Policy) {
        self.nodes.insert(id, Node { splitter: Splitter::default(), heard: now, tested: None });
        for transaction in self.calls_where(|call| call.failover.is_none()) {
            self.ask_next(transaction, now, policy);
        }
    }

    pub fn disconnected(&mut self, id: NodeId, now: Instant, policy: &Policy) {
        self.nodes.remove(&id);
        for transaction in self.calls_where(|call| call.waiting.contains(&id)) {
            self.calls.entry(transaction).and_modify(|call| call.waiting.retain(|node| *node != id));
            self.ask_next(transaction, now, policy);
        }
    }

    pub fn query(&mut self, token: T, query: Query, now: Instant, policy: &Policy) {
        if self.calls.len() >= MOST_IN_FLIGHT {
            return self.actions.push_back(Action::Done(token, Err(Pass::OVERLOADED)));
        }
        let transaction = self.new_transaction();
        let deadline = now + policy.timeout;
        self.calls.insert(
            transaction,
            Call { token, query, deadline, failover: None, asked: Vec::new(), waiting: Vec::new() },
        );
        self.ask_next(transaction, now, policy);
    }

    pub fn received(&mut self, id: NodeId, bytes: &[u8], now: Instant, policy: &Policy) {
        self.nodes.entry(id).and_modify(|node| node.splitter.push(bytes));
        while let Some(node) = self.nodes.get_mut(&id) {
            match node.splitter.next_package() {
                Ok(Some(bytes)) if node.splitter.is_spliced(&bytes) => {
                    self.close(id, "it broke off in the middle of a package", now, policy);
                }
                Ok(Some(bytes)) => {
                    let Ok(package) = Package::parse(&bytes) else { continue };
                    (node.heard, node.tested) = (now, None);
                    self.handle(id, package, now, policy);
                }
                Ok(None) => return,
                Err(_) => self.close(id, "it sent what is not ANSI TCAP", now, policy),
            }
        }
    }

    pub fn tick(&mut self, now: Instant, policy: &Policy) {
        for transaction in
            self.calls_where(|call| call.deadline <= now || call.failover.is_some_and(|at| at <= now))
        {
            let Some(call) = self.calls.get(&transaction) else { continue };
            let (slow, expired) = (call.waiting.clone(), call.deadline <= now);
            slow.iter().for_each(|id| self.test(*id, now, policy));
            match (expired, slow.is_empty()) {
                (false, _) => self.ask_next(transaction, now, policy),
                (true, true) => self.finish(transaction, Err(DOWN)),
                (true, false) => self.finish(transaction, Err(TIMEOUT)),
            }
        }
        let due = self.nodes.iter().filter(|(_, node)| node.deadline(policy) <= now);
        for (id, tested) in due.map(|(id, node)| (*id, node.tested)).collect::<Vec<_>>() {
            match tested {
                Some(_) => self.close(id, "it did not answer a heartbeat", now, policy),
                None => self.test(id, now, policy),
            }
        }
    }

    fn handle(&mut self, id: NodeId, package: Package, now: Instant, policy: &Policy) {
        let transaction = package.transaction.try_into().ok().map(u32::from_be_bytes);
        let call = transaction.and_then(|transaction| Some((transaction, self.calls.get_mut(&transaction)?)));
        match (package.body, call.filter(|(_, call)| call.waiting.contains(&id))) {
            (Body::Invoke { id: invoke, operation, parameters }, _) => {
                if Query::decode(operation, &parameters, &policy.wire) == Some(Query::Test) {
                    let result = Report::default().encode(&Query::Test, &policy.wire);
                    self.actions
                        .push_back(Action::Send(id, tcap::result(package.transaction, invoke, &result)));
                }
            }
            (Body::Result(parameters), Some((transaction, _))) => {
                self.finish(transaction, Ok(Report::decode(&parameters, &policy.wire)));
            }
            (Body::Refusal, Some((transaction, call))) => {
                call.waiting.retain(|node| *node != id);
                self.ask_next(transaction, now, policy);
                if self.calls.get(&transaction).is_some_and(|call| call.waiting.is_empty()) {
                    self.finish(transaction, Err(REFUSED));
                }
            }
            // A heartbeat's answer, or one that came too late.
            (_, None) => {}
        }
    }

    /// Asks the best node that has not been asked. One under test comes last.
    fn ask_next(&mut self, transaction: u32, now: Instant, policy: &Policy) {
        let Some(call) = self.calls.get_mut(&transaction) else { return };
        let untried = self.nodes.iter().filter(|(id, _)| !call.asked.contains(id));
        let best = untried.min_by_key(|(_, node)| node.tested.is_some()).map(|(id, _)| *id);
        call.failover = best.map(|_| now + policy.failover);
        if let Some(id) = best {
            call.asked.push(id);
            call.waiting.push(id);
            self.actions
                .push_back(Action::Send(id, call.query.encode(transaction, &policy.esme_id, &policy.wire)));
        }
    }

    fn test(&mut self, id: NodeId, now: Instant, policy: &Policy) {
        let transaction = self.new_transaction();
        if let Some(node) = self.nodes.get_mut(&id).filter(|node| node.tested.is_none()) {
            node.tested = Some(now);
            self.actions
                .push_back(Action::Send(id, Query::Test.encode(transaction, &policy.esme_id, &policy.wire)));
        }
    }

    fn close(&mut self, id: NodeId, why: &'static str, now: Instant, policy: &Policy) {
        self.actions.push_back(Action::Close(id, why));
        self.disconnected(id, now, policy);
    }

    fn finish(&mut self, transaction: u32, result: Result<Report, Pass>) {
        self.actions.extend(self.calls.remove(&transaction).map(|call| Action::Done(call.token, result)));
    }

    fn new_transaction(&mut self) -> u32 {
        self.last_transaction = self.last_transaction.wrapping_add(1);
        self.last_transaction
    }

    /// The oldest first.
    fn calls_where(&self, is_wanted: impl Fn(&Call<T>) -> bool) -> Vec<u32> {
        let mut found: Vec<_> =
            self.calls.iter().filter(|(_, call)| is_wanted(call)).map(|(id, _)| *id).collect();
        found.sort_unstable();
        found
    }
}

impl Node {
    fn deadline(&self, policy: &Policy) -> Instant {
        self.tested.map_or(self.heard + policy.heartbeat, |sent| sent + policy.timeout)
    }
}

#[cfg(test)]
mod tests;
