//! Every kernel, at every block size, against counting by hand.

use super::*;
use crate::testing::{kernels, random_text};

/// The rows that hold each symbol.
struct Naive(Vec<Vec<u32>>);

impl Naive {
    fn new(last: &[u8]) -> Self {
        let mut rows = vec![Vec::new(); 256];
        last.iter().zip(0..).for_each(|(&symbol, row)| rows[usize::from(symbol)].push(row));
        Self(rows)
    }

    fn map(&self, symbol: u8, row: u32) -> u32 {
        let smaller: usize = self.0[..usize::from(symbol)].iter().map(Vec::len).sum();
        (smaller + self.0[usize::from(symbol)].partition_point(|&other| other < row)) as u32
    }
}

fn check(last: &[u8], half_shift: Option<u32>, dice: &mut fastrand::Rng) {
    let (naive, length) = (Naive::new(last), last.len() as u32);
    let arrays = encode::encode(last, encode::sorted_first_rows(last), half_shift);
    let mut pick_row = || match dice.u8(..4) {
        0 => (dice.u32(..length) / 64 * 64 + dice.u32(..3)).saturating_sub(1).min(length - 1),
        _ => dice.u32(..length),
    };
    let rows: Vec<u32> = (0..700).map(|_| pick_row()).chain([0, length - 1]).collect();
    let interval = |&start: &u32| Interval {
        start,
        end: length.min(start + 1 + (dice.u32(..) >> dice.u32(10..32))),
    };
    let intervals: Vec<Interval> = rows.iter().map(interval).collect();
    let symbol = |&row: &u32| {
        [last[row as usize], *dice.choice(last).unwrap(), dice.u8(..)][dice.usize(..3)]
    };
    let symbols: Vec<u8> = rows.iter().map(symbol).collect();

    for kernel in kernels() {
        let column = Column::open(&arrays, length, kernel).unwrap();
        let mut scratch = Scratch::new(dice.choice([1, 5, BATCH]).unwrap());
        let mut extended = intervals.clone();
        column.extend(&mut scratch, &mut extended, &symbols);
        for ((before, after), &symbol) in intervals.iter().zip(extended).zip(&symbols) {
            let expected = Interval {
                start: naive.map(symbol, before.start),
                end: naive.map(symbol, before.end),
            };
            assert!(
                after == expected || after.is_empty() && expected.is_empty(),
                "{kernel:?} {before:?} {symbol}"
            );
        }

        let (mut stepped, mut found, mut runs) =
            (rows.clone(), vec![0; rows.len()], vec![0; rows.len()]);
        column.step_runs(&mut scratch, &rows, &mut stepped, &mut found, &mut runs);
        for (index, &row) in rows.iter().enumerate() {
            let symbol = last[row as usize];
            assert_eq!(
                (found[index], stepped[index]),
                (symbol, naive.map(symbol, row)),
                "{kernel:?} row {row}"
            );
            assert!(
                last[row as usize..].iter().take(runs[index].into()).all(|&other| other == symbol)
            );
        }
        let (mut plainly, mut found_plainly) = (rows.clone(), vec![0; rows.len()]);
        column.step(&mut scratch, &rows, &mut plainly, &mut found_plainly);
        assert_eq!((plainly, found_plainly), (stepped, found));
    }
}

#[test]
fn steps_agree_with_counting() {
    for seed in 0..240 {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut last = vec![dice.u8(..)];
        (0..dice.usize(1..4)).for_each(|_| last.extend(random_text(&mut dice, 9000)));
        check(
            &last,
            Some(8 + seed as u32 % 6).filter(|shift| HALF_SHIFTS.contains(shift)),
            &mut dice,
        );
    }
}

#[test]
fn ranks_cross_spans_and_long_gaps() {
    for half_shift in HALF_SHIFTS {
        let mut dice = fastrand::Rng::with_seed(half_shift.into());
        let mut last = Vec::new();
        for stretch in [65_535, 700_000, 131_072, 61_000] {
            last.extend(random_text(&mut dice, 150_000));
            last.resize(last.len() + stretch, dice.u8(..));
        }
        check(&last, Some(half_shift), &mut dice);
    }
}

#[test]
fn garbage_stays_inside_its_arrays() {
    for seed in 0..100 {
        let mut dice = fastrand::Rng::with_seed(seed);
        let last = [vec![0], random_text(&mut dice, 20_000)].concat();
        let mut arrays =
            encode::encode(&last, encode::sorted_first_rows(&last), Some(8 + seed as u32 % 5));
        for array in
            [&mut arrays.blocks, &mut arrays.directory, &mut arrays.ranks, &mut arrays.presence]
        {
            if dice.bool() {
                let fill = dice.choice([Some(0), Some(u32::MAX), None]).unwrap();
                let words: Vec<u32> =
                    (0..array.len().div_ceil(4)).map(|_| fill.unwrap_or(dice.u32(..))).collect();
                *array = Stored::new(words).bytes();
            }
        }
        for kernel in kernels() {
            let Some(column) = Column::open(&arrays, last.len() as u32, kernel) else { continue };
            let mut scratch = Scratch::new(64);
            let (mut rows, mut symbols): (Vec<u32>, _) =
                ((0..64).map(|_| dice.u32(..30_000)).collect(), [0; 64]);
            for _ in 0..10 {
                let (mut runs, mut intervals) = ([0; 64], bytemuck::cast_slice(&rows).to_vec());
                column.extend(&mut scratch, &mut intervals, &symbols[..32]);
                column.step_runs(&mut scratch, &rows.clone(), &mut rows, &mut symbols, &mut runs);
                assert!(runs.iter().all(|run| (1..=64).contains(run)));
            }
        }
    }
}
