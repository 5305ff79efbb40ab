//! What a kernel computes, and what it asks of its caller.
//!
//! The operations read short stretches of *codes*, which are small numbers that stand for symbols.
//! The codes come as bit planes or as a list of runs. A set of 256 positions is a `[u64; 4]`, in
//! which position `p` is bit `p % 64` of word `p / 64`.
//!
//! Backward search needs a rank at both ends of an interval, so the counting operations take two
//! ends. They return a *pair of counts*: the first in the low 16 bits, the second in the high 16.

/// A batch of work. Its `run` must be `#[inline(always)]`, and so must all that it calls on the way
/// to an operation, or it is compiled without the kernel's instructions.
pub(crate) trait Task {
    /// # Safety
    /// The CPU supports `K`.
    unsafe fn run<K: Operations>(self);
}

/// Bytes that an operation may read beyond either end of its data.
pub(crate) const OVERREAD: usize = 64;

/// The fewest bytes that `find_symbol` loads, however small the alphabet is.
pub(crate) const ALPHABET_LOAD: usize = 16;

/// Codes as runs. Each entry is `last << code_bits | code`, where `last` is the run's last
/// position, so the entries ascend.
#[derive(Clone, Copy)]
pub(crate) struct RunList {
    pub(crate) entries: *const u16,
    /// At least one.
    pub(crate) len: usize,
}

/// Codes as bit planes. Plane `j` holds bit `j` of every code.
#[derive(Clone, Copy)]
pub(crate) struct Planes {
    pub(crate) first: *const u8,
    /// The bytes from the start of one plane to the start of the next.
    pub(crate) stride: usize,
    /// At most 8.
    pub(crate) count: usize,
}

/// The operations of one kernel.
///
/// No pointer needs to be aligned. Data is *padded* if it is readable together with `OVERREAD`
/// bytes on each side. Damaged data may give any answer, but leads no read beyond that padding.
pub(crate) trait Operations {
    /// The index of `symbol` among the `size` bytes of `alphabet`, or at least `size` if it is
    /// absent.
    ///
    /// # Safety
    /// The CPU supports the kernel, and the alphabet is padded.
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize;

    /// Which of the first 256 codes equal `code`.
    ///
    /// # Safety
    /// The CPU supports the kernel, and 32 bytes are readable from the start of each plane.
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4];

    /// The 64 bits from each of four offsets, counted in bits. What lies past the last bit is
    /// arbitrary.
    ///
    /// # Safety
    /// The CPU supports the kernel.
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4];

    /// The set bits before each of two positions, as a pair of counts.
    ///
    /// # Safety
    /// The CPU supports the kernel, and both ends are at most 256.
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32;

    /// Spreads the low bits of each word over the set bits of its mask, as x86's `pdep` does: the
    /// word `0b101` and the mask `0b11010` give `0b10010`.
    ///
    /// # Safety
    /// The CPU supports the kernel, and four masks are readable.
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64);

    /// The index of the first entry that is at least `key`, or at least `list.len` if none is.
    ///
    /// # Safety
    /// The CPU supports the kernel, and the list is padded.
    unsafe fn find_run(list: RunList, key: u16) -> usize;

    /// How often `code` occurs before each of two positions, as a pair of counts.
    ///
    /// # Safety
    /// The CPU supports the kernel, and the list is padded.
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32;
}

/// `Operations::deposit` for a kernel that deposits one word at a time.
///
/// # Safety
/// Four masks are readable.
#[inline(always)]
pub(super) unsafe fn deposit_each(
    words: &mut [u64; 4],
    masks: *const u64,
    deposit_word: impl Fn(u64, u64) -> u64,
) {
    for (index, word) in words.iter_mut().enumerate() {
        // SAFETY: `index` is below 4.
        let mask = unsafe { masks.add(index).read_unaligned() };
        let deposited = deposit_word(*word, mask);
        // Volatile keeps the compiler from gathering four scalars into a vector, which costs more
        // than storing them.
        // SAFETY: `word` is a mutable reference.
        unsafe { std::ptr::write_volatile(word, deposited) };
    }
}
