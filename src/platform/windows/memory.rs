//! How much memory there is, and how much of it this process uses.
//!
//! Windows *commits* memory when it is allocated, touched or not, and refuses more than fits in the
//! machine's memory and its page file together.

use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

use super::check;
use crate::platform::touchable_part;

pub(crate) const HOW_TO_GET_MORE: &str = "close other programs or enlarge the page file";

/// The heap returns large blocks as soon as they are freed.
pub(crate) fn release_freed() {}

/// Windows has no `ulimit`, and its allocator no arenas to save.
#[cfg(feature = "cli")]
pub(crate) fn economize_address_space() {}

/// The limit on committed memory is no such limit: the page file grows when it is reached.
pub(crate) fn room_under_ulimit() -> Option<u64> {
    None
}

pub(crate) fn peak_resident() -> Option<u64> {
    Some(own_counters()?.PeakWorkingSetSize as u64)
}

pub(crate) fn resident() -> Option<u64> {
    Some(own_counters()?.WorkingSetSize as u64)
}

pub(crate) fn available() -> Option<u64> {
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: it writes only to `status`, which states its own size.
    check(unsafe { GlobalMemoryStatusEx(&mut status) }).ok()?;
    // Despite its name, the second is what this process can still commit.
    Some(status.ullAvailPhys.min(touchable_part(status.ullAvailPageFile)))
}

fn own_counters() -> Option<PROCESS_MEMORY_COUNTERS> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let bytes = size_of_val(&counters) as u32;
    // SAFETY: it writes at most `bytes` to `counters`.
    check(unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, bytes) }).ok()?;
    Some(counters)
}
