//! Arguments and printing: a file for each command, and the pieces that they share.

mod build;
mod bwt;
mod change;
mod completions;
mod count;
mod docs;
mod documents;
mod escape;
mod exit;
mod extract;
mod grep;
mod info;
mod input_flags;
mod json;
mod list;
mod locate;
mod man;
mod match_flags;
mod next;
mod open;
mod output;
mod overlap;
mod patterns;
mod preset;
mod progress;
mod queries;
mod repeats;
mod screening;
#[cfg(feature = "serve")]
mod serve;
mod settings;
mod shortcut;
mod size;
mod sources;
mod sudden_end;
mod threads;
mod usage;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::platform::{console, process};
use crate::{damage, memory};
use exit::CommandResult;
use settings::Settings;
pub use size::parse_size;
pub use sudden_end::out_of_memory;

/// A compressed full-text index: count, locate and extract without the original text
#[derive(Parser)]
#[command(name = "lastfirst", bin_name = "lastfirst", version, max_term_width = 110)]
#[command(after_help = "\
Examples:
  lastfirst build notes/ -o notes.fmi
  lastfirst count notes.fmi 'suffix array'
  lastfirst locate notes.fmi 'suffix array' --context 30")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    settings: Settings,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Index files, folders or stdin
    Build(build::Arguments),
    /// Count the occurrences of each pattern
    Count(count::Arguments),
    /// Print the document and offset of each occurrence
    Locate(locate::Arguments),
    /// Print the lines that match a regex, as ripgrep does
    Grep(grep::Arguments),
    /// Find the stretches of other texts that occur in the index
    Overlap(overlap::Arguments),
    /// List the documents that hold some patterns and lack others
    Docs(docs::Arguments),
    /// Print the most frequent strings after a pattern, or before it
    Next(next::Arguments),
    /// Print the ranges of text that repeat earlier text
    Repeats(repeats::RepeatsArguments),
    /// Write the documents as JSON Lines, with only the first copy of each repeat
    Dedup(repeats::DedupArguments),
    /// Give back a document, ranges of text, or all the files
    Extract(extract::Arguments),
    /// Describe an index and the size of its parts
    Info(info::Arguments),
    /// Print each document's number, name and length
    List(list::Arguments),
    /// Check every checksum of an index, and list the damaged parts
    Verify(verify::Arguments),
    #[command(flatten)]
    Change(change::Command),
    /// Join finished indexes into one
    Merge(build::MergeArguments),
    /// Answer searches over HTTP, with an API and a page
    #[cfg(feature = "serve")]
    Serve(serve::Arguments),
    /// The Burrows-Wheeler transform: forward, inverse, a compressor and an analysis
    Bwt(bwt::Arguments),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
    /// Write the manual pages into a folder
    Man(man::Arguments),
}

impl Command {
    fn run(self, settings: &Settings) -> CommandResult {
        memory::economize_address_space();
        if !self.handles_signals() {
            sudden_end::prepare();
        }
        sudden_end::bus_error::catch(self.handles_signals());
        match self {
            Self::Build(arguments) => build::run(arguments, settings),
            Self::Count(arguments) => count::run(arguments, settings),
            Self::Locate(arguments) => locate::run(arguments, settings),
            Self::Grep(arguments) => grep::run(arguments, settings),
            Self::Overlap(arguments) => overlap::run(arguments, settings),
            Self::Docs(arguments) => docs::run(arguments, settings),
            Self::Next(arguments) => next::run(arguments, settings),
            Self::Repeats(arguments) => repeats::repeats(arguments, settings),
            Self::Dedup(arguments) => repeats::dedup(arguments, settings),
            Self::Extract(arguments) => extract::run(arguments, settings),
            Self::Info(arguments) => info::run(arguments, settings),
            Self::List(arguments) => list::run(arguments, settings),
            Self::Verify(arguments) => verify::run(arguments, settings),
            Self::Change(command) => change::run(command, settings),
            Self::Merge(arguments) => build::merge(arguments, settings),
            #[cfg(feature = "serve")]
            Self::Serve(arguments) => serve::run(arguments, settings),
            Self::Bwt(arguments) => bwt::run(arguments, settings),
            Self::Completions(arguments) => completions::run(arguments, CommandLine::command()),
            Self::Man(arguments) => man::run(arguments, CommandLine::command()),
        }
    }

    /// The server writes no file, and on a signal finishes its requests.
    fn handles_signals(&self) -> bool {
        match self {
            #[cfg(feature = "serve")]
            Self::Serve(_) => true,
            _ => false,
        }
    }
}

/// Runs the command line, given with the program name first, and returns the exit code.
/// It sets up the process's threads and signal handlers, so call it once.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Vec::from_iter(arguments);
    console::enable_colors();
    process::with_large_stack(|| parse_and_run(arguments))
}

fn parse_and_run(arguments: Vec<OsString>) -> u8 {
    let parsed = match shortcut::parse(&arguments) {
        Some(command_line) => Ok(command_line),
        None => CommandLine::try_parse_from(arguments),
    };
    match parsed {
        Ok(CommandLine { command, settings }) => {
            let result = damage::attempt(|| command.run(&settings));
            // Even a command that prints nothing answers, by its exit code.
            exit::conclude(open::confirm_unchanged().and(result), &settings)
        }
        Err(error) => exit::conclude(usage::explain(error), &Settings::default()),
    }
}
