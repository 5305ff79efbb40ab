//! Searches of sequences, alone and among other documents, against naive ones.

use proptest::prelude::*;

use crate::testing::property_config;
use crate::{Builder, Index, Match, MatchOptions, Strand, Tolerance};

/// Documents as they are indexed, each with whether it is a sequence.
struct Genomes {
    documents: Vec<(Vec<u8>, bool)>,
    index: Index,
    _folder: tempfile::TempDir,
}

fn letters(dice: &mut fastrand::Rng, alphabet: &[u8], length: usize) -> Vec<u8> {
    (0..length).map(|_| alphabet[dice.usize(..alphabet.len())]).collect()
}

impl Genomes {
    /// A document for each of `kinds`, in one shard or several.
    fn random(dice: &mut fastrand::Rng, kinds: &[bool], alphabet: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut documents = Vec::new();
        let mut paths = Vec::new();
        for (number, &is_sequence) in kinds.iter().enumerate() {
            let length = dice.choice([10, 150]).unwrap();
            let text = letters(dice, alphabet, length);
            let extension = if is_sequence { "fa" } else { "txt" };
            let header: &[u8] = if is_sequence { b">s\n" } else { b"" };
            paths.push(folder.path().join(format!("{number}.{extension}")));
            std::fs::write(&paths[number], [header, &text].concat()).unwrap();
            documents
                .push((if is_sequence { text.to_ascii_uppercase() } else { text }, is_sequence));
        }
        let path = folder.path().join("i.fmi");
        let shard_size = dice.choice([120, 1 << 20]).unwrap();
        Builder::new(&path).shard_size(shard_size).sample_rate(4).build_paths(&paths).unwrap();
        Self { documents, index: Index::open(&path).unwrap(), _folder: folder }
    }

    fn naive(&self, pattern: &[u8], options: &MatchOptions) -> Vec<Match> {
        let mut matches = Vec::new();
        for ((text, is_sequence), document) in self.documents.iter().zip(0..) {
            let folds = *is_sequence || options.ignore_case;
            let fold =
                |bytes: &[u8]| if folds { bytes.to_ascii_uppercase() } else { bytes.to_vec() };
            let text = fold(text);
            let mut queries = vec![(Strand::Forward, fold(pattern))];
            if options.both_strands {
                queries.push((Strand::Reverse, other_strand(&fold(pattern))));
            }
            for start in 0..text.len() {
                for &(strand, ref query) in &queries {
                    if let Some((distance, length)) = best_prefix(query, &text[start..], options) {
                        let offset = start as u64;
                        matches.push(Match { document, offset, strand, length, distance });
                    }
                }
            }
        }
        matches
    }

    fn check(&self, patterns: &[Vec<u8>], options: &MatchOptions) {
        let expected = Vec::from_iter(patterns.iter().map(|pattern| self.naive(pattern, options)));
        let counts: Vec<_> = expected.iter().map(|matches| matches.len() as u64).collect();
        assert_eq!(self.index.count_matches(patterns, options).unwrap(), counts, "{options:?}");
        let find = |limit| self.index.find_many(patterns, options, limit).map(Result::unwrap);
        assert_eq!(Vec::from_iter(find(None).map(Vec::from_iter)), expected, "{options:?}");
        for (some, all) in find(Some(3)).map(Vec::from_iter).zip(&expected) {
            assert_eq!(some.len(), all.len().min(3), "{options:?}");
            assert!(some.is_sorted_by(|a, b| a < b) && some.iter().all(|hit| all.contains(hit)));
        }
    }

    /// The start, length, count and first hit of each maximal stretch.
    fn naive_overlaps(&self, query: &[u8], min_length: usize) -> Vec<[u64; 5]> {
        let mut overlaps = Vec::new();
        let mut reached = 0;
        for start in 0..query.len() {
            let hits = |end: usize| self.naive(&query[start..end], &MatchOptions::default());
            let ends = reached.max(start) + 1..=query.len();
            let Some(end) = ends.take_while(|&end| !hits(end).is_empty()).last() else { continue };
            reached = end;
            if end - start >= min_length {
                let hits = hits(end);
                let Match { document, offset, length, .. } = hits[0];
                overlaps.push([start as u64, length, hits.len() as u64, document, offset]);
            }
        }
        overlaps
    }
}

fn other_strand(pattern: &[u8]) -> Vec<u8> {
    let complement = |byte: &u8| {
        let place = b"ACGTURYSWKMBDHVNacgtrn".iter().position(|code| code == byte);
        b"TGCAAYRSWMKVHDBNtgcayn"[place.unwrap()]
    };
    pattern.iter().rev().map(complement).collect()
}

/// The nomenclature's table, by the codes that allow each base.
fn allows(code: u8, base: u8) -> bool {
    let codes: &[u8] = match base.to_ascii_uppercase() {
        b'A' => b"ARWMDHVN",
        b'C' => b"CYSMBHVN",
        b'G' => b"GRSKBDVN",
        b'T' | b'U' => b"TUYWKBDHN",
        _ => b"",
    };
    code.is_ascii_lowercase() == base.is_ascii_lowercase()
        && codes.contains(&code.to_ascii_uppercase())
}

/// The least distance to a prefix of `text` and the shortest such prefix, from the whole table.
fn best_prefix(query: &[u8], text: &[u8], options: &MatchOptions) -> Option<(u32, u64)> {
    let cost = |code: u8, base: u8| {
        u32::from(if options.degenerate { !allows(code, base) } else { code != base })
    };
    let best = if let Tolerance::Edits(max_distance) = options.tolerance {
        let text = &text[..text.len().min(query.len() + max_distance as usize)];
        let mut row = Vec::from_iter(0..=text.len() as u32);
        for &code in query {
            let above = row.clone();
            row[0] += 1;
            for (at, &base) in text.iter().enumerate() {
                row[at + 1] = (above[at] + cost(code, base)).min(row[at].min(above[at + 1]) + 1);
            }
        }
        row.into_iter().zip(0..).min()?
    } else {
        let pairs = query.iter().zip(text.get(..query.len())?);
        (pairs.map(|(&code, &base)| cost(code, base)).sum(), query.len() as u64)
    };
    (best.0 <= options.tolerance.distance()).then_some(best)
}

fn any_options(dice: &mut fastrand::Rng, degenerate: bool) -> MatchOptions {
    let kind = dice.choice([Tolerance::Mismatches, Tolerance::Edits]).unwrap();
    let tolerance = kind(dice.u32(..3));
    MatchOptions {
        tolerance,
        ignore_case: dice.u8(..4) == 0,
        both_strands: dice.bool(),
        degenerate,
    }
}

proptest! {
    #![proptest_config(property_config(20))]

    #[test]
    fn degenerate_patterns_agree_with_a_naive_search(seed: u64) {
        let dice = &mut fastrand::Rng::with_seed(seed);
        let kinds = [dice.bool(); 2];
        let genomes = Genomes::random(dice, &kinds, b"AACCGGTTAACCGGTTUNRacgt");
        for _ in 0..3 {
            let options = any_options(dice, true);
            let codes = b"ACGTURYSWKMBDHVNNNNNNrn";
            let patterns = [3, 6, 14].map(|length| letters(dice, codes, length));
            genomes.check(&patterns, &options);
        }
    }

    #[test]
    fn patterns_are_upper_cased_for_the_sequences_alone(seed: u64) {
        let dice = &mut fastrand::Rng::with_seed(seed);
        let mut kinds = [true, false, dice.bool()];
        dice.shuffle(&mut kinds);
        let genomes = Genomes::random(dice, &kinds, b"AAATTTat");
        let patterns = [1, 3, 5, 9].map(|length| letters(dice, b"AATTat", length));
        genomes.check(&patterns, &MatchOptions::default());
        for degenerate in [false, false, true] {
            genomes.check(&patterns[1..], &any_options(dice, degenerate));
        }

        let mut cursor = genomes.index.cursor();
        patterns[1].iter().rev().for_each(|&byte| cursor.extend_left(byte));
        let expected = genomes.naive(&patterns[1], &MatchOptions::default());
        assert_eq!(cursor.count(), expected.len() as u64);

        let query = letters(dice, b"AATTat", 40);
        let min_length = dice.usize(1..8);
        let overlaps = genomes.index.overlap(&query, min_length).unwrap().into_iter();
        let rows =
            overlaps.map(|it| [it.start, it.length, it.count, it.hit.document, it.hit.offset]);
        assert_eq!(Vec::from_iter(rows), genomes.naive_overlaps(&query, min_length));
    }
}
