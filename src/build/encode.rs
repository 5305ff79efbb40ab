//! Turns a shard's text into its image: sort, take the last column and the checkpoints, compress.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::cutter::ShardText;
use super::events::{Phase, Reporter};
use super::last_column::{Found, LastColumn, StandIn};
use super::plan::{BASE_SAMPLE_RATE, Plan};
use crate::Result;
use crate::bits::{Packed, RowSet};
use crate::fm::Column;
use crate::format::{Part, ShardImage, ShardSummary};
use crate::memory::HugeVec;
use crate::sais::{self, Bitmap, SeparatedText, histogram};
use crate::shard::{INVERSE_SPACING, LastToFirst, Newlines, SuffixTable};
use crate::simd::Kernel;
use crate::stop::Stop;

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
        let (counts, stand_in) = place_separators(&mut text);
        let mut separators = Bitmap::new(text.len);
        if stand_in.is_shared {
            text.table.starts[1..].iter().for_each(|&start| separators.set(start as usize - 1));
        }
        let Some(slots) = self.sort(&text, stand_in, &separators) else {
            self.stop.check()?;
            let halves = text.halve(self.plan)?.into_iter().map(|half| self.encode(half));
            return Ok(halves.collect::<Result<Vec<_>>>()?.concat());
        };
        let document_bytes = text.document_bytes();
        let ShardText { bytes, len, table } = text;
        let (last, found) = LastColumn { text: &bytes[..len], stand_in, separators: &separators }
            .take(slots, self.stop)?;

        let mut image = ShardImage::new(ShardSummary {
            text_length: len as u32,
            stand_in: stand_in.byte,
            ..Default::default()
        });
        let summary = &mut image.summary;
        summary.runs = count_runs(&last);
        (summary.sample_rate, summary.inverse_rate) = match self.plan.sample_rate {
            Some(rate) => (rate, INVERSE_SPACING * rate),
            None => default_rates(last.len(), summary.runs),
        };
        Newlines::encode(&bytes[..len], &mut image);
        table.encode(&bytes[..len], &mut image);
        drop((bytes, separators));
        self.stop.check()?;

        let (first_rows, first_separator_row) =
            first_rows(&counts, stand_in, image.summary.pieces - 1);
        let (column, ()) = rayon::join(
            || Column::encode(&last, first_rows, self.stop),
            || encode_checkpoints(found, &mut image),
        );
        let column = column?;
        (image.summary.half_shift, image.summary.first_separator_row) =
            (column.half_shift, first_separator_row);
        (image[Part::Blocks], image[Part::Directory]) = (column.blocks, column.directory);
        (image[Part::Ranks], image[Part::Presence]) = (column.ranks, column.presence);
        SuffixTable::encode(
            &LastToFirst::open(&image, self.kernel).expect("the encoder's own parts"),
            &mut image,
        );
        self.reporter.advance(Phase::Encoding, document_bytes);
        Ok(vec![image])
    }

    fn sort(
        &self,
        text: &ShardText,
        stand_in: StandIn,
        separators: &Bitmap,
    ) -> Option<HugeVec<u32>> {
        let (bytes, stride) =
            (&text.bytes[..text.len], self.plan.sample_rate.unwrap_or(BASE_SAMPLE_RATE));
        // Halving a small text would gain nothing, and the plan's buffers cover what it takes.
        let spare_bytes = self
            .plan
            .spare_memory(text.len as u64, text.table.bytes() as u64)
            .unwrap_or(0)
            .max(1 << 20);
        let reported = AtomicU64::new(0);
        let progress = |share: f64| {
            let done = (share * text.document_bytes() as f64) as u64;
            self.reporter.advance(Phase::Sorting, done - reported.swap(done, Ordering::Relaxed));
        };
        let options = sais::Options { stride, spare_bytes, progress: &progress, stop: self.stop };
        match stand_in.is_shared && text.table.starts.len() > 1 {
            true => {
                sais::sort(SeparatedText { bytes, stand_in: stand_in.byte, separators }, options)
            }
            false => sais::sort(bytes, options),
        }
    }
}

/// Writes the rarest byte between the pieces. Returns it, and how often each byte occurs within
/// them.
fn place_separators(text: &mut ShardText) -> ([u32; 256], StandIn) {
    let add = |first: [u32; 256], second: [u32; 256]| {
        std::array::from_fn(|byte| first[byte] + second[byte])
    };
    let mut counts =
        text.bytes[..text.len].par_chunks(1 << 20).map(histogram).reduce(|| [0; 256], add);
    let separators = &text.table.starts[1..];
    separators.iter().for_each(|&start| counts[usize::from(text.bytes[start as usize - 1])] -= 1);
    // Never the newline, which line numbers count.
    let byte = (0..=255)
        .filter(|&byte| byte != b'\n')
        .min_by_key(|&byte| counts[usize::from(byte)])
        .unwrap_or(0);
    separators.iter().for_each(|&start| text.bytes[start as usize - 1] = byte);
    (counts, StandIn { byte, is_shared: counts[usize::from(byte)] > 0 })
}

/// The first row of each byte's suffixes, and of the separator's. Row 0 is the empty suffix.
fn first_rows(counts: &[u32; 256], stand_in: StandIn, separators: u32) -> ([u32; 256], u32) {
    let (mut row, mut first_separator_row) = (1, None);
    let first_rows = std::array::from_fn(|byte| {
        let first = row;
        row += counts[byte];
        if byte == usize::from(stand_in.byte) && !stand_in.is_shared {
            first_separator_row = Some(row);
            row += separators;
        }
        first
    });
    (first_rows, first_separator_row.unwrap_or(row))
}

fn count_runs(last: &[u8]) -> u32 {
    let changes = |(here, next): (&[u8], &[u8])| {
        here.iter().zip(next).map(|(here, next)| u16::from(here != next)).sum::<u16>()
    };
    1 + last
        .par_chunks(1 << 15)
        .zip(last[1..].par_chunks(1 << 15))
        .map(changes)
        .map(u32::from)
        .sum::<u32>()
}

/// The checkpoints cost the same however well L compresses, so they are thinned as the runs grow,
/// lest they dwarf it. They also matter less then: in long runs, neighbouring rows walk together.
///
/// The second rate is that of the inverse samples. They are sparser, since a locate pays at each
/// hit but an extraction once.
fn default_rates(rows: usize, runs: u32) -> (u32, u32) {
    let (samples, inverse) = match rows / runs as usize {
        ..2 => (2, 5),
        // Runs this short save the least over plain codes, which leaves the least room.
        2..4 => (3, 9),
        4..16 => (3, 5),
        _ => (6, 8),
    };
    (samples * BASE_SAMPLE_RATE, inverse * BASE_SAMPLE_RATE)
}

fn encode_checkpoints(mut found: Vec<Found>, image: &mut ShardImage) {
    let ShardSummary { text_length, pieces, sample_rate, inverse_rate, .. } = image.summary;
    let is_kept =
        |&(_, position): &(u32, u32)| position % sample_rate == 0 || position % inverse_rate == 0;
    found.par_iter_mut().for_each(|found| found.samples.retain(is_kept));
    let every = |rate: u32| {
        found
            .iter()
            .flat_map(|found| &found.samples)
            .copied()
            .filter(move |&(_, position)| position % rate == 0)
    };
    let samples = || every(sample_rate);
    let (rows, count) = (text_length + 1, text_length.div_ceil(sample_rate));
    image.summary.sentinel_row =
        samples().find(|&(_, position)| position == 0).map_or(0, |(row, _)| row);
    let separator_rows = found.iter().flat_map(|found| &found.separator_rows).copied();
    image[Part::Separators] = RowSet::encode(pieces as usize, rows, separator_rows);
    image[Part::Marks] = RowSet::encode(count as usize, rows, samples().map(|(row, _)| row));
    let values = samples().map(|(_, position)| position / sample_rate);
    image[Part::Samples] = Packed::encode(count as usize, count, values.enumerate());
    let inverse =
        every(inverse_rate).map(|(row, position)| ((position / inverse_rate) as usize, row));
    image[Part::InverseSamples] =
        Packed::encode(text_length.div_ceil(inverse_rate) as usize, rows, inverse);
}
