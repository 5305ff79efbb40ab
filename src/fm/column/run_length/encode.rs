//! Encodes a whole column as run-length blocks.

use rayon::prelude::*;

use super::block_writer::BlockWriter;
use super::layout::{CHUNK, Entry, Form, GROUP_SHIFT, HALF_SHIFTS, HalfShape, SPAN_SHIFT, margin};
use super::presence;
use super::symbol_table::SymbolTableWriter;
use crate::Result;
use crate::bits::{ByteSource, Stored, Width};
use crate::fm::Row;
use crate::fm::column::ColumnArrays;
use crate::memory::HugeVec;
use crate::ordinal::Length;
use crate::sais::histogram;
use crate::stop::Stop;

const SPAN_ROWS: usize = 1 << SPAN_SHIFT;
pub(in crate::fm::column) const MAX_BLOCK_ROWS: usize = 2 << *HALF_SHIFTS.end();
/// Presence is noted with a bit for each block, in words of this many.
const WORD_BLOCKS: usize = u32::BITS as usize;
/// The rows of a *section*, which is encoded by itself: whole spans, and whole presence words.
const SECTION_ROWS: usize = WORD_BLOCKS * MAX_BLOCK_ROWS;
/// Sections whose output is held at once.
const ROUND_SECTIONS: usize = if cfg!(test) { 1 } else { 32 };

/// `first_rows` has the row that each symbol's first occurrence maps to.
pub(in crate::fm::column) fn encode(
    last: &dyn ByteSource,
    first_rows: [Row; 256],
    half_shift: u32,
    width: Width,
    stop: &Stop,
) -> Result<ColumnArrays> {
    // The row that each symbol maps to at the start of each span, and at the end of the last.
    let mut span_ranks = Vec::with_capacity(last.length().div_ceil(SPAN_ROWS) + 1);
    span_ranks.push(first_rows.map(|row| row.0));
    let mut writer = ColumnWriter::new(last.length().div_ceil(2 << half_shift), half_shift);
    last.for_each_round(ROUND_SECTIONS * SECTION_ROWS, stop, |symbols| {
        let first_span = span_ranks.len() - 1;
        for counts in symbols.par_chunks(SPAN_ROWS).map(histogram).collect::<Vec<_>>() {
            let before = &span_ranks[span_ranks.len() - 1];
            let after = std::array::from_fn(|symbol| before[symbol] + Length::from(counts[symbol]));
            span_ranks.push(after);
        }
        let ranks = span_ranks[first_span..].par_iter().step_by(SECTION_ROWS / SPAN_ROWS);
        let inputs = symbols.par_chunks(SECTION_ROWS).zip(ranks);
        let sections = inputs.map(|(symbols, ranks)| Section::encode(symbols, ranks, half_shift));
        sections.collect::<Vec<_>>().into_iter().for_each(|section| writer.append(section));
    })?;
    Ok(writer.finish(&span_ranks, width))
}

/// Joins the sections, in order.
struct ColumnWriter {
    block_count: usize,
    margin: usize,
    blocks: HugeVec<u8>,
    filled: usize,
    entries: Vec<u32>,
    group_offsets: Vec<u64>,
    /// For each symbol in turn, a bit for each block that holds it.
    presence_bits: HugeVec<u32>,
}

impl ColumnWriter {
    fn new(block_count: usize, half_shift: u32) -> Self {
        let margin = margin(half_shift);
        // Only the pages that are written take memory.
        let max_block_bytes = margin + (1 << half_shift);
        Self {
            block_count,
            margin,
            blocks: HugeVec::zeroed(2 * margin + block_count * max_block_bytes),
            filled: margin,
            entries: Vec::with_capacity(block_count),
            group_offsets: Vec::new(),
            presence_bits: HugeVec::zeroed(256 * block_count.div_ceil(WORD_BLOCKS)),
        }
    }

    fn append(&mut self, section: Section) {
        let offsets = section.group_offsets.iter().map(|offset| (self.filled + offset) as u64);
        self.group_offsets.extend(offsets);
        self.blocks[self.filled..][..section.bytes.len()].copy_from_slice(&section.bytes);
        self.filled += section.bytes.len();
        let symbol_words = self.block_count.div_ceil(WORD_BLOCKS);
        for (word, by_symbol) in (self.entries.len() / WORD_BLOCKS..).zip(&section.presence_bits) {
            for (symbol, &bits) in by_symbol.iter().enumerate() {
                self.presence_bits[symbol * symbol_words + word] = bits;
            }
        }
        self.entries.extend(section.entries);
    }

    fn finish(mut self, span_ranks: &[[Length; 256]], width: Width) -> ColumnArrays {
        self.blocks.shrink(self.filled + self.margin);
        let mut directory = self.entries;
        let width_words = width.bytes() / size_of::<u32>();
        directory.resize(directory.len().next_multiple_of(width_words), 0);
        directory.extend(bytemuck::cast_slice::<u8, u32>(width.encode(self.group_offsets).whole()));

        let mut symbols = SymbolTableWriter::default();
        let mut sets = Vec::new();
        let by_symbol = self.presence_bits.chunks(self.block_count.div_ceil(WORD_BLOCKS));
        for (symbol, bits) in by_symbol.enumerate() {
            let ranks: Vec<Length> = span_ranks.iter().map(|span| span[symbol]).collect();
            let offset = sets.len();
            symbols.push(&ranks, offset, presence::encode(bits, self.block_count, &mut sets));
        }
        ColumnArrays {
            blocks: Stored::new(self.blocks),
            // Joining aligns the array for wide numbers.
            directory: Stored::joined(&[bytemuck::cast_slice(&directory)]),
            ranks: symbols.finish(width),
            presence: Stored::new(sets).bytes(),
            ..ColumnArrays::default()
        }
    }
}

/// The blocks of some rows.
#[derive(Default)]
pub(super) struct Section {
    bytes: Vec<u8>,
    entries: Vec<u32>,
    group_offsets: Vec<usize>,
    /// For each `WORD_BLOCKS` blocks, a word for each symbol.
    presence_bits: Vec<[u32; 256]>,
    /// `further_reads` of all the halves together.
    pub(super) further_reads: f64,
}

impl Section {
    pub(super) fn halves(&self) -> usize {
        2 * self.entries.len()
    }

    /// Of its blocks and their directory entries.
    pub(super) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..])
    }

    pub(super) fn encode(symbols: &[u8], first_ranks: &[Length; 256], half_shift: u32) -> Self {
        // A block holds only the low bits of its ranks.
        let mut ranks = first_ranks.map(|rank| u32::from(rank as u16));
        let mut writer = BlockWriter::new(half_shift);
        let mut section = Self::default();
        for group in symbols.chunks(1 << GROUP_SHIFT) {
            let group_offset = section.bytes.len();
            section.group_offsets.push(group_offset);
            for symbols in group.chunks(2 << half_shift) {
                let block = section.entries.len();
                let written = writer.write(symbols, &mut ranks, &mut section.bytes);
                let alphabet = writer.alphabet();
                let entry =
                    Entry::new(written.header - group_offset, alphabet.len(), written.shapes);
                section.entries.push(entry.0);
                section.presence_bits.resize(block / WORD_BLOCKS + 1, [0; 256]);
                let words = &mut section.presence_bits[block / WORD_BLOCKS];
                for &symbol in alphabet {
                    words[usize::from(symbol)] |= 1 << (block % WORD_BLOCKS);
                }
                for shape in written.shapes {
                    section.further_reads += further_reads(shape, half_shift);
                }
            }
        }
        section
    }
}

/// The chunks, or cache lines of a run list, that a step in such a half reads beyond its first.
fn further_reads(shape: HalfShape, half_shift: u32) -> f64 {
    match shape.form() {
        _ if shape.extent() == 0 => 0.0,
        Form::List => ((shape.extent() - 1) / 64) as f64,
        Form::Plain | Form::Heads => ((1 << half_shift) / CHUNK - 1) as f64 / 2.0,
    }
}
