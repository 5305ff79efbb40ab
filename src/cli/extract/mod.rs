//! `lastfirst extract`.

mod folder;
mod pieces;
mod printer;
mod requests;
mod salvage;

use std::ffi::OsString;
use std::path::PathBuf;

use super::documents;
use super::exit::{CommandResult, Failure, Outcome};
use super::open;
use super::settings::Settings;
use super::size::{counted, parse_size};
use super::threads::QueryPool;
use crate::input::RangeFile;
use crate::{Document, Index, Result};
use printer::Layout;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lastfirst extract notes.fmi --doc notes/ideas.txt
  lastfirst extract genome.fmi --doc chr2 --offset 1000000 --length 500
  lastfirst extract genome.fmi --region chr2:1,000,001-1,000,500
  lastfirst extract genome.fmi --bed genes.bed --fasta --stranded
  lastfirst extract genome.fmi --ranges exons.tsv --json
  lastfirst extract notes.fmi --to restored/")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// The document's name; not needed when the index has one document
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    doc: Option<OsString>,

    /// The document's number, as `lastfirst list` shows it
    #[arg(long, value_name = "N", conflicts_with = "doc")]
    id: Option<u64>,

    /// Start at this byte of the document [default: 0]
    #[arg(long, value_name = "N", value_parser = parse_size)]
    offset: Option<u64>,

    /// Give at most this many bytes [default: up to the document's end]
    #[arg(long, value_name = "N", value_parser = parse_size)]
    length: Option<u64>,

    // As a doc comment, rustdoc would take the angle brackets for HTML.
    #[arg(help = "Give each range in FILE, whose lines are [NAME <tab>] OFFSET <space or tab> \
                  LENGTH; - is stdin, and a .bed file is read as --bed")]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["offset", "length"])]
    ranges: Option<PathBuf>,

    /// Give NAME:START-END, counted from 1 with both ends included, and a newline; may be repeated
    #[arg(long, value_name = "REGION", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["doc", "id", "offset", "length", "ranges"])]
    region: Vec<OsString>,

    /// Give each range of a BED file, and a newline; - is stdin
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["doc", "id", "offset", "length", "ranges", "region"])]
    bed: Option<PathBuf>,

    /// Give each range as a FASTA record
    #[arg(long)]
    fasta: bool,

    /// Give the reverse complement where the BED file's strand is -
    #[arg(long)]
    stranded: bool,

    /// Write every document as a file under FOLDER, never over one that is there
    #[arg(long, value_name = "FOLDER")]
    #[arg(conflicts_with_all = ["doc", "id", "offset", "length", "ranges", "region", "bed"])]
    #[arg(conflicts_with = "fasta")]
    to: Option<PathBuf>,

    /// With --to: write each document that a damaged index still holds exactly, and name the others
    #[arg(long, requires = "to")]
    salvage: bool,
}

impl Arguments {
    fn bed_file(&self) -> Option<&PathBuf> {
        self.bed.as_ref().or(self.ranges.as_ref().filter(|path| RangeFile::is_named_bed(path)))
    }

    fn layout(&self, settings: &Settings) -> Result<Layout, Failure> {
        let is_bed = self.bed_file().is_some();
        Ok(match (settings.json, self.fasta) {
            (true, true) => {
                return Err(Failure::new("--fasta and --json are two formats; choose one"));
            }
            (true, false) => Layout::Json { shows_strand: self.stranded },
            // As bedtools and samtools lay it out.
            (false, true) => Layout::Fasta { wraps: !is_bed },
            (false, false) if is_bed || !self.region.is_empty() => Layout::Lines,
            (false, false) => Layout::Bare,
        })
    }
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let layout = arguments.layout(settings)?;
    if arguments.stranded && arguments.bed_file().is_none() {
        return Err(Failure::new(
            "--stranded takes the strands from a BED file; give it --bed FILE",
        ));
    }
    let pool = QueryPool::enter(settings)?;
    if arguments.salvage {
        let folder = arguments.to.ok_or_else(|| Failure::new("--salvage needs --to FOLDER"))?;
        pool.wake();
        return salvage::run(&arguments.index, &folder, settings);
    }
    let index = open::index(&arguments.index)?;
    if let Some(folder) = &arguments.to {
        folder::restore(&index, &pool, folder, settings)?;
    } else if let Some(path) = arguments.bed_file() {
        let requests = requests::of_bed(&index, path, arguments.stranded, settings)?;
        printer::print(&index, &pool, requests, layout)?;
    } else if !arguments.region.is_empty() {
        let requests = requests::of_regions(&index, &arguments.region, settings)?;
        printer::print(&index, &pool, requests.into_iter().map(Ok), layout)?;
    } else if let Some(path) = &arguments.ranges {
        let chosen = chosen_document(&index, &arguments)?;
        let requests = requests::of_ranges(&index, chosen, path, arguments.fasta)?;
        printer::print(&index, &pool, requests, layout)?;
    } else {
        let document = chosen_document(&index, &arguments)?.ok_or_else(|| {
            Failure::new(format!(
                "{}: holds {}; choose one with --doc NAME or --id N, or write all with --to FOLDER",
                arguments.index.display(),
                counted(index.documents().len() as u64, "document")
            ))
        })?;
        let offset = arguments.offset.unwrap_or(0);
        let length = arguments.length.unwrap_or(u64::MAX);
        let request = requests::of_range(&document, offset, length, arguments.fasta);
        printer::print(&index, &pool, [request].into_iter(), layout)?;
    }
    Ok(Outcome::Success)
}

fn chosen_document<'a>(index: &'a Index, arguments: &Arguments) -> Result<Option<Document<'a>>> {
    match (&arguments.doc, arguments.id) {
        (Some(name), _) => documents::by_name(index, name.as_encoded_bytes()).map(Some),
        (None, Some(id)) => documents::by_id(index, id).map(Some),
        (None, None) => Ok(documents::only(index)),
    }
}
