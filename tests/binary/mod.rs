//! The command under test.

/// An emulated test cannot start a binary of its own kind. So `scripts/test-platforms` names a
/// script that starts it in the emulator.
pub const BINARY: &str = match option_env!("LASTFIRST_TEST_BINARY") {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_lastfirst"),
};
