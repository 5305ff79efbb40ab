//! `lastfirst build` and `lastfirst merge`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::exit::{CommandResult, Failure, Outcome};
use super::input_flags::InputFlags;
use super::json::Object;
use super::output::Output;
use super::preset::preset_parser;
use super::progress::BuildReporter;
use super::settings::Settings;
use super::size::{counted, format_size, parse_size};
use super::threads;
use crate::format::is_staging_name;
use crate::{BuildSummary, Builder, Error, Normalization, Preset, memory};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lastfirst build src/ -o src.fmi
  lastfirst build genome.fa.gz -o genome.fmi --memory 4G
  lastfirst build pages.jsonl.zst --text-field body --meta url,date -o pages.fmi")]
pub(super) struct Arguments {
    /// Files or folders to index; - is stdin
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    target: TargetFlags,

    /// How to trade size for speed
    #[arg(long, value_parser = preset_parser(), default_value_t)]
    preset: Preset,

    /// Remove these differences from the text and from every pattern: any of case, space and
    /// punctuation, separated by commas
    #[arg(long, value_name = "KINDS")]
    normalize: Option<Normalization>,

    /// Keep a checkpoint every N bytes; a lower N locates faster from a larger index [default:
    /// chosen from the preset and the text]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    sample_rate: Option<u32>,

    #[command(flatten)]
    input: InputFlags,
}

#[derive(clap::Args)]
#[command(after_help = "\
The documents keep their order, and removed ones are dropped. It needs none of the original files.

Examples:
  lastfirst merge january.fmi february.fmi -o winter.fmi
  lastfirst merge parts/ -o corpus.fmi --memory 16G")]
pub(super) struct MergeArguments {
    /// Index files, or folders of them
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    target: TargetFlags,

    /// How to trade size for speed [default: as the first input]
    #[arg(long, value_parser = preset_parser())]
    preset: Option<Preset>,
}

#[derive(clap::Args)]
struct TargetFlags {
    /// The index file to write
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,

    /// Replace INDEX if it exists
    #[arg(long)]
    force: bool,

    /// Keep peak memory under SIZE, such as 512M or 8G [default: what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Put at most SIZE of text in a shard [default: one shard, if memory allows]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    shard_size: Option<u64>,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let Arguments { inputs, target, preset, normalize, sample_rate, input } = arguments;
    write_index(&target, "indexed", settings, |builder| {
        let builder = builder.preset(preset).normalize(normalize.unwrap_or_default());
        let builder = sample_rate.into_iter().fold(builder, Builder::sample_rate);
        let built = builder.input_options(input.into()).build_paths(&inputs);
        built.map_err(|error| with_advice(error, &inputs, &target.output))
    })
}

pub(super) fn merge(arguments: MergeArguments, settings: &Settings) -> CommandResult {
    write_index(&arguments.target, "merged", settings, |builder| {
        Ok(arguments.preset.into_iter().fold(builder, Builder::preset).merge(&arguments.inputs)?)
    })
}

/// Runs `work` with its plan, notices and progress on stderr, and then sums up what it has `done`.
fn write_index(
    target: &TargetFlags,
    done: &str,
    settings: &Settings,
    work: impl FnOnce(Builder) -> Result<BuildSummary, Failure>,
) -> CommandResult {
    if target.output == Path::new("-") {
        return Err(Failure::new("an index cannot be written to stdout; give -o a file name"));
    }
    let started = Instant::now();
    threads::start_pool(settings)?;

    let builder = Builder::new(&target.output).force(target.force);
    let builder = target.memory.into_iter().fold(builder, Builder::memory);
    let builder = target.shard_size.into_iter().fold(builder, Builder::shard_size);
    let reporter = Arc::new(BuildReporter::new(*settings));
    let listener = Arc::clone(&reporter);
    let built = work(builder.on_event(move |event| listener.report(event)));
    reporter.clear();

    let summary = built?;
    let elapsed = started.elapsed();
    let peak_memory = memory::peak_resident();
    settings.status(&format!("{done} {}", summary_line(&summary, elapsed, peak_memory)));
    if settings.json {
        print_json(&summary, elapsed, peak_memory)?;
    }
    Ok(Outcome::Success)
}

/// The library passes the system's errors on as they are. This adds the way around one about a file
/// in a folder.
fn with_advice(error: Error, inputs: &[PathBuf], output: &Path) -> Failure {
    let is_in_a_folder =
        |path: &Path| inputs.iter().any(|input| path.starts_with(input) && path != input);
    let is_output = |path: &Path| path == output || path.file_name().is_some_and(is_staging_name);
    match &error {
        Error::Io { path, .. } if is_in_a_folder(path) && !is_output(path) => {
            Failure::new(format!("{error} (--keep-going leaves out the files that fail)"))
        }
        _ => error.into(),
    }
}

fn summary_line(summary: &BuildSummary, elapsed: Duration, peak_memory: Option<u64>) -> String {
    let mut line = format!(
        "{}: {} in, {} out",
        counted(summary.documents, "document"),
        format_size(summary.text_bytes),
        format_size(summary.index_bytes)
    );
    if summary.index_bytes < summary.text_bytes {
        line +=
            &format!(" ({:.1}%)", 100.0 * summary.index_bytes as f64 / summary.text_bytes as f64);
    }
    line += &format!(", {}, {:.2} s", counted(summary.shards, "shard"), elapsed.as_secs_f64());
    if let Some(bytes) = peak_memory {
        line += &format!(", peak memory {}", format_size(bytes));
    }
    if summary.ignored > 0 {
        line += &format!("; left out {}", counted(summary.ignored, "hidden or ignored path"));
    }
    if summary.skipped_files > 0 {
        line += &format!("; left out {} that failed", counted(summary.skipped_files, "file"));
    }
    line
}

fn print_json(
    summary: &BuildSummary,
    elapsed: Duration,
    peak_memory: Option<u64>,
) -> Result<(), Failure> {
    let mut output = Output::stdout()?;
    Object::open(output.buffer())
        .number("documents", summary.documents)
        .number("text_bytes", summary.text_bytes)
        .number("index_bytes", summary.index_bytes)
        .number("shards", summary.shards)
        .number("ignored", summary.ignored)
        .number("skipped_files", summary.skipped_files)
        .costs(elapsed, peak_memory)
        .close();
    output.end_row()?;
    output.flush()
}
