//! Runs one command line through `grep` and through a real ripgrep: `$RG`, or `rg` on the PATH.

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use bstr::{BString, ByteSlice};
use serde_json::Value;

use crate::support::{Run, Sandbox};

pub struct Peer {
    program: OsString,
    pub major_version: u32,
}

impl Peer {
    /// `None` if there is no ripgrep, which under `CI` is a failure.
    pub fn find() -> Option<Self> {
        let program = env::var_os("RG").unwrap_or("rg".into());
        let Ok(output) = Command::new(&program).arg("--version").output() else {
            assert!(env::var_os("CI").is_none(), "install ripgrep, or name it in RG");
            // Unlike `eprintln!`, this is shown for a test that passes.
            io::stderr().write_all(b"skipped: there is no rg on the PATH or in RG\n").unwrap();
            return None;
        };
        let banner = String::from_utf8(output.stdout).unwrap();
        let version = banner.strip_prefix("ripgrep ").unwrap().split('.').next().unwrap();
        Some(Self { program, major_version: version.parse().unwrap() })
    }

    pub fn run(&self, sandbox: &Sandbox, directory: &Path, arguments: &[&str]) -> Run {
        let mut command = Command::new(&self.program);
        command.args(arguments).current_dir(directory).stdin(Stdio::null());
        command.env("HOME", sandbox.path("")).env("XDG_CONFIG_HOME", sandbox.path(""));
        command.env("TERM", "xterm").env_remove("NO_COLOR").env_remove("RIPGREP_CONFIG_PATH");
        Run::of(&mut command)
    }
}

/// The lines of an output, without the times, and without the counts of bytes that depend on where
/// a search stopped.
pub fn comparable_lines(output: &[u8]) -> Vec<BString> {
    let comparable = |line: &[u8]| match serde_json::from_slice::<Value>(line) {
        Ok(event) if event["type"] == "summary" => None,
        Ok(mut event) if event["type"] == "end" => {
            let stats = event["data"]["stats"].as_object_mut().unwrap();
            stats
                .retain(|key, _| !["elapsed", "bytes_searched", "bytes_printed"].contains(&&**key));
            Some(event.to_string().into())
        }
        _ if line.contains_str(" seconds") || line.ends_with(b" bytes searched\n") => None,
        _ => Some(line.into()),
    };
    output.lines_with_terminator().filter_map(comparable).collect()
}
