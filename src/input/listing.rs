//! Turns the inputs that the user named into a list of files, walking folders as ripgrep does.
//!
//! The walk is ours and only the rules are the `ignore` crate's, whose own walk cannot tell what it
//! left out.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::overrides::{Override, OverrideBuilder};
use ignore::{IncrementalIgnore, WalkBuilder};
use rayon::prelude::*;

use super::left_out::{LeftOut, LeftOutCounts};
use super::options::is_named_as_table;
use super::output::OutputFiles;
use super::source::Trust;
use super::{Base, InputOptions, Source};
use crate::platform::files::is_pipe;
use crate::platform::paths;
use crate::{Error, Result};

const IGNORE_FILES: [&str; 3] = [".gitignore", ".ignore", ".rgignore"];

/// The matcher keeps the rules of every folder that it has seen, so it is renewed after this many.
const FOLDERS_PER_MATCHER: usize = 4096;

/// Links can offer exponentially many paths to a folder without forming a loop.
const MAX_LINKED_VISITS: u32 = 1000;

#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub sources: Vec<Source>,
    /// The inputs that are folders.
    pub folders: Vec<PathBuf>,
    pub notices: Vec<String>,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
    pub left_out: LeftOut,
}

/// Relative inputs are resolved against `directory`, but are named as typed. No index is taken from
/// a folder. Naming `output` or its temporary file as an input is an error.
pub(crate) fn list_sources(
    directory: &Path,
    inputs: &[PathBuf],
    options: &InputOptions,
    output: Option<&Path>,
) -> Result<Listing> {
    let directory =
        std::path::absolute(Path::new(".").join(directory)).map_err(Error::io(directory))?;
    let mut lister = Lister::run(Base::new(directory), inputs, options, output)?;
    let sources = &mut lister.listing.sources;
    let are_indexes: Vec<bool> = sources.par_iter().map(Source::is_stray_index).collect();
    lister.left_out.indexes = are_indexes.iter().filter(|&&is_index| is_index).count() as u64;
    let mut are_indexes = are_indexes.into_iter();
    sources.retain(|_| are_indexes.next() == Some(false));
    if options.has_text_field() {
        demand_records(sources);
    }
    if let Some(last) = sources.last_mut() {
        last.is_last = true;
    }
    Ok(lister.finish())
}

/// As [`list_sources`], for the recorded inputs of `index`. Other indexes stay in the list, so that
/// the caller need open only the new and changed files to tell them.
pub(crate) fn list_recorded_sources(
    base: &Base,
    inputs: &[PathBuf],
    options: &InputOptions,
    index: &Path,
) -> Result<Listing> {
    Ok(Lister::run(base.clone(), inputs, options, Some(index))?.finish())
}

/// Decides which named files a text field is meant for. Beside files that are tables by their
/// extensions, the others may be text, such as a README.
fn demand_records(sources: &mut [Source]) {
    let has_tables = sources.iter().any(|source| is_named_as_table(&source.path));
    for source in sources.iter_mut().filter(|source| source.is_named) {
        if !has_tables || is_named_as_table(&source.path) {
            source.trust = Trust::Demanded;
        }
    }
}

fn compile_globs(directory: &Path, globs: &[String]) -> Result<Override> {
    let mut builder = OverrideBuilder::new(directory);
    globs
        .iter()
        .try_for_each(|glob| builder.add(glob).map(drop))
        .and_then(|()| builder.build())
        .map_err(|error| Error::InvalidArgument(format!("⟨globs⟩: {error}")))
}

struct Lister<'a> {
    base: Arc<Base>,
    options: &'a InputOptions,
    globs: Override,
    output: OutputFiles,
    listing: Listing,
    left_out: LeftOutCounts,
    /// How often links have led into each folder.
    linked_visits: HashMap<PathBuf, u32>,
}

/// A name in a folder.
struct Child {
    name: OsString,
    /// Of a link itself, not of its target.
    metadata: io::Result<Metadata>,
}

impl<'a> Lister<'a> {
    fn run(
        base: Base,
        inputs: &[PathBuf],
        options: &'a InputOptions,
        output: Option<&Path>,
    ) -> Result<Self> {
        let mut lister = Self {
            globs: compile_globs(&base.directory, &options.globs)?,
            base: Arc::new(base),
            options,
            output: output.map(OutputFiles::new).unwrap_or_default(),
            listing: Listing::default(),
            left_out: LeftOutCounts::default(),
            linked_visits: HashMap::new(),
        };
        if inputs.iter().filter(|input| input.as_os_str() == "-").count() > 1 {
            let message = "standard input (-) can be read only once";
            return Err(Error::InvalidArgument(message.to_owned()));
        }
        inputs.iter().try_for_each(|input| lister.add_input(&paths::with_slashes(input)))?;
        Ok(lister)
    }

    fn finish(self) -> Listing {
        let Self { mut listing, left_out, .. } = self;
        listing.notices.extend(left_out.notice());
        listing.ignored = left_out.hidden + left_out.ignored;
        listing.left_out = left_out.kinds();
        listing
    }

    fn add_input(&mut self, input: &Path) -> Result<()> {
        if input.as_os_str().is_empty() {
            return Err(Error::InvalidArgument("an input's path is empty".to_owned()));
        }
        let location = self.base.locate(input);
        let (mut source, is_output) = if input.as_os_str() == "-" {
            (Source::stdin(&self.base), self.output.contains_stdin())
        } else {
            match fs::metadata(&location) {
                Ok(metadata) if metadata.is_dir() => return self.add_folder(input),
                Ok(metadata) => {
                    let is_output = self.output.contains(&location, &metadata);
                    (self.source(input.to_owned(), &metadata), is_output)
                }
                Err(error) => (self.unlisted(input.to_owned(), error)?, false),
            }
        };
        if is_output {
            return Err(Error::InvalidArgument(format!(
                "{}: is both an input and the output; write the index elsewhere with ⟨output⟩",
                input.display()
            )));
        }
        source.is_named = true;
        source.trust = Trust::Named;
        self.listing.sources.push(source);
        Ok(())
    }

    fn add_folder(&mut self, typed: &Path) -> Result<()> {
        self.listing.folders.push(typed.to_owned());
        // Without their `.` components, so that a glob with a slash matches under `.` too.
        let root: PathBuf = self.base.locate(typed).components().collect();
        let glob_root: PathBuf = self.base.directory.join(typed).components().collect();
        let unused_rules = self.rules(&root);
        let mut rules = unused_rules.clone();
        let mut folders = 0;
        let mut stack = vec![(PathBuf::new(), self.children(&root, typed)?)];
        while let Some((folder, children)) = stack.last_mut() {
            let Some(Child { name, mut metadata }) = children.pop() else {
                stack.pop();
                continue;
            };
            let relative = folder.join(&name);
            let path = paths::join(typed, &relative);
            let location = root.join(&relative);
            let follows = self.options.follow && metadata.as_ref().is_ok_and(Metadata::is_symlink);
            if follows {
                metadata = location.metadata();
            }
            let is_folder = metadata.as_ref().is_ok_and(Metadata::is_dir);
            let (by_rules, trouble) = rules.matched_with_errors(&relative, is_folder);
            let trouble = trouble.map(|error| format!("skipped an ignore rule: {error}"));
            self.listing.notices.extend(trouble);
            let by_globs = self.globs.matched(glob_root.join(&relative), is_folder);
            let is_unwanted = by_globs.is_ignore();
            let is_ignored = by_rules.is_ignore() && !by_globs.is_whitelist();

            match metadata {
                Ok(metadata) if self.output.contains(&location, &metadata) => {}
                // The user asked for this, and needs no notice.
                _ if is_unwanted => {}
                _ if is_ignored => self.count_ignored(&name),
                Ok(_) if is_folder => {
                    if follows && !self.may_enter(&location, stack.len(), &path)? {
                        continue;
                    }
                    stack.push((relative, self.children(&location, &path)?));
                    folders += 1;
                    if folders % FOLDERS_PER_MATCHER == 0 {
                        rules = unused_rules.clone();
                    }
                }
                Ok(metadata) if metadata.is_file() => {
                    self.listing.sources.push(self.source(path, &metadata));
                }
                Ok(metadata) if metadata.is_symlink() => self.left_out.links += 1,
                Ok(_) => self.left_out.special += 1,
                Err(error) if follows && error.kind() != io::ErrorKind::PermissionDenied => {
                    self.left_out.broken_links += 1;
                }
                // Deleted since its folder was read.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => self.listing.sources.push(self.unlisted(path, error)?),
            }
        }
        Ok(())
    }

    /// Whether to walk through a `link` to a folder. It forms a loop if it leads to one of the
    /// `depth` folders that the walk is in.
    fn may_enter(&mut self, link: &Path, depth: usize, path: &Path) -> Result<bool> {
        let target = super::resolve(link);
        if link.ancestors().skip(1).take(depth).any(|folder| super::resolve(folder) == target) {
            self.left_out.loops += 1;
            return Ok(false);
        }
        let visits = self.linked_visits.entry(target).or_default();
        *visits += 1;
        if *visits > MAX_LINKED_VISITS {
            return Err(Error::InvalidArgument(format!(
                "{}: links lead to this folder by more than {MAX_LINKED_VISITS} paths; \
                 leave them out with ⟨globs⟩, or drop ⟨follow⟩",
                path.display()
            )));
        }
        Ok(true)
    }

    fn rules(&self, root: &Path) -> IncrementalIgnore {
        let mut builder = WalkBuilder::new(root);
        builder.standard_filters(!self.options.no_ignore).hidden(!self.options.hidden);
        builder.current_dir(self.base.locate(Path::new("")));
        // Globs are about paths as they were typed, which a folder that has moved no longer has.
        if self.base.moves.is_empty() {
            builder.overrides(self.globs.clone());
        }
        if !self.options.no_ignore {
            builder.add_custom_ignore_filename(".rgignore");
        }
        builder.build_matchers().remove(0)
    }

    /// What a folder holds, last name first. No folder stays open, however deep the walk goes.
    fn children(&mut self, location: &Path, path: &Path) -> Result<Vec<Child>> {
        let child =
            |entry: fs::DirEntry| Child { name: entry.file_name(), metadata: entry.metadata() };
        let read = fs::read_dir(location)
            .and_then(|entries| entries.map(|entry| entry.map(child)).collect());
        let mut children: Vec<Child> = match read {
            Ok(children) => children,
            Err(error) => return self.skip_folder(path.to_owned(), error),
        };
        // The matcher would open a pipe by the name of an ignore file, and wait for ever.
        let is_trap = |child: &&Child| {
            IGNORE_FILES.iter().any(|name| child.name == *name)
                && fs::metadata(location.join(&child.name)).is_ok_and(|target| is_pipe(&target))
        };
        if let Some(child) = children.iter().find(is_trap).filter(|_| !self.options.no_ignore) {
            let error = io::Error::other(
                "this ignore file is a pipe, so its folder cannot be listed; pass ⟨no_ignore⟩",
            );
            return self.skip_folder(path.join(&child.name), error);
        }
        children.sort_unstable_by(|first, second| second.name.cmp(&first.name));
        Ok(children)
    }

    fn skip_folder(&mut self, culprit: PathBuf, error: io::Error) -> Result<Vec<Child>> {
        self.listing.sources.push(self.unlisted(culprit, error)?);
        Ok(Vec::new())
    }

    fn count_ignored(&mut self, name: &OsStr) {
        if !self.options.hidden && name.as_encoded_bytes().starts_with(b".") {
            self.left_out.hidden += 1;
        } else {
            self.left_out.ignored += 1;
        }
    }

    fn source(&self, path: PathBuf, metadata: &Metadata) -> Source {
        Source::new(&self.base, path, metadata, self.options)
    }

    /// The error itself, or under `keep_going` a source that fails when it is read.
    fn unlisted(&self, path: PathBuf, error: io::Error) -> Result<Source> {
        if !self.options.keep_going {
            return Err(Error::Io { path, source: error });
        }
        Ok(Source::unlisted(&self.base, path, &error))
    }
}
