//! Mistakes get a one-line error and exit code 2, and nothing is lost.

use std::fs;
use std::io::Write;
#[cfg(unix)]
use std::os::unix::fs::symlink;
use std::process::Stdio;

use crate::support::{Run, Sandbox};

const QUERIES: [&str; 6] = ["count @ a", "locate @ a", "extract @", "info @", "list @", "verify @"];

/// Windows has several wordings, and translates them.
const NOT_FOUND: &str = if cfg!(windows) { "(os error " } else { "No such file" };

#[test]
fn every_query_refuses_what_is_no_index() {
    let sandbox = Sandbox::indexing(&["text"], "");
    sandbox.write("empty", "");
    sandbox.write("prose", "This is not an index, however long it goes on. ".repeat(100));
    fs::create_dir(sandbox.path("folder")).unwrap();
    let mut newer = sandbox.read("i.fmi");
    newer[8..12].copy_from_slice(&999u32.to_le_bytes());
    sandbox.write("later.fmi", newer);
    for (path, cause) in [
        ("missing", NOT_FOUND),
        ("empty", "not a lastfirst index"),
        ("prose", "not a lastfirst index"),
        ("folder", "not a lastfirst index"),
        ("later.fmi", "version 999 is newer"),
    ] {
        QUERIES
            .iter()
            .for_each(|query| sandbox.run(&query.replace('@', path)).fails(&[path, cause]));
    }
}

#[test]
fn a_missing_file_is_named() {
    let sandbox = Sandbox::indexing(&["text"], "");
    sandbox.run("build missing -o new.fmi").fails(&["missing", NOT_FOUND]);
    sandbox.pipe("text", "build - -o missing/new.fmi").fails(&["missing", NOT_FOUND]);
    sandbox.run("grep text i.fmi").fails(&["text", "the first argument is the index"]);
    sandbox.run("count i.fmi -f missing").fails(&["missing", NOT_FOUND]);
    sandbox.run("extract i.fmi --ranges missing").fails(&["missing", NOT_FOUND]);
    assert_eq!(sandbox.file_names(""), ["i.fmi"]);
}

#[test]
fn an_index_is_replaced_only_by_force() {
    let sandbox = Sandbox::indexing(&["old"], "");
    sandbox.write("text", "new");
    sandbox.run("build text -o i.fmi").fails(&["i.fmi", "--force"]);
    sandbox.run("extract i.fmi").prints("old");
    sandbox.run("build text -o i.fmi --force").succeeds();
    sandbox.run("extract i.fmi").prints("new");
}

#[cfg(unix)]
#[test]
fn an_input_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/text", "precious");
    symlink("tree/text", sandbox.path("link")).unwrap();
    for input in ["tree/text", "./tree/../tree/text", "link"] {
        sandbox.run(&format!("build {input} -o tree/text --force")).fails(&["input"]);
        assert_eq!(sandbox.read("tree/text"), "precious");
    }
}

#[test]
fn a_file_of_an_input_folder_or_on_stdin_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/text", "precious");
    sandbox.run("build tree -o tree/text --force").fails(&["tree/text"]);
    let stdin = fs::File::open(sandbox.path("tree/text")).unwrap();
    Run::of(sandbox.command("build - -o tree/text --force").stdin(stdin))
        .fails(&["input", "output"]);
    assert_eq!(sandbox.read("tree/text"), "precious");
}

#[test]
fn bad_arguments_get_one_line_that_names_the_flag() {
    let sandbox = Sandbox::indexing(&["text"], "");
    sandbox.write("text", "text");
    for (arguments, words) in [
        ("cuont i.fmi a", "count"),
        ("count i.fmi", "PATTERN"),
        ("count i.fmi a -f text", "--file"),
        ("count i.fmi -x", "-- -x"),
        ("count i.fmi --hex 6", "--hex"),
        ("count i.fmi --hex zz", "--hex"),
        ("count i.fmi a --threads 99999", "--threads"),
        ("locate i.fmi a --context 2M", "limit is 1.0 MiB"),
        ("locate i.fmi a --bed --context 1", "--context"),
        ("locate i.fmi a --bed --json", "--json"),
        ("extract i.fmi --doc a --id 0", "--id"),
        ("extract i.fmi --to out --offset 1", "--offset"),
        ("build text", "--output"),
        ("build text -o -", "-o"),
        ("build text -o new.fmi --sample-rate 0", "--sample-rate"),
        ("build text -o new.fmi --shard-size 0", "--shard-size"),
        ("build text -o new.fmi --memory lots", "512M"),
        ("build text -o new.fmi --memory 1K", "--memory"),
        ("build text -o new.fmi --format pdf", "fasta"),
        ("build text -o new.fmi --encoding klingon", "klingon"),
    ] {
        let run = sandbox.run(arguments);
        assert_eq!(
            run.stderr.lines().filter(|line| !line.starts_with("plan: ")).count(),
            1,
            "{arguments}: {run:?}"
        );
        run.fails(&[words]);
    }
    sandbox.run_with("count i.fmi a", "").fails(&["empty"]);
    sandbox.run_with("locate i.fmi --hex", "").fails(&["empty"]);
    sandbox.pipe("zz\n", "count i.fmi --hex -f -").fails(&[":1"]);
    Run::of(sandbox.command("count i.fmi a").env("LASTFIRST_KERNEL", "abacus"))
        .fails(&["LASTFIRST_KERNEL"]);
    assert_eq!(sandbox.file_names(""), ["i.fmi", "text"]);
}

#[test]
fn an_endless_line_is_refused() {
    let sandbox = Sandbox::indexing(&["text"], "");
    for arguments in ["count i.fmi -f -", "extract i.fmi --ranges -"] {
        let mut child = sandbox.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let (mut pipe, megabyte) = (child.stdin.take().unwrap(), vec![b'1'; 1 << 20]);
        assert!(
            (0..2048).any(|_| pipe.write_all(&megabyte).is_err()),
            "{arguments} read 2 GiB of one line"
        );
        Run::from(child.wait_with_output().unwrap()).fails(&[":1"]);
    }
}
