//! What only Windows has: backslashes, drives, reserved names, and names that ignore case.

use crate::support::{Sandbox, Writer};

#[test]
fn names_have_slashes_however_they_were_typed() {
    let sandbox = Sandbox::new();
    sandbox.write("notes/old/a.txt", "one");
    sandbox.write("other/b.txt", "two");
    sandbox.run(r"build notes\ other\b.txt -o i.fmi").succeeds();
    sandbox.run("list i.fmi").prints("0\tnotes/old/a.txt\t3\n1\tother/b.txt\t3\n");
    sandbox.run(r"grep i.fmi one notes\old").prints("notes/old/a.txt:one\n");
    sandbox.write("notes/old/a.txt", "three");
    sandbox.run("update i.fmi").succeeds();
    sandbox.run(r"remove i.fmi other\b.txt").succeeds();
    sandbox.run("list i.fmi").prints("0\tnotes/old/a.txt\t5\n");
}

#[test]
fn a_folder_is_the_same_in_any_case_and_by_its_verbatim_path() {
    let sandbox = Sandbox::new();
    sandbox.write("src/a.rs", "needle");
    let verbatim = sandbox.path("src").canonicalize().unwrap();
    sandbox.run_with("build -o i.fmi", verbatim).succeeds();
    sandbox.run("grep i.fmi needle SRC").prints("SRC/a.rs:needle\n");
    sandbox.run("add i.fmi SRC").succeeds();
    sandbox.run("count i.fmi needle").prints("1\n");
}

#[test]
fn a_name_that_windows_would_misread_is_restored_under_another() {
    let names = ["nul", "a/con.txt", "chr1:1-9", "a/c:escape", "dot.", "what?", "Same", "SAME"];
    let sandbox = Sandbox::indexing_named(&names.map(|name| (name, name)));
    sandbox.run("extract i.fmi --to out").succeeds().mentions("7 under another name");
    for (id, name) in names[..6].iter().enumerate() {
        assert_eq!(sandbox.read(format!("out/document~{id}")), *name);
    }
    assert_eq!(sandbox.read("out/Same"), "Same");
    assert_eq!(sandbox.read("out/SAME~7"), "SAME");
    assert_eq!(sandbox.files("").len(), 1 + names.len());
}

/// A lock on the file's own bytes would shut the reader out.
#[test]
fn an_index_that_is_being_changed_can_be_read_but_not_changed() {
    let sandbox = Sandbox::indexing(&["old"], "");
    let writer = Writer::start(&mut sandbox.command("add i.fmi -"));
    sandbox.run("count i.fmi old").prints("1\n");
    sandbox.run("compact i.fmi").fails(&["another process is writing it"]);
    writer.finish().succeeds();
    sandbox.run("compact i.fmi").succeeds();
    assert_eq!(sandbox.file_names(""), ["i.fmi"]);
}
