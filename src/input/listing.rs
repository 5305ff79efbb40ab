//! Turns the inputs that the user named into a list of files, walking folders as ripgrep does.

use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::overrides::{Override, OverrideBuilder};
use ignore::{IncrementalIgnore, WalkBuilder};

use super::left_out::{LeftOut, LeftOutCounts};
use super::source::stdin_metadata;
use super::{InputOptions, Source};
use crate::{Error, Result};

const IGNORE_FILES: [&str; 3] = [".gitignore", ".ignore", ".rgignore"];

/// The matcher keeps the rules of every folder that it has seen, so it is renewed after this many.
const FOLDERS_PER_MATCHER: usize = 4096;

#[derive(Debug)]
pub(crate) struct Listing {
    pub sources: Vec<Source>,
    /// The inputs that are folders.
    pub folders: Vec<PathBuf>,
    pub notices: Vec<String>,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
    pub left_out: LeftOut,
}

/// Relative inputs are resolved against `base`, but are named as typed. `output` and its temporary
/// twin are never taken from a folder, and naming either as an input is an error.
pub(crate) fn list_sources(
    base: &Path,
    inputs: &[PathBuf],
    options: &InputOptions,
    output: Option<&Path>,
) -> Result<Listing> {
    let base: Arc<Path> =
        std::path::absolute(Path::new(".").join(base)).map_err(Error::io(base))?.into();
    let mut lister = Lister {
        globs: compile_globs(&base, &options.globs)?,
        base,
        options,
        output: output.map(Output::new),
        listing: Listing {
            sources: Vec::new(),
            folders: Vec::new(),
            notices: Vec::new(),
            ignored: 0,
            left_out: LeftOut::default(),
        },
        left_out: LeftOutCounts::default(),
    };
    if inputs.iter().filter(|input| input.as_os_str() == "-").count() > 1 {
        return Err(Error::InvalidArgument("standard input (-) can be read only once".to_owned()));
    }
    for input in inputs {
        let folders = lister.listing.folders.len();
        lister.add_input(input)?;
        if let Some(source) =
            lister.listing.sources.last_mut().filter(|_| lister.listing.folders.len() == folders)
        {
            source.is_named = true;
        }
    }
    let Lister { mut listing, left_out, .. } = lister;
    listing.notices.extend(left_out.notice());
    listing.ignored = left_out.hidden + left_out.ignored;
    listing.left_out = left_out.kinds();
    Ok(listing)
}

fn compile_globs(base: &Path, globs: &[String]) -> Result<Override> {
    let mut builder = OverrideBuilder::new(base);
    globs
        .iter()
        .try_for_each(|glob| builder.add(glob).map(drop))
        .and_then(|()| builder.build())
        .map_err(|error| Error::InvalidArgument(format!("-g: {error}")))
}

struct Lister<'a> {
    base: Arc<Path>,
    options: &'a InputOptions,
    globs: Override,
    output: Option<Output>,
    listing: Listing,
    left_out: LeftOutCounts,
}

impl Lister<'_> {
    fn add_input(&mut self, input: &Path) -> Result<()> {
        if input.as_os_str().is_empty() {
            return Err(Error::InvalidArgument("an input's path is empty".to_owned()));
        }
        let location = self.base.join(input);
        let (source, metadata) = if input.as_os_str() == "-" {
            (Source::stdin(&self.base), stdin_metadata())
        } else {
            match fs::metadata(&location) {
                Ok(metadata) if metadata.is_dir() => return self.add_folder(input),
                Ok(metadata) => (
                    Source::new(&self.base, input.to_owned(), &metadata, self.options),
                    Some(metadata),
                ),
                Err(error) => return self.fail(input.to_owned(), error),
            }
        };
        if self
            .output
            .as_ref()
            .zip(metadata)
            .is_some_and(|(output, metadata)| output.is(&location, &metadata))
        {
            return Err(Error::InvalidArgument(format!(
                "{}: is both an input and the output; write the index elsewhere with -o",
                input.display()
            )));
        }
        self.listing.sources.push(source);
        Ok(())
    }

    /// The walk is ours and only the rules are the `ignore` crate's, whose own walk cannot tell
    /// what it left out.
    fn add_folder(&mut self, typed: &Path) -> Result<()> {
        self.listing.folders.push(typed.to_owned());
        // Without its `.` components, so that a glob with a slash matches under `.` too.
        let root: PathBuf = self.base.join(typed).components().collect();
        let unused_rules = self.rules(&root);
        let mut rules = unused_rules.clone();
        let mut folders = 0;
        let mut stack = vec![(PathBuf::new(), self.entries(&root, typed)?)];
        while let Some((folder, entries)) = stack.last_mut() {
            let Some(entry) = entries.pop() else {
                stack.pop();
                continue;
            };
            let relative = folder.join(&entry.name);
            let mut entry = entry;
            let is_link = entry.metadata.as_ref().is_ok_and(Metadata::is_symlink);
            if is_link && self.options.follow {
                let link = root.join(&relative);
                let holds = |target: PathBuf| {
                    let mut above = link.ancestors().skip(1).take(stack.len());
                    above.any(|folder| super::resolve(folder).starts_with(&target))
                };
                if link.canonicalize().is_ok_and(holds) {
                    self.left_out.loops += 1;
                    continue;
                }
                entry.metadata = link.metadata();
            }
            let is_folder = entry.metadata.as_ref().is_ok_and(Metadata::is_dir);
            let (verdict, trouble) = rules.matched_with_errors(&relative, is_folder);
            self.listing
                .notices
                .extend(trouble.map(|error| format!("skipped an ignore rule: {error}")));
            let (path, location) = (typed.join(&relative), root.join(&relative));
            match entry.metadata {
                Ok(metadata)
                    if self
                        .output
                        .as_ref()
                        .is_some_and(|output| output.is(&location, &metadata)) => {}
                _ if verdict.is_ignore() => self.count_ignored(&entry.name, &location, is_folder),
                Ok(_) if is_folder => {
                    stack.push((relative, self.entries(&location, &path)?));
                    folders += 1;
                    if folders % FOLDERS_PER_MATCHER == 0 {
                        rules = unused_rules.clone();
                    }
                }
                Ok(metadata) if metadata.is_file() => {
                    self.listing.sources.push(Source::new(
                        &self.base,
                        path,
                        &metadata,
                        self.options,
                    ));
                }
                Ok(metadata) if metadata.is_symlink() => self.left_out.links += 1,
                Ok(_) => self.left_out.special += 1,
                // Deleted since its folder was read.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => self.fail(path, error)?,
            }
        }
        Ok(())
    }

    fn rules(&self, root: &Path) -> IncrementalIgnore {
        let mut builder = WalkBuilder::new(root);
        builder.standard_filters(!self.options.no_ignore).hidden(!self.options.hidden);
        builder.overrides(self.globs.clone()).current_dir(&*self.base);
        if !self.options.no_ignore {
            builder.add_custom_ignore_filename(".rgignore");
        }
        builder.build_matchers().remove(0)
    }

    /// A folder's entries, last name first. None stays open, however deep the walk goes.
    fn entries(&mut self, location: &Path, path: &Path) -> Result<Vec<Entry>> {
        let read = fs::read_dir(location)
            .and_then(|entries| entries.map(|entry| entry.map(Entry::new)).collect());
        let mut entries: Vec<Entry> = match read {
            Ok(entries) => entries,
            Err(error) => return self.fail(path.to_owned(), error).map(|()| Vec::new()),
        };
        // The matcher would open a pipe by the name of an ignore file, and wait for ever.
        let is_trap = |entry: &&Entry| {
            IGNORE_FILES.iter().any(|name| entry.name == *name)
                && fs::metadata(location.join(&entry.name)).is_ok_and(|target| is_pipe(&target))
        };
        if let Some(entry) = entries.iter().find(is_trap).filter(|_| !self.options.no_ignore) {
            let error = io::Error::other(
                "this ignore file is a pipe, so its folder cannot be listed; pass --no-ignore",
            );
            return self.fail(path.join(&entry.name), error).map(|()| Vec::new());
        }
        entries.sort_unstable_by(|a, b| b.name.cmp(&a.name));
        Ok(entries)
    }

    fn count_ignored(&mut self, name: &OsStr, location: &Path, is_folder: bool) {
        if self.globs.matched(location, is_folder).is_ignore() {
            // The user asked for this, and needs no notice.
        } else if !self.options.hidden && name.as_encoded_bytes().starts_with(b".") {
            self.left_out.hidden += 1;
        } else {
            self.left_out.ignored += 1;
        }
    }

    fn fail(&mut self, path: PathBuf, error: io::Error) -> Result<()> {
        if !self.options.keep_going {
            return Err(Error::Io { path, source: error });
        }
        self.listing.sources.push(Source::unlisted(&self.base, path, &error));
        Ok(())
    }
}

struct Entry {
    name: OsString,
    /// Of a link itself, not of its target.
    metadata: io::Result<Metadata>,
}

impl Entry {
    fn new(entry: DirEntry) -> Self {
        Self { name: entry.file_name(), metadata: entry.metadata() }
    }
}

/// The index being written and its temporary twin, known by whatever path they are reached.
struct Output(Vec<Identity>);

impl Output {
    fn new(path: &Path) -> Self {
        let mut twin = OsString::from(".");
        twin.extend([path.file_name().unwrap_or_default(), OsStr::new(".lastfirst-tmp")]);
        let paths = [path.to_owned(), path.with_file_name(twin)];
        Self(paths.iter().filter_map(|path| identity(path, &fs::metadata(path).ok()?)).collect())
    }

    fn is(&self, location: &Path, metadata: &Metadata) -> bool {
        !self.0.is_empty()
            && identity(location, metadata).is_some_and(|identity| self.0.contains(&identity))
    }
}

#[cfg(unix)]
type Identity = (u64, u64);

#[cfg(unix)]
fn identity(_: &Path, metadata: &Metadata) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    metadata.is_file().then(|| (metadata.dev(), metadata.ino()))
}

#[cfg(unix)]
fn is_pipe(metadata: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(not(unix))]
fn identity(path: &Path, metadata: &Metadata) -> Option<Identity> {
    path.canonicalize().ok().filter(|_| metadata.is_file())
}

#[cfg(not(unix))]
fn is_pipe(_: &Metadata) -> bool {
    false
}
