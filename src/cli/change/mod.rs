//! `lastfirst add`, `remove`, `update` and `compact`.

use super::exit::CommandResult;
use super::settings::Settings;

#[derive(clap::Subcommand)]
pub(super) enum Command {}

pub(super) fn run(command: Command, _: &Settings) -> CommandResult {
    match command {}
}
