//! Suffix sorting by SA-IS (Nong, Zhang and Chan, 2009), in linear time and 4 bytes for each
//! symbol.
//!
//! A suffix is *S-type* when it is smaller than the next one and *L-type* otherwise; an S-type
//! suffix that follows an L-type one is *LMS*. The LMS substrings are named, the string of names is
//! sorted recursively inside the suffix array's own space, and two scans induce every other suffix
//! from the sorted LMS ones. Every text ends in an implicit sentinel that is smaller than all
//! symbols.

mod bitmap;
mod buckets;
mod dictionary;
mod induce;
mod last_pass;
mod lms;
mod naming;
mod recursion;
#[cfg(test)]
mod tests;
mod text;
mod ties;

use rayon::prelude::*;

pub(crate) use self::bitmap::Bitmap;
use self::buckets::{BucketSizes, Spare};
use self::lms::LmsPositions;
use self::text::ByteText;
pub(crate) use self::text::{SEPARATOR, SeparatedText, histogram};
use crate::memory::HugeVec;
use crate::stop::Stop;

/// Slots from here up hold a symbol rather than a position. The top bit is a flag while sorting.
const FIRST_SYMBOL_SLOT: u32 = (1 << 31) - 512;

/// The longest text that can be sorted.
pub(crate) const MAX_TEXT_BYTES: usize = FIRST_SYMBOL_SLOT as usize;

/// The starting positions of a text's suffixes, in sorted order.
pub type Suffixes = HugeVec<u32>;

/// The suffix array of `text`, which is at most `MAX_TEXT_BYTES` long.
pub fn suffix_array(text: &[u8]) -> Suffixes {
    sort_freely(text, 1)
}

/// The last column without its sentinel, and the rows of evenly spaced suffixes.
pub(crate) struct Transform {
    pub(crate) last: Vec<u8>,
    /// `rows[k]` is the row of the suffix at `k * stride`. Row 0 is the sentinel's suffix.
    pub(crate) rows: Vec<u32>,
}

pub(crate) fn transform(text: &[u8], stride: usize) -> Transform {
    let Some(&final_byte) = text.last() else {
        return Transform { last: Vec::new(), rows: vec![0] };
    };
    let stride = stride.min(text.len());
    let slots = sort_freely(text, stride as u32);
    let mut rows = vec![0; text.len().div_ceil(stride)];
    let mut last = Vec::with_capacity(text.len() + 1);
    last.push(final_byte);
    last.extend(slots.iter().zip(1..).map(|(&slot, row)| match Slot::from(slot) {
        Slot::Symbol(symbol) => symbol as u8,
        Slot::Position(position) => {
            rows[position as usize / stride] = row;
            text[(position as usize).saturating_sub(1)]
        }
    }));
    last.remove(rows[0] as usize);
    Transform { last, rows }
}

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

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub(crate) stride: u32,
    /// What may be allocated for a level whose buckets do not fit in the suffix array's free space.
    /// Only contrived texts need any, and at most two bytes a symbol.
    pub(crate) spare_bytes: u64,
    /// Hears the share of the work that is done.
    pub(crate) progress: &'a (dyn Fn(f64) + Sync),
    pub(crate) stop: &'a Stop,
}

fn sort_freely(text: impl ByteText, stride: u32) -> HugeVec<u32> {
    sort(text, Options { stride, spare_bytes: u64::MAX, progress: &|_| {}, stop: &Stop::default() })
        .expect("memory is not limited")
}

/// One `Slot` for each suffix, in sorted order. `None` if that takes more than the spare bytes, or
/// is stopped.
pub(crate) fn sort(
    text: impl ByteText,
    Options { stride, spare_bytes, progress, stop }: Options,
) -> Option<HugeVec<u32>> {
    assert!(text.len() <= MAX_TEXT_BYTES && stride > 0);
    let mut slots = HugeVec::zeroed(text.len());
    if text.len() == 0 {
        return Some(slots);
    }
    let lms = LmsPositions::find(text);
    stop.check().ok()?;
    let (sizes, lms_sizes) = count_symbols(text, &lms);
    let mut spare = Spare { slots: &mut [0; SEPARATOR + 1], heap_bytes: spare_bytes, stop };
    let names = dictionary::name(text, &lms, &mut slots[text.len() - lms.count()..], stop)
        .or_else(|| {
            stop.check().ok().and_then(|()| {
                naming::name(text, &BucketSizes::Counts(&sizes), &lms, &mut slots, &mut spare)
            })
        })?;
    progress(0.15);
    recursion::sort_lms_suffixes::<true>(names, &lms, &mut slots, &mut spare)?;
    drop(lms);
    progress(0.7);
    last_pass::induce(text, &sizes, &lms_sizes, stride, &mut slots, stop)?;
    progress(1.0);
    Some(slots)
}

/// How many suffixes, and how many LMS suffixes, start with each symbol.
fn count_symbols(text: impl ByteText, lms: &LmsPositions) -> (Vec<u32>, Vec<u32>) {
    const PART: usize = 1 << 20;
    let count_part = |part: usize| {
        let range = part * PART..text.len().min((part + 1) * PART);
        let mut counts = [text.histogram(range.clone()), [0; SEPARATOR + 1]];
        // SAFETY: LMS positions lie within the text.
        lms.for_each_in(range, |position| counts[1][unsafe { text.symbol(position) }] += 1);
        counts
    };
    let [all, lms] = (0..text.len().div_ceil(PART)).into_par_iter().map(count_part).reduce(
        || [[0; SEPARATOR + 1]; 2],
        |mut total, part| {
            total
                .as_flattened_mut()
                .iter_mut()
                .zip(part.as_flattened())
                .for_each(|(total, part)| *total += part);
            total
        },
    );
    (all.to_vec(), lms.to_vec())
}

/// Lets several threads write to one array, each to slots that no other touches.
#[derive(Clone, Copy)]
struct SharedSlots(*mut u32);

// SAFETY: this is only an address; each use says why its slots are its own.
unsafe impl Send for SharedSlots {}
// SAFETY: as above.
unsafe impl Sync for SharedSlots {}

impl SharedSlots {
    #[inline(always)]
    fn at(self, index: usize) -> *mut u32 {
        self.0.wrapping_add(index)
    }
}
