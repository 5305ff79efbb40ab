//! `lastfirst verify`.

use std::path::PathBuf;

use super::escape;
use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::open;
use super::output::Output;
use super::settings::Settings;
use super::threads;

#[derive(clap::Args)]
#[command(after_help = "\
A damaged index gives exit code 2 and an error that names the part.

Example:
  lastfirst verify notes.fmi")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    threads::start_pool(settings)?;
    open::index(&arguments.index)?.verify()?;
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
