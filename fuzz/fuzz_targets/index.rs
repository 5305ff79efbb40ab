//! An index file whose header and manifest checksums are repaired, so that damage reaches the
//! queries. They may answer wrongly or fail, but must not crash or hang.
#![no_main]

use std::hint::black_box;
use std::io::Write;
use std::path::Path;

use lastfirst::{Editor, GrepOptions, Index, MatchOptions, Tolerance};

/// A damaged index may claim any number of documents, hits or bytes.
const ENOUGH: u64 = 256;

const PATTERNS: [&[u8]; 8] =
    [b"a", b"an", b"banana", b"ACGT", b"the ", b"\0", b"\xFF\xFE", b"aaaaaaaaaaaaaaaaaaaaaaaa"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    lastfirst::internals::reseal(&mut bytes);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&bytes).unwrap();
    let Ok(index) = Index::open(file.path()) else { return };

    black_box((index.info(), index.verify().is_ok(), index.count_many(&PATTERNS)));
    let mut ranges = Vec::new();
    for pattern in PATTERNS {
        let mut cursor = index.cursor();
        pattern.iter().rev().for_each(|&byte| cursor.extend_left(byte));
        if cursor.count() <= 16 * ENOUGH {
            black_box(cursor.locate().map(Iterator::count).ok());
        }
        if index.count(pattern) <= 16 * ENOUGH {
            black_box(index.locate(pattern).map(Iterator::count).ok());
        }
    }
    for hit in index.locate_many(&PATTERNS, Some(ENOUGH / 16)).map_while(Result::ok).flatten() {
        black_box(index.document(hit.document).map(|document| document.name()));
        ranges.push((hit.document, hit.offset..hit.offset.saturating_add(16)));
    }
    black_box(index.extract_many(&ranges).ok());
    for document in index.documents().take(ENOUGH as usize) {
        black_box((document.name(), document.meta()));
        black_box(index.extract(document.id(), ..ENOUGH).ok());
        black_box(index.extract(document.id(), document.len().saturating_sub(ENOUGH)..).ok());
    }
    // These take time in proportion to the text that the index claims.
    let info = index.info();
    if info.text_bytes.saturating_add(info.removed_bytes).saturating_add(info.documents)
        <= 256 * ENOUGH
    {
        match data.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)) % 8 {
            0 => grep(&index),
            1 => find(&index),
            2 => drop(black_box(
                index.overlap("the banana bandana ACGT aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", 3),
            )),
            3 => change(file.path()),
            _ => {}
        }
    }
});

fn grep(index: &Index) {
    let mut options = GrepOptions::default();
    for (regex, context) in [("banana", 0), ("(?i)licen[sc]e", 2), (".", 0)] {
        (options.before_context, options.after_context) = (context, context);
        black_box(
            index.grep(regex, &options).map(|lines| lines.map_while(Result::ok).count()).ok(),
        );
    }
}

fn find(index: &Index) {
    let mut options = MatchOptions::default();
    for tolerance in [Tolerance::Exact, Tolerance::Mismatches(1), Tolerance::Edits(2)] {
        (options.tolerance, options.ignore_case) = (tolerance, tolerance == Tolerance::Exact);
        black_box((
            index.find("banana", &options).map(Iterator::count).ok(),
            index.count_matches(&["the"], &options).ok(),
        ));
    }
}

/// `update` is left out, since it would read whatever paths the damaged catalog names.
fn change(path: &Path) {
    black_box(Editor::new(path).remove(["a"]).ok());
    black_box(Editor::new(path).compact().ok());
}
