//! The flags that every command takes, and the lines that they govern on stderr.

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;

use super::escape;
use crate::flags::spell_flags;

const MAX_THREADS: i64 = 1024;

const BOLD_YELLOW: &str = "\x1b[1;33m";
const BOLD_RED: &str = "\x1b[1;31m";
const NO_COLOR: &str = "\x1b[0m";

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Options for every command")]
pub(super) struct Settings {
    /// Threads to use; the output does not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=MAX_THREADS))]
    pub(super) threads: Option<u16>,

    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub(super) json: bool,

    /// When to use colour; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,

    /// Print only errors on stderr: no progress, notices or summary
    #[arg(short, long, global = true)]
    pub(super) quiet: bool,
}

impl Settings {
    pub(super) fn colors(&self, stream: &impl IsTerminal) -> bool {
        match self.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                stream.is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            }
        }
    }

    pub(super) fn shows_progress(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// A line about the work, such as a plan or a summary.
    pub(super) fn status(&self, message: &str) {
        if !self.quiet {
            print_line("", message);
        }
    }

    /// Something that the user may want to act on.
    pub(super) fn notice(&self, message: &str) {
        if !self.quiet {
            self.print_labelled("notice:", BOLD_YELLOW, message);
        }
    }

    pub(super) fn error(&self, message: &str) {
        self.print_labelled("error:", BOLD_RED, message);
    }

    fn print_labelled(&self, label: &str, color: &str, message: &str) {
        let message = &spell_flags(message);
        if self.colors(&io::stderr()) {
            print_line(&format!("{color}{label}{NO_COLOR} "), message);
        } else {
            print_line(&format!("{label} "), message);
        }
    }
}

fn print_line(label: &str, message: &str) {
    let mut line = label.as_bytes().to_vec();
    escape::message(&mut line, message.as_bytes());
    line.push(b'\n');
    // With stderr gone there is nobody left to tell.
    let _ = io::stderr().write_all(&line);
}
