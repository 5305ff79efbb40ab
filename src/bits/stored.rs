//! A typed, read-only slice that keeps its memory alive, be that a mapped file or a vector.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;

#[derive(Clone)]
pub(crate) struct Stored<T: 'static> {
    /// Borrows from `owner`; the lifetime never leaves this file.
    slice: &'static [T],
    owner: Arc<dyn Send + Sync>,
}

impl<T: Pod + Sync> Stored<T> {
    pub(crate) fn new(owner: impl Deref<Target = [T]> + Send + Sync + 'static) -> Self {
        Self::shared(Arc::new(owner))
    }

    pub(crate) fn shared(owner: Arc<impl Deref<Target = [T]> + Send + Sync + 'static>) -> Self {
        // SAFETY: the owner stays in place, unchanged, behind an `Arc` that lives as long as the
        // slice.
        let slice = unsafe { std::slice::from_raw_parts(owner.as_ptr(), owner.len()) };
        Self { slice, owner }
    }

    pub(crate) fn part(&self, range: Range<usize>) -> Option<Self> {
        Some(Self { slice: self.slice.get(range)?, owner: self.owner.clone() })
    }

    /// Splits off the first `count` elements.
    pub(crate) fn take(&mut self, count: usize) -> Option<Self> {
        Some(Self { slice: self.slice.split_off(..count)?, owner: self.owner.clone() })
    }

    /// The same bytes as another type, if their length and alignment allow.
    pub(crate) fn cast<U: Pod>(&self) -> Option<Stored<U>> {
        let slice =
            if self.is_empty() { &[] } else { bytemuck::try_cast_slice(self.slice).ok()? };
        Some(Stored { slice, owner: self.owner.clone() })
    }

    pub(crate) fn bytes(&self) -> Stored<u8> {
        Stored { slice: bytemuck::cast_slice(self.slice), owner: self.owner.clone() }
    }
}

impl Stored<u8> {
    /// The arrays one after another, each padded with zeros to a multiple of 8 bytes.
    pub(crate) fn joined(arrays: &[&[u8]]) -> Self {
        let mut words = vec![0u64; arrays.iter().map(|array| array.len().div_ceil(8)).sum()];
        let mut start = 0;
        for array in arrays {
            bytemuck::cast_slice_mut(&mut words[start..])[..array.len()].copy_from_slice(array);
            start += array.len().div_ceil(8);
        }
        Stored::new(words).bytes()
    }
}

impl<T> Deref for Stored<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.slice
    }
}
