//! What `update` notices, and what it must leave alone.

use std::fs::{self, File};

use super::names;
use crate::support::{Run, Sandbox};

fn indexed_folder(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    ["a.txt", "b.txt", "sub/c.txt"]
        .iter()
        .for_each(|name| sandbox.write(format!("d/{name}"), "old"));
    sandbox.run(&format!("build d -o i.fmi {flags}")).succeeds();
    sandbox
}

#[test]
fn it_works_from_any_folder_with_the_recorded_flags() {
    let sandbox = indexed_folder("--hidden -g *.txt");
    sandbox.write("d/a.txt", "longer");
    sandbox.write("d/.new.txt", "new");
    sandbox.write("d/new.log", "left out");
    fs::remove_file(sandbox.path("d/b.txt")).unwrap();
    let before = sandbox.read("i.fmi");
    let rows = "new\td/.new.txt\nchanged\td/a.txt\ngone\td/b.txt\n";
    let elsewhere =
        |arguments| Run::of(sandbox.command(arguments).current_dir(sandbox.path("d/sub")));
    let check = elsewhere("update ../../i.fmi --check");
    assert!(
        check.code == Some(1) && check.stdout == rows && sandbox.read("i.fmi") == before,
        "{check:?}"
    );
    elsewhere("update ../../i.fmi").prints(rows);
    sandbox.run("list i.fmi").prints("0\td/sub/c.txt\t3\n1\td/.new.txt\t3\n2\td/a.txt\t6\n");

    let after = sandbox.read("i.fmi");
    sandbox.run("update i.fmi").prints("").mentions("up to date");
    assert!(sandbox.read("i.fmi") == after);
}

#[test]
fn an_edit_that_keeps_size_and_time_is_caught_and_a_new_link_is_no_edit() {
    let sandbox = indexed_folder("");
    let modified = fs::metadata(sandbox.path("d/a.txt")).unwrap().modified().unwrap();
    sandbox.write("d/a.txt", "new");
    File::options()
        .write(true)
        .open(sandbox.path("d/a.txt"))
        .unwrap()
        .set_modified(modified)
        .unwrap();
    fs::hard_link(sandbox.path("d/b.txt"), sandbox.path("link")).unwrap();
    sandbox.run("update i.fmi").prints("changed\td/a.txt\n");
    sandbox.run("count i.fmi old new").prints("2\n1\n");
    sandbox.run("update i.fmi --check").prints("");
}

#[test]
fn a_missing_folder_removes_nothing() {
    let sandbox = indexed_folder("");
    sandbox.write("e/named", "text");
    sandbox.run("add i.fmi e/named").succeeds();
    let before = sandbox.read("i.fmi");
    for folder in ["d", "e"] {
        fs::rename(sandbox.path(folder), sandbox.path("away")).unwrap();
        sandbox
            .run("update i.fmi")
            .fails(&[&format!("{}{folder}:", std::path::MAIN_SEPARATOR), "missing"]);
        sandbox.run("update i.fmi --check").fails(&["missing"]);
        assert!(sandbox.read("i.fmi") == before);
        fs::rename(sandbox.path("away"), sandbox.path(folder)).unwrap();
    }
    fs::remove_dir_all(sandbox.path("d")).unwrap();
    sandbox.run("remove i.fmi d").succeeds();
    sandbox.run("update i.fmi").prints("");
    assert_eq!(names(&sandbox), ["e/named"]);
}

#[test]
fn adding_a_folder_that_has_moved_records_its_new_place() {
    let sandbox = indexed_folder("");
    fs::create_dir(sandbox.path("moved")).unwrap();
    fs::rename(sandbox.path("d"), sandbox.path("moved/d")).unwrap();
    fs::remove_file(sandbox.path("moved/d/b.txt")).unwrap();
    Run::of(sandbox.command("add ../i.fmi d").current_dir(sandbox.path("moved"))).succeeds();
    sandbox.run("update i.fmi").prints("gone\td/b.txt\n");
    assert_eq!(names(&sandbox), ["d/a.txt", "d/sub/c.txt"]);
}

#[test]
fn an_index_inside_its_folder_is_no_input() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "one");
    sandbox.run("build . -o i.fmi --hidden").succeeds();
    sandbox.write("b", "two");
    sandbox.run("update i.fmi").prints("new\t./b\n");
    sandbox.run("add i.fmi .").succeeds();
    assert_eq!(names(&sandbox), ["./a", "./b"]);
}

#[test]
fn a_file_that_no_longer_parses_keeps_its_documents() {
    for flags in ["", "--keep-going"] {
        let sandbox = Sandbox::new();
        sandbox.write("d/reads.fq", "@one\nACGT\n+\nIIII\n");
        sandbox.run(&format!("build d -o i.fmi {flags}")).succeeds();
        sandbox.write("d/reads.fq", "@two\nGG\n+\nII\n@three\n");
        sandbox.write("d/z", "text");
        let update = sandbox.run("update i.fmi");
        if flags.is_empty() {
            update.fails(&["reads.fq"]);
            assert_eq!(names(&sandbox), ["one"]);
        } else {
            update.prints("new\td/z\n").mentions("reads.fq");
            assert_eq!(names(&sandbox), ["one", "d/z"]);
        }
    }
}

#[test]
fn a_removed_file_comes_back_only_from_a_folder() {
    let sandbox = indexed_folder("");
    sandbox.write("named", "text");
    sandbox.run("add i.fmi named").succeeds();
    sandbox
        .run("remove i.fmi named d/a.txt")
        .succeeds()
        .mentions("d/a.txt: is still in a recorded folder");
    sandbox.run("update i.fmi").prints("new\td/a.txt\n");
}
