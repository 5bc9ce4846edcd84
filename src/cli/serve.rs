//! `zgate serve`.

use std::net::SocketAddr;
use std::process::ExitCode;

use super::{CommandResult, SiteArgs};

const OPERATING: &str = "\
SIGHUP reloads the config, data, tokens and certificates; a reload that fails changes nothing. \
SIGTERM or SIGINT finishes the work in hand and exits with 0. A start that fails exits with 2. \
The log goes to standard error.

The Debian package's config is /etc/zgate/zgate.toml. Its keys are in configuration.md and \
operating.md, under /usr/share/doc/zgate/docs or docs/ in the source.";

#[derive(clap::Args)]
#[command(after_long_help = OPERATING)]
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
