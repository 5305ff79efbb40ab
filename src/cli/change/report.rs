//! What the changing commands print.

use std::time::Duration;

use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::json::Object;
use crate::cli::output::Output;
use crate::cli::settings::Settings;
use crate::cli::size::{counted, format_size};
use crate::{ChangeKind, ChangeSummary, FileChange, memory};

pub(super) fn added(summary: &ChangeSummary) -> String {
    let line = format!(
        "added {} ({})",
        counted(summary.added_documents, "document"),
        format_size(summary.added_bytes)
    );
    match summary.removed_documents {
        0 => line,
        replaced => format!("{line} in place of {replaced}"),
    }
}

pub(super) fn removed(summary: &ChangeSummary) -> String {
    format!(
        "removed {} ({})",
        counted(summary.removed_documents, "document"),
        format_size(summary.removed_bytes)
    )
}

pub(super) fn tally(files: &[FileChange]) -> String {
    let count = |kind: ChangeKind| {
        format!("{} {kind}", files.iter().filter(|file| file.kind == kind).count())
    };
    match files.len() {
        0 => "up to date".to_owned(),
        all => format!(
            "{}: {}",
            counted(all as u64, "file"),
            [ChangeKind::New, ChangeKind::Changed, ChangeKind::Gone].map(count).join(", ")
        ),
    }
}

pub(super) fn print_files(files: &[FileChange], settings: &Settings) -> Result<(), Failure> {
    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    for file in files {
        let row = output.buffer();
        let kind = file.kind.to_string();
        let path = file.path.as_os_str().as_encoded_bytes();
        if settings.json {
            Object::open(row).bytes("change", kind.as_bytes()).bytes("path", path).close();
        } else {
            row.extend_from_slice(kind.as_bytes());
            row.push(b'\t');
            escape::column(row, path, terminal);
        }
        output.end_row()?;
    }
    output.flush()
}

/// The last line on stderr, and with `--json` on stdout.
pub(super) fn conclude(
    headline: &str,
    summary: &ChangeSummary,
    elapsed: Duration,
    settings: &Settings,
) -> Result<(), Failure> {
    let peak_memory = memory::peak_resident();
    let mut line = format!(
        "{headline}; now {} in {}, {}; wrote {}, {:.2} s",
        counted(summary.documents, "document"),
        counted(summary.shards, "shard"),
        format_size(summary.index_bytes),
        format_size(summary.written_bytes),
        elapsed.as_secs_f64()
    );
    if let Some(bytes) = peak_memory {
        line += &format!(", peak memory {}", format_size(bytes));
    }
    if summary.skipped_files > 0 {
        line += &format!("; left out {} that failed", counted(summary.skipped_files, "file"));
    }
    settings.status(&line);
    if !settings.json {
        return Ok(());
    }

    let mut output = Output::stdout()?;
    Object::open(output.buffer())
        .number("added_documents", summary.added_documents)
        .number("added_bytes", summary.added_bytes)
        .number("removed_documents", summary.removed_documents)
        .number("removed_bytes", summary.removed_bytes)
        .number("documents", summary.documents)
        .number("shards", summary.shards)
        .number("index_bytes", summary.index_bytes)
        .number("written_bytes", summary.written_bytes)
        .number("ignored", summary.ignored)
        .number("skipped_files", summary.skipped_files)
        .costs(elapsed, peak_memory)
        .close();
    output.end_row()?;
    output.flush()
}
