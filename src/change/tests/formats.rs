//! Changes keep a file's format, so that the release that wrote it can still read it.

use std::fs;

use crate::format::Version;
use crate::testing::build_in_format;
use crate::{Builder, Editor, Index};

#[test]
fn only_compacting_upgrades_format_1() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.fmi");
    let input = folder.path().join("input");
    build_in_format(Builder::new(&path), &path, Version::V1, [("first", "banana")]);
    let check = |version: u32, counts: [u64; 3]| {
        let index = Index::open(&path).unwrap();
        index.verify().unwrap();
        assert_eq!(index.info().format_version, version);
        assert_eq!(index.count_many(&["banana", "apple", "cherry"]), counts);
    };
    let editor = Editor::new(&path);
    fs::write(&input, "apple").unwrap();
    editor.add_paths([&input]).unwrap();
    check(1, [1, 1, 0]);
    fs::write(&input, "cherry").unwrap();
    editor.update().unwrap();
    check(1, [1, 0, 1]);
    editor.remove(["first"]).unwrap();
    check(1, [0, 0, 1]);
    editor.compact().unwrap();
    check(2, [0, 0, 1]);
}
