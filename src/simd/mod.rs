//! The few operations that differ between CPUs, and the choice among them at run time.
//!
//! The walks are written once against `Operations`. `Kernel::run` compiles them for each
//! instruction set and dispatches once for a batch.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
#[cfg(target_arch = "x86_64")]
mod spread;

use crate::{Error, Result};

const VARIABLE: &str = "LASTFIRST_KERNEL";

/// Holding one proves that the CPU supports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    /// For AMD before Zen 3, where `pdep` takes hundreds of cycles.
    #[cfg(target_arch = "x86_64")]
    Avx2WithoutDeposit,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Kernel {
    /// Every kernel that this CPU can run, the fastest last.
    pub fn supported() -> Vec<Self> {
        let kinds = [Kind::Portable].into_iter();
        #[cfg(target_arch = "x86_64")]
        let kinds = {
            let mut vector = Vec::new();
            if avx2::is_supported() {
                vector.extend([Kind::Avx2WithoutDeposit, Kind::Avx2]);
                if avx512::is_supported() {
                    vector.push(Kind::Avx512);
                } else if avx2::deposit_is_slow() {
                    vector.reverse();
                }
            }
            kinds.chain(vector)
        };
        kinds.map(Self).collect()
    }

    /// The fastest kernel, or the one that the environment asks for.
    pub(crate) fn choose() -> Result<Self> {
        let wanted = std::env::var_os(VARIABLE).filter(|name| !name.is_empty());
        Self::choose_from(
            &Self::supported(),
            wanted.as_ref().map(|name| name.to_string_lossy()).as_deref(),
        )
    }

    fn choose_from(supported: &[Self], wanted: Option<&str>) -> Result<Self> {
        let found =
            supported.iter().rfind(|kernel| wanted.is_none_or(|name| name == kernel.name()));
        found.copied().ok_or_else(|| {
            let mut names: Vec<_> = supported.iter().map(|kernel| kernel.name()).collect();
            names.dedup();
            let (wanted, names) = (wanted.unwrap_or_default(), names.join(", "));
            let cause = if ["avx2", "avx512"].contains(&wanted) {
                "this CPU lacks it"
            } else {
                "no such kernel"
            };
            Error::InvalidArgument(format!(
                "{VARIABLE}={wanted}: {cause}; unset it or choose one of {names}"
            ))
        })
    }

    /// As `LASTFIRST_KERNEL` spells it.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2WithoutDeposit | Kind::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
        }
    }

    #[inline]
    pub(crate) fn run(self, task: impl Task) {
        match self.0 {
            // SAFETY: it needs no CPU feature.
            Kind::Portable => unsafe { task.run::<portable::Portable>() },
            // SAFETY: here and below, `supported` made this value after it found the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2WithoutDeposit => unsafe { avx2::run::<false>(task) },
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::run::<true>(task) },
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::run(task) },
        }
    }
}

/// A batch of work. Its `run` must be `#[inline(always)]`, and so must all that it calls on the way
/// to an operation, or it is compiled without the kernel's instructions.
pub(crate) trait Task {
    /// # Safety
    /// The CPU supports `K`.
    unsafe fn run<K: Operations>(self);
}

/// Bytes that an operation may read beyond either end of its data.
pub(crate) const OVERREAD: usize = 64;

/// The bytes of an alphabet that a search loads at a time.
pub(crate) const ALPHABET_LOAD: usize = 16;

/// A run list: each entry is the run's last position above its code.
#[derive(Clone, Copy)]
pub(crate) struct RunList {
    pub(crate) entries: *const u16,
    /// At least one.
    pub(crate) len: usize,
}

/// Bit `j` of each code, for each `j` below `count`, `stride` bytes apart.
#[derive(Clone, Copy)]
pub(crate) struct Planes {
    pub(crate) first: *const u8,
    pub(crate) stride: usize,
    /// At most 8.
    pub(crate) count: usize,
}

/// # Safety
/// For every function, the CPU supports the kernel, and the data is readable with `OVERREAD` bytes
/// on each side. Nothing is aligned.
pub(crate) trait Operations {
    /// The index of `symbol`, or at least `size` if it is absent.
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize;

    /// Which of the first 256 codes equal `code`.
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4];

    /// The 64 bits from each of four offsets, counted in bits. What lies past the last bit is
    /// arbitrary.
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4];

    /// The set bits before each of two positions, which are at most 256, in 16 bits each.
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32;

    /// Spreads the low bits of each word over the set bits of its mask.
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64);

    /// The first entry that is at least `key`, or at least `list.len` if there is none.
    unsafe fn find_run(list: RunList, key: u16) -> usize;

    /// How often `code` occurs before each of two positions, in 16 bits each.
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32;
}

/// For each code, a word for each plane: all ones where the code's bit is set.
#[cfg(target_arch = "x86_64")]
static CODE_BITS: [[i32; 8]; 256] = {
    let (mut table, mut index) = ([[0; 8]; 256], 0);
    while index < 256 * 8 {
        table[index / 8][index % 8] = -((index as i32 / 8) >> (index % 8) & 1);
        index += 1;
    }
    table
};

/// For each position up to 256, the bits before it.
#[cfg(target_arch = "x86_64")]
static BITS_BEFORE: [std::arch::x86_64::__m256i; 257] = {
    let (mut table, mut bit) = ([[0u64; 4]; 257], 0);
    while bit < 256 {
        table[bit + 1] = table[bit];
        table[bit + 1][bit / 64] |= 1 << (bit % 64);
        bit += 1;
    }
    // SAFETY: both are 32 plain bytes an entry.
    unsafe { std::mem::transmute(table) }
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_deposits_as_a_plain_loop_does() {
        struct Deposit<'a>(&'a mut [u64; 4], [u64; 4]);
        impl Task for Deposit<'_> {
            #[inline(always)]
            unsafe fn run<K: Operations>(self) {
                // SAFETY: the kernel is supported, and there are four masks.
                unsafe { K::deposit(self.0, self.1.as_ptr()) }
            }
        }
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let [a, b, c] = [(); 3].map(|()| dice.u64(..));
            let stretch = (u64::MAX >> dice.u32(..64)).rotate_left(dice.u32(..64));
            let mut masks = [a, a & b & c, a | b | c, if dice.bool() { stretch } else { !stretch }];
            dice.shuffle(&mut masks);
            let words = [(); 4].map(|()| dice.u64(..));
            let expected: [u64; 4] = std::array::from_fn(|index| {
                let places = (0..64).filter(|place| masks[index] >> place & 1 == 1);
                places.enumerate().map(|(bit, place)| (words[index] >> bit & 1) << place).sum()
            });
            for kernel in Kernel::supported() {
                let mut deposited = words;
                kernel.run(Deposit(&mut deposited, masks));
                assert_eq!(deposited, expected, "{kernel:?} with masks {masks:x?}");
            }
        }
    }

    #[test]
    fn a_kernel_that_the_cpu_lacks_is_refused() {
        let only_portable = [Kernel(Kind::Portable)];
        assert_eq!(
            Kernel::choose_from(&only_portable, Some("portable")).unwrap(),
            only_portable[0]
        );
        assert_eq!(Kernel::choose_from(&only_portable, None).unwrap(), only_portable[0]);
        let refusal =
            |name| Kernel::choose_from(&only_portable, Some(name)).unwrap_err().to_string();
        assert!(refusal("avx512").contains("this CPU lacks it"));
        assert!(refusal("turbo").contains("no such kernel"));
    }
}
