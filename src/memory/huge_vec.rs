//! Large arrays that are mapped straight from the system.
//!
//! Sorting reads its arrays at random. With pages of 4 KiB nearly every such read also misses the
//! TLB, the CPU's cache of page addresses. Huge pages of 2 MiB avoid most of that.

use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::OnceLock;

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

use crate::platform;

/// A whole number of ordinary pages too, on every system.
const HUGE_PAGE_BYTES: usize = 2 << 20;

static EXHAUSTION_HANDLER: OnceLock<fn(usize) -> !> = OnceLock::new();

/// Has `handler` end the process, given the size, when the system refuses a [`HugeVec`].
#[cfg(feature = "cli")]
pub(crate) fn on_exhaustion(handler: fn(usize) -> !) {
    let _ = EXHAUSTION_HANDLER.set(handler);
}

/// A zeroed slice on huge pages where the system has them.
///
/// A page costs memory only once it is touched, and all go back to the system on drop, which an
/// allocator does not promise. The build's memory budget relies on both.
pub struct HugeVec<T> {
    /// Holds at least `len` elements, and at least one.
    pages: MmapMut,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> HugeVec<T> {
    /// Like any allocation, this ends the process when the system has no address space left.
    pub(crate) fn zeroed(len: usize) -> Self {
        let layout = Layout::array::<T>(len.max(1)).expect("lengths are bounded by the shard size");
        let mut options = MmapOptions::new();
        // Miri supports only the plainest mapping.
        if !cfg!(miri) {
            options.no_reserve_swap();
        }
        let Ok(pages) = options.len(layout.size()).map_anon() else {
            match EXHAUSTION_HANDLER.get() {
                Some(handler) => handler(layout.size()),
                None => handle_alloc_error(layout),
            }
        };
        platform::pages::prefer_huge_pages(&pages);
        Self { pages, len, element: PhantomData }
    }

    /// Keeps the first `len` elements, and gives back the pages after them.
    /// `len` is at most the length, or one.
    pub(crate) fn shrink(&mut self, len: usize) {
        assert!(len <= self.len.max(1));
        self.len = len;
        let kept = (len.max(1) * size_of::<T>()).next_multiple_of(HUGE_PAGE_BYTES);
        if kept < self.pages.len() {
            // SAFETY: the mapping is anonymous, and `kept` is some of its pages, at least one.
            unsafe { platform::pages::shrink(&mut self.pages, kept) };
        }
    }

    pub(crate) fn into_bytes(self) -> HugeVec<u8> {
        HugeVec { pages: self.pages, len: self.len * size_of::<T>(), element: PhantomData }
    }
}

impl HugeVec<u8> {
    /// Gives back the whole pages within `range`. Its bytes then have no meaning until written.
    pub(crate) fn discard(&mut self, range: Range<usize>) {
        let start = range.start.next_multiple_of(HUGE_PAGE_BYTES);
        let end = range.end.min(self.len) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
        if start < end {
            // SAFETY: the mapping is anonymous, and these are whole pages within it.
            unsafe { platform::pages::discard(&mut self.pages, start..end) };
        }
    }
}

impl<T: Pod> Deref for HugeVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        debug_assert!(self.len * size_of::<T>() <= self.pages.len());
        // SAFETY: the mapping is page-aligned and holds `len` elements, and any bytes are a valid
        // `T`.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for HugeVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        debug_assert!(self.len * size_of::<T>() <= self.pages.len());
        // SAFETY: as in `deref`, and `&mut self` makes the access exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
}
