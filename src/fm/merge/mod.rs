//! Joins the FM-indexes of consecutive *parts* of a text into the index of the whole, which is the
//! very one that a single sort would give.
//!
//! The merge starts with the empty text, and puts one *block* of text after another in front of it
//! (Hon et al., "A space and time efficient algorithm for constructing compressed suffix arrays",
//! 2007). The text so far is the *tail*. For each block:
//!
//! 1. A walk back through the block gives each of its suffixes a rank among the tail's rows, by
//!    one step of backward search (`ranking.rs`).
//! 2. A suffix with `a` of the tail's rows before it, and `b` of the block's own, gets row `a + b`.
//!    A bit for each row says which side it came from (`interleaving.rs`).
//! 3. One pass weaves the two columns into the next tail's (`woven.rs`).
//!
//! For the block `ba` and the tail `nana`:
//!
//! ```text
//! suffix   rank in the tail   in the block   row
//! anana           3                0          3
//! banana          3                1          4      rows 0 to 6 come from: T T T B B T T
//! ```
//!
//! A part was sorted as if no text followed it. That order holds for all of its suffixes but those
//! of its *open end*: the ones that also occur earlier in the part, and so are told apart only by
//! what follows. Mostly they are a few dozen. They are sorted again, as a block of their own
//! (`open_end.rs`), and the rest of the part is another (`settled.rs`).
//!
//! A byte costs two steps, and each block a pass over the tail. Besides the columns, a row takes
//! about three bits.

mod interleaving;
mod inverse_samples;
mod open_end;
mod ranking;
mod reader;
mod settled;
mod tail;
mod woven;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use self::interleaving::Interleaving;
use self::inverse_samples::InverseSamples;
use self::ranking::Ranking;
use self::reader::{ListReader, PartReader, SEPARATOR, Symbol};
use self::settled::SettledRows;
use self::tail::Tail;
use self::woven::WovenColumn;
use super::encode::first_rows;
use super::lookup_table::LookupTables;
use super::samples::Samples;
use super::{Aim, Column, FmArrays, FmIndex, Layout, Parameters, Rates, Row, TextPos};
use crate::bits::{ByteSource, Density, SparseSet, Width};
use crate::ordinal::Length;
use crate::simd::Kernel;
use crate::stop::Stop;
use crate::{Error, Result};

/// An open end is sorted in blocks that fit the spare memory, within these bounds.
const MIN_SORTED_BLOCK: Length = if cfg!(any(test, fuzzing)) { 50 } else { 1 << 16 };
const MAX_SORTED_BLOCK: Length = if cfg!(any(test, fuzzing)) { 700 } else { 1 << 29 };

/// What a merge needs of its caller.
pub(crate) trait Host: Sync {
    /// Hears the byte at each of some positions. Every position comes once, from any thread.
    fn see(&self, positions: &[TextPos], bytes: &[u8]);

    /// The memory that is free for use while a column of this size is held.
    fn spare_memory(&self, column_bytes: u64) -> u64;

    /// Gives back the same arrays, perhaps moved to a file.
    fn park(&self, arrays: FmArrays) -> Result<FmArrays>;

    /// Hears that the pages of files that have been read so far are not needed soon.
    fn release(&self);

    /// The error for a part whose arrays contradict each other.
    fn unsound(&self) -> Error;
}

/// What is to be made.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// Of the whole text, separators included. It is not zero.
    pub(crate) text_length: Length,
    pub(crate) escape_byte: u8,
    /// Both sample rates will be multiples of it.
    pub(crate) stride: u32,
    pub(crate) aim: Aim,
    pub(crate) width: Width,
    pub(crate) kernel: Kernel,
}

/// Takes the parts from the last to the first.
pub(crate) struct Merger<'a> {
    goal: Goal,
    host: &'a dyn Host,
    stop: &'a Stop,
    tail: Tail,
    samples: InverseSamples,
}

/// A block whose suffixes have been given their rows.
struct Block<'a> {
    interleaving: Interleaving,
    /// Its own L. What stands there for a separator or the sentinel has no meaning.
    column: &'a dyn ByteSource,
    /// Where that holds a separator or the sentinel, ascending.
    separator_rows: Vec<Length>,
    sentinel_row: Length,
    byte_counts: [Length; 256],
    last_symbol: Symbol,
}

impl<'a> Merger<'a> {
    pub(crate) fn new(goal: Goal, host: &'a dyn Host, stop: &'a Stop) -> Result<Self> {
        let tail = Tail::empty(goal, stop)?;
        Ok(Self { goal, host, stop, tail, samples: InverseSamples::new(goal) })
    }

    /// Puts the text of `part` in front, and after it a separator if `is_separated`. The part's
    /// own separators sort after every byte.
    pub(crate) fn prepend(&mut self, part: &FmIndex, is_separated: bool) -> Result<()> {
        let is_last = self.tail.start.0 == self.goal.text_length && !is_separated;
        let open_start = if is_last { part.text_end() } else { open_end::start(part, self.stop)? };
        let mut settled_counts = part.byte_counts();
        let mut end = part.text_end();
        let mut owes_separator = is_separated;
        while end > open_start || owes_separator {
            let room = self.spare_memory() / open_end::BYTES_A_SYMBOL;
            let start = open_start.max(end.back(room.clamp(MIN_SORTED_BLOCK, MAX_SORTED_BLOCK)));
            let mut symbols = open_end::symbols(part, start..end);
            symbols.extend(std::mem::take(&mut owes_separator).then_some(SEPARATOR));
            let counts = self.prepend_symbols(&symbols)?;
            for (settled, count) in settled_counts.iter_mut().zip(counts) {
                *settled = settled.checked_sub(count).ok_or_else(|| self.host.unsound())?;
            }
            end = start;
        }
        if open_start > TextPos(0) {
            self.prepend_settled(part, open_start, settled_counts)?;
        }
        Ok(())
    }

    fn spare_memory(&self) -> u64 {
        self.host.spare_memory(self.tail.column_bytes())
    }

    /// Sorts some symbols as a block. Returns how often each byte is among them.
    fn prepend_symbols(&mut self, symbols: &[Symbol]) -> Result<[Length; 256]> {
        let start = self.tail.start.back(symbols.len() as Length);
        let ranks: Vec<AtomicU64> = symbols.iter().map(|_| AtomicU64::new(0)).collect();
        let reader = ListReader(symbols);
        self.ranking(&reader).run(symbols.len() as Length, start, &|step| {
            for (own_row, rank) in step.own_rows.iter().zip(step.ranks) {
                ranks[own_row.0 as usize].store(rank.0, Relaxed);
            }
            self.host.see(step.positions, step.bytes);
        })?;
        let rank_of = |offset: usize| Row(ranks[offset].load(Relaxed));
        let follows_tail = |offset: usize| rank_of(offset) > self.tail.parameters.sentinel_row;

        let mut interleaving = Interleaving::new(self.tail.rows() + symbols.len() as Length);
        let marker = interleaving.marker();
        let mut column = Vec::with_capacity(symbols.len());
        let mut separator_rows = Vec::new();
        let mut sentinel_row = 0;
        for (offset, own_row) in open_end::sort(symbols, follows_tail).zip(0..) {
            let row = rank_of(offset) + own_row;
            marker.mark(&[row]);
            self.samples.offer(start + offset as Length, row);
            let before = offset.checked_sub(1).map_or(SEPARATOR, |before| symbols[before]);
            column.push(before as u8);
            separator_rows.extend((before == SEPARATOR).then_some(own_row));
            if offset == 0 {
                sentinel_row = own_row;
            }
        }
        drop(ranks);
        let mut byte_counts = [0; 256];
        for &byte in symbols.iter().filter(|&&symbol| symbol != SEPARATOR) {
            byte_counts[usize::from(byte)] += 1;
        }
        self.absorb(Block {
            interleaving,
            column: &column.as_slice(),
            separator_rows,
            sentinel_row,
            byte_counts,
            last_symbol: symbols[symbols.len() - 1],
        })?;
        Ok(byte_counts)
    }

    /// Takes the text of `part` before `end` as a block, in the order that the part has it in.
    fn prepend_settled(
        &mut self,
        part: &FmIndex,
        end: TextPos,
        byte_counts: [Length; 256],
    ) -> Result<()> {
        let settled = SettledRows::new(part, end, self.stop)?.ok_or_else(|| self.host.unsound())?;
        let mut interleaving = Interleaving::new(self.tail.rows() + end.0);
        let marker = interleaving.marker();
        let reader = PartReader::new(part, self.spare_memory());
        // With a table of LF, the part's own pages are not read for a while.
        self.host.release();
        self.ranking(&reader).run(end.0, self.tail.start.back(end.0), &|step| {
            step.own_rows.iter().for_each(|&row| settled.prefetch(row));
            self.host.see(step.positions, step.bytes);
            let mut rows = step.ranks.to_vec();
            self.goal.kernel.with_instructions(
                #[inline(always)]
                || {
                    for (walk, row) in rows.iter_mut().enumerate() {
                        *row += settled.before(step.own_rows[walk]);
                        marker.prefetch(*row);
                        self.samples.offer(step.positions[walk], *row);
                    }
                },
            );
            marker.mark(&rows);
        })?;
        drop(reader);
        self.absorb(Block {
            interleaving,
            column: &settled,
            separator_rows: settled.separator_rows(),
            sentinel_row: settled.before(part.lf.sentinel_row()),
            byte_counts,
            last_symbol: open_end::symbols(part, end.back(1)..end)[0],
        })
    }

    fn ranking<'b>(&'b self, reader: &'b dyn reader::Reader) -> Ranking<'b> {
        Ranking { tail: &self.tail, samples: &self.samples, reader, stop: self.stop }
    }

    /// Replaces the tail by the one that starts with `block`.
    fn absorb(&mut self, block: Block) -> Result<()> {
        let Goal { escape_byte, width, kernel, .. } = self.goal;
        let length = block.column.length() as Length;
        let sides = block.interleaving.finish(length, kernel);
        let sides = sides.ok_or_else(|| self.host.unsound())?;
        self.samples.move_rows(self.tail.start, &sides, kernel);

        // Where the old tail had its sentinel, the block's last symbol now stands.
        let old_sentinel = self.tail.parameters.sentinel_row;
        let joint = sides.rows_of_tail([old_sentinel.0])[0];
        let stays = |&row: &Length| row != old_sentinel.0 || block.last_symbol == SEPARATOR;
        let mut separator_rows = sides.rows_of_tail(self.tail.lf.separator_rows().filter(stays));
        separator_rows.extend(sides.rows_of_block(block.separator_rows));
        separator_rows.sort();
        let sentinel_row = sides.rows_of_block([block.sentinel_row]).pop();

        let mut byte_counts = self.tail.byte_counts;
        byte_counts.iter_mut().zip(block.byte_counts).for_each(|(total, count)| *total += count);
        let mut counts_in_last = byte_counts;
        counts_in_last[usize::from(escape_byte)] += separator_rows.len() as Length;
        let rows = self.tail.rows() + length;
        if counts_in_last.iter().sum::<Length>() != rows {
            return Err(self.host.unsound());
        }
        let (first_rows, first_separator_row) = first_rows(&byte_counts);

        let woven = WovenColumn {
            sides: &sides,
            tail: self.tail.lf.column_bytes(),
            block: block.column,
            joint: (joint, block.last_symbol as u8),
            separator_rows: &separator_rows,
            escape_byte,
            host: self.host,
            kernel,
        };
        let start = self.tail.start.back(length);
        let is_whole = start == TextPos(0);
        let aim = if is_whole { self.goal.aim } else { Aim::RunLength };
        let layout = Layout::choose(&woven, &counts_in_last, aim);
        // That encoder takes its room by the counts, which a forged part may misstate.
        if layout == Layout::Nibbles && woven.byte_counts(self.stop)? != counts_in_last {
            return Err(self.host.unsound());
        }
        let tallied = woven.tallied(is_whole);
        let (layout, column) =
            Column::encode(&tallied, &counts_in_last, first_rows, layout, width, self.stop)?;
        let parameters = Parameters {
            text_length: rows - 1,
            strings: separator_rows.len() as u32,
            width,
            layout,
            runs: tallied.runs(),
            escape_byte,
            sentinel_row: sentinel_row.ok_or_else(|| self.host.unsound())?,
            first_separator_row,
            ..Parameters::default()
        };
        let members = separator_rows.iter().map(|row| row.0);
        let separator_rows = SparseSet::encode(members.len(), rows, members);
        let mut arrays = FmArrays { column, separator_rows, ..FmArrays::default() };
        if !is_whole {
            // The old column goes before the new one is written out and read back.
            self.tail = Tail::empty(self.goal, self.stop)?;
            arrays = self.host.park(arrays)?;
        }
        self.tail = Tail::open(start, byte_counts, parameters, arrays, kernel);
        Ok(())
    }

    /// What is known of the whole text's index, once every part is in. It has no rates yet.
    pub(crate) fn parameters(&self) -> &Parameters {
        &self.tail.parameters
    }

    /// Adds the samples and the lookup table, once every part is in.
    pub(crate) fn finish(self, rates: Rates, density: Density) -> Result<(Parameters, FmArrays)> {
        let Tail { mut parameters, mut arrays, lf, .. } = self.tail;
        parameters.rates = rates;
        parameters.sample_density = density;
        let row_of = |position: TextPos| self.samples.row(position);
        Samples::encode_by_position(&parameters, row_of, &mut arrays)
            .ok_or_else(|| self.host.unsound())?;
        LookupTables::encode(&lf, &mut parameters, &mut arrays);
        Ok((parameters, arrays))
    }
}

impl FmIndex {
    /// How often each byte occurs within the strings.
    pub(crate) fn byte_counts(&self) -> [Length; 256] {
        std::array::from_fn(|byte| self.lf.bucket(byte as u8).len())
    }

    /// Whether its separators sort after every byte, as a merge needs. Format 1 had other orders.
    pub(crate) fn is_mergeable(&self) -> bool {
        let separators = self.lf.separator_bucket();
        separators.is_empty() || separators.end == self.lf.all_rows().end
    }
}
