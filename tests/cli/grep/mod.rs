//! `grep`: fixed cases here and in `checkouts`, generated ones in `differential` and `trees`.

mod checkouts;
mod differential;
#[cfg(unix)]
mod front_ends;
#[cfg(unix)]
mod peer;
mod ripgrep;
#[cfg(unix)]
mod trees;

use crate::support::Sandbox;
#[cfg(unix)]
use crate::terminal::shown_by;

#[test]
fn a_byte_order_mark_and_crlf_are_no_part_of_a_line() {
    let sandbox = Sandbox::indexing(&[b"\xEF\xBB\xBFab\r\nab\r\n"], "");
    sandbox.run("grep i.fmi -n ^ab$").prints("0:1:ab\r\n0:2:ab\r\n");
    sandbox.run("grep i.fmi -ob ab").prints("0:3:ab\n0:7:ab\n");
}

#[test]
fn a_long_line_and_a_byte_that_is_not_utf8_hide_nothing() {
    let long = format!("{}needle", "x".repeat(4994));
    let sandbox = Sandbox::indexing(&[long.as_bytes(), b"\xE4needle"], "");
    sandbox.run("grep i.fmi needle").prints([b"0:", long.as_bytes(), b"\n1:\xE4needle\n"].concat());
}

#[test]
fn a_match_is_found_wherever_a_shard_ends() {
    let text = format!("{}one needle here\ntwo\n", "filler\n".repeat(300));
    for shard_size in 2099..2120 {
        let sandbox =
            Sandbox::indexing(&[&text], &format!("--shard-size {shard_size} --sample-rate 2"));
        sandbox
            .run("grep i.fmi -nC1 (?i)NEEDLE")
            .prints("0-300-filler\n0:301:one needle here\n0-302-two\n");
    }
}

#[test]
fn nothing_is_found_in_nothing() {
    let sandbox = Sandbox::indexing(&[""], "");
    ["a", "^", "-v a"]
        .iter()
        .for_each(|query| sandbox.run(&format!("grep i.fmi {query}")).finds_nothing());
    Sandbox::indexing_named(&[]).run("grep i.fmi ^").finds_nothing();
}

#[test]
fn a_binary_document_is_named_wherever_its_nul_is() {
    let text = format!("key\n{}\0key\n", "filler\n".repeat(20_000));
    let sandbox = Sandbox::indexing(&[&text[..], "key"], "--shard-size 50K");
    let note = "0: binary file matches (found \"\\0\" byte around offset 140004)\n";
    sandbox.run("grep i.fmi key").prints(format!("{note}1:key\n"));
    sandbox.run("grep i.fmi -c ^key").prints("0:2\n1:1\n");
    sandbox.run("grep i.fmi -an key").prints("0:1:key\n0:20002:\0key\n1:1:key\n");
    let events = sandbox.run("grep i.fmi key --json").json();
    let kinds: Vec<_> = events.iter().map(|event| event["type"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["begin", "end", "begin", "match", "end", "summary"]);
    assert_eq!(events[1]["data"]["binary_offset"], 140_004);
    assert_eq!(events[5]["data"]["stats"]["matched_lines"], 2);
}

#[test]
fn globs_and_types_choose_documents_as_a_walk_would() {
    let names = ["./a.rs", "src/b.rs", "src/c.py", "src/old/d.rs", "/old/e.c"];
    let sandbox = Sandbox::indexing_named(&names.map(|name| (name, "key")));
    for (flags, expected) in [
        ("-g *.rs", "./a.rs src/b.rs src/old/d.rs"),
        ("-g !old", "./a.rs src/b.rs src/c.py"),
        ("-g *.rs -g !old/", "./a.rs src/b.rs"),
        ("-g src/*.rs", "src/b.rs"),
        ("-g src/**", "src/b.rs src/c.py src/old/d.rs"),
        ("-g /a.rs", "./a.rs"),
        ("-t py -t c", "src/c.py /old/e.c"),
        ("-T rust", "src/c.py /old/e.c"),
    ] {
        let expected = expected.replace(' ', "\n") + "\n";
        sandbox.run(&format!("grep i.fmi -l key {flags}")).prints(&expected);
        sandbox.run(&format!("grep i.fmi --files-without-match lock {flags}")).prints(&expected);
    }
}

#[test]
fn the_later_of_two_flags_counts() {
    let sandbox = Sandbox::indexing(&["Key\nkey ring\n"], "");
    sandbox.run("grep i.fmi -c key -i -s").prints("0:1\n");
    sandbox.run("grep i.fmi -c key -s -i -i").prints("0:2\n");
    sandbox.run("grep i.fmi -c Key -i -S").prints("0:1\n");
    sandbox.run("grep i.fmi -c key -x -w").prints("0:1\n");
    sandbox.run("grep i.fmi Key -n -N -H -I").prints("Key\n");
    sandbox.run("grep i.fmi Key -c -l").prints("0\n");
    sandbox.run("grep i.fmi Key -v -m1 -m0").finds_nothing();
    sandbox.run("grep i.fmi e -l --count-matches -m9 -m1").prints("0:1\n");
}

#[test]
fn regexes_come_from_flags_and_files() {
    let sandbox = Sandbox::indexing(&["one\ntwo\n-3\nfour\n"], "");
    sandbox.write("regexes", "\u{feff}^o\r\nw.$");
    sandbox.run("grep i.fmi -I -f regexes -e -3").prints("one\ntwo\n-3\n");
    sandbox.pipe("one\n\n", "grep i.fmi -c -f -").prints("0:4\n");
    sandbox.pipe("", "grep i.fmi -f -").finds_nothing();
    sandbox.pipe("", "grep i.fmi -vc -f -").prints("0:4\n");
}

#[test]
fn sequences_match_in_either_case() {
    let sandbox = Sandbox::new();
    sandbox.write("s.fa", ">s x\r\nac gT\r\n\r\nNN\r\n");
    sandbox.run("build s.fa -o i.fmi").succeeds();
    sandbox.run("grep i.fmi -ob c[gt]+n").prints("s:1:CGTN\n");
}

#[test]
fn mistakes_are_named() {
    let sandbox = Sandbox::indexing(&["text"], "");
    sandbox.run("grep i.fmi foo(").fails(&["'foo('", "character 4", "unclosed group", "-F"]);
    sandbox.run(r"grep i.fmi (a)\1").fails(&["backreferences"]);
    sandbox.run(r"grep i.fmi a\nb").fails(&["not allowed", "one line"]);
    sandbox.run(r"grep i.fmi a\x00").fails(&["NUL", "-a"]);
    sandbox.run("grep i.fmi ((a+){9999}){9999}").fails(&["too large"]);
    sandbox.pipe(r"\w".repeat(20_000), "grep i.fmi -f -").fails(&["too large"]);
    sandbox.pipe("\n".repeat(5 << 20), "grep i.fmi -f -").fails(&["too large"]);
    sandbox.run_with("grep i.fmi", "(".repeat(300) + &")".repeat(300)).fails(&["nested"]);
    sandbox.pipe(b"a\n\xE4\n", "grep i.fmi -f -").fails(&["-:2", "UTF-8"]);
    sandbox.run("grep i.fmi a -g [").fails(&["-g", "["]);
    sandbox.run("grep i.fmi a -t klingon").fails(&["klingon", "-g"]);
    sandbox.run("grep i.fmi a --json -c").fails(&["--json", "-c"]);
    sandbox.run("grep i.fmi").fails(&["REGEX"]);
}

#[test]
fn nested_repetitions_take_no_exponential_time() {
    let sandbox = Sandbox::indexing(&["a".repeat(10_000)], "");
    sandbox
        .run_with("grep i.fmi", "(".repeat(60) + "a" + &"b?)+".repeat(60) + r"\W")
        .finds_nothing();
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_headings_and_numbers_but_no_commands() {
    let sandbox = Sandbox::indexing_named(&[("a\x1b[2J", "\x07key\u{9b}\n"), ("b", "\nkey")]);
    let shown = shown_by(sandbox.command("grep i.fmi key --color never"));
    assert_eq!(shown, "a\\x1b[2J\n1:\\x07key\\xc2\\x9b\n\nb\n2:key\n");
}
