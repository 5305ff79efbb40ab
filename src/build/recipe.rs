//! What each preset makes a shard of: the layout of L, the sample rates, and a copy of the text.

use crate::Preset;
use crate::bits::{Density, Width};
use crate::fm::{Aim, Layout, MAX_INVERSE_RATE, MAX_SAMPLE_RATE, Rates};
use crate::format::Version;
use crate::ordinal::Length;

/// The default's rates are multiples of this, so they can be chosen after the sort.
const DEFAULT_STRIDE: u32 = 32;
const SMALL_RATES: Rates = Rates { sample: 384, inverse: 768 };
/// Four letters leave room for denser samples than other text does.
const FAST_DNA_SAMPLE_RATE: u32 = 8;
const FAST_SAMPLE_RATE: u32 = 16;
/// With a copy of the text, inverse samples serve only removal and line numbers.
const FAST_INVERSE_RATE: u32 = 256;
/// The default's sample rate for text with long runs, unless it grows with them.
const LONG_RUN_RATE: u32 = 6 * DEFAULT_STRIDE;
/// From this rate down, a bitmap of the sampled rows is about as small as a sparse set, and faster.
const MAX_DENSE_SAMPLE_RATE: u32 = 24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    pub(super) preset: Preset,
    /// Of the file that the shard is for.
    pub(super) version: Version,
    /// It overrides the preset's own.
    pub(super) sample_rate: Option<u32>,
    pub(super) width: Width,
}

impl Recipe {
    /// The positions that the sort has to keep. Both rates are multiples of it.
    pub(super) fn stride(&self, is_dna: bool) -> u32 {
        self.sample_rate.unwrap_or(match self.preset {
            Preset::Small => SMALL_RATES.sample,
            Preset::Default => DEFAULT_STRIDE,
            Preset::Fast if is_dna => FAST_DNA_SAMPLE_RATE,
            Preset::Fast => FAST_SAMPLE_RATE,
        })
    }

    /// The least that `stride` can be.
    pub(super) fn min_stride(&self) -> u32 {
        self.stride(true).min(self.stride(false))
    }

    /// The size of the index of so much prose or code, roughly.
    pub(super) fn typical_bytes(&self, text_bytes: u64) -> u64 {
        let percent = match self.preset {
            Preset::Small => 35,
            Preset::Default => 42,
            Preset::Fast => 210,
        };
        text_bytes.div_ceil(100).saturating_mul(percent)
    }

    pub(super) fn aim(&self) -> Aim {
        match (self.version, self.preset) {
            (Version::V1, _) => Aim::RunLength,
            (_, Preset::Small) => Aim::Smallest,
            (_, Preset::Default) => Aim::Balanced,
            (_, Preset::Fast) => Aim::Fastest,
        }
    }

    pub(super) fn copies_text(&self) -> bool {
        self.preset == Preset::Fast
    }

    /// `mean_run` is the rows for each run of L.
    pub(super) fn rates(&self, is_dna: bool, layout: Layout, mean_run: Length) -> Rates {
        let stride = self.stride(is_dna);
        let grown = grown_rates(is_dna, mean_run);
        match (self.preset, self.sample_rate) {
            (Preset::Fast, _) => {
                Rates { sample: stride, inverse: FAST_INVERSE_RATE.next_multiple_of(stride) }
            }
            (_, Some(sample)) => Rates { sample, inverse: 2 * sample },
            (Preset::Small, None) => {
                let doubled = Rates { sample: 2 * grown.sample, inverse: 2 * grown.inverse };
                let rates = rounded(doubled, stride);
                Rates { inverse: rates.inverse.max(SMALL_RATES.inverse), ..rates }
            }
            (Preset::Default, None) if grown.sample > LONG_RUN_RATE => rounded(grown, stride),
            (Preset::Default, None) => default_rates(layout, mean_run),
        }
    }

    pub(super) fn sample_density(&self, rates: Rates) -> Density {
        let is_dense = self.version > Version::V1 && rates.sample <= MAX_DENSE_SAMPLE_RATE;
        if is_dense { Density::Dense } else { Density::Sparse }
    }
}

/// Rates that grow with the mean run, so that the samples shrink as L does.
///
/// Those of DNA grow sooner. Its runs take fewer bytes, so the samples weigh more. And the strains
/// of a genome share nearly every stretch, so their hits walk together.
fn grown_rates(is_dna: bool, mean_run: Length) -> Rates {
    let mean_run = mean_run.min(MAX_INVERSE_RATE.into()) as u32;
    let sample = if is_dna { 4 * mean_run } else { 3 * mean_run / 2 };
    Rates { sample, inverse: if is_dna { 5 * sample } else { 2 * sample } }
}

/// Down to multiples of the stride, within the limits.
fn rounded(rates: Rates, stride: u32) -> Rates {
    let round = |rate: u32, max: u32| rate.clamp(stride, max) / stride * stride;
    Rates {
        sample: round(rates.sample, MAX_SAMPLE_RATE),
        inverse: round(rates.inverse, MAX_INVERSE_RATE),
    }
}

/// The samples cost the same however well L compresses, so they are thinned as the runs grow, or
/// they would dwarf it. They also matter less then: in long runs, neighbouring rows walk together.
///
/// Inverse samples are sparser, since a locate pays at each hit but an extraction only once. The
/// pairs count strides. Each is the densest that kept the benchmark corpus of its kind smaller than
/// SDSL's smallest index.
fn default_rates(layout: Layout, mean_run: Length) -> Rates {
    let (sample, inverse) = match (layout, mean_run) {
        // Its steps are cheap, and its lines a little larger than blocks would be.
        (Layout::Bases(_), _) => (2, 10),
        (_, ..2) => (2, 5),
        // Runs this short save the least over plain codes, which leaves the least room.
        (_, 2..4) => (3, 9),
        (_, 4..16) => (3, 5),
        _ => (6, 8),
    };
    Rates { sample: sample * DEFAULT_STRIDE, inverse: inverse * DEFAULT_STRIDE }
}
