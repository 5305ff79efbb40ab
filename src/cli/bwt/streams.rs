//! A file or stdin to read, and stdout or a file that appears only once it is whole.

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use crate::bwt::{READER, WRITER};
use crate::cli::exit::Failure;
use crate::cli::{escape, output};
use crate::format::Staging;
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Files {
    /// The file to read [default: stdin]
    file: Option<PathBuf>,
    /// The file to write [default: stdout]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long)]
    force: bool,
}

impl Files {
    pub(super) fn open(&self) -> Result<Streams, Failure> {
        let [input_path, output_path] =
            [&self.file, &self.output].map(|path| path.as_deref().filter(|&path| path != "-"));
        let input_name = input_path.unwrap_or(Path::new("stdin"));
        let input = input_path.map_or_else(stdin, File::open).map_err(Error::io(input_name))?;
        let source = input.metadata().ok().filter(Metadata::is_file);
        let sink = match output_path {
            Some(path) => Sink::create(path, source.as_ref(), self.force)?,
            None => Sink::direct(output::unbuffered_stdout().map_err(Failure::stdout)?),
        };
        if is_same_file(source.as_ref(), sink.file.metadata().ok().as_ref()) {
            return Err(Failure::new(format!(
                "{}: stdout is the input; write to another file",
                input_name.display()
            )));
        }
        Ok(Streams {
            input,
            input_name: input_name.to_owned(),
            sink,
            output_path: output_path.map(Path::to_owned),
        })
    }
}

pub(super) struct Streams {
    input: File,
    input_name: PathBuf,
    sink: Sink,
    output_path: Option<PathBuf>,
}

impl Streams {
    pub(super) fn writes_to_terminal(&self) -> bool {
        self.sink.terminal
    }

    pub(super) fn read(&mut self, limit: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (&self.input).take(limit).read_to_end(&mut bytes).map_err(Error::io(&self.input_name))?;
        Ok(bytes)
    }

    /// Says what is wrong with the input.
    pub(super) fn refuse(&self, cause: impl Display) -> Failure {
        Failure::new(format!("{}: {cause}", self.input_name.display()))
    }

    /// Runs one of the library's streaming functions, and puts the real names into its errors.
    pub(super) fn filter(
        self,
        work: impl FnOnce(&File, &mut Sink) -> Result<()>,
    ) -> Result<(), Failure> {
        let Self { input, input_name, mut sink, output_path } = self;
        let refuse =
            |cause: &dyn Display| Failure::new(format!("{}: {cause}", input_name.display()));
        work(&input, &mut sink).and_then(|()| sink.finish()).map_err(|error| {
            match (error, output_path) {
                (Error::Io { path, source }, Some(output)) if path == Path::new(WRITER) => {
                    Error::io(&output)(source).into()
                }
                (Error::Io { path, source }, None) if path == Path::new(WRITER) => {
                    Failure::stdout(source)
                }
                (Error::Io { path, source }, _) if path == Path::new(READER) => refuse(&source),
                (Error::Input { cause, .. }, _) => refuse(&cause),
                (error, _) => error.into(),
            }
        })
    }

    pub(super) fn finish_with(self, bytes: &[u8]) -> Result<(), Failure> {
        self.filter(|_, sink| sink.write_all(bytes).map_err(Error::io(Path::new(WRITER))))
    }
}

pub(super) struct Sink {
    file: File,
    terminal: bool,
    ends_line: bool,
    /// Gives `file` its name once it is whole.
    staging: Option<Staging>,
}

impl Sink {
    fn direct(file: File) -> Self {
        Self { terminal: file.is_terminal(), file, ends_line: true, staging: None }
    }

    fn create(path: &Path, source: Option<&Metadata>, force: bool) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        match &existing {
            // A device or a named pipe is written to, not replaced.
            Some(existing) if !existing.is_file() => {
                return File::options()
                    .write(true)
                    .open(path)
                    .map(Self::direct)
                    .map_err(Error::io(path));
            }
            _ if is_same_file(source, existing.as_ref()) => {
                return Err(Error::InvalidArgument(format!(
                    "{}: is the input; give -o another file",
                    path.display()
                )));
            }
            // An empty file, as `mktemp` leaves, holds nothing to lose.
            Some(existing) if existing.len() > 0 && !force => {
                return Err(Error::OutputExists { path: path.into() });
            }
            _ => {}
        }
        // What is made from a private file, or replaces one, is private too.
        #[cfg(unix)]
        let allowed =
            source.map_or(u32::MAX, |source| std::os::unix::fs::MetadataExt::mode(source) | 0o600);
        #[cfg(not(unix))]
        let allowed = u32::MAX;
        let staging = Staging::restricted(path, allowed)?;
        let file = staging.file.try_clone().map_err(Error::io(path))?;
        Ok(Self { staging: Some(staging), ..Self::direct(file) })
    }

    fn finish(mut self) -> Result<()> {
        if self.terminal && !self.ends_line {
            self.file.write_all(b"\n").map_err(Error::io(Path::new(WRITER)))?;
        }
        drop(self.file);
        self.staging.map_or(Ok(()), |staging| staging.commit(true))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.terminal {
            return self.file.write(bytes);
        }
        let mut escaped = Vec::new();
        escape::text(&mut escaped, bytes);
        self.ends_line = bytes.ends_with(b"\n");
        self.file.write_all(&escaped).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn stdin() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}

fn is_same_file(first: Option<&Metadata>, second: Option<&Metadata>) -> bool {
    #[cfg(unix)]
    let identity = |file: &Metadata| {
        (std::os::unix::fs::MetadataExt::dev(file), std::os::unix::fs::MetadataExt::ino(file))
    };
    #[cfg(not(unix))]
    let identity = |file: &Metadata| (file.len(), file.created().ok(), file.modified().ok());
    first.zip(second).is_some_and(|(first, second)| identity(first) == identity(second))
}
