//! Decodes whole blocks back into plain bytes, for those who read all of L in order.
//!
//! This is the format's plainest reader: safe code, one field after another. `decode.rs` answers
//! single rows from the same bytes.

use super::RunLengthColumn;
use super::layout::{
    CHUNK, CHUNK_BYTES, Entry, Form, GROUP_SHIFT, code_width, header_bytes, list_code_bits, margin,
};
use crate::bits::spread_bits;
use crate::fm::Row;

impl RunLengthColumn {
    /// Fills `output` with L from `first` on. That is the first row of a block.
    pub(in crate::fm::column) fn unpack(&self, first: Row, output: &mut [u8]) {
        let half_rows = 1 << self.half_shift;
        let mut symbols = vec![0; 2 * half_rows];
        for (output, block) in
            output.chunks_mut(2 * half_rows).zip(first.0 as usize / (2 * half_rows)..)
        {
            // Only damage makes it fail, and then any bytes will do.
            let _ = self.unpack_block(block, &mut symbols);
            output.copy_from_slice(&symbols[..output.len()]);
        }
    }

    fn unpack_block(&self, block: usize, symbols: &mut [u8]) -> Option<()> {
        let entry = Entry(self.entries.get(block)?);
        let group = self.group_offsets.get(block >> (GROUP_SHIFT - self.half_shift - 1))?;
        let header = (group as usize).checked_add(entry.header_offset() as usize)?;
        let margin = margin(self.half_shift);
        let around = self.blocks.slice(header.checked_sub(margin)?..header.checked_add(margin)?)?;
        let (before, from_header) = around.split_at(margin);
        let alphabet_size = usize::from(from_header[0]) + 1;
        // Any code may index it. Those past the alphabet lead to other bytes of the block.
        let alphabet = from_header[1..].first_chunk()?;
        let after = &from_header[header_bytes(alphabet_size)..];

        let (left, right) = symbols.split_at_mut(symbols.len() / 2);
        for (bytes, is_left, output) in [(before, true, &mut *left), (after, false, right)] {
            let mut half =
                HalfReader { bytes, is_left, alphabet, width: code_width(alphabet_size) };
            match entry.form_and_extent((!is_left).into()).0 {
                form if form == Form::Plain as u32 => half.read_plain(output)?,
                form if form == Form::Heads as u32 => half.read_heads(output)?,
                _ => half.read_list(list_code_bits(self.half_shift), output)?,
            }
        }
        left.reverse();
        Some(())
    }
}

/// Reads one half, from the header outward.
struct HalfReader<'a> {
    bytes: &'a [u8],
    is_left: bool,
    alphabet: &'a [u8; 256],
    /// The bits of a code.
    width: usize,
}

impl<'a> HalfReader<'a> {
    fn field(&mut self, length: usize) -> Option<&'a [u8]> {
        match self.is_left {
            true => self.bytes.split_off(self.bytes.len().checked_sub(length)?..),
            false => self.bytes.split_off(..length),
        }
    }

    /// The symbols of the next `count` codes, and perhaps of up to seven more.
    fn planes(&mut self, count: usize) -> Option<[u8; CHUNK]> {
        let stride = count.div_ceil(8);
        let mut codes = [0u64; CHUNK / 8];
        for (bit, plane) in self.field(self.width * stride)?.chunks(stride.max(1)).enumerate() {
            codes
                .iter_mut()
                .zip(plane)
                .for_each(|(eight, &bits)| *eight |= spread_bits(bits) << bit);
        }
        let mut symbols: [u8; CHUNK] = bytemuck::cast(codes);
        symbols[..8 * stride].iter_mut().for_each(|code| *code = self.alphabet[usize::from(*code)]);
        Some(symbols)
    }

    fn read_plain(&mut self, output: &mut [u8]) -> Option<()> {
        for chunk in output.as_chunks_mut().0 {
            *chunk = self.planes(CHUNK)?;
        }
        Some(())
    }

    fn read_heads(&mut self, output: &mut [u8]) -> Option<()> {
        for chunk in output.as_chunks_mut::<CHUNK>().0 {
            let starts = self.field(CHUNK_BYTES)?;
            let heads = self.planes(starts.iter().map(|bits| bits.count_ones() as usize).sum())?;
            // The first position starts a run, which makes this 0.
            let mut run = u8::MAX;
            for (eight, &starts) in chunk.as_chunks_mut::<8>().0.iter_mut().zip(starts) {
                for (bit, symbol) in eight.iter_mut().enumerate() {
                    run = run.wrapping_add(starts >> bit & 1);
                    *symbol = heads[usize::from(run)];
                }
            }
        }
        Some(())
    }

    fn read_list(&mut self, code_bits: u32, output: &mut [u8]) -> Option<()> {
        let runs = usize::from(self.field(1)?[0]) + 1;
        let mut start = 0;
        for &entry in self.field(size_of::<u16>() * runs)?.as_chunks().0 {
            let entry = usize::from(u16::from_le_bytes(entry));
            let end = (entry >> code_bits) + 1;
            output.get_mut(start..end)?.fill(*self.alphabet.get(entry % (1 << code_bits))?);
            start = end;
        }
        Some(())
    }
}
