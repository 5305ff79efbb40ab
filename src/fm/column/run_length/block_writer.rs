//! Encodes one block, as `layout.rs` draws it.
//!
//! Each half is put in outward order and cut into runs. The runs give the block's alphabet, the
//! counts of its symbols, and the size of the half in each form, so most of the work is for each
//! run rather than for each row.

use super::layout::{
    CHUNK, CHUNK_BYTES, Form, HalfShape, MAX_LISTED_RUNS, code_width, header_bytes, list_bytes,
    list_code_bits,
};
use crate::bits::pack_low_bits;

/// The code of a symbol that the block does not hold.
const UNSEEN: u16 = u16::MAX;
const LEFT: usize = 0;
const RIGHT: usize = 1;

/// Holds the buffers that one block after another reuses.
pub(super) struct BlockWriter {
    half_shift: u32,
    halves: [Runs; 2],
    /// The symbols in the order that they first occur: outward on the left, then on the right.
    alphabet: Vec<u8>,
    /// Each symbol's index in the alphabet. All are `UNSEEN` between blocks.
    codes: [u16; 256],
}

/// What the directory needs to know of a block.
pub(super) struct Written {
    /// Where the header is in the output.
    pub(super) header: usize,
    pub(super) shapes: [HalfShape; 2],
}

impl BlockWriter {
    pub(super) fn new(half_shift: u32) -> Self {
        let halves = [(); 2].map(|()| Runs::new(1 << half_shift));
        Self { half_shift, halves, alphabet: Vec::new(), codes: [UNSEEN; 256] }
    }

    /// The alphabet of the block last written.
    pub(super) fn alphabet(&self) -> &[u8] {
        &self.alphabet
    }

    /// Appends the block of `symbols`, padded with its last symbol. `ranks` are those at the start
    /// of the block, and become those at its end.
    pub(super) fn write(
        &mut self,
        symbols: &[u8],
        ranks: &mut [u32; 256],
        output: &mut Vec<u8>,
    ) -> Written {
        self.alphabet.clear();
        for (side, runs) in self.halves.iter_mut().enumerate() {
            runs.load(symbols, side);
            runs.find();
            for (&symbol, run_code) in runs.heads[..runs.len].iter().zip(&mut runs.codes) {
                let code = &mut self.codes[usize::from(symbol)];
                if *code == UNSEEN {
                    *code = self.alphabet.len() as u16;
                    self.alphabet.push(symbol);
                }
                *run_code = *code as u8;
            }
        }

        let left = self.write_half(LEFT, ranks, output);
        let header = output.len();
        self.write_header(ranks, output);
        let right = self.write_half(RIGHT, ranks, output);
        for &symbol in &self.alphabet {
            self.codes[usize::from(symbol)] = UNSEEN;
        }
        Written { header, shapes: [left, right] }
    }

    fn write_header(&self, centre_ranks: &[u32; 256], output: &mut Vec<u8>) {
        let low_bytes = |&symbol: &u8| (centre_ranks[usize::from(symbol)] as u16).to_le_bytes();
        output.reserve(header_bytes(self.alphabet.len()));
        output.push((self.alphabet.len() - 1) as u8);
        output.extend(&self.alphabet);
        output.extend(self.alphabet.iter().flat_map(low_bytes));
    }

    /// Appends a half in its best form, and adds its symbols to `ranks`.
    fn write_half(&self, side: usize, ranks: &mut [u32; 256], output: &mut Vec<u8>) -> HalfShape {
        let runs = &self.halves[side];
        for (bounds, &symbol) in runs.starts[..=runs.len].windows(2).zip(&runs.heads) {
            ranks[usize::from(symbol)] += u32::from(bounds[1] - bounds[0]);
        }
        let width = code_width(self.alphabet.len());
        let code_bits = list_code_bits(self.half_shift);
        let (form, bytes) = runs.best_form(width, code_bits);
        let start = output.len();
        output.resize(start + bytes, 0);
        let fields = Outward { rest: &mut output[start..], backward: side == LEFT };
        match form {
            Form::Plain => runs.write_plain(&self.codes, width, fields),
            Form::Heads => runs.write_heads(width, fields),
            Form::List => runs.write_list(code_bits, fields),
        }
        let extent = if form == Form::List { bytes } else { bytes / runs.chunk_starts().len() };
        HalfShape::new(form, extent)
    }
}

/// Hands out the fields of a half, from the header outward.
struct Outward<'a> {
    rest: &'a mut [u8],
    backward: bool,
}

impl<'a> Outward<'a> {
    fn take(&mut self, bytes: usize) -> &'a mut [u8] {
        let field = match self.backward {
            true => self.rest.split_off_mut(self.rest.len() - bytes..),
            false => self.rest.split_off_mut(..bytes),
        };
        field.expect("the half was sized for it")
    }
}

/// Fills `planes` with the bit planes of `codes`, whose number is a multiple of 8.
fn write_planes(codes: &[u8], planes: &mut [u8]) {
    let eights = codes.as_chunks::<8>().0;
    for (bit, plane) in planes.chunks_exact_mut(eights.len()).enumerate() {
        for (byte, eight) in plane.iter_mut().zip(eights) {
            *byte = pack_low_bits(u64::from_le_bytes(*eight) >> bit);
        }
    }
}

/// A bit for each of the last 64 `symbols`, set if it differs from the one before. Comparing first
/// and packing afterwards lets the compiler use vectors.
#[inline(always)]
fn changes(symbols: &[u8; 65]) -> u64 {
    let differs: [u8; 64] = std::array::from_fn(|at| u8::from(symbols[at] != symbols[at + 1]));
    let pack = |byte: usize| pack_low_bits(u64::from_le_bytes(differs.as_chunks().0[byte]));
    u64::from_le_bytes(std::array::from_fn(pack))
}

fn count_runs(chunk_starts: &[u64; 4]) -> usize {
    chunk_starts.iter().map(|word| word.count_ones() as usize).sum()
}

/// A half in outward order, cut into runs. A run is forced to start at every 64th position, as the
/// form `Heads` asks.
struct Runs {
    /// One spare byte, so that every position has a symbol before it, and then the half.
    symbols: Vec<u8>,
    /// A bit for each position, set where a run starts.
    start_bits: Vec<u64>,
    /// Each run's first position, and then the length of the half.
    starts: Vec<u16>,
    /// Each run's symbol.
    heads: Vec<u8>,
    /// Each run's code.
    codes: Vec<u8>,
    /// The number of runs.
    len: usize,
    /// The number of runs if none were forced.
    whole_runs: usize,
}

impl Runs {
    fn new(rows: usize) -> Self {
        Self {
            symbols: vec![0; 1 + rows],
            start_bits: vec![0; rows / 64],
            starts: vec![0; rows + 1],
            heads: vec![0; rows],
            codes: vec![0; rows],
            len: 0,
            whole_runs: 0,
        }
    }

    fn rows(&self) -> usize {
        self.heads.len()
    }

    /// The start bits of each chunk.
    fn chunk_starts(&self) -> &[[u64; 4]] {
        self.start_bits.as_chunks().0
    }

    /// Takes one side of `block`, which may be short.
    fn load(&mut self, block: &[u8], side: usize) {
        let start = block.len().min(side * self.rows());
        let end = block.len().min((side + 1) * self.rows());
        let half = &mut self.symbols[1..];
        half[..end - start].copy_from_slice(&block[start..end]);
        half[end - start..].fill(block[block.len() - 1]);
        if side == LEFT {
            half.reverse();
        }
    }

    /// Finds the runs of the loaded half, but not their codes.
    fn find(&mut self) {
        // The first position starts a run in its own right.
        self.symbols[0] = !self.symbols[1];
        let mut len = 0;
        let mut forced = 0;
        for (word, start_bits) in self.start_bits.iter_mut().enumerate() {
            let window = self.symbols[word * 64..].first_chunk().expect("the spare byte");
            let changed = changes(window);
            forced += usize::from(changed & 1 == 0);
            *start_bits = changed | 1;
            let count = start_bits.count_ones() as usize;
            let starts = &mut self.starts[len..len + count];
            let heads = &mut self.heads[len..len + count];
            let mut rest = *start_bits;
            for (start, head) in starts.iter_mut().zip(heads) {
                // The remainder changes nothing, but saves a bounds check.
                let bit = rest.trailing_zeros() as usize % 64;
                *start = (word * 64 + bit) as u16;
                *head = window[bit + 1];
                // Clears the lowest set bit.
                rest &= rest - 1;
            }
            len += count;
        }
        self.starts[len] = self.rows() as u16;
        self.len = len;
        self.whole_runs = len - forced;
    }

    /// The smallest form and its size in bytes. A tie goes to the form that is quicker to read. In
    /// a half of several chunks the list is by far the quickest, so it may be larger by a half.
    fn best_form(&self, width: usize, code_bits: u32) -> (Form, usize) {
        let plain = (Form::Plain, width * self.rows() / 8);
        let list = (Form::List, list_bytes(self.whole_runs));
        let chunk_bytes = |starts| CHUNK_BYTES + width * count_runs(starts).div_ceil(8);
        let heads = (Form::Heads, self.chunk_starts().iter().map(chunk_bytes).sum());
        let fits_list = width <= code_bits as usize && self.whole_runs <= MAX_LISTED_RUNS;
        let is_wide = self.rows() > CHUNK;
        let cost = |&(form, bytes): &(Form, usize)| {
            if is_wide && form == Form::List { bytes * 2 / 3 } else { bytes }
        };
        let quickest_first = [Some(plain), fits_list.then_some(list), Some(heads)];
        quickest_first.into_iter().flatten().min_by_key(cost).expect("any half can be plain")
    }

    fn write_plain(&self, symbol_codes: &[u16; 256], width: usize, mut fields: Outward) {
        if width == 0 {
            return;
        }
        for chunk in self.symbols[1..].as_chunks::<CHUNK>().0 {
            let codes = chunk.map(|symbol| symbol_codes[usize::from(symbol)] as u8);
            write_planes(&codes, fields.take(width * CHUNK_BYTES));
        }
    }

    fn write_heads(&self, width: usize, mut fields: Outward) {
        let mut unwritten = &self.codes[..];
        for starts in self.chunk_starts() {
            let count = count_runs(starts);
            fields.take(CHUNK_BYTES).copy_from_slice(bytemuck::cast_slice(starts));
            let codes = unwritten.split_off(..count).expect("a code for each start");
            let mut padded = [0; CHUNK];
            padded[..count].copy_from_slice(codes);
            let planes = fields.take(width * count.div_ceil(8));
            write_planes(&padded[..count.next_multiple_of(8)], planes);
        }
    }

    /// A list has no use for the forced starts, so it joins the runs that they split.
    fn write_list(&self, code_bits: u32, mut fields: Outward) {
        fields.take(1)[0] = (self.whole_runs - 1) as u8;
        let ends_whole_run =
            |&run: &usize| run + 1 == self.len || self.codes[run] != self.codes[run + 1];
        let entries = fields.rest.as_chunks_mut().0;
        for (entry, run) in entries.iter_mut().zip((0..self.len).filter(ends_whole_run)) {
            let last = self.starts[run + 1] - 1;
            *entry = (last << code_bits | u16::from(self.codes[run])).to_le_bytes();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_the_layout_is_written_as_drawn() {
        let symbols = [&[b'a'; 200][..], &[b'b'; 66], &[b'c'; 246]].concat();
        let mut ranks = [0; 256];
        ranks[usize::from(b'b')] = 200;
        ranks[usize::from(b'c')] = 266;
        let mut output = Vec::new();
        let written = BlockWriter::new(8).write(&symbols, &mut ranks, &mut output);
        let left = [0, 55, 1, 255, 1];
        let centre_ranks = [256u16, 200, 266].map(u16::to_le_bytes).concat();
        let right = [1, 0, 9, 2, 255];
        assert_eq!(output, [&left[..], &[2], b"bac", &centre_ranks, &right].concat());
        assert_eq!(written.header, left.len());
    }
}
