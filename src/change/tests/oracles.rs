//! Every kind of query, against the plainest way to answer it.

use bstr::ByteSlice;

use crate::testing::naive_hits;
use crate::{GrepOptions, Index, MatchOptions, Tolerance};

pub(super) fn check_queries(index: &Index, texts: &[Vec<u8>], patterns: &[Vec<u8>]) {
    let ranges: Vec<_> = (0..texts.len() as u64).map(|id| (id, 0..u64::MAX)).collect();
    assert!(index.extract_many(&ranges).unwrap() == texts);
    for pattern in patterns {
        check_exact(index, texts, pattern);
        check_approximate(index, texts, pattern);
        check_overlap(index, texts, pattern);
        check_grep(index, texts, pattern.lines().next().unwrap_or_default());
    }
}

fn check_exact(index: &Index, texts: &[Vec<u8>], pattern: &[u8]) {
    let expected = naive_hits(texts, pattern);
    let mut cursor = index.cursor();
    pattern.iter().rev().for_each(|&byte| cursor.extend_left(byte));
    assert_eq!([index.count(pattern), cursor.count()], [expected.len() as u64; 2]);
    assert_eq!(
        Vec::from_iter(index.locate(pattern).unwrap().map(|hit| (hit.document, hit.offset))),
        expected
    );
    let some: Vec<_> = index.locate_many(&[pattern], Some(3)).next().unwrap().unwrap().collect();
    assert_eq!(some.len(), expected.len().min(3));
    assert!(some.iter().all(|hit| expected.contains(&(hit.document, hit.offset))));
}

fn check_approximate(index: &Index, texts: &[Vec<u8>], pattern: &[u8]) {
    let check = |options: MatchOptions, starts_here: &dyn Fn(&[u8]) -> bool| {
        let mut expected = Vec::new();
        for (text, id) in texts.iter().zip(0..) {
            expected.extend(
                (0..text.len()).filter(|&at| starts_here(&text[at..])).map(|at| (id, at as u64)),
            );
        }
        let found: Vec<_> = index
            .find(pattern, &options)
            .unwrap()
            .map(|found| (found.document, found.offset))
            .collect();
        assert_eq!(found, expected, "{options:?}");
        assert_eq!(
            index.count_matches(&[pattern], &options).unwrap(),
            [expected.len() as u64],
            "{options:?}"
        );
    };
    let length = pattern.len();
    let within = |tolerance| MatchOptions { tolerance, ..MatchOptions::default() };
    check(MatchOptions { ignore_case: true, ..MatchOptions::default() }, &|rest| {
        rest.get(..length).is_some_and(|start| start.eq_ignore_ascii_case(pattern))
    });
    if length > 1 {
        let common = |rest: &[u8]| {
            rest.iter().zip(pattern).take_while(|(first, second)| first == second).count()
        };
        let skipping = |rest: &[u8], in_text: usize, in_pattern: usize| {
            let text = rest.get(common(rest) + in_text..);
            let pattern = pattern.get(common(rest) + in_pattern..);
            text.zip(pattern).is_some_and(|(text, pattern)| text.starts_with(pattern))
        };
        check(within(Tolerance::Mismatches(1)), &|rest| {
            common(rest) == length || skipping(rest, 1, 1)
        });
        check(within(Tolerance::Edits(1)), &|rest| {
            common(rest) == length
                || skipping(rest, 1, 1)
                || skipping(rest, 1, 0)
                || skipping(rest, 0, 1)
        });
    }
}

fn check_overlap(index: &Index, texts: &[Vec<u8>], query: &[u8]) {
    let occurs = |start: usize, end: usize| {
        texts.iter().any(|text| memchr::memmem::find(text, &query[start..end]).is_some())
    };
    let longest =
        |start: usize| (start + 1..=query.len()).take_while(|&end| occurs(start, end)).count();
    let maximal = (0..query.len()).filter(|&start| {
        longest(start) >= 2 && (start == 0 || longest(start - 1) <= longest(start))
    });
    let found = index.overlap(query, 2).unwrap();
    let stretches: Vec<_> =
        found.iter().map(|overlap| (overlap.start as usize, overlap.length as usize)).collect();
    assert_eq!(stretches, Vec::from_iter(maximal.map(|start| (start, longest(start)))));
    for (overlap, (start, length)) in found.iter().zip(stretches) {
        let hits = naive_hits(texts, &query[start..start + length]);
        assert!(
            overlap.count == hits.len() as u64
                && hits.contains(&(overlap.hit.document, overlap.hit.offset))
        );
    }
}

/// By a literal, which may be located, and by its inverse, which has every line scanned.
fn check_grep(index: &Index, texts: &[Vec<u8>], literal: &[u8]) {
    for invert in [false, true] {
        let mut expected = Vec::new();
        for (text, id) in texts.iter().zip(0..) {
            let lines =
                text.lines().zip(1..).filter(|(line, _)| line.contains_str(literal) != invert);
            expected.extend(lines.map(|(line, number)| (id, number, line.to_vec())));
        }
        let options = GrepOptions { fixed_strings: true, invert, ..GrepOptions::default() };
        let lines = index.grep(literal.to_str().unwrap(), &options).unwrap().map(Result::unwrap);
        assert_eq!(
            Vec::from_iter(lines.map(|line| (line.document, line.number, line.text))),
            expected
        );
    }
}
