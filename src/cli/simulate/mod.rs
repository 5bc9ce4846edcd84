mod lis;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Lis(lis::Args),
}

pub fn run(args: Args) -> super::CommandResult {
    match args.command {
        Command::Lis(args) => lis::run(args),
    }
}
