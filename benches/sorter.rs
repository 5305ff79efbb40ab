//! SA-IS on one thread and on all, beside libsais on one, DC3 and prefix doubling.
//!
//! `cargo bench --features internals --bench sorter`

#[path = "../tests/baselines/mod.rs"]
mod baselines;
mod texts;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use lastfirst::internals::suffix_array;
use libsais::SuffixArrayConstruction;

/// The baselines take seconds for each megabyte.
const BASELINE_BYTES: usize = 1 << 20;

fn sorter(criterion: &mut Criterion) {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for length in [BASELINE_BYTES, 16 << 20] {
        for (name, text) in texts::texts(length) {
            let mut group = criterion.benchmark_group(format!("sort/{name}/{}M", length >> 20));
            group
                .sample_size(10)
                .sampling_mode(SamplingMode::Flat)
                .throughput(Throughput::Bytes(text.len() as u64));
            group.bench_function("lastfirst", |bencher| {
                bencher.iter(|| one_thread.install(|| suffix_array(&text)))
            });
            group.bench_function("lastfirst, all threads", |bencher| {
                bencher.iter(|| suffix_array(&text))
            });
            group.bench_function("libsais", |bencher| {
                bencher.iter(|| {
                    SuffixArrayConstruction::for_text(&text)
                        .in_owned_buffer32()
                        .single_threaded()
                        .run()
                });
            });
            if length == BASELINE_BYTES {
                group.bench_function("DC3", |bencher| bencher.iter(|| baselines::dc3(&text)));
                group.bench_function("prefix doubling", |bencher| {
                    bencher.iter(|| baselines::prefix_doubling(&text))
                });
            }
        }
    }
}

criterion_group!(benches, sorter);
criterion_main!(benches);
