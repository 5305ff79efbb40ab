//! `lastfirst list`.

use std::path::PathBuf;

use super::escape;
use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::open;
use super::output::{Output, push_number};
use super::settings::Settings;
use super::sources::Sources;
use super::threads::QueryPool;

#[derive(clap::Args)]
#[command(
    after_help = "Rows are ID <tab> NAME <tab> LENGTH.\n\nExample:\n  lastfirst list notes.fmi"
)]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// Add a last column with the input file that the document came from
    #[arg(long)]
    source: bool,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let _pool = QueryPool::enter(settings)?;
    let index = open::index(&arguments.index)?;
    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    let sources = Sources::load(&index, arguments.source)?;
    for document in index.documents() {
        let row = output.buffer();
        if settings.json {
            let mut object = Object::open(row);
            object.document(&document).number("length", document.len());
            sources.describe(&mut object, document.id());
            object.close();
        } else {
            push_number(row, document.id());
            row.push(b'\t');
            escape::column(row, document.name(), terminal);
            row.push(b'\t');
            push_number(row, document.len());
            sources.push_column(row, document.id(), terminal);
        }
        output.end_row()?;
    }
    output.flush()?;
    Ok(Outcome::Success)
}
