//! Changes and merges a forged index. That may fail, but must not crash or hang. A change takes
//! tens of times as long as a query, so it has a target of its own.
#![no_main]

use std::fs;
use std::path::Path;

use lastfirst::{Builder, Editor, Index};
use lastfirst_fuzz::{can_scan, consume, forge, start};

libfuzzer_sys::fuzz_target!(init: start(), |data: &[u8]| {
    if let Some((path, choice)) = forge(data)
        && Index::open(&path).is_ok_and(|index| can_scan(&index))
    {
        change(&path, choice);
    }
});

fn change(path: &Path, choice: u8) {
    let editor = Editor::new(path);
    match choice % 6 {
        0 => consume(editor.remove(["first"])),
        1 => consume(editor.add_documents([("short", "another banana")])),
        2 => consume(editor.check()),
        3 => consume(editor.update()),
        4 => consume(editor.compact()),
        _ => merge_with_copy(path),
    }
}

fn merge_with_copy(path: &Path) {
    let copy = path.with_file_name("copy.fmi");
    fs::copy(path, &copy).unwrap();
    consume(Builder::new(path.with_file_name("merged.fmi")).force(true).merge([path, &copy]));
}
