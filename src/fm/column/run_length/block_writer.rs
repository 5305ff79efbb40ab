//! Encodes one block: its alphabet, its ranks, and each half in its best form.

use super::layout::{
    CHUNK, CHUNK_BYTES, Form, HalfShape, MOST_LISTED_RUNS, code_width, header_bytes,
};

const UNSEEN: u16 = u16::MAX;

pub(super) struct BlockWriter {
    half_shift: u32,
    halves: [Runs; 2],
    alphabet: Vec<u8>,
    /// `UNSEEN` between blocks.
    codes: [u16; 256],
}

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

    /// Of the block last written.
    pub(super) fn alphabet(&self) -> &[u8] {
        &self.alphabet
    }

    /// Appends the block of `symbols`, padded with its last symbol, and moves `ranks` from its
    /// start to its end.
    pub(super) fn write(
        &mut self,
        symbols: &[u8],
        ranks: &mut [u32; 256],
        output: &mut Vec<u8>,
    ) -> Written {
        let half = 1 << self.half_shift;
        self.alphabet.clear();
        for (side, runs) in self.halves.iter_mut().enumerate() {
            let own =
                &symbols[symbols.len().min(side * half)..symbols.len().min((side + 1) * half)];
            runs.symbols[1..=own.len()].copy_from_slice(own);
            runs.symbols[1 + own.len()..].fill(symbols[symbols.len() - 1]);
            if side == 0 {
                runs.symbols[1..].reverse();
            }
            runs.find();
            for head in &mut runs.heads[..runs.len] {
                let code = &mut self.codes[usize::from(*head)];
                if *code == UNSEEN {
                    *code = self.alphabet.len() as u16;
                    self.alphabet.push(*head);
                }
                *head = *code as u8;
            }
        }

        let left = self.write_half(0, ranks, output);
        let header = output.len();
        output.reserve(header_bytes(self.alphabet.len()));
        output.push((self.alphabet.len() - 1) as u8);
        output.extend(&self.alphabet);
        output.extend(
            self.alphabet
                .iter()
                .flat_map(|&symbol| (ranks[usize::from(symbol)] as u16).to_le_bytes()),
        );
        let right = self.write_half(1, ranks, output);
        self.alphabet.iter().for_each(|&symbol| self.codes[usize::from(symbol)] = UNSEEN);
        Written { header, shapes: [left, right] }
    }

    fn write_half(&self, side: usize, ranks: &mut [u32; 256], output: &mut Vec<u8>) -> HalfShape {
        let (runs, width) = (&self.halves[side], code_width(self.alphabet.len()));
        for bounds in runs.starts[..=runs.len].windows(2) {
            ranks[usize::from(runs.symbols[1 + usize::from(bounds[0])])] +=
                u32::from(bounds[1] - bounds[0]);
        }
        let code_bits = 16 - self.half_shift;
        let (form, bytes) = runs.best_form(width, code_bits);
        let start = output.len();
        output.resize(start + bytes, 0);
        let mut outward = Outward { rest: &mut output[start..], backward: side == 0 };
        let chunks = runs.start_bits.as_chunks::<4>().0;
        match form {
            Form::Plain => {
                for chunk in runs.symbols[1..].as_chunks::<CHUNK>().0.iter().filter(|_| width > 0) {
                    let codes = chunk.map(|symbol| self.codes[usize::from(symbol)] as u8);
                    write_planes(&codes, outward.take(width * CHUNK_BYTES));
                }
            }
            Form::Heads => {
                let mut heads = &runs.heads[..];
                for words in chunks {
                    let count = words.iter().map(|word| word.count_ones() as usize).sum::<usize>();
                    outward.take(CHUNK_BYTES).copy_from_slice(bytemuck::cast_slice(words));
                    let mut codes = [0; CHUNK];
                    codes[..count]
                        .copy_from_slice(heads.split_off(..count).expect("a head for each start"));
                    write_planes(
                        &codes[..count.next_multiple_of(8)],
                        outward.take(width * count.div_ceil(8)),
                    );
                }
            }
            Form::List => {
                outward.take(1)[0] = (runs.whole_runs - 1) as u8;
                let ends = (0..runs.len)
                    .filter(|&run| run + 1 == runs.len || runs.heads[run] != runs.heads[run + 1]);
                for (entry, run) in outward.rest.as_chunks_mut().0.iter_mut().zip(ends) {
                    *entry = ((runs.starts[run + 1] - 1) << code_bits | u16::from(runs.heads[run]))
                        .to_le_bytes();
                }
            }
        }
        HalfShape::new(form, if form == Form::List { bytes } else { bytes / chunks.len() })
    }
}

/// Hands out a half's bytes from the header outward.
struct Outward<'a> {
    rest: &'a mut [u8],
    backward: bool,
}

impl<'a> Outward<'a> {
    fn take(&mut self, bytes: usize) -> &'a mut [u8] {
        let taken = match self.backward {
            true => self.rest.split_off_mut(self.rest.len() - bytes..),
            false => self.rest.split_off_mut(..bytes),
        };
        taken.expect("the half was sized for it")
    }
}

/// Gathers the low bit of each of eight bytes.
#[inline(always)]
fn pack_low_bits(eight: u64) -> u8 {
    ((eight & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

fn write_planes(codes: &[u8], planes: &mut [u8]) {
    let eights = codes.as_chunks::<8>().0;
    for (bit, plane) in planes.chunks_exact_mut(eights.len()).enumerate() {
        plane
            .iter_mut()
            .zip(eights)
            .for_each(|(byte, eight)| *byte = pack_low_bits(u64::from_le_bytes(*eight) >> bit));
    }
}

/// A half in outward order, cut into runs, with a run forced to start at every 64th position.
struct Runs {
    /// After one spare byte.
    symbols: Vec<u8>,
    start_bits: Vec<u64>,
    /// Then the half's length.
    starts: Vec<u16>,
    /// Symbols at first, then codes.
    heads: Vec<u8>,
    len: usize,
    /// Without the forced starts.
    whole_runs: usize,
}

impl Runs {
    fn new(half: usize) -> Self {
        let (symbols, start_bits) = (vec![0; 1 + half], vec![0; half / 64]);
        Self {
            symbols,
            start_bits,
            starts: vec![0; half + 1],
            heads: vec![0; half],
            len: 0,
            whole_runs: 0,
        }
    }

    fn find(&mut self) {
        self.symbols[0] = !self.symbols[1];
        let (mut len, mut forced) = (0, 0);
        for (word, bits) in self.start_bits.iter_mut().enumerate() {
            let window: &[u8; 65] =
                self.symbols[word * 64..].first_chunk().expect("the spare byte");
            let differs: [u8; 64] =
                std::array::from_fn(|at| u8::from(window[at] != window[at + 1]));
            let changes = u64::from_le_bytes(std::array::from_fn(|byte| {
                pack_low_bits(u64::from_le_bytes(differs.as_chunks().0[byte]))
            }));
            forced += !changes as usize & 1;
            *bits = changes | 1;
            let (mut rest, count) = (*bits, bits.count_ones() as usize);
            for (start, head) in
                self.starts[len..len + count].iter_mut().zip(&mut self.heads[len..len + count])
            {
                let at = rest.trailing_zeros() as usize & 63;
                (*start, *head) = ((word * 64 + at) as u16, window[at + 1]);
                rest &= rest - 1;
            }
            len += count;
        }
        self.starts[len] = self.heads.len() as u16;
        (self.len, self.whole_runs) = (len, len - forced);
    }

    /// On a tie, the form that is quicker to read. In a wide half that is the list by far, so it
    /// may be larger.
    fn best_form(&self, width: usize, code_bits: u32) -> (Form, usize) {
        let plain = Some((Form::Plain, width * self.heads.len() / 8));
        let listable = width <= code_bits as usize && self.whole_runs <= MOST_LISTED_RUNS;
        let list = listable.then_some((Form::List, 1 + 2 * self.whole_runs));
        let runs =
            |words: &[u64; 4]| words.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        let heads = self
            .start_bits
            .as_chunks()
            .0
            .iter()
            .map(|words| CHUNK_BYTES + width * runs(words).div_ceil(8));
        let is_wide = self.heads.len() > CHUNK;
        let cost = |&(form, bytes): &(Form, usize)| {
            if is_wide && form == Form::List { bytes * 2 / 3 } else { bytes }
        };
        let forms = [plain, list, Some((Form::Heads, heads.sum()))];
        forms.into_iter().flatten().min_by_key(cost).expect("any half can be plain")
    }
}
