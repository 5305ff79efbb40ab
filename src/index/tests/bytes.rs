//! A small index of each format that is cut short, has a byte flipped, or lies.

use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use crate::format::{self, Version};
use crate::testing::{build_in_format, kernels};
use crate::{Builder, DocsOptions, Error, Index, NextOptions, Result};

/// Two shards with a seam, several documents, and every byte value.
fn small_index(path: &Path, version: Version) -> Vec<u8> {
    let documents =
        [b"abracadabra ".repeat(30), Vec::new(), (0..=255).collect(), b"cadabra".to_vec()];
    let builder = Builder::new(path).shard_size(500).sample_rate(8);
    build_in_format(builder, path, version, ["a", "b", "c", "d"].iter().zip(&documents));
    assert_eq!(Index::open(path).unwrap().seams.len(), 1);
    fs::read(path).unwrap()
}

/// Each goes on after another has failed. Format 1 may answer wrongly.
fn run_every_query(index: &Index) {
    let patterns: [&[u8]; 4] = [b"abra", b"\0", b"\x88\x89\x8a\x8b\x8c", b"a"];
    assert!(index.try_count_many(&patterns).ok().is_none_or(|counts| counts.len() == 4));
    for hit in index.locate_many(&patterns, Some(9)).flatten().flatten() {
        let _ = index.extract(hit.document, hit.offset..hit.offset + 2);
    }
    let _ = index.docs(&[patterns[0], patterns[3]], &DocsOptions::default(), None);
    let _ = index.next(patterns[0], &NextOptions::default());
    let info = index.info();
    for id in 0..info.documents {
        if let Ok(Some(document)) = index.try_document(id) {
            let bytes = document.name().len() + document.meta().map_or(0, str::len);
            assert!(bytes as u64 <= info.index_bytes);
        }
        match index.extract(id, ..40) {
            Ok(text) => assert!(text.len() <= 40),
            Err(error) => assert!(info.format_version > 1 && is_damage(Err(error))),
        }
    }
}

fn is_damage(result: Result<()>) -> bool {
    matches!(result, Err(Error::Damaged { .. }))
}

#[test]
fn a_file_cut_at_any_length_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.fmi");
    for version in Version::ALL {
        let length = small_index(&path, version).len() as u64;
        let file = fs::File::options().write(true).open(&path).unwrap();
        for length in (0..length).rev() {
            file.set_len(length).unwrap();
            let message = Index::open(&path).unwrap_err().to_string();
            let expected = if length == 0 { "not a lastfirst index" } else { "cut short" };
            assert!(message.contains(expected), "{message}");
        }
    }
}

#[test]
fn every_flipped_byte_is_found_and_breaks_no_query() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flipped.fmi");
    let kernels = kernels();
    for version in Version::ALL {
        let whole = small_index(&path, version);
        let mut file = fs::File::options().write(true).open(&path).unwrap();
        let mut put = |at: usize, byte: u8| {
            file.seek(SeekFrom::Start(at as u64)).and_then(|_| file.write_all(&[byte])).unwrap()
        };
        for (at, &byte) in whole.iter().enumerate() {
            put(at, byte ^ [0xFF, 0x01, 0x80][at % 3]);
            if let Ok(index) = Index::open_with(&path, kernels[at % kernels.len()]) {
                assert!(is_damage(index.verify()), "byte {at}");
                // In format 2 a query fails alike wherever in a page the damage lies.
                if version == Version::V1 || at % 61 == 0 {
                    run_every_query(&index);
                }
            }
            put(at, byte);
        }
        Index::open(&path).unwrap().verify().unwrap();
    }
}

#[test]
fn a_manifest_that_lies_breaks_no_query() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lying.fmi");
    for version in Version::ALL {
        let whole = small_index(&path, version);
        let (_, manifest) = format::regions(&whole).pop().unwrap();
        let mut opened = 0;
        for (at, change) in manifest.flat_map(|at| [(at, 0x01), (at, 0x40), (at, 0xFF)]) {
            let mut bytes = whole.clone();
            bytes[at] ^= change;
            format::reseal(&mut bytes);
            // A lie about a checksum has just been undone.
            if bytes == whole {
                continue;
            }
            fs::write(&path, bytes).unwrap();
            if let Ok(index) = Index::open(&path) {
                run_every_query(&index);
                opened += 1;
            }
        }
        assert!(opened > 100);
    }
}
