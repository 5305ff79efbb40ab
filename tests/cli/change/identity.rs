//! A file is one file by any path, and inputs move with an index that lies among them.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use bstr::ByteSlice;

use crate::support::{Run, Sandbox};

fn checkout() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["r/a.rs", "r/src/a.rs", "r/vendor/b.rs"] {
        sandbox.write(name, "needle");
    }
    fs::create_dir(sandbox.path("r/.cache")).unwrap();
    sandbox
}

/// `$` in the arguments stands for the sandbox's absolute path.
fn run_in(sandbox: &Sandbox, directory: &str, arguments: &str) -> Run {
    let arguments = arguments.replace('$', &absolute(sandbox));
    Run::of(sandbox.command(&arguments).current_dir(sandbox.path(directory)))
}

fn absolute(sandbox: &Sandbox) -> String {
    sandbox.path("").canonicalize().unwrap().display().to_string()
}

fn shell(sandbox: &Sandbox, script: &str) {
    Run::of(Command::new("sh").args(["-c", script]).current_dir(sandbox.path(""))).succeeds();
}

fn sorted_names(sandbox: &Sandbox, index: &str) -> Vec<String> {
    let rows = sandbox.run(&format!("list {index} --json")).json();
    let mut names = Vec::from_iter(rows.iter().map(|row| row["name"].as_str().unwrap().to_owned()));
    names.sort();
    names
}

/// Makes the catalog like one of the first release, by turning the key into one that readers
/// ignore. The index's checksums stay right.
fn forget_the_index_folder(sandbox: &Sandbox, index: &str) {
    let key = b"index_folder";
    let bytes = sandbox.read(index);
    assert!(bytes.contains_str(key));
    sandbox.write(index, bytes.replace(key, with_same_checksum(key)));
}

/// Other bytes than `word`, of the same length and checksum, that differ only in their low three
/// bits and so stay plain ASCII. CRC-32 is linear, so among more than 32 flips some cancel out.
fn with_same_checksum(word: &[u8]) -> Vec<u8> {
    let checksum = crc32fast::hash(word);
    let flipped = |flips: u64| {
        let mut bytes = word.to_vec();
        for bit in (0..3 * word.len()).filter(|bit| flips >> bit & 1 == 1) {
            // The underscore is left alone, since it could become a backslash.
            bytes[bit / 3] ^= u8::from(word[bit / 3] != b'_') << (bit % 3);
        }
        bytes
    };
    let mut basis: Vec<(u32, u64)> = Vec::new();
    for bit in (0..3 * word.len()).filter(|bit| word[bit / 3] != b'_') {
        let mut flips = 1 << bit;
        let mut change = crc32fast::hash(&flipped(flips)) ^ checksum;
        for &(other_change, other_flips) in &basis {
            if change ^ other_change < change {
                change ^= other_change;
                flips ^= other_flips;
            }
        }
        if change == 0 {
            return flipped(flips);
        }
        basis.push((change, flips));
    }
    unreachable!("33 flips cannot be independent in 32 bits");
}

/// The directory of the build, its inputs, the index's path in `r`, and how `r/src` is named.
const LAYOUTS: [(&str, &str, &str, &str); 8] = [
    ("r", ".", ".i.fmi", "./src"),
    ("r", "a.rs src", ".i.fmi", "src"),
    ("r", "src", ".cache/i.fmi", "src"),
    ("r/vendor", "../src", ".i.fmi", "../src"),
    ("", "r", ".i.fmi", "r/src"),
    ("", "$/r", ".cache/i.fmi", "$/r/src"),
    ("r", "$/r/src", ".i.fmi", "$/r/src"),
    ("", "link", ".i.fmi", "link/src"),
];

fn check_copies_and_moves(layouts: &[(&str, &str, &str, &str)], is_released: bool) {
    for (directory, inputs, index, source_folder) in layouts {
        for script in ["cp -R r r2 && echo wrong > r/src/wrong.rs", "mv r r2"] {
            let sandbox = checkout();
            symlink("r", sandbox.path("link")).unwrap();
            run_in(&sandbox, directory, &format!("build {inputs} -o $/r/{index}")).succeeds();
            if is_released {
                forget_the_index_folder(&sandbox, &format!("r/{index}"));
            }
            shell(&sandbox, script);
            let row = |kind: &str, name: &str| {
                format!("{kind}\t{}/{name}\n", source_folder.replace('$', &absolute(&sandbox)))
            };
            sandbox.write("r2/src/new.rs", "fresh");
            run_in(&sandbox, "r2/vendor", &format!("update ../{index}"))
                .prints(row("new", "new.rs"))
                .mentions("moved with it");

            shell(&sandbox, "mv r2 r3");
            sandbox.write("r3/src/new.rs", "edited");
            sandbox.run(&format!("update r3/{index}")).prints(row("changed", "new.rs"));
            sandbox.run(&format!("compact r3/{index}")).succeeds();
            sandbox.run(&format!("count r3/{index} edited fresh wrong")).prints("1\n0\n0\n");
            let again = sandbox.run(&format!("update r3/{index} --check")).prints("");
            assert!(!again.stderr.contains("notice"), "{again:?}");
        }
    }
}

#[test]
fn inputs_move_with_an_index_that_lies_among_them() {
    check_copies_and_moves(&LAYOUTS, false);
}

#[test]
fn so_they_do_where_the_index_does_not_record_its_folder() {
    check_copies_and_moves(&LAYOUTS[..7], true);
}

#[test]
fn a_missing_folder_is_not_guessed_to_be_another_with_the_same_names() {
    let sandbox = checkout();
    run_in(&sandbox, "r", "build src -o .cache/i.fmi").succeeds();
    forget_the_index_folder(&sandbox, "r/.cache/i.fmi");
    shell(&sandbox, "rm -r r/src; echo other > r/.cache/a.rs");
    sandbox.run("update r/.cache/i.fmi").fails(&["/r/src:", "missing"]);
}

#[test]
fn an_index_that_moves_alone_still_reads_its_inputs() {
    for script in
        ["mv r/.i.fmi other", "cp r/.i.fmi other", "mv r/.i.fmi r/src; ln -s ../r/src/.i.fmi other"]
    {
        let sandbox = checkout();
        sandbox.write("other/a.rs", "another project");
        sandbox.write("other/src/main.rs", "another project");
        run_in(&sandbox, "r", "build . -o .i.fmi").succeeds();
        shell(&sandbox, script);
        sandbox.write("r/new.rs", "fresh");
        run_in(&sandbox, "other", "update .i.fmi").prints("new\t./new.rs\n").mentions("still read");
        sandbox.run("count other/.i.fmi needle another").prints("3\n0\n");
    }
}

#[test]
fn inputs_outside_the_tree_stay_and_globs_keep_their_meaning() {
    let sandbox = checkout();
    sandbox.write("library/c.rs", "needle");
    run_in(&sandbox, "r", "build . ../library -o .i.fmi -g !vendor/**").succeeds();
    shell(&sandbox, "mkdir deep; mv r deep/r2");
    for name in ["deep/r2/new.rs", "deep/r2/vendor/new.rs", "library/new.rs"] {
        sandbox.write(name, "fresh");
    }
    sandbox.run("update deep/r2/.i.fmi").prints("new\t./new.rs\nnew\t../library/new.rs\n");
}

#[test]
fn add_from_a_subfolder_replaces_that_file_under_its_old_name() {
    let sandbox = checkout();
    symlink("r", sandbox.path("link")).unwrap();
    run_in(&sandbox, "r", "build a.rs src -o .i.fmi").succeeds();
    for input in ["a.rs", ".", "$/link/src/a.rs", "../../link/src"] {
        sandbox.write("r/src/a.rs", input);
        run_in(&sandbox, "r/src", &format!("add ../.i.fmi {input}")).succeeds();
        let listed = format!("0\ta.rs\t6\n1\tsrc/a.rs\t{}\n", input.len());
        sandbox.run("list r/.i.fmi").prints(listed);
        sandbox.run("update r/.i.fmi --check").prints("");
        sandbox.write("r/src/a.rs", "edited later");
        sandbox.run("update r/.i.fmi").prints("changed\tsrc/a.rs\n");
        assert_eq!(sorted_names(&sandbox, "r/.i.fmi"), ["a.rs", "src/a.rs"]);
    }
}

#[test]
fn a_new_file_never_evicts_its_namesake() {
    let sandbox = checkout();
    run_in(&sandbox, "r", "build a.rs -o .i.fmi").succeeds();
    run_in(&sandbox, "r/src", "add ../.i.fmi a.rs").succeeds().mentions("is named src/a.rs");
    assert_eq!(sorted_names(&sandbox, "r/.i.fmi"), ["a.rs", "src/a.rs"]);
    sandbox.run("update r/.i.fmi --check").prints("");
}

#[test]
fn remove_takes_any_path_to_a_file_or_a_recorded_folder() {
    for folder in ["r/src", "./r/src/", "$/r/src", "r/vendor/../src", "link/src", "src"] {
        let sandbox = checkout();
        symlink("r", sandbox.path("link")).unwrap();
        run_in(&sandbox, "r", "build a.rs src vendor -o .i.fmi").succeeds();
        run_in(&sandbox, "", &format!("remove r/.i.fmi {folder} link/a.rs")).succeeds();
        sandbox.run("update r/.i.fmi").prints("");
        assert_eq!(sorted_names(&sandbox, "r/.i.fmi"), ["vendor/b.rs"]);
    }
    let sandbox = checkout();
    run_in(&sandbox, "r", "build . -o .i.fmi").succeeds();
    run_in(&sandbox, "r/src", "remove ../.i.fmi .").fails(&["nothing was removed"]);
}

#[test]
fn a_folder_that_has_become_empty_removes_nothing() {
    for inputs in ["disk", "disk/a disk/b"] {
        let sandbox = Sandbox::new();
        sandbox.write("disk/a", "one");
        sandbox.write("disk/b", "two");
        sandbox.run(&format!("build {inputs} -o i.fmi")).succeeds();
        let before = sandbox.read("i.fmi");
        shell(&sandbox, "rm disk/a disk/b");
        sandbox.run("update i.fmi").fails(&["/disk:", "empty", "lastfirst remove"]);
        sandbox.run("update i.fmi --check").fails(&["empty"]);
        assert!(sandbox.read("i.fmi") == before);
        sandbox.run(&format!("remove i.fmi {inputs}")).succeeds();
        sandbox.run("update i.fmi").prints("");
    }
    let sandbox = Sandbox::new();
    shell(&sandbox, "mkdir always-empty");
    sandbox.run("build always-empty -o i.fmi").succeeds();
    sandbox.run("update i.fmi").prints("");
}
