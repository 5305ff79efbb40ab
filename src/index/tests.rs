//! Every query against a naive search, over document sets, sample rates, shard sizes and kernels;
//! and damage.

use std::fs;
use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::testing::{Collection, kernels, naive_hits, property_config, random_text};
use crate::{Builder, format};

fn pairs(hits: Hits<'_>) -> Vec<(u64, u64)> {
    hits.map(|hit| (hit.document, hit.offset)).collect()
}

fn check_searches(index: &Index, documents: &[Vec<u8>], patterns: &[Vec<u8>], limit: u64) {
    let expected: Vec<_> = patterns.iter().map(|pattern| naive_hits(documents, pattern)).collect();
    assert_eq!(
        index.count_many(patterns),
        Vec::from_iter(expected.iter().map(|hits| hits.len() as u64))
    );
    let located: Vec<_> =
        index.locate_many(patterns, None).map(|hits| pairs(hits.unwrap())).collect();
    assert!(located == expected);
    for (hits, expected) in index.locate_many(patterns, Some(limit)).zip(&expected) {
        let hits = pairs(hits.unwrap());
        assert_eq!(hits.len(), expected.len().min(limit as usize));
        assert!(hits.is_sorted_by(|first, second| first < second));
        assert!(hits.iter().all(|hit| expected.binary_search(hit).is_ok()));
    }
    for (pattern, expected) in patterns.iter().zip(&expected).take(3) {
        let mut cursor = index.cursor();
        pattern.iter().rev().for_each(|&byte| cursor.extend_left(byte));
        assert_eq!(
            (index.count(pattern), cursor.count()),
            (expected.len() as u64, expected.len() as u64)
        );
        assert!(
            pairs(index.locate(pattern).unwrap()) == *expected
                && pairs(cursor.locate().unwrap()) == *expected
        );
    }
}

fn check_extraction(index: &Index, documents: &[Vec<u8>], dice: &mut fastrand::Rng) {
    assert_eq!(index.documents().len(), documents.len());
    let mut ranges = Vec::new();
    for (document, text) in index.documents().zip(documents) {
        assert_eq!(
            (document.name(), document.len()),
            (format!("d{}", document.id()).as_bytes(), text.len() as u64)
        );
        let start = dice.u64(..=document.len());
        ranges.extend([
            (document.id(), 0..u64::MAX),
            (document.id(), start..start + dice.u64(..300)),
        ]);
    }
    for (text, (id, range)) in index.extract_many(&ranges).unwrap().iter().zip(ranges) {
        let whole = &documents[id as usize];
        assert!(
            text[..] == whole[range.start as usize..range.end.min(whole.len() as u64) as usize],
            "{id} {range:?}"
        );
    }
}

proptest! {
    #![proptest_config(property_config(150))]

    #[test]
    fn queries_agree_with_a_naive_search(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let collection = Collection::random(&mut dice, 6000);
        let patterns: Vec<_> = (0..30).map(|_| collection.pattern(&mut dice)).collect();
        for kernel in kernels() {
            let index = Index::open_with(&collection.path, kernel).unwrap();
            check_searches(&index, &collection.documents, &patterns, dice.u64(..70));
            check_extraction(&index, &collection.documents, &mut dice);
        }
    }
}

#[test]
fn large_texts_agree_with_a_naive_search() {
    for seed in 0..6 {
        let mut dice = fastrand::Rng::with_seed(seed);
        let version = random_text(&mut dice, 20_000);
        let mut documents = vec![(0..=255).collect(), random_text(&mut dice, 200_000)];
        documents
            .extend((0..seed * 20).map(|_| version[dice.usize(..=version.len() / 9)..].to_vec()));
        let collection = Collection::build(documents, |builder| builder);
        let patterns: Vec<_> = (0..8).map(|_| collection.pattern(&mut dice)).collect();
        let index = Index::open(&collection.path).unwrap();
        check_searches(&index, &collection.documents, &patterns, 20_000);
        check_extraction(&index, &collection.documents, &mut dice);
    }
}

#[test]
fn thousands_of_patterns_keep_their_order() {
    let mut dice = fastrand::Rng::with_seed(3);
    let text: Vec<u8> = (0..40_000).map(|_| dice.u8(b'a'..b'e')).collect();
    let collection = Collection::build(vec![text.clone()], |builder| builder.shard_size(25_000));
    let mut expected = std::collections::HashMap::<&[u8], Vec<_>>::new();
    for length in 4..=8 {
        text.windows(length)
            .zip(0..)
            .for_each(|(window, offset)| expected.entry(window).or_default().push((0, offset)));
    }
    let patterns: Vec<&[u8]> =
        (0..10_000).map(|_| &text[dice.usize(..39_990)..][..dice.usize(4..=8)]).collect();
    let index = Index::open(&collection.path).unwrap();
    assert!(
        index
            .count_many(&patterns)
            .into_iter()
            .eq(patterns.iter().map(|pattern| expected[pattern].len() as u64))
    );
    let located = index.locate_many(&patterns, None).map(|hits| pairs(hits.unwrap()));
    assert!(located.eq(patterns.iter().map(|pattern| expected[pattern].clone())));
}

#[test]
fn newline_counts_agree_with_the_text() {
    let mut dice = fastrand::Rng::with_seed(4);
    let documents: Vec<Vec<u8>> = (0..9)
        .map(|_| (0..dice.usize(..400)).map(|_| b"ab\n"[dice.usize(..3)]).collect())
        .collect();
    let text = documents.join(&b'#');
    let collection = Collection::build(documents, |builder| builder.sample_rate(3));
    let index = Index::open(&collection.path).unwrap();
    let shard = &index.shards[0].shard;
    let newlines =
        |end: u64| text.iter().take(end as usize).filter(|&&byte| byte == b'\n').count() as u64;
    for cell in 0..=text.len() as u64 / 6 + 1 {
        assert_eq!(shard.newlines_before_cell(cell), newlines(6 * cell));
    }
    for piece in 0..9 {
        let pieces = shard.pieces();
        assert_eq!(pieces.newlines_before(piece), newlines(pieces.range(piece).start.0));
    }
}

/// Two shards with a seam, several documents, and every byte value.
fn small_index(path: &Path) -> Vec<u8> {
    let documents =
        [b"abracadabra ".repeat(30), Vec::new(), (0..=255).collect(), b"cadabra".to_vec()];
    Builder::new(path)
        .shard_size(500)
        .sample_rate(8)
        .build_documents(["a", "b", "c", "d"].iter().zip(&documents))
        .unwrap();
    fs::read(path).unwrap()
}

fn run_every_query(index: &Index) {
    let patterns: [&[u8]; 4] = [b"abra", b"\0", b"\x88\x89\x8a\x8b\x8c", b"a"];
    assert_eq!(index.count_many(&patterns).len(), 4);
    for hit in index.locate_many(&patterns, Some(9)).flatten().flatten() {
        let _ = index.extract(hit.document, hit.offset..hit.offset + 2);
    }
    for document in index.documents() {
        assert!(
            document.name().len() + document.meta().map_or(0, str::len)
                <= index.info().index_bytes as usize
        );
        assert!(index.extract(document.id(), ..40).unwrap().len() <= 40);
    }
}

#[test]
fn a_file_cut_at_any_length_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.fmi");
    let length = small_index(&path).len() as u64;
    let file = fs::File::options().write(true).open(&path).unwrap();
    for length in (0..length).rev() {
        file.set_len(length).unwrap();
        let message = Index::open(&path).unwrap_err().to_string();
        assert!(
            message.contains(if length == 0 { "not a lastfirst index" } else { "cut short" }),
            "{message}"
        );
    }
}

#[test]
fn every_flipped_byte_is_found_and_breaks_no_query() {
    use std::io::{Seek, SeekFrom, Write};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flipped.fmi");
    let (whole, kernels) = (small_index(&path), kernels());
    let mut file = fs::File::options().write(true).open(&path).unwrap();
    let mut put = |at: usize, byte: u8| {
        file.seek(SeekFrom::Start(at as u64)).and_then(|_| file.write_all(&[byte])).unwrap()
    };
    for (at, &byte) in whole.iter().enumerate() {
        put(at, byte ^ [0xFF, 0x01, 0x80][at % 3]);
        if let Ok(index) = Index::open_with(&path, kernels[at % kernels.len()]) {
            assert!(matches!(index.verify(), Err(Error::Damaged { .. })), "byte {at}");
            run_every_query(&index);
        }
        put(at, byte);
    }
    Index::open(&path).unwrap().verify().unwrap();
}

#[test]
fn a_manifest_that_lies_breaks_no_query() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lying.fmi");
    let whole = small_index(&path);
    let manifest = u64::from_le_bytes(whole[16..24].try_into().unwrap()) as usize;
    let mut opened = 0;
    for (at, change) in (manifest..whole.len()).flat_map(|at| [(at, 0x01), (at, 0x40), (at, 0xFF)])
    {
        let mut bytes = whole.clone();
        bytes[at] ^= change;
        format::reseal(&mut bytes);
        fs::write(&path, bytes).unwrap();
        if let Ok(index) = Index::open(&path) {
            run_every_query(&index);
            opened += 1;
        }
    }
    assert!(opened > 100);
}
