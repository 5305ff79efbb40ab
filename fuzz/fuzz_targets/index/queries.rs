//! Everything that reads an index. Each query drops its answer: it only has to end, without a crash.

use std::fs;
use std::hint::black_box;
use std::path::Path;

use lastfirst::bindings::salvage;
use lastfirst::{
    Builder, Deduplicator, DocsOptions, Editor, GrepOptions, Index, MatchOptions, NextOptions,
    Tolerance,
};

use crate::pick;

/// A damaged index may claim any number of documents, hits or bytes.
const ENOUGH: u64 = 256;
/// Some queries take time in proportion to the text that the index claims.
const MAX_SCANNED_BYTES: u64 = 32 << 10;
const PATTERNS: [&[u8]; 8] =
    [b"e", b"an", b"banana", b"ACGT", b"TNA", b"the ", b"\xFE\xFF", b"aaaaaaaaaaaaaaaaaaaaaaaa"];

/// The low five bits of `choice` pick a query, and the others one of its variants. The quicker
/// queries are picked more often.
pub fn run(path: &Path, choice: u8) {
    let (query, variant) = (choice % 32, choice / 32);
    if query == 0 {
        return consume(Index::damaged_parts(path));
    }
    let Ok(index) = Index::open(path) else { return };
    let info = black_box(index.info());
    let claimed = info.text_bytes.saturating_add(info.removed_bytes).saturating_add(info.documents);
    let can_scan = claimed <= MAX_SCANNED_BYTES;
    match query {
        1 if can_scan => change(path, variant),
        2 if can_scan => read_whole(&index, path, variant),
        3..=5 if can_scan => grep(&index, variant),
        6..=8 if can_scan => find(&index, variant),
        9 if can_scan => overlap(&index, variant),
        10 | 11 if can_scan => docs(&index, variant),
        12 | 13 if can_scan => next(&index, variant),
        14 if can_scan => consume(index.extract(variant.into(), ..)),
        15..=18 => extract(&index),
        19 if can_scan => consume(index.locate(pick(&PATTERNS, variant)).map(Iterator::count)),
        20..=24 => locate(&index),
        _ => count(&index),
    }
}

fn consume<T>(answer: T) {
    black_box(answer);
}

fn count(index: &Index) {
    consume(index.try_count_many(&PATTERNS));
    let mut cursor = index.cursor();
    if b"the A".iter().rev().all(|&byte| cursor.try_extend_left(byte).is_ok()) {
        consume(cursor.try_count());
    }
}

fn locate(index: &Index) {
    for hit in index.locate_many(&PATTERNS, Some(ENOUGH / 16)).map_while(Result::ok).flatten() {
        consume(index.try_document(hit.document));
    }
}

fn extract(index: &Index) {
    let source_of = index.sources();
    for id in 0..index.info().documents.min(8) {
        let Ok(Some(document)) = index.try_document(id) else { return };
        let last = document.len().saturating_sub(ENOUGH)..u64::MAX;
        consume(index.extract_many(&[(id, 0..ENOUGH), (id, last)]));
        consume(source_of.as_ref().map(|source_of| source_of(id)));
    }
}

fn grep(index: &Index, variant: u8) {
    let searches = [("banana", 0), ("(?i)licen[sc]e", 2), (".", 0), ("ACGTAC", 1)];
    let &(regex, context) = pick(&searches, variant);
    let mut options = GrepOptions::default();
    options.before_context = context;
    options.after_context = context;
    consume(index.grep(regex, &options).map(|lines| lines.map_while(Result::ok).count()));
}

fn find(index: &Index, variant: u8) {
    let mut options = MatchOptions::default();
    match variant % 4 {
        0 => options.ignore_case = true,
        1 => options.both_strands = true,
        2 => options.tolerance = Tolerance::Mismatches(1),
        _ => options.tolerance = Tolerance::Edits(2),
    }
    consume(index.find("License", &options).map(Iterator::count));
    consume(index.count_matches(&["ACGTACGT", "banana"], &options));
}

fn overlap(index: &Index, variant: u8) {
    let min_length = *pick(&[3, 12], variant);
    consume(index.overlap("the banana ACGTNAC aaaaaaaaaaaa", min_length));
}

fn docs(index: &Index, variant: u8) {
    let mut options = DocsOptions::default();
    options.any = variant & 1 != 0;
    options.ignore_case = variant & 2 != 0;
    if variant & 4 != 0 {
        options.not.push(b"TNA".to_vec());
    }
    consume(index.docs(&["banana", "e"], &options, None));
    consume(index.count_docs(&["ACGT"], &options));
}

fn next(index: &Index, variant: u8) {
    let mut options = NextOptions::default();
    options.before = variant & 1 != 0;
    options.backoff = true;
    options.length = 3;
    options.top = 3;
    consume(index.next(pick(&["a", "the License", "ACG", "acgt"], variant / 2), &options));
}

fn read_whole(index: &Index, path: &Path, variant: u8) {
    let deduplicator = Deduplicator::new(index).min_length(10).force(true);
    match variant % 4 {
        0 => consume(deduplicator.repeats().map(Iterator::count)),
        1 => consume(deduplicator.write(path.with_file_name("clean.jsonl"))),
        2 => consume(salvage(path, |_| Ok(()))),
        _ => consume(index.verify()),
    }
}

fn change(path: &Path, variant: u8) {
    let editor = Editor::new(path);
    match variant {
        0 | 1 => consume(editor.remove(["first"])),
        2 => consume(editor.add_documents([("short", "another banana")])),
        3 => consume(editor.check()),
        4 => consume(editor.update()),
        5 => merge_with_copy(path),
        _ => consume(editor.compact()),
    }
}

fn merge_with_copy(path: &Path) {
    let copy = path.with_file_name("copy.fmi");
    fs::copy(path, &copy).unwrap();
    consume(Builder::new(path.with_file_name("merged.fmi")).force(true).merge([path, &copy]));
}
