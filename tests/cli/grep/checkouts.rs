//! `grep` in a working tree: PATH arguments, globs from the working directory, and the notices.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::symlink;

use crate::support::{Run, Sandbox};

/// The folder `r`, and `r/.i.fmi` as `build` makes it there from these arguments.
fn checkout(build_arguments: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["r/a.rs", "r/src/a.rs", "r/vendor/b.rs"] {
        sandbox.write(name, "needle\n");
    }
    sandbox.write("r/bin.o", "x\0needle\n");
    let arguments = build_arguments.replace("ABSOLUTE", sandbox.path("r").to_str().unwrap());
    run_in(&sandbox, "r", &format!("build {arguments} -o .i.fmi")).succeeds();
    sandbox
}

fn run_in(sandbox: &Sandbox, folder: &str, arguments: &str) -> Run {
    Run::of(sandbox.command(arguments).current_dir(sandbox.path(folder)))
}

#[track_caller]
fn has_one_notice(run: &Run, words: &[&str]) {
    let is_one_notice = run.stderr.starts_with("notice: ") && run.stderr.lines().count() == 1;
    assert!(is_one_notice && words.iter().all(|word| run.stderr.contains(word)), "{run:?}");
}

#[test]
fn globs_are_relative_to_the_working_directory() {
    for (input, start) in [(".", "./"), ("../r", "../r/"), ("ABSOLUTE", "ABSOLUTE/")] {
        let sandbox = checkout(input);
        let absolute = sandbox.path("r").to_str().unwrap().replace('\\', "/");
        let start = start.replace("ABSOLUTE", &absolute);
        for (folder, arguments, names) in [
            ("r", ".i.fmi -g src/**", "src/a.rs"),
            ("r", ".i.fmi -g !vendor/**", "a.rs bin.o src/a.rs"),
            ("r", ".i.fmi -g !r", "a.rs bin.o src/a.rs vendor/b.rs"),
            ("r", ".i.fmi --max-depth 1", "a.rs bin.o"),
            ("r/src", "../.i.fmi -g /a.rs", "src/a.rs"),
            ("r/src", "../.i.fmi -g *.rs", "a.rs src/a.rs vendor/b.rs"),
            ("", "r/.i.fmi -g r/vendor/*", "vendor/b.rs"),
        ] {
            let rows: String = names.split(' ').map(|name| format!("{start}{name}\n")).collect();
            run_in(&sandbox, folder, &format!("grep {arguments} -l needle")).prints(rows);
        }
    }
}

#[test]
fn away_from_the_tree_globs_match_the_names() {
    let sandbox = checkout("a.rs src");
    sandbox.write("elsewhere/file", "");
    run_in(&sandbox, "elsewhere", "grep ../r/.i.fmi needle -g src/**").prints("src/a.rs:needle\n");
}

#[test]
fn a_path_chooses_documents_and_spells_their_names() {
    let sandbox = checkout(".");
    let grep = |arguments: &str| run_in(&sandbox, "r/src", &format!("grep ../.i.fmi {arguments}"));
    grep("needle .").prints("./a.rs:needle\n");
    grep("needle --here").prints("a.rs:needle\n");
    grep("needle a.rs -g *.c").prints("needle\n");
    grep("-e needle ../vendor/ a.rs").prints("../vendor/b.rs:needle\na.rs:needle\n");
    grep("--files ..").prints("../a.rs\n../bin.o\n../src/a.rs\n../vendor/b.rs\n");
}

#[test]
fn paths_work_in_a_moved_tree_and_without_the_tree() {
    let sandbox = checkout(".");
    fs::rename(sandbox.path("r"), sandbox.path("moved")).unwrap();
    let run = sandbox.run("grep moved/.i.fmi needle moved/src").prints("moved/src/a.rs:needle\n");
    assert_eq!(run.stderr, "");

    sandbox.run("build moved -o i.fmi").succeeds();
    fs::remove_dir_all(sandbox.path("moved")).unwrap();
    let run = sandbox.run("grep i.fmi needle moved/src").prints("moved/src/a.rs:needle\n");
    assert_eq!(run.stderr, "");
}

#[cfg(unix)]
#[test]
fn a_link_stands_for_its_target_unless_it_was_indexed() {
    let sandbox = checkout(".");
    symlink("src", sandbox.path("r/link")).unwrap();
    symlink("a.rs", sandbox.path("r/link.rs")).unwrap();
    let expected = "link/a.rs:needle\nlink.rs:needle\n";
    run_in(&sandbox, "r", "grep .i.fmi needle link link.rs").prints(expected);
    run_in(&sandbox, "r", "build link.rs -o one.fmi").succeeds();
    run_in(&sandbox, "r", "grep one.fmi -H needle link.rs").prints("link.rs:needle\n");
    run_in(&sandbox, "r", "build . --follow -o all.fmi").succeeds();
    run_in(&sandbox, "r", "grep all.fmi needle link link.rs").prints(expected);
}

#[test]
fn a_binary_file_is_skipped_only_in_a_folder_given_as_path() {
    let sandbox = checkout(".");
    let grep = |arguments: &str| run_in(&sandbox, "r", &format!("grep .i.fmi {arguments}"));
    let note = "binary file matches (found \"\\0\" byte around offset 1)\n";
    grep("-l needle").prints("./a.rs\n./bin.o\n./src/a.rs\n./vendor/b.rs\n");
    grep("-l needle .").prints("./a.rs\n./src/a.rs\n./vendor/b.rs\n");
    grep("--vimgrep x").prints(format!("./bin.o: {note}"));
    grep("--vimgrep x .").finds_nothing();
    grep("-q x").succeeds();
    grep("-q x .").finds_nothing();
    grep("x bin.o").prints(note);
    grep("x . --binary").prints(format!("./bin.o: {note}"));
    grep("x . -a").prints("./bin.o:x\0needle\n");
}

#[test]
fn a_matching_file_that_has_changed_brings_a_notice() {
    for input in [".", "a.rs src vendor/b.rs"] {
        let sandbox = checkout(input);
        let grep = |arguments: &str| run_in(&sandbox, "r", &format!("grep .i.fmi {arguments}"));
        let before = grep("needle");
        assert_eq!(before.stderr, "");

        sandbox.write("r/src/a.rs", "no longer\n");
        has_one_notice(&grep("needle").prints(&before.stdout), &["src/a.rs", "lastfirst update"]);
        assert_eq!(grep("needle vendor").succeeds().stderr, "");
        fs::remove_file(sandbox.path("r/vendor/b.rs")).unwrap();
        has_one_notice(&grep("needle").prints(&before.stdout), &["1 other file", "update"]);
        has_one_notice(&grep("-U needle vendor").succeeds(), &["vendor/b.rs", "update"]);

        run_in(&sandbox, "r", "update .i.fmi").succeeds();
        assert_eq!(grep("needle").succeeds().stderr, "");
    }
}

#[test]
fn a_search_of_nothing_brings_a_notice() {
    let sandbox = checkout(".");
    sandbox.write("r/new/c.rs", "needle\n");
    let grep = |arguments: &str| run_in(&sandbox, "r", &format!("grep .i.fmi {arguments}"));
    for (arguments, cause) in [
        ("needle -g *.nope", "-g"),
        ("needle -t py . src", "-t"),
        ("--files --max-depth 0 .", "--max-depth"),
        ("needle new", "'new'"),
        ("needle new absent", "'new' and 1 other path"),
    ] {
        let run = grep(arguments);
        assert!(run.code == Some(1) && run.stdout.is_empty(), "{run:?}");
        has_one_notice(&run, &["nothing was searched", cause]);
    }
    has_one_notice(&grep("needle src new").prints("src/a.rs:needle\n"), &["'new'"]);
    grep("absent -g *.rs src").finds_nothing();
}

#[cfg(unix)]
#[test]
fn flags_that_ask_for_files_which_the_build_left_out_bring_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("r/a.rs", "needle\n");
    sandbox.run("build r -o plain.fmi").succeeds();
    assert_eq!(sandbox.run("grep plain.fmi needle -uu -L -z").succeeds().stderr, "");

    sandbox.write("r/.ignore", "out\n");
    sandbox.write("r/out", "needle\n");
    sandbox.write("r/a.gz", b"\x1f\x8b\x08\0");
    symlink("a.rs", sandbox.path("r/link")).unwrap();
    sandbox.run("build r -o i.fmi --format raw").succeeds();
    for (flags, remedy) in [
        ("--hidden", "--hidden"),
        ("-u", "--no-ignore"),
        ("-L", "--follow"),
        ("-z", "--format raw"),
        ("-uu -L", "--hidden and with --no-ignore and with --follow"),
    ] {
        let run = sandbox.run(&format!("grep i.fmi needle {flags}")).prints("r/a.rs:needle\n");
        has_one_notice(&run, &["left out", remedy]);
    }
    assert_eq!(sandbox.run("grep i.fmi needle --hidden --no-hidden").succeeds().stderr, "");
}

#[test]
fn without_crlf_a_carriage_return_can_match() {
    let sandbox = Sandbox::indexing(&["a\r\nb\n"], "");
    sandbox.run(r"grep i.fmi \r$").fails(&["--no-crlf"]);
    sandbox.run(r"grep i.fmi -n --no-crlf \r$").prints("0:1:a\r\n");
    sandbox.run("grep i.fmi -n --no-crlf [[:cntrl:]]").prints("0:1:a\r\n");
    sandbox.run("grep i.fmi --no-crlf a$").finds_nothing();
    sandbox.run("grep i.fmi --no-crlf --crlf a$").prints("0:a\r\n");
}

#[test]
fn a_sort_puts_updated_files_back_in_path_order() {
    let sandbox = checkout("a.rs src vendor");
    sandbox.write("r/a.rs", "needle again\n");
    run_in(&sandbox, "r", "update .i.fmi").succeeds();
    let grep = |flags: &str| run_in(&sandbox, "r", &format!("grep .i.fmi -l needle {flags}"));
    grep("--sort path").prints("a.rs\nsrc/a.rs\nvendor/b.rs\n");
    grep("--sortr path").prints("vendor/b.rs\nsrc/a.rs\na.rs\n");
    grep("--sort path --sort none").prints("src/a.rs\nvendor/b.rs\na.rs\n");
}

#[test]
fn records_and_documents_from_no_file_keep_their_names() {
    let sandbox = Sandbox::new();
    sandbox.write("r/x/rows.jsonl", r#"{"id": "first", "text": "needle"}"#);
    sandbox.write("r/y/rows.jsonl", r#"{"id": "second", "text": "needle"}"#);
    sandbox.run("build r -o i.fmi").succeeds();
    sandbox.run("grep i.fmi needle r/y/rows.jsonl").prints("second:needle\n");
    sandbox.run("grep i.fmi needle r -g !y").prints("first:needle\n");
    sandbox.run("grep i.fmi needle -g sec*").prints("second:needle\n");

    let sandbox = Sandbox::indexing_named(&[("src/a", "needle"), ("srcs/b", "needle")]);
    sandbox.run("grep i.fmi needle ./src").prints("src/a:needle\n");
}

#[test]
fn what_ripgrep_has_and_we_lack_is_named_as_such() {
    let sandbox = Sandbox::indexing(&["text"], "");
    for flag in ["-P", "-iP", "--pcre2", "--encoding=latin1", "--pre cat", "--engine pcre2"] {
        sandbox.run(&format!("grep i.fmi a {flag}")).fails(&["ripgrep"]);
    }
    sandbox.run("grep i.fmi a --sort created").fails(&["ripgrep", "path"]);
    sandbox.run("grep i.fmi a -").fails(&["stdin"]);
    sandbox.run("grep i.fmi a --pcre3").fails(&["unexpected"]);
    sandbox.run("count i.fmi a -P").fails(&["unexpected"]);
}

/// So that none is answered with a bare "unexpected argument".
#[cfg(unix)]
#[test]
fn every_long_flag_of_ripgrep_is_known() {
    let Some(peer) = super::peer::Peer::find() else { return };
    let sandbox = Sandbox::indexing(&["text"], "");
    let help = peer.run(&sandbox, &sandbox.path(""), &["-h"]).succeeds().stdout.to_string();
    let flags: Vec<_> = help.split([' ', '=', '\n']).filter(|it| it.starts_with("--")).collect();
    assert!(flags.len() > 80);
    for flag in flags.iter().map(|flag| flag.trim_end_matches(['.', ','])) {
        let run = sandbox.run(&format!("grep i.fmi text {flag}"));
        assert!(!run.stderr.contains("unexpected argument"), "{}", run.stderr);
    }
}
