//! Advice on mapped memory. The system is free to ignore it, so no failure is reported.

use std::ops::Range;

use memmap2::{Advice, Mmap, MmapMut, UncheckedAdvice};

/// Says that reads will be scattered, so that each brings only its own page from the disk.
pub(crate) fn expect_scattered_reads(file: &Mmap) {
    let _ = file.advise(Advice::Random);
}

/// Lets a read bring its neighbours from the disk again.
pub(crate) fn expect_scan(file: &Mmap) {
    let _ = file.advise(Advice::Normal);
}

/// Reads all of `range` ahead. Linux also maps it, on huge pages where possible.
pub(crate) fn populate(file: &Mmap, range: Range<usize>) {
    #[cfg(target_os = "linux")]
    let steps = [Advice::Normal, Advice::HugePage, Advice::PopulateRead];
    #[cfg(not(target_os = "linux"))]
    let steps = [Advice::Normal, Advice::WillNeed];
    for advice in steps {
        let _ = file.advise_range(advice, range.start, range.len());
    }
}

/// Says that the pages read so far need not stay with this process.
pub(crate) fn release(file: &Mmap) {
    // SAFETY: the mapping is shared and read-only, so its pages read the same afterwards.
    let _ = unsafe { file.unchecked_advise(UncheckedAdvice::DontNeed) };
}

/// Asks for huge pages behind an anonymous mapping. Only Linux gives them for the asking.
pub(crate) fn prefer_huge_pages(_memory: &MmapMut) {
    #[cfg(all(target_os = "linux", not(miri)))]
    let _ = _memory.advise(Advice::HugePage);
}

/// Gives back the memory behind `range`, whose bytes then have no meaning until they are written.
///
/// # Safety
/// The mapping is anonymous, and `range` is whole pages within it.
pub(crate) unsafe fn discard(memory: &mut MmapMut, range: Range<usize>) {
    #[cfg(target_os = "linux")]
    // SAFETY: the pages lie within the mapping and only become zeros, and `&mut` shows that no
    // slice sees them change.
    let _ = unsafe {
        memory.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, range.len())
    };
    // Elsewhere that advice frees nothing, so untouched pages are mapped over these.
    #[cfg(not(target_os = "linux"))]
    // SAFETY: the pages lie within the mapping and stay readable and writable, and `&mut` shows
    // that no slice sees them change.
    unsafe {
        let start = memory.as_mut_ptr().add(range.start).cast();
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        libc::mmap(start, range.len(), libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
    }
}

/// Gives back the memory after the first `kept` bytes. Linux takes back the addresses too.
///
/// # Safety
/// The mapping is anonymous, and `kept` is whole pages, more than none and fewer than all.
pub(crate) unsafe fn shrink(memory: &mut MmapMut, kept: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the mapping only shrinks, and `&mut` shows that no slice reaches the pages that go.
    let _ = unsafe { memory.remap(kept, memmap2::RemapOptions::new()) };
    #[cfg(not(target_os = "linux"))]
    // SAFETY: the range starts at a page, and the mapping owns all of its last one.
    unsafe {
        discard(memory, kept..memory.len());
    }
}
