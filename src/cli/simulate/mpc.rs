//! `zgate simulate mpc`.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Mutex;

use super::calls::{Calls, LinkArgs};
use super::ends;
use crate::cli::{CommandResult, tell};
use crate::formats::ali::RecordsConfig;
use crate::formats::e2::tcap::{self, Body, Package, Splitter};
use crate::formats::e2::{Query, Report, Wire};

const UNEXPECTED_DATA: u8 = 3;

#[derive(clap::Args)]
pub struct Args {
    /// Fixes in any format; one whose id is a number answers only that number [default: the demo call]
    #[arg(value_name = "FILE")]
    fixes: Option<PathBuf>,
    /// Where to listen
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9002")]
    listen: SocketAddr,
    /// Connect to a gateway's mpc_listen instead
    #[arg(long, value_name = "ADDRESS:PORT", conflicts_with = "listen")]
    connect: Option<String>,
    /// Wait this long before each position
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 0)]
    delay_ms: u32,
    #[command(flatten)]
    link: LinkArgs,
}

struct Mpc {
    calls: Calls,
    wire: Wire,
    records: RecordsConfig,
    delay: Duration,
}

pub async fn run(args: Args) -> CommandResult {
    let config = args.link.load()?;
    let mpc = Arc::new(Mpc {
        calls: Calls::load(args.fixes.as_deref(), &config.format_options(None)?)?,
        wire: config.e2.first().map(|e2| e2.wire.clone()).unwrap_or_default(),
        records: config.records,
        delay: Duration::from_millis(args.delay_ms.into()),
    });
    let Some(address) = args.connect else {
        return ends::listen(args.listen, |stream| Arc::clone(&mpc).serve(stream)).await;
    };
    let stream = ends::connect(&address).await?;
    tell(format_args!("connected to {address}"));
    mpc.serve(stream).await?;
    Ok(ExitCode::SUCCESS)
}

impl Mpc {
    async fn serve(self: Arc<Self>, stream: TcpStream) -> io::Result<()> {
        let (mut reader, writer) = stream.into_split();
        let (writer, mut splitter, mut bytes) =
            (Arc::new(Mutex::new(writer)), Splitter::default(), Vec::with_capacity(4096));
        while reader.read_buf(&mut bytes).await? > 0 {
            splitter.push(&bytes);
            bytes.clear();
            while let Some(package) = splitter.next_package().map_err(io::Error::other)? {
                let Some((response, delay)) = self.respond(&package) else { continue };
                let writer = Arc::clone(&writer);
                tokio::spawn(async move {
                    if !delay.is_zero() {
                        tokio::time::sleep(delay).await;
                    }
                    writer.lock().await.write_all(&response).await
                });
            }
        }
        Ok(())
    }

    /// The response to a package, and the wait before it.
    fn respond(&self, bytes: &[u8]) -> Option<(Vec<u8>, Duration)> {
        let Ok(Package { transaction, body: Body::Invoke { id, operation, parameters } }) =
            Package::parse(bytes)
        else {
            tell(format_args!("not a query: {}", hex::encode(bytes)));
            return None;
        };
        let Some(query) = Query::decode(operation, &parameters, &self.wire) else {
            tell(format_args!("not a position request under these tags: {}", hex::encode(bytes)));
            return Some((tcap::error(transaction, id, UNEXPECTED_DATA), Duration::ZERO));
        };
        let (fix, delay) = match &query {
            Query::Test => {
                tell("heartbeat");
                (None, Duration::ZERO)
            }
            Query::Position(key, purpose) => {
                tell(format_args!("{purpose:?} request for {}", key.number()));
                (self.calls.find(key.number()), self.delay)
            }
        };
        let report = fix.map(|fix| Report::of(&fix, &self.wire, &self.records)).unwrap_or_default();
        Some((tcap::result(transaction, id, &report.encode(&query, &self.wire)), delay))
    }
}
