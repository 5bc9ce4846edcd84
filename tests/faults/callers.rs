//! The peers around the gateway, its links to them, and the callers that keep those busy.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use rand::prelude::*;

use crate::call::{Call, Fault, Lane, Path, Script};
use crate::common::server::Server;
use crate::e2::{Cpe, Mpc};
use crate::http::{Handler, SipServer, start_lis};
use crate::ledger::Ledger;
use crate::relay::FarSide;
use crate::wire::{Tls, Wire};

/// The most calls in flight on one framed link.
const AT_ONCE: usize = 4;

/// A caller's open connection.
pub trait Line {
    /// Makes the calls, and puts what the receiver gets for each in `received`.
    fn exchange(&mut self, calls: &[Call], received: &mut [Vec<u8>]) -> io::Result<()>;
}

/// The far peers of six paths, which all use TLS or all do not.
pub struct Peers {
    pub tls: Option<Tls>,
    pub mpc: Mpc,
    script: Arc<Script>,
    lis: SocketAddr,
    host: FarSide,
    cad: FarSide,
}

impl Peers {
    pub fn start(tls: Option<Tls>) -> Self {
        let script = Arc::new(Script::default());
        Self {
            lis: start_lis(Arc::clone(&script), tls.clone()),
            mpc: Mpc::start(Arc::clone(&script), tls.clone()),
            host: FarSide::listen(),
            cad: FarSide::listen(),
            script,
            tls,
        }
    }

    /// The gateway's links to them.
    pub fn config(&self) -> String {
        let (tls, [first, second]) = (self.tls.is_some(), self.mpc.nodes);
        let scheme = if tls { "https" } else { "http" };
        let relay = |far: &FarSide| format!("upstream = '{}'\nhold_ms = 20\n", far.address);
        let links = [
            (
                Path::HeldProxy,
                format!("upstream = '{scheme}://{}'\npublic_url = 'http://zgate.invalid'\n", self.lis),
            ),
            (Path::SipHook, String::new()),
            (Path::AliLink, relay(&self.host)),
            (Path::CadSpill, relay(&self.cad)),
            (
                Path::E2ToScreen,
                format!(
                    "held_listen = '127.0.0.1:0'\nupstreams = ['{first}', '{second}']\n\
                     failover_ms = 100\ntimeout_ms = 100000\nheartbeat_ms = 100000\n"
                ),
            ),
        ];
        let section = |(path, mut keys): (Path, String)| {
            let (lane, identity) = (Lane { path, tls }, "certificate = 'zgate.pem', key = 'zgate.key'");
            if tls {
                keys += &format!("tls = {{ {identity}, client_ca = 'ca.pem' }}\n");
            }
            if tls && path != Path::SipHook {
                keys += &format!("upstream_tls = {{ {identity}, ca = 'ca.pem' }}\n");
            }
            format!("[[{}]]\nname = '{}'\nlisten = '127.0.0.1:0'\n{keys}", lane.section(), lane.feed())
        };
        links.map(section).concat()
    }

    fn open(&self, lane: Lane, server: &Server) -> io::Result<Box<dyn Line>> {
        let address = server.addresses(&lane.feed())[usize::from(lane.path == Path::E2ToHeld)];
        let tls = self.tls.as_ref();
        Ok(match lane.path {
            Path::AliLink => Box::new(self.host.open(lane.path, address, tls)?),
            Path::CadSpill => Box::new(self.cad.open(lane.path, address, tls)?),
            Path::HeldProxy | Path::E2ToHeld => Box::new(Handler(Wire::connect(address, tls)?)),
            Path::SipHook => Box::new(SipServer(Wire::connect(address, tls)?)),
            Path::E2ToScreen => Box::new(Cpe(Wire::connect(address, tls)?)),
        })
    }
}

pub struct Caller {
    pub lane: Lane,
    /// A steady caller does nothing that ends its connection, which must then last the whole run.
    pub is_steady: bool,
    pub seed: u64,
}

impl Caller {
    /// Makes calls until the ledger closes.
    pub fn run(&self, peers: &Peers, server: &Server, ledger: &Ledger) {
        let ends_link = |fault: &Option<Fault>| fault.is_some_and(Fault::ends_link);
        let (mut faults, mut random) = (self.faults().peekable(), StdRng::seed_from_u64(!self.seed));
        let mut line = None;
        while ledger.is_open() {
            // A fault that ends the link has it to itself, so that no other call's fate hangs on it.
            let mut batch = vec![faults.next().unwrap()];
            let is_last = ends_link(&batch[0]);
            if self.lane.path.is_framed() && !is_last {
                let more = std::iter::from_fn(|| faults.next_if(|fault| !ends_link(fault)));
                batch.extend(more.take(random.random_range(0..AT_ONCE)));
            }
            let call = |fault| Call { number: ledger.issue(), fault, luck: random.random_range(0..1 << 30) };
            let calls: Vec<Call> = batch.into_iter().map(call).collect();
            if !matches!(self.lane.path, Path::AliLink | Path::CadSpill | Path::SipHook) {
                calls.iter().for_each(|call| peers.script.cue(call));
            }
            let mut received = vec![Vec::new(); calls.len()];
            let open = line.take().map_or_else(|| peers.open(self.lane, server), Ok);
            match open.and_then(|mut open| open.exchange(&calls, &mut received).map(|()| open)) {
                Ok(open) => line = Some(open).filter(|_| !is_last),
                Err(error) => ledger.complain(format!("{:?}, {calls:?}: {error}", self.lane)),
            }
            calls.iter().zip(&received).for_each(|(call, bytes)| ledger.settle(self.lane, call, bytes));
        }
    }

    /// Each fault once among the first calls, and then by chance.
    fn faults(&self) -> impl Iterator<Item = Option<Fault>> {
        let Self { lane: Lane { path, .. }, is_steady, seed } = *self;
        let kinds = path.faults().iter().copied().filter(move |fault| !is_steady || !fault.ends_link());
        let one_in = move |fault| match fault {
            // These take a second each, since zgate waits that long to connect to a node again.
            Fault::Half | Fault::Close | Fault::Reset if path.is_composed() => 2000,
            Fault::Hang => 4000,
            _ => 100,
        };
        let (opening, mut random) = (kinds.clone(), StdRng::seed_from_u64(seed));
        let by_chance = move || kinds.clone().find(|fault| random.random_range(0..one_in(*fault)) == 0);
        opening
            .flat_map(|fault| [None; 9].into_iter().chain([Some(fault)]))
            .chain(std::iter::repeat_with(by_chance))
    }
}
