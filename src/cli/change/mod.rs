//! `lastfirst add`, `remove`, `update` and `compact`.

mod report;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::exit::{CommandResult, Failure, Outcome};
use super::input_flags::InputFlags;
use super::preset::preset_parser;
use super::progress::BuildReporter;
use super::settings::Settings;
use super::size::parse_size;
use super::threads;
use crate::Preset;
use crate::{BuildEvent, ChangeSummary, Editor};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Add files, folders or stdin to an index; a file that is already there is replaced
    Add(AddArguments),
    /// Remove documents from an index; their bytes stay in the file until `compact`
    Remove(RemoveArguments),
    /// Scan the recorded inputs again, and apply what is new, changed or gone
    Update(UpdateArguments),
    /// Merge the shards into one, and erase removed text
    Compact(CompactArguments),
}

#[derive(clap::Args)]
#[command(after_help = "\
Input flags that are not given are as the index was built with. New documents are numbered after
the others.

Examples:
  lastfirst add notes.fmi drafts/ todo.txt
  lastfirst add pages.fmi more.jsonl --text-field body")]
pub(super) struct AddArguments {
    /// The index file to change
    index: PathBuf,

    /// Files or folders to add; - is stdin
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    limits: LimitFlags,

    /// Take none of the input flags that the index was built with
    #[arg(long)]
    no_inherit: bool,

    #[command(flatten)]
    input: InputFlags,
}

#[derive(clap::Args)]
#[command(after_help = "\
No query sees a removed document, but its text and name stay in the file until `lastfirst compact`.
The documents after it move down in number. A NAME or GLOB that matches nothing is an error, and
nothing is removed.

Examples:
  lastfirst remove notes.fmi notes/old.txt
  lastfirst remove notes.fmi -g '*.log'")]
pub(super) struct RemoveArguments {
    /// The index file to change
    index: PathBuf,

    /// Names of documents; or any path to an indexed file, or to a folder that was an input
    #[arg(value_name = "NAME", required_unless_present = "globs")]
    names: Vec<OsString>,

    /// Remove the documents whose names match GLOB, or with !GLOB spare them; may be repeated
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
}

#[derive(clap::Args)]
#[command(after_help = "\
It works from any folder, with the flags that each input was given.
Rows are new, changed or gone <tab> PATH.

Examples:
  lastfirst update notes.fmi
  lastfirst update notes.fmi --check")]
pub(super) struct UpdateArguments {
    /// The index file to change
    index: PathBuf,

    /// Only list the changes, and exit with 1 if there are any
    #[arg(long)]
    check: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(after_help = "\
It needs none of the original files, and changes no document's number.

Example:
  lastfirst compact notes.fmi --memory 2G")]
pub(super) struct CompactArguments {
    /// The index file to change
    index: PathBuf,

    /// Convert the index to this preset [default: the index's own]
    #[arg(long, value_parser = preset_parser())]
    preset: Option<Preset>,

    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
struct LimitFlags {
    /// Keep peak memory under SIZE, such as 512M or 8G [default: what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Put at most SIZE of text in a shard [default: the build's for add and update; what memory
    /// allows for compact]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    shard_size: Option<u64>,
}

impl LimitFlags {
    fn editor(&self, index: &Path) -> Editor {
        let editor = self.memory.into_iter().fold(Editor::new(index), Editor::memory);
        self.shard_size.into_iter().fold(editor, Editor::shard_size)
    }
}

pub(super) fn run(command: Command, settings: &Settings) -> CommandResult {
    let started = Instant::now();
    threads::start_pool(settings)?;
    let (summary, headline): (ChangeSummary, fn(&ChangeSummary) -> String) = match command {
        Command::Add(AddArguments { index, inputs, limits, no_inherit, input }) => {
            let editor =
                limits.editor(&index).input_options(input.into()).inherit_options(!no_inherit);
            (reporting(editor, settings, |editor| editor.add_paths(&inputs))?, report::added)
        }
        Command::Remove(RemoveArguments { index, names, globs }) => {
            let names = names.iter().map(|name| name.as_encoded_bytes());
            (
                reporting(Editor::new(index), settings, |editor| {
                    editor.remove_matching(names, &globs)
                })?,
                report::removed,
            )
        }
        Command::Update(UpdateArguments { index, check: true, .. }) => {
            let files = reporting(Editor::new(index), settings, Editor::check)?;
            match report::print_files(&files, settings) {
                Ok(()) | Err(Failure::ClosedPipe) => settings.status(&report::tally(&files)),
                Err(failure) => return Err(failure),
            }
            return Ok(if files.is_empty() { Outcome::Success } else { Outcome::OutOfDate });
        }
        Command::Update(UpdateArguments { index, limits, .. }) => {
            (reporting(limits.editor(&index), settings, Editor::update)?, |summary| {
                report::tally(&summary.files)
            })
        }
        Command::Compact(CompactArguments { index, preset, limits }) => {
            let editor = preset.into_iter().fold(limits.editor(&index), Editor::preset);
            (reporting(editor, settings, Editor::compact)?, |_| "compacted".to_owned())
        }
    };
    report::print_files(&summary.files, settings)?;
    report::conclude(&headline(&summary), &summary, started.elapsed(), settings)?;
    Ok(Outcome::Success)
}

/// Runs `work` with its notices and progress on stderr.
fn reporting<T>(
    editor: Editor,
    settings: &Settings,
    work: impl FnOnce(&Editor) -> crate::Result<T>,
) -> crate::Result<T> {
    let reporter = Arc::new(BuildReporter::new(*settings));
    let listener = Arc::clone(&reporter);
    let outcome = work(&editor.on_event(move |event| match event {
        // A change may sort several times over, each time with fresh bars.
        BuildEvent::Planned { parts, .. } => {
            listener.clear();
            if parts.is_some() {
                listener.report(event);
            }
        }
        event => listener.report(event),
    }));
    reporter.clear();
    outcome
}
