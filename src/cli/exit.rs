//! How a command ends. Exit codes are decided here and nowhere else.

use std::io;

use super::settings::Settings;

pub(super) const FAILURE_CODE: u8 = 2;

pub(super) type CommandResult = Result<Outcome, Failure>;

/// How a command that did its job ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Success,
    NothingFound,
    /// `update --check` found changes.
    OutOfDate,
}

/// Why a command stopped early.
#[derive(Debug)]
pub(super) enum Failure {
    /// Whoever read stdout has all that they want, which is no error.
    ClosedPipe,
    /// Names the file, the cause and the fix. It is escaped when it is printed.
    Message(String),
}

impl Failure {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self::Message(message.into())
    }

    /// For `map_err` on a write to stdout.
    pub(super) fn stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Message(format!("cannot write to stdout: {error}")),
        }
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        Self::Message(error.to_string())
    }
}

/// Reports a failure on stderr, and gives the exit code.
pub(super) fn conclude(result: CommandResult, settings: &Settings) -> u8 {
    match result {
        Ok(Outcome::Success) | Err(Failure::ClosedPipe) => 0,
        Ok(Outcome::NothingFound | Outcome::OutOfDate) => 1,
        Err(Failure::Message(message)) => {
            settings.error(&message);
            FAILURE_CODE
        }
    }
}
