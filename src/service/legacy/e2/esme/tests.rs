use proptest::prelude::*;

use super::*;
use crate::formats::e2::{Key, Purpose};

const A: NodeId = NodeId { rank: 0, serial: 1 };
const B: NodeId = NodeId { rank: 1, serial: 0 };

/// An ESME with two nodes up, on a clock that the test moves.
struct Bench {
    esme: Esme<u8>,
    policy: Policy,
    now: Instant,
}

impl Bench {
    fn new() -> Self {
        let [timeout, failover, heartbeat] = [8, 2, 30].map(Duration::from_secs);
        let policy = Policy { esme_id: "test".into(), wire: Wire::default(), timeout, failover, heartbeat };
        let (mut esme, now) = (Esme::new(), Instant::now());
        [B, A].into_iter().for_each(|node| esme.connected(node, now, &policy));
        Self { esme, policy, now }
    }

    /// Asks, and gives the node and the transaction that the query went out with.
    fn ask(&mut self, token: u8) -> (NodeId, Vec<u8>) {
        self.esme.query(
            token,
            Query::Position(Key::Esrk("5035550100".into()), Purpose::Initial),
            self.now,
            &self.policy,
        );
        let Some(Action::Send(node, bytes)) = self.esme.next_action() else { panic!("nothing was sent") };
        (node, Package::parse(&bytes).unwrap().transaction.to_vec())
    }

    fn receive(&mut self, node: NodeId, bytes: &[u8]) -> Vec<String> {
        self.esme.received(node, bytes, self.now, &self.policy);
        self.actions()
    }

    /// Moves the clock to the next deadline, and says how many seconds that took.
    fn wait(&mut self) -> (u64, Vec<String>) {
        let deadline = self.esme.deadline(&self.policy).unwrap();
        let waited = deadline - std::mem::replace(&mut self.now, deadline);
        self.esme.tick(self.now, &self.policy);
        (waited.as_secs(), self.actions())
    }

    fn actions(&mut self) -> Vec<String> {
        let describe = |action| match action {
            Action::Send(node, bytes) => match Package::parse(&bytes).unwrap().body {
                Body::Invoke { operation, parameters, .. } => {
                    match Query::decode(operation, &parameters, &Wire::default()) {
                        Some(Query::Test) => format!("test {}", node.rank),
                        _ => format!("ask {}", node.rank),
                    }
                }
                _ => format!("answer {}", node.rank),
            },
            Action::Close(node, _) => format!("close {}", node.rank),
            Action::Done(token, Ok(report)) => {
                format!("{token}: {}", String::from_utf8_lossy(&report.original().bytes))
            }
            Action::Done(token, Err(reason)) => format!("{token}: {}", reason.0),
        };
        std::iter::from_fn(|| self.esme.next_action()).map(describe).collect()
    }
}

/// A result whose position is the one octet `mark`.
fn result(transaction: &[u8], mark: u8) -> Vec<u8> {
    tcap::result(transaction, &[1], &[0xa1, 3, 0x81, 1, mark])
}

#[test]
fn half_a_package_is_never_made_whole_by_the_next() {
    let next = result(&[9; 4], 0xbb);
    for length in 1..next.len() {
        let mut bench = Bench::new();
        let answer = result(&bench.ask(1).1, 0xaa);
        assert_eq!(bench.receive(A, &[&answer[..length], &next].concat()), ["close 0", "ask 1"], "{length}");
    }
    // A whole answer still counts, whatever follows it.
    let mut bench = Bench::new();
    let answer = result(&bench.ask(1).1, 0xe4);
    assert_eq!(bench.receive(A, &[&answer[..], b"\r\n"].concat()), ["1: e4", "close 0"]);
}

#[test]
fn a_slow_node_is_joined_by_its_mate_and_then_avoided() {
    let mut bench = Bench::new();
    let (node, transaction) = bench.ask(1);
    assert_eq!(node, A);
    assert_eq!(bench.wait(), (2, vec!["test 0".into(), "ask 1".into()]));
    assert_eq!(bench.receive(B, &result(&transaction, 0xbb)), ["1: bb"]);
    assert_eq!(bench.ask(2).0, B);
    assert!(bench.receive(A, &result(&transaction, 0xaa)).is_empty());
    assert_eq!(bench.ask(3).0, A);
}

#[test]
fn a_refusal_or_garbage_moves_the_call_on_at_once() {
    let mut bench = Bench::new();
    let (_, transaction) = bench.ask(1);
    assert_eq!(bench.receive(A, &tcap::error(&transaction, &[1], 1)), ["ask 1"]);
    assert_eq!(bench.receive(B, &[&[0xf6, 6, 0xc7, 4], &transaction[..]].concat()), ["1: mpc-refused"]);
    bench.ask(2);
    assert_eq!(bench.receive(A, b"HTTP/1.1 400"), ["close 0", "ask 1"]);
}

#[test]
fn silence_ends_in_a_timeout_and_then_closes_the_nodes() {
    let mut bench = Bench::new();
    bench.ask(1);
    let waits: Vec<_> =
        (0..5).map(|_| bench.wait()).map(|(seconds, actions)| (seconds, actions.join(", "))).collect();
    let expected =
        [(2, "test 0, ask 1"), (2, "test 1"), (4, "1: mpc-timeout"), (2, "close 0"), (2, "close 1")];
    assert_eq!(waits, expected.map(|(seconds, actions)| (seconds, actions.to_owned())));
}

#[test]
fn a_call_waits_for_a_node_to_come_back() {
    let mut bench = Bench::new();
    bench.ask(1);
    [B, A].into_iter().for_each(|node| bench.esme.disconnected(node, bench.now, &bench.policy));
    let again = NodeId { rank: 0, serial: 2 };
    bench.esme.connected(again, bench.now, &bench.policy);
    assert_eq!(bench.actions(), ["ask 0"]);
    bench.esme.disconnected(again, bench.now, &bench.policy);
    assert_eq!(bench.wait(), (8, vec!["1: mpc-down".into()]));
}

#[test]
fn heartbeats_go_both_ways() {
    let mut bench = Bench::new();
    assert_eq!(bench.wait(), (30, vec!["test 0".into(), "test 1".into()]));
    assert_eq!(bench.receive(A, &Query::Test.encode(9, "mpc", &Wire::default())), ["answer 0"]);
    assert_eq!(bench.wait(), (8, vec!["close 1".into()]));
}

#[test]
fn a_node_that_was_not_asked_cannot_answer() {
    let mut bench = Bench::new();
    let (_, transaction) = bench.ask(1);
    assert!(bench.receive(B, &result(&transaction, 0xbb)).is_empty());
}

proptest! {
    #[test]
    fn answers_in_any_order_and_any_pieces_reach_their_own_calls(
        order in Just((0..20).collect::<Vec<u8>>()).prop_shuffle(),
        piece in 1..100usize,
    ) {
        let mut bench = Bench::new();
        let transactions: Vec<_> = (0..20).map(|token| bench.ask(token).1).collect();
        let stream: Vec<u8> = order.iter().flat_map(|token| result(&transactions[usize::from(*token)], *token)).collect();
        let done: Vec<_> = stream.chunks(piece).flat_map(|piece| bench.receive(A, piece)).collect();
        prop_assert_eq!(done, order.iter().map(|token| format!("{token}: {token:02x}")).collect::<Vec<_>>());
    }
}
