//! How much memory there is, and how much of it this process uses.

mod cgroup;
#[cfg(target_os = "macos")]
mod macos;
mod report;
mod ulimit;

use std::fs;
use std::path::Path;

#[cfg(target_os = "macos")]
pub(crate) use self::macos::{peak_resident, resident};
use self::report::kibibyte_field;
#[cfg(feature = "cli")]
pub(crate) use self::ulimit::economize_address_space;
pub(crate) use self::ulimit::room_under_ulimit;

/// What a user can do when the system has refused memory, besides asking for less.
pub(crate) const HOW_TO_GET_MORE: &str = "raise `ulimit -v` and `ulimit -d`";

/// Has the allocator return what it has kept of freed memory.
pub(crate) fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes a plain number and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The most resident memory that this process has held, where the system tells.
#[cfg(not(target_os = "macos"))]
pub(crate) fn peak_resident() -> Option<u64> {
    report::own_status("VmHWM:")
}

/// The resident memory of this process now, where the system tells.
#[cfg(not(target_os = "macos"))]
pub(crate) fn resident() -> Option<u64> {
    report::own_status("VmRSS:")
}

/// The memory that this process could still take without swapping, or being refused, slowed down or
/// killed. It is the least that the machine, the control groups and `ulimit` leave.
pub(crate) fn available() -> Option<u64> {
    let machine = kibibyte_field(Path::new("/proc/meminfo"), "MemAvailable:");
    let machine = machine.or_else(|| installed().map(|bytes| bytes / 2));
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let in_groups = cgroup::room(Path::new("/sys/fs/cgroup"), &groups);
    [machine, in_groups, room_under_ulimit()].into_iter().flatten().min()
}

/// The machine's physical memory.
fn installed() -> Option<u64> {
    // SAFETY: `sysconf` takes and returns plain numbers.
    let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    Some(setting(libc::_SC_PHYS_PAGES)? * setting(libc::_SC_PAGESIZE)?)
}
