//! Advice on mapped memory. Windows decides by itself how far to read ahead, and gives huge pages
//! only to privileged users, so some of the advice has no call here.

use std::ops::Range;

use memmap2::{Mmap, MmapMut};
use windows_sys::Win32::System::Memory::{
    MEM_RESET, PAGE_READWRITE, PrefetchVirtualMemory, VirtualAlloc, VirtualUnlock,
    WIN32_MEMORY_RANGE_ENTRY,
};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

pub(crate) fn expect_scattered_reads(_file: &Mmap) {}

pub(crate) fn expect_scan(_file: &Mmap) {}

pub(crate) fn prefer_huge_pages(_memory: &MmapMut) {}

pub(crate) fn populate(file: &Mmap, range: Range<usize>) {
    let Some(bytes) = file.get(range) else { return };
    let entry = WIN32_MEMORY_RANGE_ENTRY {
        VirtualAddress: bytes.as_ptr().cast_mut().cast(),
        NumberOfBytes: bytes.len(),
    };
    // SAFETY: there is one entry, and the call changes nothing that can be read.
    unsafe { PrefetchVirtualMemory(GetCurrentProcess(), 1, &entry, 0) };
}

pub(crate) fn release(file: &Mmap) {
    drop_from_working_set(file);
}

/// The pages still count against the limit on committed memory.
///
/// # Safety
/// The mapping is anonymous, and `range` is whole pages within it.
pub(crate) unsafe fn discard(memory: &mut MmapMut, range: Range<usize>) {
    let bytes = &mut memory[range];
    // SAFETY: this tells Windows not to save these pages, which stay readable and writable, and
    // `&mut` shows that no other slice sees them change.
    unsafe { VirtualAlloc(bytes.as_mut_ptr().cast(), bytes.len(), MEM_RESET, PAGE_READWRITE) };
    drop_from_working_set(bytes);
}

/// # Safety
/// The mapping is anonymous, and `kept` is whole pages, more than none and fewer than all.
pub(crate) unsafe fn shrink(memory: &mut MmapMut, kept: usize) {
    // SAFETY: the range starts at a page, and the mapping owns all of its last one.
    unsafe { discard(memory, kept..memory.len()) }
}

/// That is the documented effect of unlocking pages that were never locked.
fn drop_from_working_set(bytes: &[u8]) {
    // SAFETY: the call changes nothing that can be read.
    unsafe { VirtualUnlock(bytes.as_ptr().cast(), bytes.len()) };
}
