mod simulate;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Simulate(simulate::Args),
}

pub fn run(args: Args) -> super::CommandResult {
    match args.command {
        Command::Simulate(args) => simulate::run(args),
    }
}
