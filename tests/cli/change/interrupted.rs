//! Changes that are killed after each of their writes, or run out of disk.

use std::collections::BTreeSet;
use std::os::unix::process::CommandExt;
use std::{fs, io};

use lastfirst::Index;

use crate::support::{Limit, Run, Sandbox, all_bytes, limit, random_text};

/// One of each way to write: appending, masking, merging, copying what is left, starting anew, and
/// joining.
const CHANGES: [&str; 6] = [
    "add i.fmi extra",
    "remove i.fmi d/small",
    "update i.fmi",
    "remove i.fmi d/large",
    "compact i.fmi",
    "merge i.fmi -o i.fmi --force",
];

/// An index of two shards, and inputs that have changed since.
fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("d/large", random_text(1, &all_bytes(), 100_000));
    ["d/small", "d/edited", "d/deleted", "later", "extra"]
        .iter()
        .for_each(|name| sandbox.write(name, name));
    sandbox.run("build d -o i.fmi").succeeds();
    sandbox.run("add i.fmi later").succeeds();
    sandbox.write("d/edited", "other text");
    fs::remove_file(sandbox.path("d/deleted")).unwrap();
    sandbox
}

/// Every document, and counts that show the masks, of an index that verifies.
fn contents(sandbox: &Sandbox) -> (Vec<[Vec<u8>; 2]>, Vec<u64>, u64) {
    let index = Index::open(sandbox.path("i.fmi")).unwrap();
    index.verify().unwrap();
    let documents =
        index.documents().map(|it| [it.name().to_vec(), index.extract(it.id(), ..).unwrap()]);
    (documents.collect(), index.count_many(&["d/", "e", "small"]), index.info().shards)
}

/// Runs a command one system call at a time, and kills it once it has changed the files `writes`
/// times. Returns whether it got that far. All of a change's writes are on its first thread.
#[expect(clippy::zombie_processes, reason = "waitpid reaps it")]
fn kill_after(sandbox: &Sandbox, arguments: &str, writes: usize) -> bool {
    let mut command = sandbox.command(arguments);
    let none = std::ptr::null_mut::<libc::c_void>;
    // SAFETY: the closure makes one plain system call and allocates nothing, as is required after a
    // fork.
    unsafe {
        command.pre_exec(move || match libc::ptrace(libc::PTRACE_TRACEME, 0, none(), none()) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        });
    }
    let state = || ["i.fmi", ".i.fmi.lastfirst-tmp"].map(|name| fs::read(sandbox.path(name)).ok());
    let mut before = state();
    let mut seen = 0;
    let mut status = 0;
    let child = command.spawn().unwrap();
    let id = child.id() as libc::pid_t;
    // SAFETY: these calls take plain numbers and the address of `status`, and concern our own
    // child.
    unsafe {
        while libc::waitpid(id, &mut status, 0) == id && libc::WIFSTOPPED(status) {
            let now = state();
            seen += usize::from(now != before);
            before = now;
            if seen == writes {
                libc::kill(id, libc::SIGKILL);
            }
            libc::ptrace(libc::PTRACE_SYSCALL, id, none(), none());
        }
    }
    assert!(
        libc::WIFSIGNALED(status) == (seen == writes) && libc::WEXITSTATUS(status) == 0,
        "status {status}"
    );
    seen == writes
}

#[test]
fn a_kill_after_any_write_leaves_the_old_contents_or_the_new() {
    let sandbox = prepared();
    let file = sandbox.read("i.fmi");
    let old = contents(&sandbox);
    for change in CHANGES {
        sandbox.write("i.fmi", &file);
        sandbox.run(change).succeeds();
        let new = contents(&sandbox);
        let finished = sandbox.files("");
        let mut outcomes = BTreeSet::new();
        for writes in 1.. {
            sandbox.write("i.fmi", &file);
            let _ = fs::remove_file(sandbox.path(".i.fmi.lastfirst-tmp"));
            if !kill_after(&sandbox, change, writes) {
                break;
            }
            let now = contents(&sandbox);
            assert!(now == old || now == new, "{change}, killed after {writes} writes");
            outcomes.insert(now == new);
            if now == old {
                // The lock has died, and what the killed change left is cleared away.
                sandbox.run(change).succeeds();
                assert!(sandbox.files("") == finished, "{change}, again after {writes} writes");
            }
        }
        assert_eq!(outcomes.len(), 2, "{change}");
    }
}

#[test]
fn a_full_disk_leaves_the_files_as_they_were() {
    let sandbox = prepared();
    let file = sandbox.read("i.fmi");
    let before = sandbox.files("");
    for change in CHANGES {
        sandbox.run(change).succeeds();
        let size = sandbox.read("i.fmi").len();
        let least = if size > file.len() { file.len() } else { 0 };
        sandbox.write("i.fmi", &file);
        for room in (least..size).step_by((size - least) / 7).chain([size - 1]) {
            Run::of(limit(&mut sandbox.command(change), Limit::FileBytes, room as libc::rlim_t))
                .fails(&["i.fmi", "too large"]);
            assert!(sandbox.files("") == before, "{change}, with room for {room} bytes");
        }
    }
}
