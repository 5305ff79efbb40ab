//! The flags that say which documents are searched, and in what order.

use std::path::Path;

use clap::ArgAction;
use ignore::types::{Types, TypesBuilder};

use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::size::parse_size;
use crate::search::grep::NameFilter;

#[derive(clap::Args)]
#[command(next_help_heading = "Which documents")]
pub struct FileFlags {
    /// With no PATH, search the working directory, and print names relative to it
    #[arg(long)]
    pub here: bool,

    /// Search only the files that match, relative to the working directory; !GLOB leaves them out
    #[arg(short, long, allow_hyphen_values = true)]
    glob: Vec<String>,

    /// As -g, but ignoring case
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    iglob: Vec<String>,

    /// Ignore case in every glob
    #[arg(long)]
    glob_case_insensitive: bool,

    /// Search only files of one of ripgrep's types, such as rust, py or c
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    types: Vec<String>,

    /// Leave out the files of a type
    #[arg(short = 'T', long, value_name = "TYPE")]
    type_not: Vec<String>,

    /// Add a glob to a type, as in web:*.html, or other types, as in web:include:css,js
    #[arg(long, value_name = "SPEC")]
    type_add: Vec<String>,

    /// Forget a type's built-in globs
    #[arg(long, value_name = "TYPE")]
    type_clear: Vec<String>,

    /// Print the types and their globs, and search nothing
    #[arg(long)]
    pub type_list: bool,

    /// Search at most N levels below each PATH
    #[arg(short = 'd', long, alias = "maxdepth", value_name = "N")]
    pub max_depth: Option<usize>,

    /// Leave out files larger than this, such as 50K or 2M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_filesize: Option<u64>,

    /// Print the lines of binary documents too
    #[arg(short = 'a', long, overrides_with = "binary")]
    pub text: bool,

    /// Name the binary documents that match in a folder given as PATH, which are else skipped
    #[arg(long)]
    binary: bool,

    /// Sort by path, or with none keep the order of the index
    #[arg(long, value_name = "KEY", value_parser = sorts_by_path)]
    #[arg(overrides_with_all = ["sortr", "sort_files"])]
    sort: Option<bool>,

    /// As --sort, but in reverse
    #[arg(long, value_name = "KEY", value_parser = sorts_by_path, overrides_with = "sort_files")]
    sortr: Option<bool>,

    #[arg(long, hide = true)]
    sort_files: bool,

    // The rest ask ripgrep's walk for more files. Here the build has made that choice, so they only
    // bring a notice where it chose otherwise.
    #[arg(short = '.', long, hide = true)]
    hidden: bool,

    #[arg(long, hide = true)]
    no_ignore: bool,

    #[arg(long, hide = true)]
    no_ignore_dot: bool,

    #[arg(long, hide = true)]
    no_ignore_exclude: bool,

    #[arg(long, hide = true)]
    no_ignore_global: bool,

    #[arg(long, hide = true)]
    no_ignore_vcs: bool,

    /// Once is --no-ignore, twice adds --hidden, and three times adds --binary
    #[arg(short, long, hide = true, action = ArgAction::Count)]
    unrestricted: u8,

    #[arg(short = 'L', long, hide = true)]
    pub follow: bool,

    #[arg(short = 'z', long, hide = true)]
    pub search_zip: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Index,
    Path,
    ReversePath,
}

fn sorts_by_path(key: &str) -> Result<bool, &'static str> {
    match key {
        "path" => Ok(true),
        "none" => Ok(false),
        _ => Err("of ripgrep's keys, `lastfirst grep` has only path and none"),
    }
}

impl FileFlags {
    pub fn order(&self) -> Order {
        if self.sortr == Some(true) {
            Order::ReversePath
        } else if self.sort == Some(true) || self.sort_files {
            Order::Path
        } else {
            Order::Index
        }
    }

    pub fn wants_ignored_files(&self) -> bool {
        self.no_ignore || self.no_ignore_dot || self.no_ignore_vcs || self.unrestricted >= 1
    }

    pub fn wants_hidden_files(&self) -> bool {
        self.hidden || self.unrestricted >= 2
    }

    pub fn wants_binary_files(&self) -> bool {
        self.text || self.binary || self.unrestricted >= 3
    }

    /// The globs, relative to `root`.
    pub fn globs(&self, root: &Path) -> crate::Result<NameFilter> {
        if self.glob_case_insensitive {
            return NameFilter::new(root, &[], &[&self.glob[..], &self.iglob].concat());
        }
        NameFilter::new(root, &self.glob, &self.iglob)
    }

    pub fn types(&self) -> Result<Types, Failure> {
        let is_used = !self.types.is_empty() || !self.type_not.is_empty() || self.type_list;
        if !is_used && self.type_add.is_empty() {
            return Ok(Types::empty());
        }
        let mut builder = TypesBuilder::new();
        builder.add_defaults();
        for name in &self.type_clear {
            builder.clear(name);
        }
        for definition in &self.type_add {
            builder.add_def(definition).map_err(|error| {
                let definition = escape::quoted(definition.as_bytes());
                Failure::new(format!("--type-add {definition}: {error}"))
            })?;
        }
        for name in &self.types {
            builder.select(name);
        }
        for name in &self.type_not {
            builder.negate(name);
        }
        builder.build().map_err(|error| match error {
            ignore::Error::UnrecognizedFileType(name) => Failure::new(format!(
                "unknown file type {}; see --type-list, or choose the files with -g",
                escape::quoted(name.as_bytes())
            )),
            other => Failure::new(format!("--type-add: {other}")),
        })
    }
}
