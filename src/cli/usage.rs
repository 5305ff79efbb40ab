//! What happens when the arguments name no work: help, the version, or a mistake.

use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::escape;
use super::exit::{CommandResult, Failure, Outcome};
use super::grep::explain_lacking_flag;

pub(super) fn explain(mut error: clap::Error) -> CommandResult {
    match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => {
            error.print().map_err(Failure::stdout)?;
            Ok(Outcome::Success)
        }
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            let _ = error.print();
            Err(Failure::new("a command is needed"))
        }
        _ => {
            if let Some(message) = lacking_ripgrep_flag(&error) {
                return Err(Failure::new(message));
            }
            escape_echoed_arguments(&mut error);
            error.remove(ContextKind::Usage);
            Err(Failure::new(one_line(&error.to_string())))
        }
    }
}

/// What to say if `grep` was given a flag that only ripgrep has.
fn lacking_ripgrep_flag(error: &clap::Error) -> Option<String> {
    // The usage line is all that an error tells of its command.
    let is_grep = error.get(ContextKind::Usage)?.to_string().contains("lastfirst grep ");
    if error.kind() != ErrorKind::UnknownArgument || !is_grep {
        return None;
    }
    explain_lacking_flag(&error.get(ContextKind::InvalidArg)?.to_string())
}

/// Done before rendering, which drops terminal commands where it should show them.
fn escape_echoed_arguments(error: &mut clap::Error) {
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand]
    {
        if let Some(ContextValue::String(argument)) = error.get(kind) {
            let mut escaped = Vec::new();
            escape::message(&mut escaped, argument.as_bytes());
            let escaped = String::from_utf8_lossy(&escaped).into_owned();
            error.insert(kind, ContextValue::String(escaped));
        }
    }
}

/// Joins the paragraphs of clap's message: the mistake, any tips, and the pointer to the help.
fn one_line(message: &str) -> String {
    let paragraphs = message.trim_start_matches("error: ").split("\n\n").map(|paragraph| {
        if paragraph.starts_with("For more information") {
            return "see --help".to_owned();
        }
        paragraph.lines().map(str::trim).collect::<Vec<_>>().join(" ")
    });
    paragraphs.collect::<Vec<_>>().join("; ")
}
