//! A typed, read-only array that keeps its memory alive, be that a mapped file or a vector.
//!
//! If its pages have checksums, every way to read it checks them first, except `unchecked`.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;

use super::pages::{PageGuard, PagedArray};
use crate::memory::prefetch;

/// A clone shares the memory.
#[derive(Clone)]
pub(crate) struct Stored<T: 'static> {
    /// Borrows from `owner`. The false lifetime never leaves this file.
    elements: &'static [T],
    owner: Arc<dyn Send + Sync>,
    /// The elements lie within its array.
    guard: Option<Arc<PageGuard>>,
}

impl<T: Pod + Sync> Stored<T> {
    pub(crate) fn new(owner: impl Deref<Target = [T]> + Send + Sync + 'static) -> Self {
        Self::shared(Arc::new(owner))
    }

    pub(crate) fn shared(owner: Arc<impl Deref<Target = [T]> + Send + Sync + 'static>) -> Self {
        let borrowed: &[T] = &owner;
        // SAFETY: the slice is valid for as long as the owner is neither moved, changed nor
        // dropped. The `Arc` ensures all three, and every copy of the slice goes with a clone of
        // it.
        let elements = unsafe { std::slice::from_raw_parts(borrowed.as_ptr(), borrowed.len()) };
        Self { elements, owner, guard: None }
    }

    /// Another view of some of the same memory.
    fn with<U>(&self, elements: &'static [U]) -> Stored<U> {
        Stored { elements, owner: self.owner.clone(), guard: self.guard.clone() }
    }

    /// The elements in `range`, if there are so many.
    pub(crate) fn part(&self, range: Range<usize>) -> Option<Self> {
        Some(self.with(self.elements.get(range)?))
    }

    /// Splits off the first `count` elements, if there are so many.
    pub(crate) fn take(&mut self, count: usize) -> Option<Self> {
        let first = self.elements.split_off(..count)?;
        Some(self.with(first))
    }

    /// The same bytes as another type, if their length and alignment allow.
    pub(crate) fn cast<U: Pod>(&self) -> Option<Stored<U>> {
        if self.is_empty() {
            return Some(self.with(&[]));
        }
        Some(self.with(bytemuck::try_cast_slice(self.elements).ok()?))
    }

    pub(crate) fn bytes(&self) -> Stored<u8> {
        self.with(bytemuck::cast_slice(self.elements))
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.elements.len()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<T> {
        Some(self.slice(index..index.wrapping_add(1))?[0])
    }

    #[inline(always)]
    pub(crate) fn slice(&self, range: Range<usize>) -> Option<&[T]> {
        let elements = self.elements.get(range)?;
        if let Some(guard) = self.active_guard() {
            guard.check(bytemuck::cast_slice(elements));
        }
        Some(elements)
    }

    /// This checks every page, so it is for small arrays and for those who read all of one.
    #[inline(always)]
    pub(crate) fn whole(&self) -> &[T] {
        self.slice(0..self.len()).unwrap_or_default()
    }

    /// For a hot loop. While the array `is_guarded`, the loop has to `check` what it reads.
    #[inline(always)]
    pub(crate) fn unchecked(&self) -> &[T] {
        self.elements
    }

    /// Whether any page is still to be checked.
    #[inline(always)]
    pub(crate) fn is_guarded(&self) -> bool {
        self.active_guard().is_some()
    }

    /// Checks the pages of those elements of `range` that exist.
    #[inline(always)]
    pub(crate) fn check(&self, range: Range<usize>) {
        self.slice(range.start..range.end.min(self.len()));
    }

    #[inline(always)]
    fn active_guard(&self) -> Option<&PageGuard> {
        self.guard.as_deref().filter(|guard| !guard.is_complete())
    }

    /// The number of leading elements for which `is_before` holds, by binary search.
    #[inline(always)]
    pub(crate) fn partition_point(&self, is_before: impl Fn(T) -> bool) -> usize {
        let Some(guard) = self.active_guard() else {
            return self.elements.partition_point(|&element| is_before(element));
        };
        self.elements.partition_point(|element| {
            guard.check(bytemuck::bytes_of(element));
            is_before(*element)
        })
    }

    /// Asks for the cache line of an element, which need not exist.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(self.elements.as_ptr().wrapping_add(index));
    }
}

impl<T: Pod + Send + Sync> Default for Stored<T> {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl Deref for Stored<u8> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.whole()
    }
}

impl Stored<u8> {
    /// The same bytes, which are the data of `array`, with their pages checked as they are read.
    pub(crate) fn guarded(self, array: impl PagedArray + 'static) -> Self {
        assert!(std::ptr::eq(self.elements, array.data()));
        assert_eq!(array.sums().len(), self.len().div_ceil(super::PAGE_BYTES));
        Self { guard: Some(Arc::new(PageGuard::new(Box::new(array)))), ..self }
    }

    /// The arrays one after another, each padded with zeros to a multiple of 8 bytes.
    pub(crate) fn joined(arrays: &[&[u8]]) -> Self {
        let words_of = |array: &[u8]| array.len().div_ceil(size_of::<u64>());
        let mut words = vec![0u64; arrays.iter().map(|array| words_of(array)).sum()];
        let mut start = 0;
        for array in arrays {
            let room: &mut [u8] = bytemuck::cast_slice_mut(&mut words[start..]);
            room[..array.len()].copy_from_slice(array);
            start += words_of(array);
        }
        Stored::new(words).bytes()
    }
}
