//! Drives the [`Esme`]: one task holds it, and one more carries each connection's bytes.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout_at};

use super::esme::{self, Action, Esme, NodeId};
use super::settings::Settings;
use crate::formats::e2::{Query, Report};
use crate::service::legacy::serial::REOPEN;
use crate::service::{Pass, Upstream};

/// Packages that may wait for a node's socket. A node that lets more pile up is closed.
const BACKLOG: usize = 8192;
/// The longest sleep, after which timers that a reload has changed take effect.
const NAP: Duration = Duration::from_secs(5);

type Reply = oneshot::Sender<Result<Report, Pass>>;

enum Input {
    Query(Query, Reply),
    Connected(NodeId, Outlet),
    Received(NodeId, Vec<u8>),
    Disconnected(NodeId),
}

/// The way to one connection's task.
struct Outlet {
    packages: mpsc::Sender<Vec<u8>>,
    close: oneshot::Sender<&'static str>,
}

/// A carrier's MPC, through all of its nodes.
#[derive(Clone)]
pub struct Mpc {
    inputs: mpsc::Sender<Input>,
    connections: Arc<AtomicU64>,
}

impl Mpc {
    /// Its tasks last as long as the process, so that bids in hand at a stop are still answered.
    pub fn start(settings: Arc<ArcSwap<Settings>>) -> Self {
        let (inputs, receiver) = mpsc::channel(256);
        tokio::spawn(drive(receiver, settings));
        Self { inputs, connections: Arc::default() }
    }

    pub async fn ask(&self, query: Query) -> Result<Report, Pass> {
        let (reply, result) = oneshot::channel();
        self.inputs.send(Input::Query(query, reply)).await.map_err(|_| esme::DOWN)?;
        result.await.unwrap_or(Err(esme::DOWN))
    }

    pub async fn keep_connected(self, rank: usize, node: Upstream) {
        loop {
            if let Ok(stream) = node.connect().await {
                node.failed(&self.converse(rank, stream).await);
            }
            sleep(REOPEN).await;
        }
    }

    /// Carries one connection, and says why it ended.
    pub async fn converse(&self, rank: usize, stream: impl AsyncRead + AsyncWrite) -> io::Error {
        let id = NodeId { rank, serial: self.connections.fetch_add(1, Ordering::Relaxed) };
        let (mut reader, mut writer) = tokio::io::split(stream);
        let ((packages, mut to_send), (close, closed)) = (mpsc::channel(BACKLOG), oneshot::channel());
        let _ = self.inputs.send(Input::Connected(id, Outlet { packages, close })).await;
        let read = async {
            loop {
                let mut bytes = Vec::with_capacity(2048);
                if reader.read_buf(&mut bytes).await? == 0 {
                    return Ok("it closed the connection");
                }
                let _ = self.inputs.send(Input::Received(id, bytes)).await;
            }
        };
        let write = async {
            while let Some(package) = to_send.recv().await {
                writer.write_all(&package).await?;
                writer.flush().await?;
            }
            std::future::pending().await
        };
        let ended: io::Result<&str> = tokio::select! {
            ended = read => ended,
            ended = write => ended,
            why = closed => why.map_err(io::Error::other),
        };
        let _ = self.inputs.send(Input::Disconnected(id)).await;
        ended.map_or_else(|error| error, io::Error::other)
    }
}

async fn drive(mut inputs: mpsc::Receiver<Input>, settings: Arc<ArcSwap<Settings>>) {
    let (mut esme, mut outlets) = (Esme::new(), HashMap::new());
    loop {
        let deadline = esme.deadline(&settings.load().policy);
        let nap = Instant::now() + NAP;
        let input =
            timeout_at(deadline.map_or(nap, |deadline| deadline.min(nap)).into(), inputs.recv()).await;
        let (now, settings) = (Instant::now(), settings.load());
        let policy = &settings.policy;
        match input {
            Ok(Some(Input::Query(query, reply))) => esme.query(reply, query, now, policy),
            Ok(Some(Input::Connected(id, outlet))) => {
                outlets.insert(id, outlet);
                esme.connected(id, now, policy);
            }
            Ok(Some(Input::Received(id, bytes))) => esme.received(id, &bytes, now, policy),
            Ok(Some(Input::Disconnected(id))) => {
                outlets.remove(&id);
                esme.disconnected(id, now, policy);
            }
            Ok(None) => return,
            Err(_) => {}
        }
        if deadline.is_some_and(|deadline| deadline <= now) {
            esme.tick(now, policy);
        }
        while let Some(action) = esme.next_action() {
            perform(action, &mut outlets);
        }
    }
}

fn perform(action: Action<Reply>, outlets: &mut HashMap<NodeId, Outlet>) {
    match action {
        Action::Send(id, package) => {
            if outlets.get(&id).is_some_and(|outlet| outlet.packages.try_send(package).is_err()) {
                perform(Action::Close(id, "it has stopped reading"), outlets);
            }
        }
        Action::Close(id, why) => drop(outlets.remove(&id).map(|outlet| outlet.close.send(why))),
        Action::Done(reply, result) => drop(reply.send(result)),
    }
}
