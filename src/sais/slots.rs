//! The entries of the suffix array, which are called slots.
//!
//! ```text
//! 0 .. 2^31 - 512      a position
//! 2^31 - 512 .. 2^31   a finished slot that holds a symbol instead: see `Slot`
//! 2^31 + position      while sorting: the suffix before this one is S-type
//! ```

use std::marker::PhantomData;

use crate::memory::prefetch;

/// Flags a slot whose suffix follows an S-type one, which the S scan has yet to induce.
pub(super) const NEEDS_S: u32 = 1 << 31;

/// Slots from here up to the flag hold a symbol. Nine bits hold any byte or the separator.
pub(super) const FIRST_SYMBOL_SLOT: u32 = NEEDS_S - (1 << 9);

/// What `sort` leaves for one suffix.
pub(crate) enum Slot {
    /// Its position, which is a multiple of the stride.
    Position(u32),
    /// The symbol before it.
    Symbol(u32),
}

impl From<u32> for Slot {
    #[inline(always)]
    fn from(slot: u32) -> Self {
        slot.checked_sub(FIRST_SYMBOL_SLOT).map_or(Self::Position(slot), Self::Symbol)
    }
}

impl From<Slot> for u32 {
    #[inline(always)]
    fn from(slot: Slot) -> Self {
        match slot {
            Slot::Position(position) => position,
            Slot::Symbol(symbol) => FIRST_SYMBOL_SLOT + symbol,
        }
    }
}

/// Lets several threads use one array, each in slots that no other touches.
#[derive(Clone, Copy)]
pub(super) struct SharedSlots<'a> {
    start: *mut u32,
    len: usize,
    borrow: PhantomData<&'a mut [u32]>,
}

// SAFETY: the slots are reached only through `get` and `set`, whose callers rule out races.
unsafe impl Send for SharedSlots<'_> {}
// SAFETY: a reference gives no more than a copy does, and copies may be sent.
unsafe impl Sync for SharedSlots<'_> {}

impl<'a> SharedSlots<'a> {
    pub(super) fn new(slots: &'a mut [u32]) -> Self {
        Self { start: slots.as_mut_ptr(), len: slots.len(), borrow: PhantomData }
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.len
    }

    /// # Safety
    /// `index` is below the length, and no other thread is writing that slot.
    #[inline(always)]
    pub(super) unsafe fn get(self, index: usize) -> u32 {
        debug_assert!(index < self.len);
        // SAFETY: the slot lies in the borrowed array, and there is no race.
        unsafe { *self.start.add(index) }
    }

    /// # Safety
    /// `index` is below the length, and no other thread is using that slot.
    #[inline(always)]
    pub(super) unsafe fn set(self, index: usize, slot: u32) {
        debug_assert!(index < self.len);
        // SAFETY: the slot lies in the borrowed array, and there is no race.
        unsafe { *self.start.add(index) = slot };
    }

    /// Any index will do.
    #[inline(always)]
    pub(super) fn prefetch(self, index: usize) {
        prefetch(self.start.wrapping_add(index));
    }
}
