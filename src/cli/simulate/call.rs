//! `zgate simulate call`: an ALI host, the gateway and a CPE, joined inside one process.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use super::ali_host::Host;
use super::calls::{Calls, ali_settings};
use super::cpe::{self, Cpe};
use crate::cli::{CommandResult, SiteArgs};
use crate::service::legacy::rehearse;

const PATIENCE: Duration = Duration::from_secs(90);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// A fix in any format [default: the demo call]
    #[arg(value_name = "FILE")]
    fix: Option<PathBuf>,
}

pub async fn run(args: Args) -> CommandResult {
    let config = args.site.load()?;
    let (wire, options) = ali_settings(&config)?;
    let calls = Calls::load(args.fix.as_deref(), &options)?;
    let (number, position_digits) = (calls.first_number().to_owned(), options.ali.layout.position_digits);
    let host =
        Arc::new(Host { calls, wire: Arc::new(wire.clone()), options: options.ali, delay: Duration::ZERO });

    let ((cpe_end, near), (far, host_end)) = (tokio::io::duplex(4096), tokio::io::duplex(4096));
    tokio::spawn(rehearse(config, near, far)?);
    tokio::spawn(host.serve(host_end, |_| {}));
    let frame = Cpe::new(cpe_end, wire, PATIENCE).bid(&number, 1).await?;

    writeln!(
        io::stdout(),
        "A call taker bids for {number}. The ALI host's screen, after passing through zgate:\n"
    )?;
    cpe::show(&frame, position_digits)?;
    let verdict = if memchr::memmem::find(&frame, b"HGT=").is_none() {
        "zgate added nothing; `zgate convert --to json` on this fix says why."
    } else {
        "zgate added the HGT= line. All else is as the host sent it."
    };
    writeln!(io::stdout(), "\n{verdict}")?;
    Ok(ExitCode::SUCCESS)
}
