//! A signal ends a command, and leaves no unfinished file.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM, SIGXFSZ, c_int, sighandler_t};

use crate::support::{Limit, Sandbox, Writer, all_bytes, limit, random_text};

/// The tests may themselves run with some signals ignored, which a child would inherit.
fn set_action(command: &mut Command, signal: c_int, action: sighandler_t) -> &mut Command {
    // SAFETY: the closure makes one plain system call, as is allowed after a fork.
    unsafe {
        command.pre_exec(move || {
            libc::signal(signal, action);
            Ok(())
        })
    }
}

fn send(writer: &Writer, signal: c_int) {
    // SAFETY: a plain system call, about a child that has not been waited for.
    assert_eq!(unsafe { libc::kill(writer.child.id() as libc::pid_t, signal) }, 0);
}

#[test]
fn the_temporary_file_is_removed_and_the_signal_is_the_cause_of_death() {
    let sandbox = Sandbox::indexing(&["old"], "");
    let before = sandbox.files("");
    let commands =
        ["build - -o new.fmi", "build - -o i.fmi --force", "add i.fmi -", "bwt compress -o packed"];
    for arguments in commands {
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            let writer =
                Writer::start(set_action(&mut sandbox.command(arguments), signal, SIG_DFL));
            assert_eq!(sandbox.file_names("").len(), 2, "{arguments}");
            send(&writer, signal);
            // Ctrl-C ends the program that feeds the pipe too.
            let Writer { mut child, stdin } = writer;
            drop(stdin);
            assert_eq!(child.wait().unwrap().signal(), Some(signal), "{arguments}");
            assert!(sandbox.files("") == before, "{arguments}: {:?}", sandbox.file_names(""));
        }
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("build - -o i.fmi");
    let writer = Writer::start(set_action(&mut command, SIGHUP, SIG_IGN));
    send(&writer, SIGHUP);
    writer.finish().succeeds();
    sandbox.run("verify i.fmi").succeeds();
}

/// `ulimit -f` sends its signal in the middle of a write, which no test could time by itself.
#[test]
fn a_signal_during_a_write_leaves_only_whole_files() {
    let large = random_text(1, &all_bytes(), 50_000);
    let sandbox = Sandbox::indexing(&[&b"small"[..], &large, b"removed"], "");
    sandbox.run("remove i.fmi 2").succeeds();
    for (arguments, left) in
        [("compact i.fmi", &["i.fmi"][..]), ("extract i.fmi --to out", &["i.fmi", "out/0"])]
    {
        let mut command = sandbox.command(arguments);
        limit(&mut command, Limit::FileBytes, 10_000);
        limit(&mut command, Limit::CoreBytes, 0);
        let output = set_action(&mut command, SIGXFSZ, SIG_DFL).output().unwrap();
        assert_eq!(output.status.signal(), Some(SIGXFSZ), "{arguments}");
        assert_eq!(sandbox.file_names(""), left);
    }
}
