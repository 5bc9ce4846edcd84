//! `zgate schemas`: the OpenAPI document and the JSON Schemas.

use std::path::PathBuf;
use std::process::ExitCode;

use super::CommandResult;

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write them to
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> CommandResult {
    let cannot_write = |error| format!("cannot write to {}: {error}", folder.display());
    std::fs::create_dir_all(&folder).map_err(cannot_write)?;
    for (name, text) in crate::service::api::documents() {
        std::fs::write(folder.join(name), text).map_err(cannot_write)?;
    }
    Ok(ExitCode::SUCCESS)
}
