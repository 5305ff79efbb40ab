//! A changed index that is cut short, has a byte flipped, or lies.

use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::format::{self, Version};
use crate::testing::build_in_format;
use crate::{Builder, Editor, Error, Index};

/// With retired space, amendments, a dense and a sparse mask, and a removed document that crossed a
/// seam.
fn changed_index(path: &Path, version: Version) -> Vec<u8> {
    let texts = [
        "abra".repeat(60),
        "cadabra".repeat(20),
        "bar".to_owned(),
        "a".repeat(150),
        "banana".repeat(30),
    ];
    let documents = ["a", "b", "c", "d", "e"].iter().zip(&texts);
    build_in_format(Builder::new(path).shard_size(500).sample_rate(8), path, version, documents);
    let editor = Editor::new(path).replace_names(true);
    editor.remove(["b"]).unwrap();
    editor.add_documents([("d", "barbara")]).unwrap();
    editor.remove(["c"]).unwrap();
    let index = Index::open(path).unwrap();
    assert!(
        index.file().manifest.shards[0].deleted.len() > 1
            && !index.file().manifest.retired.is_empty()
    );
    fs::read(path).unwrap()
}

fn query(index: &Index) {
    assert!(index.try_count_many(&["a", "abra"]).ok().is_none_or(|counts| counts.len() == 2));
    for hit in index.locate_many(&["a", "bar"], Some(70)).flatten().flatten().take(3) {
        let _ = index.extract(hit.document, hit.offset..hit.offset + 2);
    }
    assert!(index.info().index_bytes > 0);
}

#[test]
fn a_cut_never_brings_older_contents_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.fmi");
    for version in Version::ALL {
        let length = changed_index(&path, version).len() as u64;
        let file = fs::File::options().write(true).open(&path).unwrap();
        for length in (1..length).rev() {
            file.set_len(length).unwrap();
            assert!(matches!(Index::open(&path), Err(Error::Damaged { .. })), "{length} bytes");
        }
    }
}

#[test]
fn every_flipped_byte_is_found_and_breaks_no_query() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flipped.fmi");
    for version in Version::ALL {
        let whole = changed_index(&path, version);
        let mut file = fs::File::options().write(true).open(&path).unwrap();
        let mut put = |at: usize, byte: u8| {
            file.seek(SeekFrom::Start(at as u64)).and_then(|_| file.write_all(&[byte])).unwrap()
        };
        // What follows the first build's manifest is new ground; the rest is sampled.
        let built = Index::open(&path).unwrap().file().manifest.shards[0].bytes() as usize;
        for (at, &byte) in whole.iter().enumerate().filter(|(at, _)| *at >= built || at % 16 == 0) {
            put(at, byte ^ [0xFF, 0x01, 0x80][at % 3]);
            if let Ok(index) = Index::open(&path) {
                assert!(matches!(index.verify(), Err(Error::Damaged { .. })), "byte {at}");
                // In format 2 a query fails alike wherever in a page the damage lies.
                if version == Version::V1 || at % 16 == 0 {
                    query(&index);
                }
            }
            put(at, byte);
        }
    }
}

fn change(path: &Path, kind: usize) -> crate::Result<()> {
    let editor = Editor::new(path);
    match kind % 3 {
        0 => editor.remove(["a"]),
        1 => editor.add_documents([("f", "fa".repeat(60))]),
        _ => editor.compact(),
    }
    .map(drop)
}

#[test]
fn no_change_hides_damage_under_a_new_checksum() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flipped.fmi");
    for version in Version::ALL {
        let whole = changed_index(&path, version);
        let contents = || {
            let index = Index::open(&path).and_then(|index| index.verify().map(|()| index)).ok()?;
            let document = |id: u64| {
                (index.document(id).unwrap().name().to_vec(), index.extract(id, ..).unwrap())
            };
            Some((
                Vec::from_iter((0..index.info().documents).map(document)),
                index.count_many(&["a", "bra"]),
            ))
        };
        let expected = [0, 1, 2].map(|kind| {
            fs::write(&path, &whole).unwrap();
            change(&path, kind).unwrap();
            contents().unwrap()
        });
        let meaningful = (64..whole.len()).filter(|&at| whole[at] != 0).step_by(23);
        for (round, at) in meaningful.enumerate() {
            let mut bytes = whole.clone();
            bytes[at] ^= 0x11;
            fs::write(&path, &bytes).unwrap();
            match change(&path, round) {
                Ok(()) => assert!(
                    contents().is_none_or(|contents| contents == expected[round % 3]),
                    "byte {at}"
                ),
                Err(_) => assert!(fs::read(&path).unwrap() == bytes, "byte {at}"),
            }
        }
    }
}

#[test]
fn a_manifest_that_lies_breaks_no_query_and_no_change() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lying.fmi");
    for version in Version::ALL {
        let whole = changed_index(&path, version);
        let regions = format::regions(&whole);
        let filled = |regions: &[(&'static str, Range<usize>)]| {
            Vec::from_iter(regions.iter().filter(|(_, range)| !range.is_empty()).cloned())
        };
        let mut opened = 0;
        for at in regions[regions.len() - 1].1.clone() {
            let mut bytes = whole.clone();
            bytes[at] ^= [0x01, 0x40, 0xFF, 0x02, 0x80][at % 5];
            format::reseal(&mut bytes);
            // A lie about a checksum, or in the padding, may just have been undone.
            if bytes == whole {
                continue;
            }
            let claimed = format::regions(&bytes);
            fs::write(&path, bytes).unwrap();
            if let Ok(index) = Index::open(&path) {
                query(&index);
                drop(index);
                // A change takes long, and it hardly matters to one where an empty part lies.
                let moves_nothing = claimed != regions && filled(&claimed) == filled(&regions);
                if !moves_nothing || opened % 16 == 0 {
                    let _ = change(&path, opened);
                }
                opened += 1;
            }
        }
        assert!(opened > 100);
    }
}
