//! `lastfirst info`.

use std::path::PathBuf;

use super::exit::{CommandResult, Failure, Outcome};
use super::open;
use super::output::Output;
use super::settings::Settings;
use super::size::format_size;
use super::threads::QueryPool;
use crate::Info;
use crate::format::Version;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lastfirst info notes.fmi")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let _pool = QueryPool::enter(settings)?;
    let info = open::index(&arguments.index)?.info();
    let mut output = Output::stdout()?;
    if settings.json {
        serde_json::to_writer(output.buffer(), &info)
            .map_err(|error| Failure::new(error.to_string()))?;
        output.end_row()?;
    } else {
        let rows = rows(&info);
        let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
        for (label, value) in rows {
            output.write(format!("{label:<width$}  {value}\n").as_bytes())?;
        }
    }
    output.flush()?;
    if info.format_version == Version::V1.number() {
        settings.notice(
            "queries do not check a file in format 1 for damage, and only `lastfirst verify` does; \
             `lastfirst compact` upgrades it",
        );
    }
    Ok(Outcome::Success)
}

fn rows(info: &Info) -> Vec<(String, String)> {
    let size = |bytes: u64| {
        let share = 100.0 * bytes as f64 / info.text_bytes as f64;
        // The index of a tiny text is all fixed costs, and its shares would say nothing.
        if info.index_bytes / 10 < info.text_bytes {
            format!("{bytes} ({}, {share:.1}% of the text)", format_size(bytes))
        } else {
            format!("{bytes} ({})", format_size(bytes))
        }
    };
    let runs = match info.runs {
        0 => "0".to_owned(),
        runs => format!("{runs} ({:.1} bytes a run)", info.text_bytes as f64 / runs as f64),
    };
    let rates: Vec<_> = info.sample_rates.iter().map(u32::to_string).collect();
    let facts = [
        ("documents", info.documents.to_string()),
        ("text bytes", format!("{} ({})", info.text_bytes, format_size(info.text_bytes))),
        ("removed documents", info.removed_documents.to_string()),
        ("removed bytes", format!("{} ({})", info.removed_bytes, format_size(info.removed_bytes))),
        (
            "reclaimable bytes",
            format!("{} ({})", info.reclaimable_bytes, format_size(info.reclaimable_bytes)),
        ),
        ("runs", runs),
        ("shards", info.shards.to_string()),
        ("files", info.files.to_string()),
        ("sample rate", if rates.is_empty() { "none".to_owned() } else { rates.join(", ") }),
        ("preset", info.preset.to_string()),
        ("normalization", info.normalization.to_string()),
        ("format version", info.format_version.to_string()),
        ("kernel", info.kernel.to_owned()),
        ("index bytes", size(info.index_bytes)),
    ];
    let parts = info.parts.iter().map(|part| (format!("  {}", part.name), size(part.bytes)));
    facts.into_iter().map(|(label, value)| (label.to_owned(), value)).chain(parts).collect()
}
