//! What changes when a stream is a terminal.

use std::fs::File;
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::Command;
use std::ptr::null_mut;

use crate::support::{Sandbox, random_text};

/// All that a command shows on a terminal that is both its stdout and its stderr.
pub fn shown_by(mut command: Command) -> String {
    let mut screen = 0;
    let mut device = 0;
    // SAFETY: `openpty` accepts the null pointers, and on success gives two open descriptors that
    // nothing else owns.
    let (mut screen, device) = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()), 0);
        // Clones are closed on exec, so the processes of other tests do not keep them open.
        (
            File::from_raw_fd(screen).try_clone().unwrap(),
            OwnedFd::from_raw_fd(device).try_clone().unwrap(),
        )
    };
    let mut child = command.stdout(device.try_clone().unwrap()).stderr(device).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // Linux reports the end of a terminal's output as an error.
    let _ = screen.read_to_end(&mut shown);
    assert!(child.wait().unwrap().success());
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}

#[test]
fn indexed_text_cannot_command_the_terminal() {
    let sandbox = Sandbox::indexing_named(&[("a\x1b[2J", "\x07key\u{9b}\t\n")]);
    let shown = |arguments| shown_by(sandbox.command(arguments));
    assert_eq!(shown("list i.fmi"), "0\ta\\x1b[2J\t8\n");
    assert_eq!(
        shown("locate i.fmi key --context 9 --color never"),
        "a\\x1b[2J\t1\t\\x07key\\xc2\\x9b\\t\\n\n"
    );
    assert_eq!(shown("extract i.fmi"), "\\x07key\\xc2\\x9b\t\n");
    assert!(shown("extract i.fmi --json").contains(r#""text":"\u0007key\u009b\t\n""#));
}

#[test]
fn colour_is_on_unless_no_color_is_set() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    assert_eq!(shown_by(sandbox.command("locate i.fmi b")), "\x1b[35m0\x1b[0m\t\x1b[32m0\x1b[0m\n");
    let mut command = sandbox.command("locate i.fmi b");
    command.env("NO_COLOR", "1");
    assert_eq!(shown_by(command), "0\t0\n");
}

#[test]
fn a_build_shows_each_phase_and_then_its_summary() {
    let sandbox = Sandbox::new();
    sandbox.write("text", random_text(1, b"acgt", 200_000));
    let shown = shown_by(sandbox.command("build text -o i.fmi"));
    assert!(
        ["reading", "sorting", "encoding", "writing"].iter().all(|phase| shown.contains(phase)),
        "{shown:?}"
    );
    assert!(shown.lines().last().unwrap().contains("indexed 1 document"), "{shown:?}");
    assert_eq!(shown_by(sandbox.command("build text -o quiet.fmi --quiet")), "");
}
