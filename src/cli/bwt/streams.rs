//! A file or stdin to read, and stdout or a file that appears only once it is whole.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use crate::bwt::{READER, WRITER};
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::format::Staging;
use crate::platform::files::FileId;
use crate::platform::{access, console};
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
        let input =
            input_path.map_or_else(console::stdin, File::open).map_err(Error::io(input_name))?;
        let sink = match output_path {
            Some(path) => Sink::create(path, &input, self.force)?,
            None => Sink::direct(console::stdout().map_err(Failure::stdout)?),
        };
        if FileId::of(&input).is_some_and(|input| FileId::of(&sink.file) == Some(input)) {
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

    fn create(path: &Path, input: &File, force: bool) -> Result<Self> {
        let input_id = FileId::of(input);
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
            Some(existing) if input_id.is_some() && FileId::at(path, existing) == input_id => {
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
        let source = input_id.and_then(|_| input.metadata().ok());
        let allowed = source.as_ref().map_or(u32::MAX, access::mode_for_copy_of);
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
        console::show(&self.file, &escaped).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
