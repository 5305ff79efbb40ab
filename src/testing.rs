//! Seeded texts, collections and oracles for the property tests.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::format::{Version, downgrade_empty};
use crate::simd::Kernel;
use crate::{Builder, Editor, Index, Preset};

/// Up to `longest` bytes over an alphabet of 1 to 256, as noise, runs, mutated repeats or a mix of
/// them.
pub(crate) fn random_text(dice: &mut fastrand::Rng, longest: usize) -> Vec<u8> {
    let mut alphabet: Vec<u8> = (0..=255).collect();
    dice.shuffle(&mut alphabet);
    let any_size = dice.usize(1..=256);
    alphabet.truncate(dice.choice([1, 2, 3, 4, 5, 20, 70, 255, 256, any_size]).unwrap());
    let length = dice.usize(..=longest) >> dice.choice([0, 0, 0, 3, 6]).unwrap();
    let (longest_run, copies_in_ten) =
        (dice.choice([1, 1, 3, 200]).unwrap(), dice.choice([0, 0, 2, 9]).unwrap());
    let mut text = Vec::new();
    while text.len() < length {
        if text.len() > length / 40 && dice.usize(..10) < copies_in_ten {
            let start = dice.usize(..text.len());
            text.extend_from_within(start..text.len().min(start + dice.usize(1..400)));
        } else {
            text.extend(std::iter::repeat_n(
                *dice.choice(&alphabet).unwrap(),
                dice.usize(1..=longest_run),
            ));
        }
    }
    text.truncate(length);
    text
}

pub(crate) fn fibonacci(length: usize) -> Vec<u8> {
    let (mut text, mut shorter) = (b"ab".to_vec(), 1);
    while text.len() < length {
        let before = text.len();
        text.extend_from_within(..shorter);
        shorter = before;
    }
    text.truncate(length);
    text
}

/// Every kernel that this CPU has. Those that it lacks are named once, past the test harness's
/// capture.
pub(crate) fn kernels() -> Vec<Kernel> {
    static REPORT: std::sync::Once = std::sync::Once::new();
    let kernels = Kernel::supported();
    REPORT.call_once(|| {
        for name in ["avx2", "avx512", "neon"]
            .into_iter()
            .filter(|&name| kernels.iter().all(|kernel| kernel.name() != name))
        {
            writeln!(std::io::stderr(), "skipping the {name} kernel: this CPU lacks it").unwrap();
        }
    });
    kernels
}

/// Seeded, so that a run is repeatable, and with no files left in the source tree.
pub(crate) fn property_config(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

/// Document and offset of each match.
pub(crate) fn naive_hits(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<(u64, u64)> {
    let mut hits = Vec::new();
    for (text, id) in documents.iter().zip(0..).filter(|_| !pattern.is_empty()) {
        hits.extend(
            text.windows(pattern.len())
                .zip(0..)
                .filter(|(window, _)| *window == pattern)
                .map(|(_, at)| (id, at)),
        );
    }
    hits
}

/// Has `builder` write `documents` to `path`, in the given version of the format.
pub(crate) fn build_in_format(
    builder: Builder,
    path: &Path,
    version: Version,
    documents: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)> + Send,
) {
    builder.force(true).build_documents([("", ""); 0]).unwrap();
    if version == Version::V1 {
        let mut bytes = std::fs::read(path).unwrap();
        downgrade_empty(&mut bytes);
        std::fs::write(path, bytes).unwrap();
    }
    Editor::new(path).add_documents(documents).unwrap();
    assert_eq!(Index::open(path).unwrap().file().version(), version);
}

/// Documents named `d0`, `d1` and so on, and their index.
pub(crate) struct Collection {
    pub(crate) documents: Vec<Vec<u8>>,
    pub(crate) path: PathBuf,
    _folder: tempfile::TempDir,
}

impl Collection {
    pub(crate) fn build(
        documents: Vec<Vec<u8>>,
        configure: impl FnOnce(Builder) -> Builder,
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.fmi");
        let named = documents.iter().enumerate().map(|(id, text)| (format!("d{id}"), text));
        configure(Builder::new(&path)).build_documents(named).unwrap();
        Self { documents, path, _folder: folder }
    }

    /// Up to `longest` bytes cut into documents, some empty, under any preset and sample rate, in
    /// one shard, which may be merged from parts, or in up to dozens.
    pub(crate) fn random(dice: &mut fastrand::Rng, longest: usize) -> Self {
        let text = random_text(dice, longest);
        let cut_count = dice.choice([0, 1, 4, 60]).unwrap();
        let mut cuts: Vec<usize> =
            (0..cut_count).map(|_| dice.usize(..=text.len())).chain([0, text.len()]).collect();
        cuts.sort_unstable();
        let mut documents: Vec<Vec<u8>> =
            cuts.windows(2).map(|bounds| text[bounds[0]..bounds[1]].to_vec()).collect();
        if dice.u8(..3) == 0 {
            documents.insert(dice.usize(..=documents.len()), (0..=255).collect());
        }
        let bytes = documents.iter().map(|text| text.len() as u64).sum::<u64>();
        Self::build(documents, |mut builder| {
            builder = builder.preset(dice.choice(Preset::ALL).unwrap());
            if dice.u8(..4) == 0 {
                builder = builder.wide();
            }
            if let Some(rate) =
                dice.choice([None, Some(1), Some(2), Some(7), Some(64), Some(300)]).unwrap()
            {
                builder = builder.sample_rate(rate);
            }
            match dice.u8(..8) {
                0..3 => builder,
                3 => builder.part_size(1 + bytes / dice.u64(2..5)),
                _ => builder.shard_size(1 + bytes / dice.u64(2..30)),
            }
        })
    }

    /// Mostly one that occurs; also one that spans two documents, has a changed byte, or is empty.
    pub(crate) fn pattern(&self, dice: &mut fastrand::Rng) -> Vec<u8> {
        let text = self.documents.concat();
        let (start, longest) = (dice.usize(..=text.len()), dice.choice([2, 6, 30, 900]).unwrap());
        let mut pattern = text[start..text.len().min(start + dice.usize(1..=longest))].to_vec();
        if dice.u8(..5) == 0 {
            pattern
                .insert(dice.usize(..=pattern.len()), dice.u8(..) >> dice.choice([0, 7]).unwrap());
        }
        pattern
    }
}
