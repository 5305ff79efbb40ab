//! Queries a forged index. A query may answer wrongly or fail, but must not crash or hang.
#![no_main]

use std::path::Path;

use lastfirst::bindings::salvage;
use lastfirst::{
    Deduplicator, DocsOptions, GrepOptions, Index, MatchOptions, NextOptions, Tolerance,
};
use lastfirst_fuzz::{can_scan, consume, forge, pick, start};

/// A damaged index may claim any number of documents, hits or bytes.
const ENOUGH: u64 = 256;
const PATTERNS: [&[u8]; 8] =
    [b"e", b"an", b"banana", b"ACGT", b"TNA", b"the ", b"\xFE\xFF", b"aaaaaaaaaaaaaaaaaaaaaaaa"];

libfuzzer_sys::fuzz_target!(init: start(), |data: &[u8]| {
    if let Some((path, choice)) = forge(data) {
        run(&path, choice);
    }
});

/// The low five bits of `choice` pick a query, and the others one of its variants. The quicker
/// queries are picked more often.
fn run(path: &Path, choice: u8) {
    let (query, variant) = (choice % 32, choice / 32);
    if query == 0 {
        return consume(Index::damaged_parts(path));
    }
    let Ok(index) = Index::open(path) else { return };
    let can_scan = can_scan(&index);
    match query {
        1 | 2 if can_scan => read_whole(&index, path, variant),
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
