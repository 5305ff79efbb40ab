//! A folder to run the binary in, and the naive search that its answers are compared with.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Output, Stdio};
use std::thread;

use bstr::{BString, ByteSlice};
use serde_json::Value;
use tempfile::TempDir;

pub use crate::binary::BINARY;
#[cfg(unix)]
pub use crate::limits::{Limit, limit};

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds the files `0`, `1`, ... and their index, `i.fmi`.
    pub fn indexing(documents: &[impl AsRef<[u8]>], build_flags: &str) -> Self {
        let sandbox = Self::new();
        let names: Vec<_> = (0..documents.len()).map(|id| id.to_string()).collect();
        names.iter().zip(documents).for_each(|(name, text)| sandbox.write(name, text));
        sandbox.run(&format!("build {} -o i.fmi {build_flags}", names.join(" "))).succeeds();
        names.iter().for_each(|name| fs::remove_file(sandbox.path(name)).unwrap());
        sandbox
    }

    /// Holds `i.fmi`, whose documents have the given names, which no file need be able to have.
    pub fn indexing_named(documents: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        lastfirst::Builder::new(sandbox.path("i.fmi"))
            .build_documents(documents.iter().copied())
            .unwrap();
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> BString {
        fs::read(self.path(name)).unwrap().into()
    }

    /// Every file under a folder, by its path from there. Links are not followed.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, BString> {
        let root = self.path(folder);
        let (mut files, mut folders) = (BTreeMap::new(), vec![root.clone()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
                let (path, kind) = (entry.path(), entry.file_type().unwrap());
                if kind.is_dir() {
                    folders.push(path);
                } else if kind.is_file() {
                    files.insert(path.strip_prefix(&root).unwrap().to_owned(), self.read(&path));
                }
            }
        }
        files
    }

    pub fn file_names(&self, folder: &str) -> Vec<String> {
        let with_slashes = |path: PathBuf| path.display().to_string().replace(MAIN_SEPARATOR, "/");
        self.files(folder).into_keys().map(with_slashes).collect()
    }

    /// The arguments are split at spaces. On Unix, an endless loop ends as a failure when its
    /// CPU time is up.
    pub fn command(&self, arguments: &str) -> Command {
        #[cfg_attr(not(unix), expect(unused_mut))]
        let mut command = self.unlimited_command(arguments);
        #[cfg(unix)]
        limit(&mut command, Limit::CpuSeconds, 120);
        command
    }

    pub fn unlimited_command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        // The user's own ignore rules and colour settings stay out of it.
        command
            .env("HOME", self.0.path())
            .env("XDG_CONFIG_HOME", self.0.path())
            .env("TERM", "xterm");
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// With one more argument, which may be empty or hold anything.
    pub fn run_with(&self, arguments: &str, last: impl AsRef<OsStr>) -> Run {
        Run::of(self.command(arguments).arg(last))
    }

    pub fn pipe(&self, stdin: impl AsRef<[u8]>, arguments: &str) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let (mut pipe, bytes) = (child.stdin.take().unwrap(), stdin.as_ref());
        thread::scope(|scope| {
            // A command that refuses its input may stop reading it.
            scope.spawn(move || pipe.write_all(bytes).ok());
            child.wait_with_output().unwrap().into()
        })
    }
}

/// A command that is in the middle of its work, and cannot end while its stdin is open.
pub struct Writer {
    pub child: Child,
    pub stdin: ChildStdin,
}

impl Writer {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        // A pipe holds less than this, so the command has begun to read by the time it is written.
        stdin.write_all(&[b'.'; 200_000]).unwrap();
        Self { child, stdin }
    }

    pub fn finish(self) -> Run {
        drop(self.stdin);
        self.child.wait_with_output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: BString,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: output.stdout.into(),
            stderr: output.stderr.to_str_lossy().into(),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        // Once in some thousand times, Wine fails to start a process with this code.
        const INTERNAL_ERROR: i32 = 1359;
        let output = match command.output() {
            Err(error) if error.raw_os_error() == Some(INTERNAL_ERROR) => command.output(),
            output => output,
        };
        output.unwrap().into()
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: impl AsRef<[u8]>) -> Self {
        let (run, expected) = (self.succeeds(), expected.as_ref());
        if run.stdout != expected {
            let same =
                run.stdout.iter().zip(expected).take_while(|(left, right)| left == right).count();
            let near = |bytes: &[u8]| {
                BString::from(&bytes[same.saturating_sub(200)..bytes.len().min(same + 200)])
            };
            panic!(
                "stdout differs at byte {same}\n printed: {:?}\nexpected: {:?}",
                near(&run.stdout),
                near(expected)
            );
        }
        run
    }

    #[track_caller]
    pub fn finds_nothing(self) {
        assert!(
            self.code == Some(1) && self.stdout.is_empty() && self.stderr.is_empty(),
            "{self:?}"
        );
    }

    /// Exit code 2, no results, and a last line on stderr that is an error with all of `words` in
    /// it.
    #[track_caller]
    pub fn fails(self, words: &[&str]) {
        assert!(self.code == Some(2) && self.stdout.is_empty(), "{self:?}");
        let error = self.stderr.lines().last().unwrap_or_default();
        assert!(error.starts_with("error: "), "{self:?}");
        assert!(
            words.iter().all(|word| error.contains(word)),
            "{error:?} should mention {words:?}"
        );
    }

    #[track_caller]
    pub fn mentions(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{:?} should mention {words:?}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(self) -> Vec<Value> {
        self.succeeds().stdout.lines().map(|line| serde_json::from_slice(line).unwrap()).collect()
    }
}

pub fn random_text(seed: u64, alphabet: &[u8], length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| alphabet[random.usize(..alphabet.len())]).collect()
}

pub fn all_bytes() -> Vec<u8> {
    (0..=255).collect()
}

/// Each occurrence as (document, offset), by comparing at every offset.
pub fn naive_hits(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<(usize, usize)> {
    let mut hits = Vec::new();
    for (document, text) in documents.iter().enumerate() {
        let starts =
            text.windows(pattern.len()).enumerate().filter(|(_, window)| *window == pattern);
        hits.extend(starts.map(|(offset, _)| (document, offset)));
    }
    hits
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(to_bytes).collect()
}
