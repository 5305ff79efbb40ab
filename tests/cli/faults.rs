//! Builds that are killed or cannot write, and readers that outlive their index.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[cfg(unix)]
use crate::support::{Limit, Run, all_bytes, limit};
use crate::support::{Sandbox, random_text};

#[test]
fn killed_builds_leave_the_old_index_and_do_not_pile_up() {
    let sandbox = Sandbox::indexing(&["old"], "");
    let old = sandbox.read("i.fmi");
    for length in [100_000, 700_000, 2_000_000] {
        let mut command = sandbox.command("build - -o i.fmi --force --shard-size 100K");
        let mut build = command.stdin(Stdio::piped()).spawn().unwrap();
        // A pipe holds less than this, so the build is under way; and it cannot end while the pipe
        // is open.
        build.stdin.as_mut().unwrap().write_all(&random_text(1, b"acgt", length)).unwrap();
        build.kill().unwrap();
        // Windows gives a killed process a code, which the command never gives for an error.
        assert_eq!(build.wait().unwrap().code(), cfg!(windows).then_some(1));
        assert!(sandbox.read("i.fmi") == old);
        assert!(sandbox.file_names("").len() <= 2, "{:?}", sandbox.file_names(""));
    }
    sandbox.pipe("new", "build - -o i.fmi --force").succeeds();
    sandbox.run("extract i.fmi").prints("new");
    assert_eq!(sandbox.file_names(""), ["i.fmi"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_index() {
    let sandbox = Sandbox::indexing(&["old"], "");
    sandbox.write("text", random_text(1, &all_bytes(), 250_000));
    let build = "build text -o i.fmi --force --shard-size 100K --threads 1";
    sandbox.run(&build.replace("i.fmi", "whole.fmi")).succeeds();
    let size = sandbox.read("whole.fmi").len() as libc::rlim_t;
    let before = sandbox.files("");
    for room in [0, 10, size / 2, size - 1] {
        Run::of(limit(&mut sandbox.command(build), Limit::FileBytes, room))
            .fails(&["i.fmi", "File too large"]);
        assert!(
            sandbox.files("") == before,
            "with room for {room} bytes: {:?}",
            sandbox.file_names("")
        );
    }
}

#[test]
fn a_reader_keeps_its_answers_through_a_rebuild() {
    let sandbox = Sandbox::indexing(&["old old"], "");
    let mut reader = sandbox.command("count i.fmi -f -").stdin(Stdio::piped()).spawn().unwrap();
    let mut questions = reader.stdin.take().unwrap();
    let mut answers = BufReader::new(reader.stdout.take().unwrap()).lines();
    writeln!(questions, "old").unwrap();
    assert_eq!(answers.next().unwrap().unwrap(), "2");

    sandbox.pipe("new", "build - -o i.fmi --force").succeeds();
    writeln!(questions, "old\nnew").unwrap();
    drop(questions);
    assert_eq!(answers.map(Result::unwrap).collect::<Vec<_>>(), ["2", "0"]);
    assert!(reader.wait().unwrap().success());
}
