//! Work under `ulimit -v` and `ulimit -d`.
#![cfg(target_os = "linux")]

use std::fs::File;

use crate::support::{Limit, Run, Sandbox, limit, random_text};

const MIB: libc::rlim_t = 1 << 20;

/// What the command maps just to start, which depends on how it was compiled.
fn startup_bytes(sandbox: &Sandbox, kind: Limit) -> libc::rlim_t {
    let starts = |&bytes: &libc::rlim_t| {
        let output = limit(&mut sandbox.command("--version"), kind, bytes).output();
        output.is_ok_and(|output| output.status.success())
    };
    (1..).map(|steps| steps * 8 * MIB).find(starts).unwrap()
}

#[test]
fn a_build_cuts_shards_that_fit() {
    const REPEATS: usize = 16 << 10;
    let sandbox = Sandbox::new();
    // Sorting these 16 MiB at once takes 90 MiB.
    let line = random_text(1, b"acgt", 1 << 10);
    sandbox.write("text", line.repeat(REPEATS));
    for (kind, input) in [(Limit::AddressSpace, "-"), (Limit::DataBytes, "text")] {
        let mut build = sandbox.command(&format!("build {input} -o i.fmi --force --threads 2"));
        build.stdin(File::open(sandbox.path("text")).unwrap());
        Run::of(limit(&mut build, kind, startup_bytes(&sandbox, kind) + 88 * MIB)).succeeds();
        let pattern = str::from_utf8(&line).unwrap();
        sandbox.run_with("count i.fmi", pattern).prints(format!("{REPEATS}\n"));
    }
}

#[test]
fn work_that_cannot_fit_is_an_error_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("text", vec![b'a'; 16 << 20]);
    for kind in [Limit::AddressSpace, Limit::DataBytes] {
        let startup = startup_bytes(&sandbox, kind);
        for (arguments, room) in [
            ("build text -o out", 12),
            ("build text -o out --memory 1G", 48),
            // The first fails to read the text, and the second to sort it.
            ("bwt forward text -o out", 6),
            ("bwt forward text -o out", 48),
        ] {
            let mut command = sandbox.command(&format!("{arguments} --threads 1"));
            Run::of(limit(&mut command, kind, startup + room * MIB)).fails(&["memory"]);
            assert_eq!(sandbox.file_names(""), ["text"]);
        }
    }
}
