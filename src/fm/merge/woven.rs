//! The column of a merge, woven from the tail's and the block's as an encoder reads it.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Host;
use super::interleaving::Sides;
use crate::Result;
use crate::bits::{ByteSource, set_bits};
use crate::fm::column::ColumnBytes;
use crate::fm::{Row, count_runs};
use crate::ordinal::Length;
use crate::sais::histogram;
use crate::simd::Kernel;
use crate::stop::Stop;

const WORD_ROWS: usize = u64::BITS as usize;
/// Rows for each parallel task.
const TASK_ROWS: usize = if cfg!(any(test, fuzzing)) { 1 << 9 } else { 1 << 18 };
/// Tasks whose rows are read at once for counting.
const ROUND_TASKS: usize = 16;

/// A read has to start at a multiple of 64 rows.
pub(super) struct WovenColumn<'a> {
    pub(super) sides: &'a Sides,
    pub(super) tail: ColumnBytes<'a>,
    pub(super) block: &'a dyn ByteSource,
    /// The row of the tail's first suffix, and the block's last byte, which stands there.
    pub(super) joint: (Row, u8),
    /// Ascending.
    pub(super) separator_rows: &'a [Row],
    pub(super) escape_byte: u8,
    pub(super) host: &'a dyn Host,
    pub(super) kernel: Kernel,
}

#[derive(Default)]
struct Buffers {
    unpacked: Vec<u8>,
    tail: Vec<u8>,
    woven: Vec<u8>,
}

impl ByteSource for WovenColumn<'_> {
    fn length(&self) -> usize {
        self.sides.rows as usize
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        assert!(range.start.is_multiple_of(WORD_ROWS));
        buffer.resize(range.len(), 0);
        let tasks = buffer.par_chunks_mut(TASK_ROWS).enumerate();
        tasks.for_each_init(Buffers::default, |buffers, (task, output)| {
            self.weave(range.start + task * TASK_ROWS, output, buffers);
        });
        let mut put = |row: Row, byte: u8| {
            if range.contains(&(row.0 as usize)) {
                buffer[row.0 as usize - range.start] = byte;
            }
        };
        put(self.joint.0, self.joint.1);
        let below = |end: usize| self.separator_rows.partition_point(|row| row.0 < end as Length);
        for &row in &self.separator_rows[below(range.start)..below(range.end)] {
            put(row, self.escape_byte);
        }
        buffer
    }
}

impl<'a> WovenColumn<'a> {
    fn weave(&self, first: usize, output: &mut [u8], buffers: &mut Buffers) {
        let Buffers { unpacked, tail, woven } = buffers;
        let words = first / WORD_ROWS..(first + output.len()).div_ceil(WORD_ROWS);
        let end = self.length().min(words.end * WORD_ROWS);
        let in_block =
            self.sides.block_rows_before(words.start)..self.sides.block_rows_before(words.end);
        tail.clear();
        tail.extend_from_slice(
            self.tail.read(first - in_block.start..end - in_block.end, unpacked),
        );
        // One word for the rows past the end, and one for what `interleave` copies too much.
        tail.resize(tail.len() + 2 * WORD_ROWS, 0);
        woven.resize((words.len() + 1) * WORD_ROWS, 0);
        let block = self.block.read(in_block, unpacked);
        let words = &self.sides.words()[words];
        self.kernel.with_instructions(
            #[inline(always)]
            || interleave(words, tail, block, woven),
        );
        output.copy_from_slice(&woven[..output.len()]);
    }

    /// How often it holds each byte. This takes a pass over it.
    pub(super) fn byte_counts(&self, stop: &Stop) -> Result<[Length; 256]> {
        let mut totals = [0; 256];
        (self as &dyn ByteSource).for_each_round(ROUND_TASKS * TASK_ROWS, stop, |bytes| {
            let task_counts: Vec<_> = bytes.par_chunks(TASK_ROWS).map(histogram).collect();
            for counts in task_counts {
                totals.iter_mut().zip(counts).for_each(|(sum, count)| *sum += Length::from(count));
            }
            self.host.release();
        })?;
        Ok(totals)
    }

    /// The same column, for one pass over it in order. That counts its runs if `counts_runs`.
    pub(super) fn tallied(self, counts_runs: bool) -> Tallied<'a> {
        Tallied { column: self, counts_runs, tally: Mutex::default() }
    }
}

/// Before each of the block's bytes, a whole word's worth of the tail's is copied. What is too much
/// is overwritten next, and the copy needs no loop.
#[inline(always)]
fn interleave(words: &[u64], tail: &[u8], block: &[u8], output: &mut [u8]) {
    let mut from_tail = 0;
    let mut from_block = 0;
    for (number, &word) in words.iter().enumerate() {
        let room = &mut output[number * WORD_ROWS..][..2 * WORD_ROWS];
        let mut filled = 0;
        for bit in set_bits(word).map(|bit| bit as usize) {
            room[filled..][..WORD_ROWS].copy_from_slice(&tail[from_tail..][..WORD_ROWS]);
            room[bit] = block[from_block];
            from_tail += bit - filled;
            from_block += 1;
            filled = bit + 1;
        }
        room[filled..][..WORD_ROWS].copy_from_slice(&tail[from_tail..][..WORD_ROWS]);
        from_tail += WORD_ROWS - filled;
    }
}

pub(super) struct Tallied<'a> {
    column: WovenColumn<'a>,
    counts_runs: bool,
    /// The runs so far, and the byte of the last.
    tally: Mutex<(Length, Option<u8>)>,
}

impl Tallied<'_> {
    pub(super) fn runs(self) -> Length {
        self.tally.into_inner().unwrap_or_else(PoisonError::into_inner).0
    }
}

impl ByteSource for Tallied<'_> {
    fn length(&self) -> usize {
        self.column.length()
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        // The old columns leave memory as the new one fills it.
        self.column.host.release();
        let bytes = self.column.read(range, buffer);
        if self.counts_runs && !bytes.is_empty() {
            let own_runs = count_runs(bytes);
            let (runs, last) = &mut *self.tally.lock().unwrap_or_else(PoisonError::into_inner);
            *runs += own_runs - Length::from(*last == Some(bytes[0]));
            *last = bytes.last().copied();
        }
        bytes
    }
}
