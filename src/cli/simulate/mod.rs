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
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build();
    match args.command {
        Command::Call(args) => runtime()?.block_on(call::run(args)),
        Command::AliHost(args) => runtime()?.block_on(ali_host::run(args)),
        Command::Mpc(args) => runtime()?.block_on(mpc::run(args)),
        Command::Lis(args) => lis::run(args),
        Command::Cpe(args) => runtime()?.block_on(cpe::run(args)),
    }
}
