//! `zgate simulate`: the equipment on either side of a link, for commissioning it.

mod ali_host;
mod call;
mod calls;
mod cpe;
mod ends;
mod lis;
mod mpc;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show one call passing from an ALI host through zgate to a call taker
    Call(call::Args),
    /// Play an ALI host: answer each bid with a screen
    AliHost(ali_host::Args),
    /// Play a carrier's MPC: answer E2 position requests
    Mpc(mpc::Args),
    /// Play a carrier's LIS: answer HELD requests
    Lis(lis::Args),
    /// Play call-handling equipment: bid for a number and show the screen
    Cpe(cpe::Args),
}

pub fn run(args: Args) -> super::CommandResult {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        match args.command {
            Command::Call(args) => call::run(args).await,
            Command::AliHost(args) => ali_host::run(args).await,
            Command::Mpc(args) => mpc::run(args).await,
            Command::Lis(args) => lis::run(args).await,
            Command::Cpe(args) => cpe::run(args).await,
        }
    })
}
