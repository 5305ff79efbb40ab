//! The patterns of `count` and `locate`, from the arguments or streamed from a file.

use std::ffi::OsString;
use std::path::PathBuf;

use super::escape::quoted;
use super::exit::Failure;
use super::match_flags::MatchFlags;
use super::queries::Queries;
use super::screening::Screen;
use super::settings::Settings;
use super::size::format_size;
use super::threads::{QueryPool, pipeline};
use crate::input::{MAX_PATTERN_BYTES, PatternBatch, PatternFile, decode_hex};
use crate::{Control, Index, InputFormat, MatchOptions};

/// Backward-search steps that take about as long as starting the other threads.
const STEPS_WORTH_THREADS: u64 = 1024;

#[derive(clap::Args)]
pub(super) struct PatternFlags {
    /// Literal bytes to search for; put -- before one that starts with a dash
    #[arg(value_name = "PATTERN", required_unless_present = "file", conflicts_with = "file")]
    patterns: Vec<OsString>,

    /// Read patterns from FILE, one a line or one a FASTA or FASTQ record; - is stdin
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,

    /// How FILE holds its patterns [default: by its extension and first bytes]
    #[arg(long, value_name = "FORMAT", requires = "file", conflicts_with = "patterns")]
    pattern_format: Option<PatternFormat>,

    /// Read patterns as hexadecimal
    #[arg(long)]
    hex: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PatternFormat {
    Lines,
    Fasta,
    Fastq,
}

impl PatternFlags {
    pub(super) fn open(self, index: &Index) -> Result<Patterns, Failure> {
        let format = match self.pattern_format {
            None => InputFormat::Auto,
            Some(PatternFormat::Lines) => InputFormat::Text,
            Some(PatternFormat::Fasta) => InputFormat::Fasta,
            Some(PatternFormat::Fastq) => InputFormat::Fastq,
        };
        match &self.file {
            Some(path) => {
                let file =
                    PatternFile::open_as(path, self.hex, format, index.holds_only_sequences());
                Ok(Patterns::File(Box::new(file?)))
            }
            None => {
                let decoded = self.patterns.into_iter().map(|pattern| decode(pattern, self.hex));
                decoded.collect::<Result<_, _>>().map(Patterns::Arguments)
            }
        }
    }
}

/// Says what may surprise the user about some typed patterns.
pub(super) fn advise(
    index: &Index,
    patterns: &[impl AsRef<[u8]>],
    options: &MatchOptions,
    settings: &Settings,
) {
    for (number, reason) in index.pattern_notices(patterns, options) {
        // The commands that ask this way do not have that flag.
        if !reason.contains(Control::Degenerate.name()) {
            settings.notice(&format!("pattern {} {reason}", quoted(patterns[number].as_ref())));
        }
    }
}

pub(super) fn decode(argument: OsString, hex: bool) -> Result<Vec<u8>, Failure> {
    let mut pattern = argument.into_encoded_bytes();
    if hex {
        pattern = decode_hex(&pattern)
            .map_err(|cause| Failure::new(format!("--hex {}: {cause}", quoted(&pattern))))?;
    }
    match pattern.len() {
        0 => Err(Failure::new("a pattern is empty; give it at least one byte")),
        1..=MAX_PATTERN_BYTES => Ok(pattern),
        _ => {
            let limit = format_size(MAX_PATTERN_BYTES as u64);
            Err(Failure::new(format!("a pattern is longer than the limit of {limit}")))
        }
    }
}

pub(super) enum Patterns {
    Arguments(Vec<Vec<u8>>),
    File(Box<PatternFile>),
}

impl Patterns {
    /// Whether a row has to say which pattern it answers.
    pub(super) fn may_be_several(&self) -> bool {
        !matches!(self, Self::Arguments(patterns) if patterns.len() == 1)
    }

    /// Gives `answer` each batch in order, and reads the next one meanwhile.
    pub(super) fn for_each_batch(
        self,
        index: &Index,
        matching: &MatchFlags,
        pool: &QueryPool,
        settings: &Settings,
        mut answer: impl FnMut(&Queries<'_>) -> Result<(), Failure> + Send,
    ) -> Result<(), Failure> {
        let shards = index.info().shards;
        let has_tolerance = matching.options().tolerance.distance() > 0;
        let mut screen = Screen::new(index, matching, settings, matches!(self, Self::File(_)));
        let mut first_number = 1;
        let mut answer = |patterns: &[&[u8]], records: Option<&PatternBatch>| {
            let bytes: u64 = patterns.iter().map(|pattern| pattern.len() as u64).sum();
            if has_tolerance || bytes.saturating_mul(shards) >= STEPS_WORTH_THREADS {
                pool.wake();
            }
            let queries = Queries { patterns, searched: patterns, records, first_number };
            let searched = screen.check(&queries)?;
            answer(&Queries { searched: &searched, ..queries })?;
            first_number += patterns.len() as u64;
            Ok(())
        };
        match self {
            Self::Arguments(patterns) => {
                answer(&patterns.iter().map(Vec::as_slice).collect::<Vec<_>>(), None)
            }
            Self::File(mut file) => {
                let has_names = file.has_names();
                pipeline(
                    |batch: &mut PatternBatch| {
                        let filled = file.next_batch(batch)?;
                        while let Some(notice) = file.take_notice() {
                            settings.notice(&notice);
                        }
                        Ok(filled)
                    },
                    |batch| answer(&batch.patterns(), has_names.then_some(batch)),
                )
            }
        }
    }
}
