//! Each operation of each kernel against a plain loop.

use fastrand::Rng;

use super::*;

/// A test of one kernel on one random input.
trait Check {
    /// # Safety
    /// The CPU supports `K`.
    unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel);
}

fn check_every_kernel<C: Check>(rounds: usize) {
    struct Round<'a, C>(&'a mut Rng, Kernel, std::marker::PhantomData<C>);
    impl<C: Check> Task for Round<'_, C> {
        unsafe fn run<K: Operations>(self) {
            // SAFETY: the contract is the same.
            unsafe { C::check::<K>(self.0, self.1) }
        }
    }
    for kernel in Kernel::supported() {
        let mut dice = Rng::with_seed(1);
        for _ in 0..if cfg!(miri) { 20 } else { rounds } {
            kernel.run(Round::<C>(&mut dice, kernel, std::marker::PhantomData));
        }
    }
}

/// `data` with `OVERREAD` random bytes on each side, and no more, so that a sanitizer sees a read
/// that goes too far.
fn padded(data: &[u8], dice: &mut Rng) -> Box<[u8]> {
    let padding: Vec<u8> = (0..OVERREAD).map(|_| dice.u8(..)).collect();
    [&padding[..], data, &padding[..]].concat().into()
}

fn bit(words: &[u64], position: usize) -> bool {
    words[position / 64] >> (position % 64) & 1 == 1
}

#[test]
fn every_kernel_deposits_as_a_plain_loop_does() {
    struct Deposit;
    impl Check for Deposit {
        unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel) {
            let [a, b, c] = [(); 3].map(|()| dice.u64(..));
            let stretch = (u64::MAX >> dice.u32(..64)).rotate_left(dice.u32(..64));
            let mut masks = [a, a & b & c, a | b | c, if dice.bool() { stretch } else { !stretch }];
            dice.shuffle(&mut masks);
            let words = [(); 4].map(|()| dice.u64(..));
            let expected: [u64; 4] = std::array::from_fn(|index| {
                let places = (0..64).filter(|place| masks[index] >> place & 1 == 1);
                places.enumerate().map(|(bit, place)| (words[index] >> bit & 1) << place).sum()
            });
            let mut deposited = words;
            // SAFETY: the kernel is supported, and there are four masks.
            unsafe { K::deposit(&mut deposited, masks.as_ptr()) };
            assert_eq!(deposited, expected, "{kernel:?} with masks {masks:x?}");
        }
    }
    check_every_kernel::<Deposit>(10_000);
}

#[test]
fn every_kernel_finds_a_symbol() {
    struct FindSymbol;
    impl Check for FindSymbol {
        unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel) {
            let mut alphabet: Vec<u8> = (0..=255).collect();
            dice.shuffle(&mut alphabet);
            let size = 1 + (dice.usize(..256) >> dice.u32(..5));
            let index = dice.usize(..256.min(2 * size));
            let bytes = padded(&alphabet[..size], dice);
            let start = bytes.as_ptr().wrapping_add(OVERREAD);
            // SAFETY: the kernel is supported, and the alphabet is padded.
            let found = unsafe { K::find_symbol(start, size, alphabet[index]) };
            assert_eq!(found.min(size), index.min(size), "{kernel:?}");
        }
    }
    check_every_kernel::<FindSymbol>(500);
}

#[test]
fn every_kernel_matches_planes() {
    struct MatchPlanes;
    impl Check for MatchPlanes {
        unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel) {
            let count = dice.usize(..=8);
            let stride = dice.usize(1..=32);
            let codes: Vec<u32> = (0..8 * stride).map(|_| dice.u32(..1 << count)).collect();
            let mut planes = vec![0; count * stride];
            for (position, code) in codes.iter().enumerate() {
                for plane in (0..count).filter(|plane| code >> plane & 1 == 1) {
                    planes[plane * stride + position / 8] |= 1 << (position % 8);
                }
            }
            let bytes = padded(&planes, dice);
            let first = bytes.as_ptr().wrapping_add(OVERREAD);
            let wanted = codes[dice.usize(..codes.len())];
            // SAFETY: the kernel is supported, and the planes are padded.
            let matches = unsafe { K::match_planes(Planes { first, stride, count }, wanted) };
            for (position, &code) in codes.iter().enumerate() {
                assert_eq!(bit(&matches, position), code == wanted, "{kernel:?}");
            }
        }
    }
    check_every_kernel::<MatchPlanes>(200);
}

#[test]
fn every_kernel_cuts_windows_and_counts_bits() {
    struct Bits;
    impl Check for Bits {
        unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel) {
            let words = [(); 4].map(|()| dice.u64(..));
            let offsets = [(); 4].map(|()| dice.u8(..));
            // SAFETY: the kernel is supported.
            let windows = unsafe { K::windows(words, &offsets) };
            for (window, offset) in windows.into_iter().zip(offsets.map(usize::from)) {
                for position in offset..256.min(offset + 64) {
                    let found = bit(&[window], position - offset);
                    assert_eq!(found, bit(&words, position), "{kernel:?}");
                }
            }

            let ends = [(); 2].map(|()| dice.u32(..=256));
            // SAFETY: the kernel is supported, and both ends are at most 256.
            let counts = unsafe { K::count_bits(&words, ends) };
            let expected = ends.map(|end| (0..end as usize).filter(|&at| bit(&words, at)).count());
            assert_eq!([counts as usize & 0xFFFF, counts as usize >> 16], expected, "{kernel:?}");
        }
    }
    check_every_kernel::<Bits>(1000);
}

#[test]
fn every_kernel_reads_run_lists() {
    struct Runs;
    impl Check for Runs {
        unsafe fn check<K: Operations>(dice: &mut Rng, kernel: Kernel) {
            let code_bits = dice.u32(4..=8);
            let mut codes = Vec::new();
            let mut entries = Vec::new();
            for _ in 0..dice.usize(1..=64) {
                let code = dice.u16(..3);
                codes.resize(codes.len() + dice.usize(1..=4), code);
                entries.push((codes.len() as u16 - 1) << code_bits | code);
            }
            let bytes = padded(bytemuck::cast_slice(&entries), dice);
            let start = bytes.as_ptr().wrapping_add(OVERREAD);
            let list = RunList { entries: start.cast(), len: entries.len() };

            let key = dice.u16(..=codes.len().min(255) as u16) << code_bits;
            // SAFETY: the kernel is supported, and the list is padded.
            let run = unsafe { K::find_run(list, key) };
            let runs_before = entries.iter().take_while(|&&entry| entry < key).count();
            assert_eq!(run.min(list.len), runs_before, "{kernel:?}");

            let ends = [(); 2].map(|()| dice.u32(..=codes.len() as u32));
            // SAFETY: the kernel is supported, and the list is padded.
            let counts = unsafe { K::count_in_runs(list, code_bits, 1, ends) };
            let expected =
                ends.map(|end| codes[..end as usize].iter().filter(|&&code| code == 1).count());
            assert_eq!([counts as usize & 0xFFFF, counts as usize >> 16], expected, "{kernel:?}");
        }
    }
    check_every_kernel::<Runs>(500);
}

#[test]
fn a_kernel_that_the_cpu_lacks_is_refused() {
    let only_portable = [Kernel(Kind::Portable)];
    assert_eq!(Kernel::choose_from(&only_portable, Some("portable")).unwrap(), only_portable[0]);
    assert_eq!(Kernel::choose_from(&only_portable, None).unwrap(), only_portable[0]);
    let refusal = |name| Kernel::choose_from(&only_portable, Some(name)).unwrap_err().to_string();
    assert!(refusal("avx512").contains("this CPU lacks it"));
    assert!(refusal("neon").contains("this CPU lacks it"));
    assert!(refusal("turbo").contains("no such kernel"));
}

/// Without this, the tests above could pass on ARM with the portable kernel alone.
#[cfg(target_arch = "aarch64")]
#[test]
fn arm_gets_the_neon_kernel() {
    assert_eq!(Kernel::choose_from(&Kernel::supported(), None).unwrap().name(), "neon");
}
