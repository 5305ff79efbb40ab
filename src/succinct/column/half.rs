//! Decodes one half of a block. Positions count outward from the block's centre.
//!
//! Every function here needs the kernel's CPU features and `margin` readable bytes on each side of the header. No
//! stored value leads farther than that: each is a byte, a popcount of 256 bits, or clamped.

use super::layout::{CHUNK, CHUNK_BYTES, Form, header_bytes};
use crate::succinct::kernel::{Operations, Planes, RunList};

#[derive(Clone, Copy)]
pub(super) struct Half {
    pub(super) header: *const u8,
    /// All ones for the left half, zero for the right.
    pub(super) left: usize,
    pub(super) form: Form,
    /// Bits in a code, at most 8.
    pub(super) width: usize,
    pub(super) shift: u32,
}

/// What stands at one position.
pub(super) struct Access {
    pub(super) code: usize,
    /// Its occurrences between the centre and the start of the row.
    pub(super) count: u32,
    /// Rows from this one on that are known to hold it too.
    pub(super) run: u32,
}

/// Reads fields away from the header, in either direction, without a branch.
#[derive(Clone, Copy)]
struct Outward {
    edge: *const u8,
    left: usize,
}

impl Outward {
    #[inline(always)]
    fn take(&mut self, bytes: usize) -> *const u8 {
        let start = self.edge.wrapping_sub(bytes & self.left);
        self.edge = start.wrapping_add(bytes & !self.left);
        start
    }
}

/// One chunk of a half in `Plain` or `Heads` form.
#[derive(Clone, Copy)]
struct Chunk {
    planes: Planes,
    /// For `Heads`: the run starts, and how many come before each of their words.
    starts: *const u64,
    runs_before: [u32; 4],
}

/// The positions of a chunk that hold one code.
struct Matches {
    words: [u64; 5],
    before: [u32; 5],
}

impl Matches {
    #[inline(always)]
    fn new([a, b, c, d]: [u64; 4]) -> Self {
        let first = a.count_ones();
        let second = first + b.count_ones();
        let third = second + c.count_ones();
        Self { words: [a, b, c, d, 0], before: [0, first, second, third, third + d.count_ones()] }
    }

    /// Before `end`, which is at most `CHUNK`.
    #[inline(always)]
    unsafe fn count(&self, end: u32) -> u32 {
        let word = end as usize / 64;
        // SAFETY: `word` is at most 4.
        unsafe {
            self.before.get_unchecked(word) + (self.words.get_unchecked(word) & ((1 << (end % 64)) - 1)).count_ones()
        }
    }
}

// SAFETY, for each block below: see the top of the file.
impl Chunk {
    #[inline(always)]
    unsafe fn next<const HEADS: bool>(data: &mut Outward, width: usize) -> Self {
        let (mut starts, mut runs_before, mut stride) = (std::ptr::null(), [0; 4], CHUNK_BYTES);
        if HEADS {
            starts = data.take(CHUNK_BYTES).cast::<u64>();
            let mut runs = 0;
            for (word, before) in runs_before.iter_mut().enumerate() {
                *before = runs;
                runs += unsafe { starts.add(word).read_unaligned() }.count_ones();
            }
            stride = (runs as usize + 7) >> 3;
        }
        Self { planes: Planes { first: data.take(width * stride), stride, count: width }, starts, runs_before }
    }

    #[inline(always)]
    unsafe fn matches<K: Operations, const HEADS: bool>(&self, code: usize) -> Matches {
        unsafe {
            let heads = K::match_planes(self.planes, code);
            if !HEADS {
                return Matches::new(heads);
            }
            let mut words = [0; 4];
            for (word, (matches, before)) in words.iter_mut().zip(self.runs_before).enumerate() {
                // At most 192 runs come before a word, so this load ends inside `heads`.
                let own = heads.as_ptr().byte_add(before as usize / 8).read_unaligned() >> (before % 8);
                let starts = self.starts.add(word).read_unaligned();
                let wanted = K::deposit(own, starts);
                // The borrow from each wanted start runs up to the next start, which is never a wanted one.
                let others = starts ^ wanted;
                *matches = others.wrapping_sub(wanted) & !others;
            }
            Matches::new(words)
        }
    }

    #[inline(always)]
    unsafe fn code_at<const HEADS: bool>(&self, position: u32) -> usize {
        unsafe {
            let mut index = position;
            if HEADS {
                let word = position as usize / 64 % 4;
                let through = self.starts.add(word).read_unaligned() << (63 - position % 64);
                index = (self.runs_before[word] + through.count_ones()).wrapping_sub(1) % CHUNK as u32;
            }
            let (byte, mut bits) = (self.planes.first.add(index as usize / 8), 0u64);
            for plane in 0..8 {
                if plane >= self.planes.count {
                    break;
                }
                bits |= u64::from(*byte.add(plane * self.planes.stride)) << (8 * plane);
            }
            ((bits >> (index % 8) & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
        }
    }
}

// SAFETY, for each block below: see the top of the file.
impl Half {
    #[inline(always)]
    unsafe fn alphabet_size(self) -> usize {
        usize::from(unsafe { *self.header }) + 1
    }

    #[inline(always)]
    pub(super) unsafe fn code_of<K: Operations>(self, symbol: u8) -> Option<usize> {
        unsafe {
            let code = K::find_symbol(self.header.add(1), self.alphabet_size(), symbol);
            (code < self.alphabet_size()).then_some(code)
        }
    }

    #[inline(always)]
    pub(super) unsafe fn symbol_of(self, code: usize) -> u8 {
        unsafe { *self.header.add(1 + code) }
    }

    /// The row that `code` maps to at the centre, given one at most 65,535 before it.
    #[inline(always)]
    pub(super) unsafe fn centre_rank(self, code: usize, base: u32) -> u32 {
        let low = unsafe { self.header.add(1 + self.alphabet_size() + 2 * code).cast::<u16>().read_unaligned() };
        base.wrapping_add(low.wrapping_sub(base as u16).into())
    }

    /// A rank `count` occurrences outward from `centre`.
    #[inline(always)]
    pub(super) fn outward_from(self, centre: u32, count: u32) -> u32 {
        centre.wrapping_add((count ^ self.left as u32).wrapping_sub(self.left as u32))
    }

    #[inline(always)]
    unsafe fn data(self) -> Outward {
        let edge = unsafe { self.header.add(header_bytes(self.alphabet_size()) & !self.left) };
        Outward { edge, left: self.left }
    }

    #[inline(always)]
    unsafe fn list(self) -> RunList {
        let mut data = unsafe { self.data() };
        let len = usize::from(unsafe { *data.take(1) }) + 1;
        RunList { entries: data.take(2 * len).cast(), len, code_bits: 16 - self.shift }
    }

    /// How often `code` occurs before each of two positions, which are at most the half's length.
    #[inline(always)]
    pub(super) unsafe fn count<K: Operations>(self, code: usize, ends: [u32; 2]) -> [u32; 2] {
        unsafe {
            match self.form {
                Form::Heads => self.count_in_chunks::<K, true>(code, ends),
                Form::Plain => self.count_in_chunks::<K, false>(code, ends),
                Form::List => K::count_in_runs(self.list(), code, ends),
            }
        }
    }

    #[inline(always)]
    unsafe fn count_in_chunks<K: Operations, const HEADS: bool>(self, code: usize, mut ends: [u32; 2]) -> [u32; 2] {
        unsafe {
            let (mut data, mut counts) = (self.data(), [0; 2]);
            loop {
                let matches = Chunk::next::<HEADS>(&mut data, self.width).matches::<K, HEADS>(code);
                if self.shift == CHUNK.ilog2() {
                    return [matches.count(ends[0]), matches.count(ends[1])];
                }
                for (count, end) in counts.iter_mut().zip(&mut ends) {
                    let within = (*end).min(CHUNK as u32);
                    (*count, *end) = (*count + matches.count(within), *end - within);
                }
                if ends[0] | ends[1] == 0 {
                    return counts;
                }
            }
        }
    }

    /// `position` is less than the half's length.
    #[inline(always)]
    pub(super) unsafe fn access<K: Operations>(self, position: u32) -> Access {
        unsafe {
            match self.form {
                Form::Heads => self.access_in_chunks::<K, true>(position),
                Form::Plain => self.access_in_chunks::<K, false>(position),
                Form::List => self.access_in_list::<K>(position),
            }
        }
    }

    /// On the left, rows run against positions, so a row starts at its position's far side.
    #[inline(always)]
    fn row_start(self, position: u32) -> u32 {
        position.wrapping_sub(self.left as u32)
    }

    #[inline(always)]
    unsafe fn access_in_list<K: Operations>(self, position: u32) -> Access {
        unsafe {
            let list = self.list();
            let run = K::find_run(list, (position << list.code_bits) as u16).min(list.len - 1);
            let entry = u32::from(list.entries.add(run).read_unaligned());
            let code = (entry & ((1 << list.code_bits) - 1)) as usize;
            let [count, _] = K::count_in_runs(list, code, [self.row_start(position); 2]);
            let before = u32::from(list.entries.add(run).sub(1).read_unaligned()) >> list.code_bits;
            let inward = position.wrapping_sub(if run == 0 { u32::MAX } else { before });
            let outward = ((entry >> list.code_bits) + 1).wrapping_sub(position);
            Access { code, count, run: std::hint::select_unpredictable(self.left != 0, inward, outward) }
        }
    }

    #[inline(always)]
    unsafe fn access_in_chunks<K: Operations, const HEADS: bool>(self, position: u32) -> Access {
        unsafe {
            let earlier = if self.shift == CHUNK.ilog2() { 0 } else { position / CHUNK as u32 };
            let (mut data, within) = (self.data(), position % CHUNK as u32);
            for _ in 0..earlier {
                Chunk::next::<HEADS>(&mut data, self.width);
            }
            let chunk = Chunk::next::<HEADS>(&mut data, self.width);
            let code = chunk.code_at::<HEADS>(within);
            let matches = chunk.matches::<K, HEADS>(code);
            let mut count = matches.count(self.row_start(within));
            data = self.data();
            for _ in 0..earlier {
                count += Chunk::next::<HEADS>(&mut data, self.width).matches::<K, HEADS>(code).count(CHUNK as u32);
            }
            let word = matches.words[within as usize / 64];
            let (inward, outward) =
                ((word << (63 - within % 64)).leading_ones(), (word >> (within % 64)).trailing_ones());
            Access { code, count, run: std::hint::select_unpredictable(self.left != 0, inward, outward) }
        }
    }
}
