//! `zgate simulate ali-host`.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};

use super::calls::{Calls, LinkArgs, ali_settings};
use super::ends::{self, SerialArgs};
use crate::cli::{CommandResult, tell};
use crate::formats::ali::link::{Bid, Wire};
use crate::formats::ali::{AliOptions, screen};
use crate::location::Feed;
use crate::resolve::without_site;
use crate::service::legacy::host::answer_bids;

#[derive(clap::Args)]
pub struct Args {
    /// Fixes in any format; one whose id is a number answers only that number [default: the demo call]
    #[arg(value_name = "FILE")]
    fixes: Option<PathBuf>,
    /// Where to listen
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9001", conflicts_with = "serial")]
    listen: SocketAddr,
    #[command(flatten)]
    serial: SerialArgs,
    /// Wait this long before each screen
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 0)]
    delay_ms: u32,
    #[command(flatten)]
    link: LinkArgs,
}

pub struct Host {
    pub calls: Calls,
    pub wire: Arc<Wire>,
    pub options: AliOptions,
    pub delay: Duration,
}

pub async fn run(args: Args) -> CommandResult {
    let (wire, options) = ali_settings(&args.link.load()?)?;
    let calls = Calls::load(args.fixes.as_deref(), &options)?;
    let delay = Duration::from_millis(args.delay_ms.into());
    let host = Arc::new(Host { calls, wire: Arc::new(wire), options: options.ali, delay });
    let log = |bid: &Bid| tell(format_args!("bid for {} from position {}", bid.number, bid.position));
    if let Some(port) = args.serial.open().await? {
        host.serve(port, log).await?;
        return Err("the serial port has closed".into());
    }
    ends::listen(args.listen, |stream| Arc::clone(&host).serve(stream, log)).await
}

impl Host {
    pub async fn serve(
        self: Arc<Self>,
        stream: impl AsyncRead + AsyncWrite,
        log: fn(&Bid),
    ) -> io::Result<()> {
        let look_up = |bid: &Bid| {
            log(bid);
            let (screen, delay) = (self.screen(bid), self.delay);
            async move {
                if !delay.is_zero() {
                    tokio::time::sleep(delay).await;
                }
                screen
            }
        };
        answer_bids(stream, || Arc::clone(&self.wire), look_up, std::future::pending()).await
    }

    /// A screen as a host would send it: with Z, and nothing derived.
    fn screen(&self, bid: &Bid) -> Option<Vec<u8>> {
        let fix = self.calls.find(&bid.number)?;
        Some(screen::text(&fix, &without_site(&fix, &Feed::default()), &bid.position, &self.options).bytes)
    }
}
