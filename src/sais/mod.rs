//! Suffix sorting by SA-IS, in linear time.
//!
//! Every text ends in an implicit sentinel `$` that is smaller than all symbols. A suffix is
//! *S-type* if it is smaller than the next one, and *L-type* otherwise. An S-type suffix that
//! follows an L-type one is *LMS* (leftmost S). An *LMS substring* runs from one LMS position
//! through the next. The suffixes that start with one symbol form its *bucket* of the suffix array.
//!
//! Once the LMS suffixes are in order, all others follow by *inducing*: a suffix that has its place
//! puts the one before it into the next free slot of that one's bucket.
//!
//! ```text
//! position  0 1 2 3 4 5 6 7 8 9 10
//! text      m i s s i s s i p p i $
//! type      L S L L S L L S L L L
//! LMS         *     *     *
//! ```
//!
//! | step | where | in the example |
//! |---|---|---|
//! | find the LMS positions | `lms.rs` | 1, 4, 7 |
//! | *name* each LMS substring by its rank | `dictionary.rs`, else `naming.rs` | 1, 1, 0 |
//! | sort that *reduced string*'s suffixes | `recursion.rs`, `ties.rs` | 7, 4, 1 |
//! | induce the others | `last_pass.rs`; `induce.rs` for names | 10 7 4 1 0 9 8 6 3 5 2 |
//!
//! The suffix array takes 4 bytes for each symbol, and bitmaps a few bits more. The reduced string
//! is at most half as long as the text, so the recursion works inside the suffix array. Inducing a
//! suffix reads the text at a random place, which is one cache miss. Those misses would take most
//! of the time, so each such loop first gathers its addresses, and then prefetches `LEAD` ahead.
//!
//! The scans write without bounds checks, trusting that the bucket sizes are those of the text.
//! Each function that takes this on trust is `unsafe`, and `sort` is the safe way in.
//!
//! Nong, Zhang and Chan, "Linear Suffix Array Construction by Almost Pure Induced-Sorting", 2009.

mod bitmap;
mod buckets;
mod dictionary;
mod induce;
mod last_pass;
mod lms;
mod naming;
mod recursion;
mod slots;
mod substring_table;
#[cfg(test)]
mod tests;
mod text;
mod ties;

use rayon::prelude::*;

pub(crate) use self::bitmap::Bitmap;
use self::buckets::{BucketSizes, Spare, SymbolCounts};
use self::lms::LmsPositions;
use self::slots::FIRST_SYMBOL_SLOT;
pub(crate) use self::slots::Slot;
use self::text::{BYTE_SYMBOLS, ByteText};
pub(crate) use self::text::{SEPARATOR, SeparatedText, histogram};
use crate::memory::HugeVec;
use crate::stop::Stop;

/// The longest text that can be sorted.
pub(crate) const MAX_TEXT_BYTES: usize = FIRST_SYMBOL_SLOT as usize;

/// Roughly the share of the time that has passed after naming, and after the recursion.
const PROGRESS_NAMED: f64 = 0.15;
const PROGRESS_LMS_SORTED: f64 = 0.7;

/// The starting positions of a text's suffixes, in sorted order.
pub type Suffixes = HugeVec<u32>;

/// The suffix array of `text`.
///
/// # Panics
/// If the text is longer than `MAX_TEXT_BYTES`, which is just under 2 GiB.
pub fn suffix_array(text: &[u8]) -> Suffixes {
    sort_freely(text, 1)
}

/// The last column without its sentinel, and the rows of evenly spaced suffixes.
pub(crate) struct Transform {
    pub(crate) last: Vec<u8>,
    /// `rows[k]` is the row of the suffix at `k * stride`. Row 0 is the sentinel's suffix.
    pub(crate) rows: Vec<u32>,
}

/// The Burrows-Wheeler transform of `text`.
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
    // The sentinel comes before the suffix at position 0.
    last.remove(rows[0] as usize);
    Transform { last, rows }
}

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    /// A suffix keeps its position if that is a multiple of this. See `Slot`.
    pub(crate) stride: u32,
    /// What may be allocated for a level whose buckets do not fit in the suffix array's free space.
    /// Only contrived texts need any, and at most two bytes a symbol.
    pub(crate) spare_bytes: u64,
    /// Is told the share of the work that is done.
    pub(crate) progress: &'a (dyn Fn(f64) + Sync),
    pub(crate) stop: &'a Stop,
}

/// Sorts with no limit on memory, and no way to stop.
fn sort_freely(text: impl ByteText, stride: u32) -> HugeVec<u32> {
    let stop = Stop::default();
    let options = Options { stride, spare_bytes: u64::MAX, progress: &|_| {}, stop: &stop };
    sort(text, options).expect("memory is not limited")
}

/// One `Slot` for each suffix, in sorted order. `None` if that takes more than the spare bytes, or
/// is stopped.
pub(crate) fn sort(text: impl ByteText, options: Options) -> Option<HugeVec<u32>> {
    let Options { stride, spare_bytes, progress, stop } = options;
    assert!(text.len() <= MAX_TEXT_BYTES && stride > 0);
    let mut slots = HugeVec::zeroed(text.len());
    if text.len() == 0 {
        return Some(slots);
    }
    let lms = LmsPositions::find(text);
    stop.check().ok()?;
    let counts = count_symbols(text, &lms);

    let mut spare = Spare { slots: &mut [0; BYTE_SYMBOLS], heap_bytes: spare_bytes, stop };
    let reduced = &mut slots[text.len() - lms.count()..];
    let names = dictionary::name(text, &lms, reduced, stop).or_else(|| {
        stop.check().ok()?;
        let sizes = BucketSizes::Counts(&counts.suffixes);
        // SAFETY: the text is not empty, and `sizes`, `lms` and `slots` were made for it above.
        unsafe { naming::name(text, &sizes, &lms, &mut slots, &mut spare) }
    })?;
    progress(PROGRESS_NAMED);

    // SAFETY: either way of naming leaves the reduced string at the end of `slots`.
    unsafe { recursion::sort_lms_suffixes::<true>(names, &lms, &mut slots, &mut spare) }?;
    drop(lms);
    progress(PROGRESS_LMS_SORTED);

    // SAFETY: the text is not empty, `counts` are its own, and its sorted LMS positions are now at
    // the start of `slots`.
    unsafe { last_pass::induce(text, &counts, stride, &mut slots, stop) }?;
    progress(1.0);
    Some(slots)
}

fn count_symbols(text: impl ByteText, lms: &LmsPositions) -> SymbolCounts {
    /// Symbols for each parallel task: a multiple of 64, as the bitmaps ask.
    const TASK: usize = 1 << 20;
    assert_eq!(lms.text_len(), text.len());
    let count_task = |task: usize| {
        let range = task * TASK..text.len().min((task + 1) * TASK);
        let suffixes = text.histogram(range.clone());
        let mut lms_suffixes = [0; BYTE_SYMBOLS];
        lms.for_each_in(range, |position| {
            // SAFETY: an LMS position is below `lms.text_len()`, which is the text's length.
            lms_suffixes[unsafe { text.symbol(position) }] += 1;
        });
        SymbolCounts { suffixes, lms_suffixes }
    };
    let tasks = (0..text.len().div_ceil(TASK)).into_par_iter();
    tasks.map(count_task).reduce(|| SymbolCounts::ZERO, SymbolCounts::plus)
}
