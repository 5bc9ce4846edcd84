//! `zgate manual`: man pages and shell completions.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, CommandResult};

/// Where each shell looks, below a `share` folder.
const COMPLETIONS: [(Shell, &str, &str); 3] = [
    (Shell::Bash, "bash-completion/completions", "zgate"),
    (Shell::Zsh, "zsh/vendor-completions", "_zgate"),
    (Shell::Fish, "fish/vendor_completions.d", "zgate.fish"),
];

#[derive(clap::Args)]
pub struct Args {
    /// A share folder, such as ~/.local/share
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> CommandResult {
    write(&folder).map_err(|error| format!("cannot write to {}: {error}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}

fn write(share: &Path) -> io::Result<()> {
    let pages = share.join("man/man1");
    fs::create_dir_all(&pages)?;
    clap_mangen::generate_to(Cli::command(), pages)?;
    for (shell, folder, name) in COMPLETIONS {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command(), "zgate", &mut script);
        fs::create_dir_all(share.join(folder))?;
        fs::write(share.join(folder).join(name), script)?;
    }
    Ok(())
}
