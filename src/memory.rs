//! What the machine's memory offers: huge pages, prefetching, and how much of it there is.

use std::fs;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::path::Path;

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

const HUGE_PAGE: usize = 2 << 20;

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
        std::arch::asm!("prfm pldl2keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// A zeroed slice on huge pages where the system has them.
///
/// A page costs memory only once it is touched, and all go back to the system on drop, which an
/// allocator does not promise. The build's memory budget relies on both.
pub struct HugeVec<T> {
    pages: MmapMut,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> HugeVec<T> {
    /// Like any allocation, this aborts the process when the system has no address space left.
    pub(crate) fn zeroed(len: usize) -> Self {
        let layout = std::alloc::Layout::array::<T>(len.max(1))
            .expect("lengths are bounded by the shard size");
        let pages = MmapOptions::new().len(layout.size()).no_reserve_swap().map_anon();
        let pages = pages.unwrap_or_else(|_| std::alloc::handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Self { pages, len, element: PhantomData }
    }

    /// Keeps the first `len` elements and gives the pages after them back. `len` is at most the
    /// length, or one.
    pub(crate) fn shrink(&mut self, len: usize) {
        assert!(len <= self.len.max(1));
        self.len = len;
        let kept = (len * size_of::<T>()).next_multiple_of(HUGE_PAGE);
        #[cfg(target_os = "linux")]
        if kept < self.pages.len() {
            // SAFETY: no slice reaches the pages past `len` any more.
            let _ = unsafe {
                self.pages.unchecked_advise_range(
                    memmap2::UncheckedAdvice::DontNeed,
                    kept,
                    self.pages.len() - kept,
                )
            };
        }
    }

    pub(crate) fn into_bytes(self) -> HugeVec<u8> {
        HugeVec { pages: self.pages, len: self.len * size_of::<T>(), element: PhantomData }
    }
}

impl<T: Pod> Deref for HugeVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is page-aligned and holds `len` elements, and any bytes are a valid
        // `T`.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for HugeVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` makes the access exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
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
    field(Path::new("/proc/self/status"), "VmHWM:").map(|kibibytes| kibibytes << 10)
}

/// The resident memory of this process now, where the system tells.
pub(crate) fn resident() -> Option<u64> {
    field(Path::new("/proc/self/status"), "VmRSS:").map(|kibibytes| kibibytes << 10)
}

/// The memory that this process could still take without swapping or being killed, where the system
/// tells.
pub(crate) fn available() -> Option<u64> {
    let machine =
        field(Path::new("/proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    machine
        .or_else(half_of_installed)
        .into_iter()
        .chain(cgroup_room(Path::new("/sys/fs/cgroup"), &groups))
        .min()
}

#[cfg(unix)]
fn half_of_installed() -> Option<u64> {
    // SAFETY: `sysconf` takes and returns plain numbers.
    let (pages, page_bytes) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    Some(u64::try_from(pages).ok()? * u64::try_from(page_bytes).ok()? / 2)
}

#[cfg(not(unix))]
fn half_of_installed() -> Option<u64> {
    None
}

/// The least room under the limit of any control group that `groups` lists, or of its ancestors.
fn cgroup_room(root: &Path, groups: &str) -> Option<u64> {
    let room = |folder: &Path, limit: &str, usage: &str, anonymous: &str| {
        let limit = field(&folder.join(limit), "")?;
        // File pages count as used, but the kernel drops them before it kills.
        let used = field(&folder.join("memory.stat"), anonymous)
            .or_else(|| field(&folder.join(usage), ""));
        Some(limit.saturating_sub(used.unwrap_or(0)))
    };
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        if controllers.is_empty() {
            ancestors
                .filter_map(|group| {
                    room(&root.join(group), "memory.max", "memory.current", "anon ")
                })
                .min()
        } else if controllers.split(',').any(|controller| controller == "memory") {
            let folders = ancestors.map(|group| root.join("memory").join(group));
            folders
                .filter_map(|at| {
                    room(&at, "memory.limit_in_bytes", "memory.usage_in_bytes", "total_rss ")
                })
                .min()
        } else {
            None
        }
    };
    groups.lines().filter_map(of_line).min()
}

/// The number after `label` on the first line of the file that starts with it.
fn field(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_sets_the_room() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("jobs/memory.max", "1000\n");
        write("jobs/memory.stat", "anon 300\nfile 600\n");
        write("jobs/one/memory.max", "max\n");
        write("memory/old/memory.limit_in_bytes", "500\n");
        write("memory/old/memory.usage_in_bytes", "100\n");
        assert_eq!(cgroup_room(root.path(), "0::/jobs/one\n"), Some(700));
        assert_eq!(cgroup_room(root.path(), "5:cpu:/jobs\n4:memory:/old\n"), Some(400));
        assert_eq!(cgroup_room(root.path(), "0::/free\n"), None);
    }
}
