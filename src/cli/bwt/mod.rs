//! `lastfirst bwt`.

mod report;
mod rotations;
mod streams;

use std::io::{self, Write};

use self::streams::{Files, Streams};
use super::exit::{CommandResult, Failure, Outcome};
use super::settings::Settings;
use super::size::parse_size;
use super::threads;
use crate::bwt;
use crate::sais::MAX_TEXT_BYTES;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  printf banana | lastfirst bwt forward --show
  lastfirst bwt compress book.txt -o book.txt.lfz
  lastfirst bwt analyze book.txt")]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write the last column of the input's sorted rotations
    #[command(after_help = "\
Every byte counts, a final newline too.

Examples:
  printf banana | lastfirst bwt forward             # annb$aa
  printf bacabba | lastfirst bwt forward --cyclic   # bcbbaaa, and row 4 on stderr")]
    Forward {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        form: Form,
        /// Print the sorted rotations with the suffix array, F, L and LF; for short input
        #[arg(long)]
        show: bool,
    },
    /// Restore a text from its last column
    #[command(after_help = "\
Examples:
  printf 'annb$aa' | lastfirst bwt inverse                  # banana
  printf bcbbaaa | lastfirst bwt inverse --cyclic --row 4   # bacabba")]
    Inverse {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        form: Form,
        /// With --cyclic: the text's row, from 0, as `forward` printed it
        #[arg(long, value_name = "N")]
        row: Option<usize>,
    },
    /// Compress by block sorting
    #[command(after_help = "\
Examples:
  lastfirst bwt compress book.txt -o book.txt.lfz
  tar c src | lastfirst bwt compress --block-size 64M > src.tar.lfz")]
    Compress {
        #[command(flatten)]
        files: Files,
        /// From 16K to 256M. Larger blocks compress better; each thread takes about 7 times this
        /// [default: 16M]
        #[arg(long, value_name = "SIZE", value_parser = parse_size)]
        block_size: Option<u64>,
    },
    /// Restore what `compress` wrote
    #[command(after_help = "Example:\n  lastfirst bwt decompress book.txt.lfz -o book.txt")]
    Decompress {
        #[command(flatten)]
        files: Files,
    },
    /// Measure runs, entropies, and each textbook coder with and without the transform
    #[command(after_help = "Example:\n  lastfirst bwt analyze book.txt --json")]
    Analyze {
        #[command(flatten)]
        files: Files,
        /// Analyze no more than this much from the start of the input; memory is 15 to 50 times
        /// this
        #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "8M")]
        sample: u64,
        /// With --json, add the size of the index under each preset, which the table always has
        #[arg(long)]
        presets: bool,
    },
}

#[derive(Clone, Copy, clap::Args)]
struct Form {
    /// Use no sentinel, and take any bytes
    #[arg(long, conflicts_with = "sentinel")]
    cyclic: bool,
    /// The byte that ends the text and sorts first: an ASCII character, or a number such as 0x00
    #[arg(long, value_name = "C", value_parser = parse_sentinel, default_value = "$")]
    sentinel: u8,
}

fn parse_sentinel(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        &[byte] => Some(byte),
        _ => text.strip_prefix("0x").and_then(|digits| u8::from_str_radix(digits, 16).ok()),
    }
    .ok_or("expected one ASCII character, or a byte such as 0x00")
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    if settings.json && !matches!(arguments.action, Action::Analyze { .. }) {
        return Err(Failure::new(
            "of the bwt commands only `analyze` prints JSON; leave out --json",
        ));
    }
    threads::start_pool(settings)?;
    match arguments.action {
        Action::Forward { files, form, show } => forward(files.open()?, form, show),
        Action::Inverse { files, form, row } => inverse(&files, form, row),
        Action::Compress { files, block_size } => compress(&files, block_size),
        Action::Decompress { files } => {
            files.open()?.filter(|input, output| bwt::decompress(input, output))
        }
        Action::Analyze { files, sample, presets } => {
            analyze(files.open()?, sample, presets, settings)
        }
    }?;
    Ok(Outcome::Success)
}

fn forward(mut streams: Streams, form: Form, show: bool) -> Result<(), Failure> {
    let max_bytes = if show { rotations::MAX_BYTES } else { MAX_TEXT_BYTES };
    // One byte more shows that the input is too long.
    let text = streams.read(max_bytes as u64 + 1)?;
    if show && text.len() > rotations::MAX_BYTES {
        return Err(streams
            .refuse(format!("--show takes at most {} bytes; leave it out", rotations::MAX_BYTES)));
    }
    let transform = if form.cyclic {
        bwt::forward_cyclic(&text).map(|(last, row)| (last, Some(row)))
    } else {
        bwt::forward(&text, form.sentinel).map(|last| (last, None))
    };
    let (last, row) = transform.map_err(|error| streams.refuse(error))?;
    if show {
        streams.finish_with(
            rotations::table(&text, (!form.cyclic).then_some(form.sentinel)).as_bytes(),
        )?;
    } else {
        streams.finish_with(&last)?;
    }
    // The inverse needs the row, so --quiet does not hold it back.
    row.map_or(Ok(()), |row| writeln!(io::stderr(), "row {row}"))
        .map_err(|error| Failure::new(format!("cannot write the row to stderr: {error}")))
}

fn inverse(files: &Files, form: Form, row: Option<usize>) -> Result<(), Failure> {
    if form.cyclic != row.is_some() {
        return Err(Failure::new(
            "--cyclic and --row go together; `forward --cyclic` prints the row on stderr",
        ));
    }
    let mut streams = files.open()?;
    // One byte for the sentinel, and one more to show that the input is too long.
    let last = streams.read(MAX_TEXT_BYTES as u64 + 2)?;
    let text = row
        .map_or_else(|| bwt::inverse(&last, form.sentinel), |row| bwt::inverse_cyclic(&last, row));
    let hint = if last.ends_with(b"\n") {
        "; the final newline counts, so use printf rather than echo"
    } else {
        ""
    };
    let text = text.map_err(|error| streams.refuse(format!("{error}{hint}")))?;
    streams.finish_with(&text)
}

fn compress(files: &Files, block_size: Option<u64>) -> Result<(), Failure> {
    let block_size =
        block_size.map_or(bwt::DEFAULT_BLOCK_SIZE, |size| size.try_into().unwrap_or(usize::MAX));
    bwt::check_block_size(block_size)?;
    let streams = files.open()?;
    if streams.writes_to_terminal() {
        return Err(Failure::new(
            "compressed bytes are not written to a terminal; pass -o FILE, or redirect stdout",
        ));
    }
    streams.filter(|input, output| bwt::compress(input, output, block_size))
}

fn analyze(
    mut streams: Streams,
    sample: u64,
    with_presets: bool,
    settings: &Settings,
) -> Result<(), Failure> {
    if !(1..=MAX_TEXT_BYTES as u64).contains(&sample) {
        return Err(Failure::new(format!("--sample must be from 1 to {MAX_TEXT_BYTES} bytes")));
    }
    let mut text = streams.read(sample + 1)?;
    let sampled = text.len() as u64 > sample;
    text.truncate(sample as usize);
    let analysis = bwt::analyze(&text)?;
    let report = if settings.json {
        report::json(&analysis, sampled, with_presets)
    } else {
        report::table(&analysis, sampled)
    };
    streams.finish_with(report.as_bytes())
}
