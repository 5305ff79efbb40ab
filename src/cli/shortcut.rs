//! Parses a query's command line without defining the other commands' flags, which would take
//! longer than a small query does. All else, help and mistakes too, is left to the full parser.
//!
//! Clap can defer the definitions itself, but its help then lists the common flags before a
//! command's own.

use std::ffi::OsString;

use clap::{Args, FromArgMatches};

use super::settings::Settings;
use super::{Command, CommandLine};

/// `arguments` start with the program's name.
pub(super) fn parse(arguments: &[OsString]) -> Option<CommandLine> {
    let from_command = arguments.get(1..)?;
    match from_command.first()?.to_str()? {
        "count" => parse_as(Command::Count, from_command),
        "locate" => parse_as(Command::Locate, from_command),
        "grep" => parse_as(Command::Grep, from_command),
        "overlap" => parse_as(Command::Overlap, from_command),
        "docs" => parse_as(Command::Docs, from_command),
        "next" => parse_as(Command::Next, from_command),
        "extract" => parse_as(Command::Extract, from_command),
        _ => None,
    }
}

fn parse_as<Own: Args>(command: fn(Own) -> Command, arguments: &[OsString]) -> Option<CommandLine> {
    let mut definition = Own::augment_args(clap::Command::new("own"));
    for flag in Settings::augment_args(clap::Command::new("common")).get_arguments() {
        // As in the full parser, a command's own version of a common flag stands in for it.
        if definition.get_arguments().all(|own| own.get_id() != flag.get_id()) {
            definition = definition.arg(flag);
        }
    }
    let mut matches = definition.try_get_matches_from(arguments).ok()?;
    let settings = Settings::from_arg_matches(&matches).ok()?;
    let own = Own::from_arg_matches_mut(&mut matches).ok()?;
    Some(CommandLine { command: command(own), settings })
}
