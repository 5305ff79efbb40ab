//! Turns a shard's text into its image: sorts it, takes L and the samples, and compresses those.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::cutter::ShardText;
use super::events::{Phase, Reporter};
use super::last_column::LastColumn;
use super::plan::{BASE_SAMPLE_RATE, Plan};
use crate::Result;
use crate::bits::Width;
use crate::fm::{EscapeByte, Rates, Transform, count_runs};
use crate::format::ShardImage;
use crate::memory::HugeVec;
use crate::ordinal::Length;
use crate::sais::{self, Bitmap, SeparatedText, histogram};
use crate::shard::Newlines;
use crate::simd::Kernel;
use crate::stop::Stop;

/// The sorter may always take this much more. Halving a small text would gain nothing, and the
/// plan's buffers cover it.
const MIN_SPARE_BYTES: u64 = 1 << 20;
/// Bytes that one thread counts at a time.
const COUNTING_TASK: usize = 1 << 20;

pub(super) struct Encoder<'a> {
    pub(super) plan: &'a Plan,
    pub(super) kernel: Kernel,
    pub(super) reporter: &'a Reporter<'a>,
    pub(super) stop: &'a Stop,
}

impl Encoder<'_> {
    /// One image, or several if this text needs more memory to sort than its size suggested.
    pub(super) fn encode(&self, mut text: ShardText) -> Result<Vec<ShardImage>> {
        self.stop.check()?;
        let (byte_counts, escape) = place_separators(&mut text);
        let mut separators = Bitmap::new(text.len);
        if escape.is_shared {
            text.table.starts[1..].iter().for_each(|&start| separators.set(start as usize - 1));
        }
        let Some(slots) = self.sort(&text, escape, &separators) else {
            self.stop.check()?;
            let halves = text.halve(self.plan)?.into_iter().map(|half| self.encode(half));
            return Ok(halves.collect::<Result<Vec<_>>>()?.concat());
        };
        let document_bytes = text.document_bytes();
        let ShardText { bytes, len, table } = text;
        let reader = LastColumn { text: &bytes[..len], escape, separators: &separators };
        let (last, mut findings) = reader.take(slots, self.stop)?;

        let runs = count_runs(&last);
        let rates = match self.plan.sample_rate {
            Some(sample) => Rates { sample, inverse: 2 * sample },
            None => default_rates(last.len() as Length / runs),
        };
        let width = Width::Narrow;
        let mut image = ShardImage::default();
        Newlines::encode(&bytes[..len], rates.inverse, width, &mut image);
        table.encode(&bytes[..len], width, &mut image);
        drop((bytes, separators));
        self.stop.check()?;

        findings.keep_multiples(rates);
        let separator_rows = findings.separator_rows();
        let known = findings.known_positions();
        let transform = Transform { last: &last, runs, byte_counts, escape, separator_rows, known };
        let (parameters, arrays) = transform.encode(rates, width, self.kernel, self.stop)?;
        image.set_fm(parameters, arrays);
        self.reporter.advance(Phase::Encoding, document_bytes);
        Ok(vec![image])
    }

    fn sort(
        &self,
        text: &ShardText,
        escape: EscapeByte,
        separators: &Bitmap,
    ) -> Option<HugeVec<u32>> {
        let reported = AtomicU64::new(0);
        let progress = |share: f64| {
            let done = (share * text.document_bytes() as f64) as u64;
            self.reporter.advance(Phase::Sorting, done - reported.swap(done, Ordering::Relaxed));
        };
        let spare_bytes = self.plan.spare_memory(text.len as u64, text.table.bytes() as u64);
        let options = sais::Options {
            stride: self.plan.sample_rate.unwrap_or(BASE_SAMPLE_RATE),
            spare_bytes: spare_bytes.unwrap_or(0).max(MIN_SPARE_BYTES),
            progress: &progress,
            stop: self.stop,
        };
        let bytes = &text.bytes[..text.len];
        if escape.is_shared && text.table.starts.len() > 1 {
            sais::sort(SeparatedText { bytes, stand_in: escape.byte, separators }, options)
        } else {
            sais::sort(bytes, options)
        }
    }
}

/// Writes the rarest byte between the pieces. Returns how often each byte occurs within them.
fn place_separators(text: &mut ShardText) -> ([Length; 256], EscapeByte) {
    let add = |first: [u32; 256], second: [u32; 256]| {
        std::array::from_fn(|byte| first[byte] + second[byte])
    };
    let histograms = text.bytes[..text.len].par_chunks(COUNTING_TASK).map(histogram);
    let mut counts = histograms.reduce(|| [0; 256], add).map(Length::from);
    let separators = || text.table.starts[1..].iter().map(|&start| start as usize - 1);
    separators().for_each(|position| counts[usize::from(text.bytes[position])] -= 1);
    // Never the newline, which line numbers count.
    let candidates = (0..=u8::MAX).filter(|&byte| byte != b'\n');
    let byte = candidates.min_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(0);
    separators().for_each(|position| text.bytes[position] = byte);
    (counts, EscapeByte { byte, is_shared: counts[usize::from(byte)] > 0 })
}

/// The samples cost the same however well L compresses, so they are thinned as the runs grow, or
/// they would dwarf it. They also matter less then: in long runs, neighbouring rows walk together.
///
/// Inverse samples are sparser, since a locate pays at each hit but an extraction only once.
fn default_rates(mean_run: Length) -> Rates {
    let (sample, inverse) = match mean_run {
        ..2 => (2, 5),
        // Runs this short save the least over plain codes, which leaves the least room.
        2..4 => (3, 9),
        4..16 => (3, 5),
        _ => (6, 8),
    };
    Rates { sample: sample * BASE_SAMPLE_RATE, inverse: inverse * BASE_SAMPLE_RATE }
}
