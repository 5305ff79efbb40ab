//! `lastfirst completions`.

use clap_complete::Shell;

use super::exit::{CommandResult, Outcome};
use super::output::Output;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lastfirst completions bash > ~/.local/share/bash-completion/completions/lastfirst
  lastfirst completions fish > ~/.config/fish/completions/lastfirst.fish")]
pub(super) struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub(super) fn run(arguments: Arguments, mut command_line: clap::Command) -> CommandResult {
    let mut output = Output::stdout()?;
    clap_complete::generate(arguments.shell, &mut command_line, "lastfirst", output.buffer());
    output.flush()?;
    Ok(Outcome::Success)
}
