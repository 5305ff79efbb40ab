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
        // SAFETY: the owner stays in place, unchanged, behind an `Arc` that lives as long as the slice.
        let slice = unsafe { std::slice::from_raw_parts(owner.as_ptr(), owner.len()) };
        Self { slice, owner }
    }

    pub(crate) fn part(&self, range: Range<usize>) -> Option<Self> {
        Some(Self { slice: self.slice.get(range)?, owner: self.owner.clone() })
    }

    /// The same bytes as another type, if their length and alignment allow.
    pub(crate) fn cast<U: Pod>(&self) -> Option<Stored<U>> {
        let slice = if self.is_empty() { &[] } else { bytemuck::try_cast_slice(self.slice).ok()? };
        Some(Stored { slice, owner: self.owner.clone() })
    }

    pub(crate) fn bytes(&self) -> Stored<u8> {
        Stored { slice: bytemuck::cast_slice(self.slice), owner: self.owner.clone() }
    }
}

impl<T> Deref for Stored<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.slice
    }
}
