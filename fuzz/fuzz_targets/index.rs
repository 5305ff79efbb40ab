//! An index file whose header and manifest checksums are repaired, so that damage reaches the queries.
//! They may answer wrongly or fail, but must not crash or hang.
#![no_main]

use std::hint::black_box;
use std::io::Write;

use lastfirst::Index;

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
});
