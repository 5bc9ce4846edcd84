#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::cli::CommandResult {
    todo!()
}
