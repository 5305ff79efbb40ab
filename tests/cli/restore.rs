//! `extract --to`.

#[cfg(unix)]
use std::{fs, os::unix::fs::symlink};

use serde_json::json;

#[cfg(unix)]
use crate::support::{Limit, Run, limit};
use crate::support::{Sandbox, all_bytes};

#[test]
fn a_folder_comes_back_equal() {
    let sandbox = Sandbox::new();
    let odd_name = if cfg!(windows) { "a/ space;$%" } else { "a/tab\tline\nslash\\" };
    for name in ["top", "a/b/c/deep", "a/b.txt", odd_name, ".hidden/é", "z"] {
        sandbox.write(format!("tree/{name}"), name);
    }
    sandbox.write("tree/a/empty", "");
    sandbox.write("tree/binary", all_bytes());
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::ffi::OsStrExt;
        sandbox.write(std::ffi::OsStr::from_bytes(b"tree/caf\xe9"), "not UTF-8");
    }
    sandbox.run("build tree --hidden -o i.fmi").succeeds();
    sandbox.run("extract i.fmi --to new/out").prints("");
    assert_eq!(sandbox.files("new/out/tree"), sandbox.files("tree"));
}

#[test]
fn nothing_is_written_outside_the_folder() {
    let elsewhere = Sandbox::new();
    let absolute = elsewhere.path("absolute").display().to_string();
    let sandbox = Sandbox::indexing_named(&[
        (&absolute, "0"),
        ("../up", "1"),
        ("a/../../b", "2"),
        ("./c//d/", "3"),
    ]);
    sandbox.run("extract i.fmi --to out").succeeds().mentions("leading / or ..");
    let from_the_top = absolute.split_once(std::path::is_separator).unwrap().1;
    for (path, text) in [(from_the_top, "0"), ("up", "1"), ("b", "2"), ("c/d", "3")] {
        assert_eq!(sandbox.read(format!("out/{path}")), text);
    }
    assert_eq!((sandbox.files("").len(), elsewhere.files("").len()), (5, 0));
}

#[test]
fn a_document_whose_name_cannot_be_used_is_kept_under_another() {
    let longest = "n".repeat(255);
    let too_long = "n".repeat(256);
    let too_deep = "d/".repeat(3000);
    let names_and_files = [
        ("same", "same"),
        ("same", "same~1"),
        ("same/below", "document~2"),
        ("folder/file", "folder/file"),
        ("folder", "folder~4"),
        ("document~6", "document~6"),
        ("", "document~1~6"),
        ("..", "document~7"),
        ("nul\0", "document~8"),
        (&longest, &longest),
        (&longest, "document~10"),
        (&too_long, "document~11"),
        (&too_deep, "document~12"),
    ];
    // Each document's text is the file that it should end up in.
    let sandbox = Sandbox::indexing_named(&names_and_files);
    let rows = sandbox.run("extract i.fmi --to out --json").mentions("9 under another name").json();
    for (id, (name, file)) in names_and_files.into_iter().enumerate() {
        assert_eq!(sandbox.read(format!("out/{file}")), file);
        assert_eq!(rows[id], json!({"document": id, "name": name, "path": format!("out/{file}")}));
    }
    assert_eq!(sandbox.files("out").len(), names_and_files.len());
}

#[cfg(unix)]
#[test]
fn a_file_or_link_in_the_way_stops_everything() {
    let sandbox = Sandbox::indexing_named(&[("first", "new"), ("folder/file", "new")]);
    sandbox.write("taken/folder/file", "old");
    sandbox.write("plain", "old");
    for folder in ["target", "linked", "dangling/folder"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    symlink(sandbox.path("target"), sandbox.path("linked/folder")).unwrap();
    symlink(sandbox.path("target/file"), sandbox.path("dangling/folder/file")).unwrap();
    let before = sandbox.files("");
    for folder in ["taken", "plain", "linked", "dangling"] {
        sandbox.run(&format!("extract i.fmi --to {folder}")).fails(&[
            folder,
            "already exists",
            "--to",
        ]);
        assert_eq!(sandbox.files(""), before);
    }
}

#[test]
fn other_files_in_the_folder_are_left_alone() {
    let sandbox = Sandbox::indexing_named(&[("folder/a", "one"), ("folder/a", "two")]);
    sandbox.write("out/folder/a~1", "old");
    sandbox.run("extract i.fmi --to out").succeeds();
    let texts =
        ["folder/a", "folder/a~1", "document~1"].map(|file| sandbox.read(format!("out/{file}")));
    assert_eq!(texts, ["one", "old", "two"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_no_partial_document() {
    let sandbox = Sandbox::indexing(&["small".to_owned(), "large".repeat(1000)], "");
    Run::of(limit(&mut sandbox.command("extract i.fmi --to out"), Limit::FileBytes, 1000))
        .fails(&["out/1"]);
    assert_eq!(sandbox.file_names("out"), ["0"]);
}
