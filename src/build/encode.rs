//! Turns a shard's text into its image: sorts it, takes L and the samples, and compresses those.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::cutter::ShardText;
use super::events::{Phase, Reporter};
use super::last_column::LastColumn;
use super::plan::Plan;
use crate::Result;

use crate::fm::{Design, EscapeByte, Layout, Transform, count_runs, is_dna};
use crate::format::ShardImage;
use crate::memory::HugeVec;
use crate::ordinal::Length;
use crate::sais::{self, Bitmap, SeparatedText, histogram};
use crate::shard::{Newlines, TextCopy};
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
        if escape.needs_marks {
            text.table.starts[1..].iter().for_each(|&start| separators.set(start as usize - 1));
        }
        let recipe = &self.plan.recipe;
        let is_dna = is_dna(&byte_counts);
        let Some(slots) = self.sort(&text, escape, &separators, recipe.stride(is_dna)) else {
            self.stop.check()?;
            let halves = text.halve(self.plan)?.into_iter().map(|half| self.encode(half));
            return Ok(halves.collect::<Result<Vec<_>>>()?.concat());
        };
        let document_bytes = text.document_bytes();
        let ShardText { bytes, len, table, .. } = text;
        let reader = LastColumn { text: &bytes[..len], escape, separators: &separators };
        let (last, mut findings) = reader.take(slots, self.stop)?;

        let runs = count_runs(&last);
        let mut counts_in_last = byte_counts;
        counts_in_last[usize::from(escape.byte)] += table.starts.len() as Length;
        let layout = Layout::choose(&&last[..], &counts_in_last, recipe.aim());
        let rates = recipe.rates(is_dna, layout, last.len() as Length / runs);
        let width = recipe.width;
        let design = Design { layout, rates, sample_density: recipe.sample_density(rates), width };
        let mut image = ShardImage::default();
        Newlines::encode(&bytes[..len], rates.inverse, width, &mut image);
        table.encode(&bytes[..len], width, &mut image);
        if recipe.copies_text() {
            TextCopy::encode(&&bytes[..len], width, self.stop, &mut image)?;
        }
        drop((bytes, separators));
        self.stop.check()?;

        findings.keep_multiples(rates);
        let separator_rows = findings.separator_rows();
        let known = findings.known_positions();
        let transform = Transform { last: &last, runs, byte_counts, escape, separator_rows, known };
        let (parameters, arrays) = transform.encode(design, self.kernel, self.stop)?;
        image.set_fm(parameters, arrays);
        self.reporter.advance(Phase::Encoding, document_bytes);
        Ok(vec![image])
    }

    fn sort(
        &self,
        text: &ShardText,
        escape: EscapeByte,
        separators: &Bitmap,
        stride: u32,
    ) -> Option<HugeVec<u32>> {
        let reported = AtomicU64::new(0);
        let progress = |share: f64| {
            let done = (share * text.document_bytes() as f64) as u64;
            self.reporter.advance(Phase::Sorting, done - reported.swap(done, Ordering::Relaxed));
        };
        let spare_bytes = self.plan.spare_memory(text.len as u64, text.table.bytes() as u64);
        let options = sais::Options {
            stride,
            spare_bytes: spare_bytes.unwrap_or(0).max(MIN_SPARE_BYTES),
            progress: &progress,
            stop: self.stop,
        };
        let bytes = &text.bytes[..text.len];
        if escape.needs_marks && text.table.starts.len() > 1 {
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
    let escape = EscapeByte::choose(&counts);
    separators().for_each(|position| text.bytes[position] = escape.byte);
    (counts, escape)
}
