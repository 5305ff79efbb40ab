//! `lastfirst verify`.

use std::path::PathBuf;

use super::escape;
use super::exit::{CommandResult, Failure, Outcome};
use super::json::Object;
use super::open;
use super::output::Output;
use super::settings::Settings;
use super::threads;
use crate::{Error, Index};

#[derive(clap::Args)]
#[command(after_help = "\
A damaged index gives exit code 2, and an error for each damaged part that says what it affects.

Example:
  lastfirst verify notes.fmi")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    threads::start_pool(settings)?;
    let damaged = Index::damaged_parts(&arguments.index).map_err(open::explain)?;
    if let Some(first) = damaged.first() {
        damaged.iter().for_each(|part| settings.error(&part.to_string()));
        let error = Error::damaged(&first.path, &*first.cause);
        return Err(Failure::new(format!(
            "{error}, or save the documents that are left with \
             `lastfirst extract --to FOLDER --salvage`"
        )));
    }
    // Parts may pass their checksums and still not fit together.
    open::index(&arguments.index)?;
    let mut output = Output::stdout()?;
    let path = arguments.index.as_os_str().as_encoded_bytes();
    let terminal = output.is_terminal();
    if settings.json {
        Object::open(output.buffer()).bytes("index", path).raw("ok", "true").close();
    } else {
        escape::column(output.buffer(), path, terminal);
        output.write(b": ok")?;
    }
    output.end_row()?;
    output.flush()?;
    Ok(Outcome::Success)
}
