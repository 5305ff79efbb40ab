//! Every layout, under every kernel, against counting by hand.

use super::run_length::HALF_SHIFTS;
use super::*;
use crate::testing::{kernels, random_text};

/// The rows that hold each symbol.
struct Naive {
    rows: Vec<Vec<u64>>,
    first_rows: [Row; 256],
}

impl Naive {
    fn new(last: &[u8], first_rows: [Row; 256]) -> Self {
        let mut rows = vec![Vec::new(); 256];
        last.iter().zip(0..).for_each(|(&symbol, row)| rows[usize::from(symbol)].push(row));
        Self { rows, first_rows }
    }

    fn map(&self, symbol: u8, row: Row) -> Row {
        let rank = self.rows[usize::from(symbol)].partition_point(|&other| other < row.0);
        self.first_rows[usize::from(symbol)] + rank as u64
    }
}

/// The four commonest bytes of `last` become the letters of a DNA layout.
fn encode(
    last: &[u8],
    first_rows: [Row; 256],
    mut layout: Layout,
    width: Width,
) -> (Layout, ColumnArrays) {
    if let Layout::Bases(bases) = &mut layout {
        bases.letters = bases::Census::of(&crate::sais::histogram(last).map(u64::from)).letters;
    }
    let counts = crate::sais::histogram(last).map(u64::from);
    Column::encode(&last, &counts, first_rows, layout, width, &Stop::default()).unwrap()
}

fn check(last: &[u8], layout: Layout, dice: &mut fastrand::Rng) {
    let length = last.len() as u64;
    let width = dice.choice([Width::Narrow, Width::Wide]).unwrap();
    // Wide answers pass 2^32 somewhere in the column.
    let lowest_row = if width == Width::Wide { (1 << 32) - length / 2 } else { 0 };
    let first_rows = sorted_first_rows(last).map(|row| row + lowest_row);
    let naive = Naive::new(last, first_rows);
    let (layout, arrays) = encode(last, first_rows, layout, width);
    let mut pick_row = || match dice.u8(..4) {
        0 => (dice.u64(..length) / 16 * 16 + dice.u64(..3)).saturating_sub(1).min(length - 1),
        _ => dice.u64(..length),
    };
    let rows: Vec<Row> = (0..700).map(|_| pick_row()).chain([0, length - 1]).map(Row).collect();
    let interval = |&start: &Row| {
        let end = start + 1 + u64::from(dice.u32(..) >> dice.u32(10..32));
        Interval { start, end: end.min(Row(length)) }
    };
    let intervals: Vec<Interval> = rows.iter().map(interval).collect();
    let symbol = |row: &Row| {
        [last[row.0 as usize], *dice.choice(last).unwrap(), dice.u8(..)][dice.usize(..3)]
    };
    let symbols: Vec<u8> = rows.iter().map(symbol).collect();

    for kernel in kernels() {
        let column = Column::open(layout, &arrays, length, width, kernel).unwrap();
        let mut scratch = Scratch::new(dice.choice([1, 5, BATCH]).unwrap());
        if column.can_unpack() {
            let mut unpacked = vec![0; last.len()];
            column.unpack(Row(0), &mut unpacked);
            assert!(unpacked == last, "{layout:?}");
        }
        let mut extended = intervals.clone();
        column.extend(&mut scratch, &mut extended, &symbols);
        for ((before, after), &symbol) in intervals.iter().zip(extended).zip(&symbols) {
            let [start, end] = [before.start, before.end].map(|row| naive.map(symbol, row));
            let expected = Interval { start, end };
            assert!(
                after == expected || after.is_empty() && expected.is_empty(),
                "{layout:?} {kernel:?} {before:?} {symbol}"
            );
        }

        let mut stepped = rows.clone();
        let mut found = vec![0; rows.len()];
        let mut runs = vec![0; rows.len()];
        column.step_runs(&mut scratch, &rows, &mut stepped, &mut found, &mut runs);
        for (walk, &row) in rows.iter().enumerate() {
            let symbol = last[row.0 as usize];
            assert_eq!(
                (found[walk], stepped[walk]),
                (symbol, naive.map(symbol, row)),
                "{layout:?} {kernel:?} {row:?}"
            );
            let mut run = last[row.0 as usize..].iter().take(runs[walk].into());
            assert!(run.all(|&other| other == symbol));
        }
        let mut plainly = rows.clone();
        let mut found_plainly = vec![0; rows.len()];
        column.step(&mut scratch, &rows, &mut plainly, &mut found_plainly);
        assert_eq!((plainly, found_plainly), (stepped, found));
    }
}

const BASES: Layout = Layout::Bases(BaseLayout { letters: [0; 4], exceptions: 0, half_shift: 0 });

fn layouts() -> Vec<Layout> {
    let blocks = HALF_SHIFTS.map(|half_shift| Layout::RunLength { half_shift });

    blocks.chain([Layout::Nibbles, BASES]).collect()
}

#[test]
fn steps_agree_with_counting() {
    for (seed, layout) in (0..336).zip(layouts().into_iter().cycle()) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut last = vec![dice.u8(..)];
        (0..dice.usize(1..4)).for_each(|_| last.extend(random_text(&mut dice, 9000)));
        check(&last, layout, &mut dice);
    }
}

#[test]
fn ranks_cross_spans_and_long_gaps() {
    for (seed, layout) in (8..).zip(layouts()) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut last = Vec::new();
        for stretch in [65_535, 700_000, 131_072, 61_000] {
            last.extend(random_text(&mut dice, 150_000));
            last.resize(last.len() + stretch, dice.u8(..));
        }
        check(&last, layout, &mut dice);
    }
}

#[test]
fn dna_with_scattered_and_clustered_exceptions_agrees_with_counting() {
    for seed in 0..12 {
        let mut dice = fastrand::Rng::with_seed(seed);
        let one_in = dice.choice([8, 100, 5000]).unwrap();
        let mut last = Vec::new();
        while last.len() < 70_000 {
            match dice.usize(..one_in) {
                0 if dice.u8(..50) == 0 => last.extend(vec![b'N'; dice.usize(..500)]),
                0 => last.push(*dice.choice(b"NRYK\0").unwrap()),
                _ => last.push(*dice.choice(b"ACGT").unwrap()),
            }
        }
        check(&last, BASES, &mut dice);
    }
}

#[test]
fn a_very_skewed_alphabet_makes_a_deep_tree_that_agrees_with_counting() {
    let mut dice = fastrand::Rng::with_seed(1);
    let copies = |byte: u8| vec![byte; 1.6f64.powf(f64::from(byte) / 12.0) as usize];
    let mut last: Vec<u8> = (0..=255).flat_map(copies).collect();
    dice.shuffle(&mut last);
    check(&last, Layout::Nibbles, &mut dice);
}

#[test]
fn garbage_stays_inside_its_arrays() {
    for (seed, layout) in (0..140).zip(layouts().into_iter().cycle()) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let last = [vec![0], random_text(&mut dice, 20_000)].concat();
        let width = dice.choice([Width::Narrow, Width::Wide]).unwrap();
        let (layout, mut arrays) = encode(&last, sorted_first_rows(&last), layout, width);
        let ColumnArrays {
            blocks,
            directory,
            ranks,
            presence,
            lines,
            superblocks,
            tree,
            exceptions,
        } = &mut arrays;
        for array in [blocks, directory, ranks, presence, lines, superblocks, tree, exceptions] {
            if dice.bool() {
                let fill = dice.choice([Some(0), Some(u64::MAX), None]).unwrap();
                let words = (0..array.len().div_ceil(8)).map(|_| fill.unwrap_or(dice.u64(..)));
                *array = Width::Wide.encode(words);
            }
        }
        for kernel in kernels() {
            let opened = Column::open(layout, &arrays, last.len() as u64, width, kernel);
            let Some(column) = opened else { continue };
            let mut scratch = Scratch::new(64);
            let mut rows: Vec<Row> = (0..64).map(|_| Row(dice.u64(..30_000))).collect();
            let mut symbols = [0; 64];
            if column.can_unpack() {
                column.unpack(Row(0), &mut last.clone());
            }
            for _ in 0..10 {
                let mut intervals = bytemuck::cast_slice(&rows).to_vec();
                column.extend(&mut scratch, &mut intervals, &symbols[..32]);
                let mut runs = [0; 64];
                column.step_runs(&mut scratch, &rows.clone(), &mut rows, &mut symbols, &mut runs);
                assert!(runs.iter().all(|run| (1..=64).contains(run)));
            }
        }
    }
}
