//! What the machine's memory offers: huge pages, prefetching, and how much of it there is.

mod huge_vec;

pub use self::huge_vec::HugeVec;
#[cfg(feature = "cli")]
pub(crate) use self::huge_vec::on_exhaustion;
#[cfg(feature = "cli")]
pub(crate) use crate::platform::memory::economize_address_space;
pub(crate) use crate::platform::memory::{
    available, peak_resident, release_freed, resident, room_under_ulimit,
};

/// Asks for the cache line at `address`. Any address will do: a hint never faults.
///
/// The line goes to the second-level cache, which can wait for twice as many lines at once as the
/// first.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and the instruction accesses no memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction accesses no memory.
    unsafe {
        std::arch::asm!(
            "prfm pldl2keep, [{0}]",
            in(reg) address,
            options(nostack, readonly, preserves_flags)
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
