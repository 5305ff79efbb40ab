//! What a folder holds besides plain text: records, other indexes, links and broken files.

#[cfg(unix)]
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(unix)]
use std::process::Command;

use super::names;
#[cfg(unix)]
use crate::support::Run;
use crate::support::Sandbox;

#[test]
fn a_notice_counts_the_files_that_were_read_as_records() {
    let sandbox = Sandbox::new();
    sandbox.write("d/f.jsonl", r#"{"text": "hay", "other": "needle"}"#);
    sandbox.write("d/g.fa", ">s needle\nACGT\n");
    sandbox.write("d/plain.jsonl", r#"{"no": "text"}"#);
    let build = sandbox.run("build d -o i.fmi").succeeds();
    build.mentions("read 2 files as records").mentions("--format text");
    sandbox.write("d/h.fq", "@r\nA\n+\nI\n");
    sandbox.run("update i.fmi").succeeds().mentions("read 1 file as records (d/h.fq)");
    sandbox.run("add i.fmi d").succeeds().mentions("read 3 files as records");

    for arguments in ["d/f.jsonl", "d --format text"] {
        let build = sandbox.run(&format!("build {arguments} -o i.fmi --force")).succeeds();
        assert!(!build.stderr.contains("as records"), "{build:?}");
    }
    sandbox.run("count i.fmi needle").prints("2\n");
}

#[cfg(unix)]
#[test]
fn an_error_about_a_file_in_a_folder_names_the_ways_around_it() {
    let sandbox = Sandbox::new();
    sandbox.write("records/f.jsonl", "{\"text\": \"one\"}\n{oops\n");
    sandbox.write("packed/broken.gz", b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xff\xff");
    sandbox.run("build records -o i.fmi").fails(&["f.jsonl:2", "--format text"]);
    sandbox.run("build records/f.jsonl -o i.fmi").fails(&["f.jsonl:2", "--format text"]);
    for folder in ["records", "packed"] {
        sandbox.run(&format!("build {folder} -o i.fmi")).fails(&["--format raw", "--keep-going"]);
    }
    Run::of(Command::new("mkfifo").arg(sandbox.path("records/.ignore"))).succeeds();
    sandbox.run("build records -o i.fmi").fails(&["records/.ignore", "--keep-going"]);
    fs::remove_file(sandbox.path("records/.ignore")).unwrap();
    sandbox.run("build records packed -o i.fmi --format raw").succeeds();
    assert_eq!(names(&sandbox), ["records/f.jsonl", "packed/broken.gz"]);
}

#[test]
fn an_index_is_taken_only_where_it_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "text");
    sandbox.write("d/not-an-index.fmi", "text");
    sandbox.run("build d -o d/one.fmi").succeeds();
    sandbox.write("d/backup", sandbox.read("d/one.fmi"));
    sandbox.run("build d -o i.fmi").succeeds().mentions("left out 2 lastfirst indexes");
    assert_eq!(names(&sandbox), ["d/a", "d/not-an-index.fmi"]);
    sandbox.write("d/two.fmi", sandbox.read("d/one.fmi"));
    sandbox.run("update i.fmi --check").prints("");
    sandbox.run("add i.fmi d/one.fmi").succeeds();
    sandbox.run("update i.fmi").prints("");
    assert_eq!(names(&sandbox), ["d/a", "d/not-an-index.fmi", "d/one.fmi"]);
}

#[cfg(unix)]
#[test]
fn follow_takes_links_and_leaves_loops_out() {
    let sandbox = Sandbox::new();
    sandbox.write("d/real/a", "one");
    sandbox.write("outside/b", "two");
    let links = [
        ("d/again", "real"),
        ("d/dangling", "nothing"),
        ("d/file", "real/a"),
        ("d/out", "../outside"),
        ("d/self", "self"),
        ("outside/back", "../d"),
    ];
    links.iter().for_each(|(link, target)| symlink(target, sandbox.path(link)).unwrap());
    sandbox.run("build d -o i.fmi").succeeds().mentions("5 symbolic links (--follow");
    let build = sandbox.run("build d -o i.fmi --force --follow").succeeds();
    build.mentions("2 links that lead nowhere, 1 link that forms a loop");
    assert_eq!(names(&sandbox), ["d/again/a", "d/file", "d/out/b", "d/real/a"]);

    sandbox.write("d/real/new", "three");
    sandbox.run("update i.fmi").prints("new\td/again/new\nnew\td/real/new\n");
    sandbox.run("add i.fmi d").succeeds().mentions("added 6 documents").mentions("in place of 6");
    sandbox.run("update i.fmi --check").prints("");
}

#[cfg(unix)]
#[test]
fn links_that_multiply_without_a_loop_are_refused() {
    let sandbox = Sandbox::new();
    for level in 0..16 {
        sandbox.write(format!("{level}/file"), "");
        for name in ["left", "right"] {
            symlink(format!("../{}", level + 1), sandbox.path(format!("{level}/{name}"))).unwrap();
        }
    }
    sandbox.run("build 0 -o i.fmi --follow").fails(&["1000 paths", "--follow"]);
}
