//! `extract --to --salvage`: the documents that a damaged index still holds exactly.

use std::fs;
use std::path::Path;

use super::folder::{FolderWriter, in_the_way};
use crate::cli::escape::quoted;
use crate::cli::exit::{CommandResult, Failure, Outcome};
use crate::cli::settings::Settings;
use crate::cli::size::counted;
use crate::index::{Salvaged, salvage};

/// The document that is being written.
struct Current {
    id: u64,
    /// `None` if it is damaged.
    name: Option<Vec<u8>>,
    is_lost: bool,
}

struct Rescue<'a> {
    writer: FolderWriter<'a>,
    settings: &'a Settings,
    current: Option<Current>,
    lost_documents: u64,
    lost_names: u64,
    lost_files: u64,
}

pub(super) fn run(index: &Path, folder: &Path, settings: &Settings) -> CommandResult {
    // The names cannot be listed beforehand, to see whether any is taken.
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(in_the_way(folder));
    }
    let mut rescue = Rescue {
        writer: FolderWriter::new(folder, settings)?,
        settings,
        current: None,
        lost_documents: 0,
        lost_names: 0,
        lost_files: 0,
    };
    salvage(index, |found| rescue.take(found))?;
    rescue.finish_document()?;
    rescue.writer.report();

    let losses = [
        (rescue.lost_documents, "document"),
        (rescue.lost_names, "name"),
        (rescue.lost_files, "index file"),
    ];
    let losses = losses.into_iter().filter(|&(count, _)| count > 0);
    let losses: Vec<_> = losses.map(|(count, noun)| counted(count, noun)).collect();
    if losses.is_empty() {
        return Ok(Outcome::Success);
    }
    Err(Failure::new(format!(
        "{}: damaged index: {} could not be read; `lastfirst verify` lists the damaged parts",
        index.display(),
        losses.join(" and ")
    )))
}

impl Rescue<'_> {
    fn take(&mut self, found: Salvaged<'_>) -> Result<(), Failure> {
        match (found, &mut self.current) {
            (Salvaged::Start { name }, current) => {
                let id = current.as_ref().map_or(0, |current| current.id + 1);
                self.finish_document()?;
                self.current = Some(Current { id, name: name.map(<[u8]>::to_vec), is_lost: false });
            }
            (Salvaged::Text(text), Some(Current { id, name, is_lost: false })) => {
                let stand_in = || format!("document~{id}").into_bytes();
                self.writer.append(*id, &name.clone().unwrap_or_else(stand_in), text)?;
            }
            (Salvaged::Gap, Some(current)) => {
                current.is_lost = true;
                self.writer.abandon();
            }
            (Salvaged::Text(_) | Salvaged::Gap, _) => {}
            (Salvaged::LostFile(error), _) => {
                self.lost_files += 1;
                self.settings.error(&error.to_string());
            }
        }
        Ok(())
    }

    fn finish_document(&mut self) -> Result<(), Failure> {
        let Some(Current { id, name, is_lost }) = self.current.take() else { return Ok(()) };
        self.lost_documents += u64::from(is_lost);
        self.lost_names += u64::from(name.is_none());
        let loss = match (&name, is_lost) {
            (Some(_), false) => None,
            (Some(name), true) => Some(format!("lost document {id}, {}", quoted(name))),
            (None, true) => Some(format!("lost document {id}, and its name")),
            (None, false) => Some(format!("lost the name of document {id}, but not its text")),
        };
        loss.inspect(|loss| self.settings.error(loss));
        self.writer.finish(|row| {
            row.number("document", id);
            if let Some(name) = &name {
                row.bytes("name", name);
            }
        })
    }
}
