//! `lastfirst man`: the manual pages, made from the same definitions as `--help`.

use std::fs;
use std::path::PathBuf;

use super::exit::{CommandResult, Outcome};
use crate::Error;

#[derive(clap::Args)]
#[command(after_help = "\
It writes lastfirst.1, and a page such as lastfirst-build.1 for each command. Older ones are \
replaced.

Examples:
  lastfirst man ~/.local/share/man/man1
  man lastfirst-grep")]
pub(super) struct Arguments {
    /// The folder for the pages; it is made if need be
    folder: PathBuf,
}

pub(super) fn run(arguments: Arguments, command_line: clap::Command) -> CommandResult {
    let Arguments { folder } = arguments;
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    clap_mangen::generate_to(command_line, &folder).map_err(Error::io(&folder))?;
    Ok(Outcome::Success)
}
