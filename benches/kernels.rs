//! One LF step and one backward-search step, in batches, with each kernel that the CPU has.
//!
//! `cargo bench --features internals --bench kernels`

mod texts;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lastfirst::internals::{Column, Interval, Kernel, Row, Scratch, suffix_array};

const WALKS: usize = 1 << 16;

fn kernels(criterion: &mut Criterion) {
    for (name, text) in texts::texts(64 << 20) {
        let before = |&position: &u32| text[(position as usize + text.len() - 1) % text.len()];
        let last: Vec<u8> = suffix_array(&text).iter().map(before).collect();
        let mut dice = fastrand::Rng::with_seed(1);
        let starts: Vec<Row> = (0..WALKS).map(|_| Row(dice.u64(..last.len() as u64))).collect();
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(WALKS as u64));
        let layouts = [("blocks", false), ("lines", true)];
        for (kernel, (layout, is_fast)) in Kernel::supported()
            .into_iter()
            .flat_map(|kernel| layouts.map(|layout| (kernel, layout)))
        {
            let (column, mut scratch) = (Column::of(&last, is_fast, kernel), Scratch::new(WALKS));
            let (mut rows, mut next, mut symbols) =
                (starts.clone(), starts.clone(), vec![0; WALKS]);
            group.bench_function(format!("step/{layout}/{kernel:?}"), |bencher| {
                bencher.iter(|| {
                    column.step(&mut scratch, &rows, &mut next, &mut symbols);
                    std::mem::swap(&mut rows, &mut next);
                });
            });
            // A few rows wide, as most of a search is, and for a symbol that occurs in them.
            let narrow =
                |&start: &Row| Interval { start, end: (start + 4).min(Row(last.len() as u64)) };
            let intervals: Vec<Interval> = starts.iter().map(narrow).collect();
            let symbols: Vec<u8> = starts.iter().map(|&row| last[row.0 as usize]).collect();
            let mut extended = intervals.clone();
            group.bench_function(format!("extend/{layout}/{kernel:?}"), |bencher| {
                bencher.iter(|| {
                    extended.copy_from_slice(&intervals);
                    column.extend(&mut scratch, &mut extended, &symbols);
                });
            });
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
