//! A typed, read-only array that keeps its memory alive, be that a mapped file or a vector.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;

use crate::memory::prefetch;

/// A clone shares the memory.
#[derive(Clone)]
pub(crate) struct Stored<T: 'static> {
    /// Borrows from `owner`. The false lifetime never leaves this file.
    elements: &'static [T],
    owner: Arc<dyn Send + Sync>,
}

impl<T: Pod + Sync> Stored<T> {
    pub(crate) fn new(owner: impl Deref<Target = [T]> + Send + Sync + 'static) -> Self {
        Self::shared(Arc::new(owner))
    }

    pub(crate) fn shared(owner: Arc<impl Deref<Target = [T]> + Send + Sync + 'static>) -> Self {
        let borrowed: &[T] = &owner;
        // SAFETY: the slice is valid for as long as the owner is neither moved, changed nor
        // dropped. The `Arc` ensures all three, and every copy of the slice goes with a clone of it.
        let elements = unsafe { std::slice::from_raw_parts(borrowed.as_ptr(), borrowed.len()) };
        Self { elements, owner }
    }

    /// Another view of some of the same memory.
    fn with<U>(&self, elements: &'static [U]) -> Stored<U> {
        Stored { elements, owner: self.owner.clone() }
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
        self.elements.get(range)
    }

    #[inline(always)]
    pub(crate) fn whole(&self) -> &[T] {
        self.elements
    }

    /// The number of leading elements for which `is_before` holds, by binary search.
    #[inline(always)]
    pub(crate) fn partition_point(&self, is_before: impl Fn(T) -> bool) -> usize {
        self.elements.partition_point(|&element| is_before(element))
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
