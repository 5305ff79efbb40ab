//! Encodes a whole column on all threads, at the block size that suits it.

use rayon::prelude::*;

use super::block_writer::BlockWriter;
use super::layout::{
    CHUNK, Entry, Form, GROUP_SHIFT, HALF_SHIFTS, SPAN_SHIFT, SymbolEntry, margin,
};
use super::{ColumnArrays, Interval, presence};
use crate::Result;
use crate::bits::Stored;
use crate::memory::HugeVec;
use crate::sais::histogram;
use crate::stop::Stop;

const SPAN: usize = 1 << SPAN_SHIFT;
/// Rows for each parallel task: a whole number of spans, and of presence words at any block size.
const TASK: usize = 32 * (2 << *HALF_SHIFTS.end());
/// Tasks whose output is held at once.
const TASKS_A_ROUND: usize = 32;

#[cfg(any(test, feature = "internals"))]
pub(super) fn sorted_first_rows(last: &[u8]) -> [u32; 256] {
    let counts = histogram(last);
    std::array::from_fn(|symbol| counts[..symbol].iter().sum())
}

#[cfg(any(test, feature = "internals"))]
pub(super) fn encode(last: &[u8], first_rows: [u32; 256], half_shift: Option<u32>) -> ColumnArrays {
    encode_until(&Stop::default(), last, first_rows, half_shift).expect("nothing stops it")
}

pub(super) fn encode_until(
    stop: &Stop,
    last: &[u8],
    first_rows: [u32; 256],
    half_shift: Option<u32>,
) -> Result<ColumnArrays> {
    let half_shift = half_shift.unwrap_or_else(|| choose_half_shift(last));
    let span_ranks = span_ranks(last, first_rows);
    let block_count = last.len().div_ceil(2 << half_shift);

    let largest_block = margin(half_shift) + (1 << half_shift);
    let mut blocks = HugeVec::<u8>::zeroed(2 * margin(half_shift) + block_count * largest_block);
    let mut length = margin(half_shift);
    let (mut entries, mut group_offsets) = (Vec::with_capacity(block_count), Vec::new());
    let words = block_count.div_ceil(32);
    let mut present = HugeVec::<u32>::zeroed(256 * words);
    for (round, symbols) in last.chunks(TASKS_A_ROUND * TASK).enumerate() {
        stop.check()?;
        let ranks =
            span_ranks[round * TASKS_A_ROUND * TASK / SPAN..].par_iter().step_by(TASK / SPAN);
        let tasks = symbols
            .par_chunks(TASK)
            .zip(ranks)
            .map(|(symbols, ranks)| Encoded::of(symbols, *ranks, half_shift));
        for task in tasks.collect::<Vec<_>>() {
            group_offsets.extend(task.group_offsets.iter().map(|offset| (length + offset) as u32));
            blocks[length..][..task.bytes.len()].copy_from_slice(&task.bytes);
            length += task.bytes.len();
            for (word, of_symbols) in (entries.len() / 32..).zip(&task.present) {
                of_symbols
                    .iter()
                    .enumerate()
                    .for_each(|(symbol, &bits)| present[symbol * words + word] = bits);
            }
            entries.extend(task.entries);
        }
    }
    blocks.shrink(length + margin(half_shift));
    entries.extend(group_offsets);

    let (mut symbols, mut rank_bases, mut presence) =
        (Vec::<SymbolEntry>::new(), Vec::<u32>::new(), Vec::new());
    for (symbol, present) in present.chunks(words).enumerate() {
        let ranks: Vec<u32> = span_ranks.iter().map(|ranks| ranks[symbol]).collect();
        let spans = ranks.len() - 1;
        let fits = |width: usize| {
            (0..spans)
                .step_by(width)
                .all(|span| ranks[spans.min(span + width)] - ranks[span] < 1 << 16)
        };
        let widening =
            (1..=31 - SPAN_SHIFT).take_while(|&doublings| fits(1 << doublings)).count() as u32;
        symbols.push(SymbolEntry {
            bucket: Interval { start: ranks[0], end: ranks[spans] },
            first_rank_base: rank_bases.len() as u32,
            span_shift: SPAN_SHIFT + widening,
            presence_offset: presence.len() as u32,
            presence_count: presence::encode(present, block_count, &mut presence),
        });
        rank_bases.extend(ranks[..spans].iter().step_by(1 << widening));
    }
    Ok(ColumnArrays {
        half_shift,
        blocks: Stored::new(blocks),
        directory: Stored::new(entries).bytes(),
        ranks: Stored::new([bytemuck::cast_slice(&symbols), &rank_bases[..]].concat()).bytes(),
        presence: Stored::new(presence).bytes(),
    })
}

/// The row that each symbol maps to at the start of each span, and at the end of the last.
fn span_ranks(last: &[u8], first_rows: [u32; 256]) -> Vec<[u32; 256]> {
    let mut ranks: Vec<_> = last.par_chunks(SPAN).map(histogram).chain([[0; 256]]).collect();
    let mut running = first_rows;
    for ranks in &mut ranks {
        let counts = std::mem::replace(ranks, running);
        running.iter_mut().zip(counts).for_each(|(rank, count)| *rank += count);
    }
    ranks
}

/// The blocks of one task.
#[derive(Default)]
struct Encoded {
    bytes: Vec<u8>,
    entries: Vec<u32>,
    group_offsets: Vec<usize>,
    /// For each 32 blocks, a word for each symbol.
    present: Vec<[u32; 256]>,
    /// Chunks, or vectors of a run list, that a query reads beyond its first, summed over the
    /// halves.
    further_reads: f64,
}

impl Encoded {
    fn of(symbols: &[u8], mut ranks: [u32; 256], half_shift: u32) -> Self {
        let (mut writer, mut task) = (BlockWriter::new(half_shift), Self::default());
        for group in symbols.chunks(1 << GROUP_SHIFT) {
            let group_offset = task.bytes.len();
            task.group_offsets.push(group_offset);
            for symbols in group.chunks(2 << half_shift) {
                let (written, block) =
                    (writer.write(symbols, &mut ranks, &mut task.bytes), task.entries.len());
                task.entries.push(
                    Entry::new(
                        written.header - group_offset,
                        writer.alphabet().len(),
                        written.shapes,
                    )
                    .0,
                );
                task.present.resize(block / 32 + 1, [0; 256]);
                for &symbol in writer.alphabet() {
                    task.present[block / 32][usize::from(symbol)] |= 1 << (block % 32);
                }
                for shape in written.shapes.into_iter().filter(|shape| shape.extent() > 0) {
                    task.further_reads += match shape.form() {
                        Form::List => ((shape.extent() - 1) / 64) as f64,
                        _ => ((1 << half_shift) / CHUNK - 1) as f64 / 2.0,
                    };
                }
            }
        }
        task
    }
}

/// Encodes a sample at each block size, and takes the least size times the root of the estimated
/// query time.
fn choose_half_shift(last: &[u8]) -> u32 {
    const SAMPLES: usize = 96;
    /// What a further read adds to a step.
    const READ_COST: f64 = 0.8;
    /// Bytes a row that the checkpoints take, whatever the blocks do.
    const OTHER_PARTS: f64 = 0.03;
    /// Bytes a row that narrower, faster blocks may cost. Large alphabets would pay far more.
    const MOST_FOR_SPEED: f64 = 0.065;
    let widest = 2 << HALF_SHIFTS.end();
    let stretches = last.chunks(widest).step_by(last.len().div_ceil(widest).div_ceil(SAMPLES));
    let sample = stretches.collect::<Vec<_>>().concat();
    let cost = |half_shift: u32| {
        let task = Encoded::of(&sample, [0; 256], half_shift);
        let bytes = task.bytes.len()
            + 4 * task.entries.len()
            + 2 * margin(half_shift) * sample.len() / last.len();
        let time = 1.0 + READ_COST * task.further_reads / (2 * task.entries.len()) as f64;
        let size = bytes as f64 / sample.len() as f64;
        (half_shift, size, (size + OTHER_PARTS) * time.sqrt())
    };
    let options: Vec<_> = HALF_SHIFTS.into_par_iter().map(cost).collect();
    let smallest = options.iter().map(|&(_, size, _)| size).fold(f64::MAX, f64::min);
    let affordable = options.into_iter().filter(|&(_, size, _)| size <= smallest + MOST_FOR_SPEED);
    affordable
        .min_by(|first, second| first.2.total_cmp(&second.2))
        .map_or(8, |(half_shift, ..)| half_shift)
}
