//! `zgate serve`.

use std::net::SocketAddr;
use std::process::ExitCode;

use super::{CommandResult, SiteArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// The API's address, in place of the config's [default: 127.0.0.1:8911]
    #[arg(long, value_name = "ADDRESS:PORT")]
    listen: Option<SocketAddr>,
}

pub fn run(args: Args) -> CommandResult {
    crate::service::serve(args.site.load()?, args.listen)?;
    Ok(ExitCode::SUCCESS)
}
