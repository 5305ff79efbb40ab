//! Changes to an index that was edited, and given checksums to match. They must not crash.

use std::fs;
use std::path::Path;

use crate::format::{regions, reseal};
use crate::testing::{Collection, naive_hits};
use crate::{Builder, Editor, Error, Index, Preset};

const PRESETS: [Preset; 3] = [Preset::Small, Preset::Default, Preset::Fast];

/// Words and lines, or else bases.
fn documents(is_dna: bool) -> Vec<Vec<u8>> {
    let mut dice = fastrand::Rng::with_seed(1);
    let alphabet: &[u8] = if is_dna { b"ACGT" } else { b"aaabbcdefghijklmnopqrstuvwxyz \n\0" };
    let mut text = |length| (0..length).map(|_| *dice.choice(alphabet).unwrap()).collect();
    vec![text(300), Vec::new(), text(5), text(900)]
}

fn merge(inputs: [&Path; 2]) -> crate::Result<Index> {
    let output = inputs[0].with_file_name("merged.fmi");
    Builder::new(&output).force(true).merge(inputs)?;
    Index::open(output)
}

#[test]
fn a_forged_index_is_changed_or_refused() {
    let mut dice = fastrand::Rng::with_seed(2);
    for (preset, is_dna) in PRESETS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let sound = Collection::build(documents(is_dna), |builder| builder.preset(preset));
        let whole = fs::read(&sound.path).unwrap();
        let mut parts = regions(&whole);
        parts.retain(|(_, range)| !range.is_empty());
        let path = sound.path.with_file_name("forged.fmi");

        fs::write(&path, &whole).unwrap();
        let hits = naive_hits(&sound.documents, &sound.documents[2]).len() as u64;
        assert_eq!(merge([&path, &sound.path]).unwrap().count(&sound.documents[2]), 2 * hits);

        let mut refused = 0;
        for _ in 0..60 {
            let mut bytes = whole.clone();
            let (_, range) = dice.choice(&parts).unwrap();
            for _ in 0..dice.choice([1, 1, 3, 20]).unwrap() {
                bytes[dice.usize(range.clone())] ^= 1 << dice.u8(..8);
            }
            reseal(&mut bytes);
            fs::write(&path, bytes).unwrap();
            let outcome = match dice.u8(..5) {
                0 | 1 => merge([&path, &sound.path]).map(drop),
                2 => merge([&sound.path, &path]).map(drop),
                3 => Editor::new(&path).remove(["d0"]).map(drop),
                _ => Editor::new(&path).compact().map(drop),
            };
            refused += usize::from(matches!(outcome, Err(Error::Damaged { .. })));
        }
        assert!(refused > 0);
    }
}

/// Merges a fast index with a sound copy, after `forge` has had its file.
fn merge_forged(forge: impl FnOnce(&mut [u8])) -> crate::Result<Index> {
    let sound = Collection::build(documents(false), |builder| builder.preset(Preset::Fast));
    let mut bytes = fs::read(&sound.path).unwrap();
    forge(&mut bytes);
    reseal(&mut bytes);
    let path = sound.path.with_file_name("forged.fmi");
    fs::write(&path, bytes).unwrap();
    Index::open(&path).unwrap();
    merge([&path, &sound.path])
}

fn part<'a>(file: &'a mut [u8], name: &str) -> &'a mut [u8] {
    let (_, range) = regions(file).into_iter().find(|(own, _)| *own == name).unwrap();
    &mut file[range]
}

#[test]
fn a_merge_refuses_pieces_that_are_out_of_order() {
    // The table starts with each piece's position, in four bytes.
    let outcome = merge_forged(|file| part(file, "pieces")[4..8].copy_from_slice(&[0, 4, 0, 0]));
    assert!(matches!(outcome, Err(Error::Damaged { .. })));
}

#[test]
fn a_merge_refuses_a_column_that_differs_from_its_counts() {
    // The tree starts with each byte's bucket, in 16 bytes. A common byte swaps with a rarer one.
    let outcome = merge_forged(|file| {
        let buckets = part(file, "tree").as_chunks_mut::<16>().0;
        buckets.swap(b'a'.into(), b'z'.into());
    });
    assert!(matches!(outcome, Err(Error::Damaged { .. })));
}

#[test]
fn a_merge_refuses_a_part_that_claims_a_newline_too_many() {
    let newlines = documents(false).concat().iter().filter(|&&byte| byte == b'\n').count() as u64;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trial.fmi");
    // Tries each byte of the manifest, to find the one that holds the count.
    let outcome = merge_forged(|file| {
        let holds_count = |&at: &usize| {
            let mut trial = file.to_vec();
            part(&mut trial, "manifest")[at] = newlines as u8 + 1;
            reseal(&mut trial);
            fs::write(&path, trial).unwrap();
            Index::open(&path).is_ok_and(|index| index.shard(0).summary().newlines == newlines + 1)
        };
        let manifest = part(&mut file.to_vec(), "manifest").to_vec();
        let mut places = (0..manifest.len()).filter(|&at| u64::from(manifest[at]) == newlines);
        let at = places.find(holds_count).unwrap();
        part(file, "manifest")[at] += 1;
    });
    assert!(matches!(outcome, Err(Error::Damaged { .. })));
}
