//! What the machine's memory offers: huge pages, prefetching, and how much of it there is.

mod cgroup;
mod huge_vec;
mod limits;
mod report;

use std::fs;
use std::path::Path;

pub use self::huge_vec::HugeVec;
#[cfg(feature = "cli")]
pub(crate) use self::huge_vec::on_exhaustion;
#[cfg(feature = "cli")]
pub(crate) use self::limits::economize_address_space;
pub(crate) use self::limits::room_under_ulimit;
use self::report::{kibibyte_field, own_status};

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

/// Has the allocator return what it has kept of freed memory.
pub(crate) fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes a plain number and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The most resident memory that this process has held, where the system tells.
pub(crate) fn peak_resident() -> Option<u64> {
    own_status("VmHWM:")
}

/// The resident memory of this process now, where the system tells.
pub(crate) fn resident() -> Option<u64> {
    own_status("VmRSS:")
}

/// The memory that this process could still take without swapping, or being refused, slowed down or
/// killed. It is the least that the machine, the control groups and `ulimit` leave.
pub(crate) fn available() -> Option<u64> {
    let machine = kibibyte_field(Path::new("/proc/meminfo"), "MemAvailable:");
    let machine = machine.or_else(|| limits::installed().map(|bytes| bytes / 2));
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let in_groups = cgroup::room(Path::new("/sys/fs/cgroup"), &groups);
    [machine, in_groups, room_under_ulimit()].into_iter().flatten().min()
}
