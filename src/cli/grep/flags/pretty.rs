//! `--pretty`, which stands for three flags. A later flag can undo any one of them, and clap's
//! overrides would undo all three, so this compares the flags' positions.

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};

/// The parts of `--pretty` that are in force.
pub struct Pretty {
    pub colors: bool,
    pub headings: bool,
    pub line_numbers: bool,
}

impl clap::Args for Pretty {
    fn augment_args(command: Command) -> Command {
        let help = "Use colour, headings and line numbers, as on a terminal";
        command
            .arg(Arg::new("pretty").short('p').long("pretty").action(ArgAction::SetTrue).help(help))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Pretty {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let position = |id: &str| {
            let is_typed = matches.value_source(id) == Some(ValueSource::CommandLine);
            matches.index_of(id).filter(|_| is_typed)
        };
        let pretty = position("pretty");
        Ok(Self {
            colors: pretty > position("color"),
            headings: pretty > position("no_heading"),
            line_numbers: pretty > position("no_line_number"),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
