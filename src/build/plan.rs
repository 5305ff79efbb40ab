//! How much text is sorted at once, and how many sorts run side by side, within the memory budget.

use super::events::BuildEvent;
use super::merge::{MergeBudget, Outlook};
use super::recipe::Recipe;
use crate::bits::Width;
use crate::fm::MAX_SAMPLE_RATE;
use crate::format::{MAX_SHARDS, Settings, Version};
use crate::sais::MAX_TEXT_BYTES;
use crate::{Error, Result, memory};

const MIB: u64 = 1 << 20;
/// The readers' and the writer's buffers, and the slack of huge pages.
pub(super) const BUFFERS: u64 = 20 * MIB;
const BYTES_A_THREAD: u64 = MIB;
/// What `xz -6` and `zstd -19` need, and what `zstd --long=31` does.
const DECODER_MEMORY: (u64, u64) = (9 * MIB, 2049 * MIB);
/// Smaller shards would make a slow index of any text that needs them.
const MIN_SHARD_BYTES: u64 = MIB;
/// Where the system does not tell what is available.
const ASSUMED_MEMORY: u64 = 4 << 30;
/// Tenths of a byte for each byte of a shard's text: the text, the suffix array, and the sorter's
/// bitmaps.
const SORTING_TENTHS: u64 = 56;
/// Memory for each byte of the document table: it grows by doubling, and is encoded beside itself.
pub(super) const TABLE_WEIGHT: u64 = 3;
/// Below this sample rate, the samples take more to encode than the text takes to sort.
const MIN_FREE_SAMPLE_RATE: u32 = 32;
/// Tenths of a byte that each of those takes meanwhile.
const SAMPLE_TENTHS: u64 = 130;

/// What the user allows and asks for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub(crate) memory: Option<u64>,
    pub(crate) shard_size: Option<u64>,
    pub(crate) sample_rate: Option<u32>,
    pub(crate) settings: Settings,
    /// Of the file that the shards are for.
    pub(crate) version: Version,
    pub(crate) width: Width,
    /// The most text to sort at once, however much memory there is.
    pub(crate) part_size: Option<u64>,
    /// Whether merging is left to the caller.
    pub(crate) keeps_parts_apart: bool,
}

/// What is known of the input before it is read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Forecast {
    /// An upper bound, separators included.
    pub(crate) text_bytes: Option<u64>,
    pub(crate) table_bytes: u64,
    /// Whether a decompressor's window has to be held.
    pub(crate) decompresses: bool,
    /// The longest record that may have to be held.
    pub(crate) record_bytes: u64,
    /// Whatever else is held while shards are sorted.
    pub(crate) held_bytes: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(super) recipe: Recipe,
    /// A shard ends at the first document boundary after `target_bytes`, and at `max_bytes`
    /// wherever that falls.
    pub(super) target_bytes: u64,
    pub(super) max_bytes: u64,
    /// The memory for one shard that is being sorted.
    pub(super) shard_memory: u64,
    pub(super) side_by_side: usize,
    /// Whether the next shard is read while others are sorted.
    pub(super) reads_ahead: bool,
    pub(crate) decoder_memory: u64,
    pub(super) expected_bytes: Option<u64>,
    /// How many sorts the text takes, if its size is known.
    pub(crate) parts: Option<u64>,
    /// Whether the parts are merged. Otherwise each is a shard.
    pub(super) merges: bool,
    pub(super) merge_budget: MergeBudget,
    pub(super) peak_memory: u64,
}

fn tenths_a_byte(sample_rate: Option<u32>) -> u64 {
    SORTING_TENTHS
        + sample_rate
            .filter(|&rate| rate < MIN_FREE_SAMPLE_RATE)
            .map_or(0, |rate| SAMPLE_TENTHS.div_ceil(rate.into()))
}

impl Plan {
    pub(crate) fn new(limits: Limits, forecast: Forecast) -> Result<Self> {
        if limits.sample_rate.is_some_and(|rate| !(1..=MAX_SAMPLE_RATE).contains(&rate)) {
            return Err(Error::InvalidArgument(format!(
                "⟨sample_rate⟩ must be from 1 to {MAX_SAMPLE_RATE}"
            )));
        }
        if limits.shard_size == Some(0) {
            return Err(Error::InvalidArgument("⟨shard_size⟩ must be at least 1".to_owned()));
        }
        // Rounded, so that the same command cuts the same shards each time.
        let resident = memory::resident().unwrap_or(0).next_multiple_of(8 * MIB);
        let budget = limits
            .memory
            .unwrap_or_else(|| resident + memory::available().unwrap_or(ASSUMED_MEMORY) / 10 * 9);
        // Past an address-space limit an allocation fails, whatever the user allows.
        let budget = memory::room_under_ulimit().map_or(budget, |room| budget.min(resident + room));
        let threads = rayon::current_num_threads();
        Self::within(budget, resident, threads, limits, forecast).ok_or_else(|| {
            let works =
                |budget: &u64| Self::within(*budget, resident, threads, limits, forecast).is_some();
            let budgets = std::iter::successors(Some(MIB), |budget| {
                budget.checked_add((budget / 64).next_multiple_of(MIB))
            });
            let what =
                if limits.memory.is_some() { "⟨memory⟩ is" } else { "the memory available is" };
            Error::InvalidArgument(
                match budgets.take_while(|&budget| budget < 1 << 50).find(works) {
                    Some(least) => format!(
                        "{what} too small for this build; it needs at least ⟨memory = {}M⟩",
                        least / MIB
                    ),
                    None => format!(
                        "an index file holds at most {MAX_SHARDS} shards; raise ⟨shard_size⟩"
                    ),
                },
            )
        })
    }

    fn within(
        budget: u64,
        resident: u64,
        threads: usize,
        limits: Limits,
        forecast: Forecast,
    ) -> Option<Self> {
        let decoder_memory = (budget / 8).clamp(DECODER_MEMORY.0, DECODER_MEMORY.1);
        let decoding = u64::from(forecast.decompresses) * decoder_memory
            + forecast.record_bytes.min(decoder_memory);
        let fixed =
            resident + BUFFERS + threads as u64 * BYTES_A_THREAD + decoding + forecast.held_bytes;
        let room = budget.checked_sub(fixed)?;
        let tenths = tenths_a_byte(limits.sample_rate);
        let max_part = limits.part_size.unwrap_or(MAX_TEXT_BYTES as u64);
        let ceiling = limits.shard_size.unwrap_or(u64::MAX).min(max_part);
        // One more byte for each holds the text that is read ahead.
        let sortable = room / (tenths + 10) * 10;
        let need = |text: u64, table: u64| {
            text.saturating_mul(tenths).div_ceil(10).saturating_add(table * TABLE_WEIGHT)
        };
        let recipe = Recipe {
            preset: limits.settings.preset,
            version: limits.version,
            sample_rate: limits.sample_rate,
            width: limits.width,
        };
        let mut plan = Self {
            recipe,
            // Format 1 has no wide numbers.
            merges: limits.version > Version::V1
                && !limits.keeps_parts_apart
                && limits.shard_size.is_none_or(|size| size > sortable.min(max_part)),
            merge_budget: MergeBudget {
                fixed: fixed - decoding,
                room: room + decoding,
                is_address_space_short: memory::room_under_ulimit().is_some(),
                shard_size: limits.shard_size,
                recipe,
            },
            target_bytes: ceiling,
            max_bytes: ceiling,
            shard_memory: room,
            side_by_side: 1,
            reads_ahead: false,
            decoder_memory,
            expected_bytes: forecast.text_bytes,
            parts: Some(1),
            peak_memory: budget,
        };
        if let Some(text) = forecast
            .text_bytes
            .filter(|&text| text <= ceiling && need(text, forecast.table_bytes) <= room)
        {
            // Should the input prove larger, there must be room for real shards.
            let peak_memory = fixed + need(text, forecast.table_bytes);
            return (room >= need(MIN_SHARD_BYTES.min(ceiling), 0))
                .then_some(Self { peak_memory, ..plan });
        }

        let capacity = sortable.min(ceiling);
        if capacity < MIN_SHARD_BYTES.min(ceiling) {
            return None;
        }
        // The document table takes its room from the text.
        let weight =
            |text: u64| text.saturating_add(forecast.table_bytes * TABLE_WEIGHT * 10 / tenths);
        let fewest = |text: u64| text.div_ceil(ceiling).max(weight(text).div_ceil(sortable)).max(1);
        plan.parts = forecast.text_bytes.map(fewest);
        if plan.parts.is_some_and(|shards| shards > MAX_SHARDS as u64) {
            return None;
        }
        plan.target_bytes =
            forecast.text_bytes.map_or(capacity, |text| text.div_ceil(fewest(text)).max(1));
        plan.max_bytes = capacity.min(plan.target_bytes + plan.target_bytes / 16);
        let each =
            need(plan.max_bytes, forecast.table_bytes / plan.parts.unwrap_or(u64::MAX)).max(MIB);
        let fitting = ((room - plan.max_bytes) / each).clamp(1, plan.parts.unwrap_or(u64::MAX));
        plan.side_by_side = threads.min(fitting as usize);
        plan.shard_memory = (room - plan.max_bytes) / plan.side_by_side as u64;
        plan.reads_ahead = true;
        plan.peak_memory = budget.min(fixed + plan.max_bytes + each * plan.side_by_side as u64);
        Some(plan)
    }

    pub(super) fn event(&self) -> BuildEvent<'static> {
        let parts = self.parts.filter(|&parts| parts > 1 && self.merges);
        let outlook = self.expected_bytes.zip(parts).map(|(text, parts)| {
            self.merge_budget.outlook(text, parts, self.recipe.typical_bytes(text))
        });
        let Some(Outlook { shards, peak_memory, disk_bytes }) = outlook else {
            return BuildEvent::Planned {
                shards: self.parts,
                shard_bytes: self.planned_bytes(),
                peak_memory: self.peak_memory,
                parts: None,
                disk_bytes: None,
            };
        };
        BuildEvent::Planned {
            shards: Some(shards),
            shard_bytes: self.expected_bytes.unwrap_or(0).div_ceil(shards),
            peak_memory: peak_memory.max(self.peak_memory),
            parts,
            disk_bytes: Some(disk_bytes),
        }
    }

    /// The text that a sort is expected to take.
    pub(crate) fn planned_bytes(&self) -> u64 {
        self.expected_bytes.unwrap_or(u64::MAX).min(self.target_bytes)
    }

    /// The memory that nothing uses while the text is read. There is some only if the text is to be
    /// one shard, since no sort is under way then.
    pub(crate) fn idle_memory(&self) -> u64 {
        match self.expected_bytes {
            Some(text) if !self.reads_ahead => text * (SORTING_TENTHS - 10) / 10,
            _ => 0,
        }
    }

    /// The memory that a shard leaves unused; `None` if it does not fit.
    pub(super) fn spare_memory(&self, text_bytes: u64, table_bytes: u64) -> Option<u64> {
        let text = (text_bytes * tenths_a_byte(self.recipe.sample_rate)).div_ceil(10);
        self.shard_memory.checked_sub(text + table_bytes * self.table_weight())
    }

    /// The most text that a shard with such a table can take.
    pub(super) fn text_room(&self, table_bytes: u64) -> u64 {
        let left = self.shard_memory.saturating_sub(table_bytes * self.table_weight());
        self.max_bytes.min(left / tenths_a_byte(self.recipe.sample_rate) * 10)
    }

    /// The table of the shard that is read ahead counts too.
    fn table_weight(&self) -> u64 {
        TABLE_WEIGHT + 2 * u64::from(self.reads_ahead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(budget: u64, text_bytes: Option<u64>, shard_size: Option<u64>) -> Option<Plan> {
        let limits = Limits { memory: Some(budget), shard_size, ..Limits::default() };
        Plan::within(budget, 8 * MIB, 4, limits, Forecast { text_bytes, ..Forecast::default() })
    }

    #[test]
    fn text_that_fits_is_not_cut() {
        let plan = plan(1200 * MIB, Some(200 * MIB), None).unwrap();
        assert_eq!((plan.parts, plan.reads_ahead), (Some(1), false));
    }

    #[test]
    fn every_plan_stays_within_its_budget_and_covers_the_text() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut size = || dice.u64(1 << 39..1 << 40) >> dice.u32(..24);
            let (budget, text, shard_size) = (size(), size(), size());
            let (text, shard_size) =
                (dice.bool().then_some(text), dice.bool().then_some(shard_size));
            let Some(plan) = plan(budget, text, shard_size) else { continue };
            let sorted = plan.text_room(0) * plan.side_by_side as u64;
            assert!(
                sorted * 56 / 10 + u64::from(plan.reads_ahead) * plan.max_bytes
                    <= budget - 32 * MIB,
                "{plan:?}"
            );
            assert!(
                plan.peak_memory <= budget && plan.max_bytes <= shard_size.unwrap_or(1 << 31),
                "{plan:?}"
            );
            assert!(
                plan.parts
                    .zip(text)
                    .is_none_or(|(shards, text)| shards * plan.target_bytes >= text),
                "{plan:?}"
            );
        }
    }
}
