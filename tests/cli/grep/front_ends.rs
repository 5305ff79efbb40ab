//! The command lines that editors build, through the wrapper script of docs/grep.md and through a
//! real ripgrep.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use super::peer::{Peer, comparable_lines};
use crate::support::{BINARY, Run, Sandbox};

/// A project in `r`, its index, and the wrapper `rg`.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    let long_line = format!("{} needle\n", "x".repeat(1200));
    for (name, text) in [
        ("a.rs", "fn needle() {\n    Needle::new(needle)\n}\n"),
        ("src/lib.rs", "// one\n// two\nneedle, needles\nthread\n\n// last needle"),
        ("src/deep/notes.md", "a needle\r\nthread in windows\r\n"),
        ("src/min.js", &long_line),
        ("data/rows.jsonl", "{\"id\": \"needle\"}\n"),
        ("data/broken.bz2", "BZh9\0needle"),
        ("node_modules/m/index.js", "needle\n"),
        ("bin.o", "x\0needle\n"),
    ] {
        sandbox.write(Path::new("r").join(name), text);
    }
    Run::of(sandbox.command("build . -o ../i.fmi --format raw").current_dir(sandbox.path("r")))
        .succeeds();
    let index = sandbox.path("i.fmi");
    let script = format!("#!/bin/sh\nexec '{BINARY}' grep '{}' --here \"$@\"\n", index.display());
    sandbox.write("rg", script);
    fs::set_permissions(sandbox.path("rg"), fs::Permissions::from_mode(0o755)).unwrap();
    sandbox
}

fn wrapper(sandbox: &Sandbox, directory: &Path, arguments: &[&str]) -> Run {
    // By way of the shell, since a file that was just written may still be open in a forked child.
    let mut command = Command::new("sh");
    command.arg(sandbox.path("rg")).args(arguments).current_dir(directory).stdin(Stdio::null());
    Run::of(&mut command)
}

/// Runs each query after the front end's own flags, in the project and in a folder of it.
#[track_caller]
fn gives_the_lines_of_ripgrep(own_flags: &str, queries: &[&str]) {
    let Some(peer) = Peer::find() else { return };
    let sandbox = project();
    for query in queries {
        let arguments: Vec<_> = own_flags.split_whitespace().chain(query.split(' ')).collect();
        for directory in [sandbox.path("r"), sandbox.path("r/src")] {
            let expected = peer.run(&sandbox, &directory, &arguments);
            let run = wrapper(&sandbox, &directory, &arguments);
            // ripgrep's threads give the files in any order.
            let sorted = |run: &Run| {
                let mut lines = comparable_lines(&run.stdout);
                lines.sort();
                lines
            };
            assert_eq!(expected.code, Some(0), "{query} in {directory:?}: {}", expected.stderr);
            assert_eq!(sorted(&run), sorted(&expected), "{query} in {directory:?}: {}", run.stderr);
            assert_eq!(run.code, Some(0));
        }
    }
}

const VS_CODE_EXCLUDES: &str = "-g !**/.git -g !**/.DS_Store -g !**/node_modules";

/// From `getRgArgs` in ripgrepTextSearchEngine.ts.
#[test]
fn vs_code_searches_text() {
    let end = "--no-config --no-ignore-global --json";
    let queries = [
        format!(
            "--ignore-case {VS_CODE_EXCLUDES} --max-filesize 17179869184 --no-ignore-parent \
             --follow --crlf --fixed-strings {end} -- needle ."
        ),
        format!(
            "--case-sensitive -g !* -g /src -g /src/** -g /deep -g /deep/** {VS_CODE_EXCLUDES} \
             --no-ignore --threads 2 --crlf --engine auto --regexp \\bneedle\\b {end} \
             --before-context 1 --after-context 1 -- ."
        ),
        format!(
            "--ignore-case --glob-case-insensitive --ignore-file-case-insensitive -g **/*.RS \
             -g **/*.md --crlf --engine auto --regexp needles?\\r?\\nthread {end} --multiline -- ."
        ),
    ];
    let queries = queries.each_ref().map(String::as_str);
    gives_the_lines_of_ripgrep("--hidden --no-require-git", &queries);
}

/// From `getRgArgs` in ripgrepFileSearch.ts.
#[test]
fn vs_code_lists_files() {
    let usual = format!("{VS_CODE_EXCLUDES} --no-ignore-parent --follow --no-config");
    let exists = "-g **/lib.rs --no-ignore --follow --quiet --no-config --no-ignore-global";
    let own_flags = "--files --hidden --case-sensitive --no-require-git";
    gives_the_lines_of_ripgrep(own_flags, &[&usual, exists]);
}

/// From `consult-ripgrep-args` and `consult--ripgrep-make-builder` in consult.el.
#[test]
fn consult_searches() {
    let own_flags = "--null --line-buffered --color=never --max-columns=1000 --path-separator / \
                     --smart-case --no-heading --with-filename --line-number --search-zip";
    // ripgrep would hand the broken archive to bzip2, and fail.
    let queries = [
        "-e needle -g !*.bz2 .",
        "-e needle.*new|new.*needle|thread -C1 -t rust .",
        "-e Needle|thread -g !*.bz2 . .",
    ];
    gives_the_lines_of_ripgrep(own_flags, &queries);

    // It uses look-ahead only if this succeeds.
    let sandbox = project();
    wrapper(&sandbox, &sandbox.path("r"), &["-P", "^(?=.*b)(?=.*a)"]).fails(&["-P", "ripgrep"]);
}

/// From `deadgrep--arguments` in deadgrep.el.
#[test]
fn deadgrep_searches() {
    let own_flags =
        "--color=ansi --line-number --no-heading --no-column --with-filename --no-config";
    let queries = [
        "--fixed-strings --smart-case -- needle .",
        "--fixed-strings --word-regexp --ignore-case --type=rust -- needle .",
        "--case-sensitive --type-add=custom:*.md --type=custom --before-context=1 \
         --after-context=2 -- ne+dle .",
    ];
    gives_the_lines_of_ripgrep(own_flags, &queries);

    // It offers the types of this list.
    let sandbox = project();
    let types = wrapper(&sandbox, &sandbox.path("r"), &["--type-list"]).succeeds();
    assert!(types.stdout.to_string().contains("\nrust: *.rs\n"));
}

/// From `vimgrep_arguments`, and from `live_grep`, `grep_string` and `find_files` in __files.lua.
#[test]
fn telescope_searches_and_lists_files() {
    let own_flags =
        "--color=never --no-heading --with-filename --line-number --column --smart-case";
    let queries = [
        "-- needle",
        "--trim --type=rust -- needle",
        "--glob=*.md -- thread",
        "-w -- needle .",
        "-v -- ^[[:space:]]*$",
    ];
    gives_the_lines_of_ripgrep(own_flags, &queries);
    gives_the_lines_of_ripgrep("--files --color", &["never", "never --hidden -L -g *lib*"]);
}
