//! `lastfirst grep`.

use super::exit::{CommandResult, Failure};
use super::settings::Settings;

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_: Arguments, _: &Settings) -> CommandResult {
    Err(Failure::new("not built yet"))
}
