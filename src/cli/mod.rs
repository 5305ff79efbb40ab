//! Arguments and printing.

/// Runs the command line, given with the program name first, and returns the exit code.
pub fn run(_arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    2
}
