//! Forges indexes for the targets `index` and `change`: edits a file and repairs all its checksums,
//! so that the damage reaches the code behind them.
//!
//! An input is not a file but a recipe. Its first three bytes pick one of some small indexes, a CPU
//! kernel and what the target does. Edits of `EDIT_BYTES` each follow. So no run is wasted on a
//! file that is no index, and no seeds are needed.

mod originals;

use std::hint::black_box;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use lastfirst::Index;
use lastfirst::internals::{Kernel, reseal};
use originals::Original;

/// A region, two bytes of offset, a kind of edit and its operand.
const EDIT_BYTES: usize = 5;
const MAX_EDITS: usize = 16;
const MAX_SCANNED_BYTES: u64 = 32 << 10;

/// In memory where the system has such a folder, so that a change does not wait for the disk.
static FOLDER: LazyLock<tempfile::TempDir> =
    LazyLock::new(|| tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap());
static ORIGINALS: LazyLock<Vec<Original>> = LazyLock::new(|| originals::all(FOLDER.path()));
static KERNELS: LazyLock<Vec<Kernel>> = LazyLock::new(Kernel::supported);

/// Writes the file that an input describes. Gives its path, and the byte that is for the target.
pub fn forge(data: &[u8]) -> Option<(PathBuf, u8)> {
    let &[original, kernel, choice, ref edits @ ..] = data else { return None };
    let original = pick(&ORIGINALS, original);
    let mut bytes = original.bytes.clone();
    for &edit in edits.as_chunks().0.iter().take(MAX_EDITS) {
        apply(edit, &original.regions, &mut bytes);
    }
    reseal(&mut bytes);
    let path = FOLDER.path().join("edited.fmi");
    fs::write(&path, bytes).unwrap();
    // SAFETY: between two inputs, no other thread reads the environment.
    unsafe { env::set_var("LASTFIRST_KERNEL", pick(&KERNELS, kernel).name()) };
    Some((path, choice))
}

/// Whether work that takes time in proportion to the text that the index claims will be quick.
pub fn can_scan(index: &Index) -> bool {
    let info = index.info();
    let claimed = info.text_bytes.saturating_add(info.removed_bytes).saturating_add(info.documents);
    claimed <= MAX_SCANNED_BYTES
}

/// Any answer will do, and so will an error.
pub fn consume<T>(answer: T) {
    black_box(answer);
}

/// Call it once, before the first input.
pub fn start() {
    // Handing work to other threads would take longer than the work.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    LazyLock::force(&ORIGINALS);
}

pub fn pick<T>(choices: &[T], choice: u8) -> &T {
    &choices[usize::from(choice) % choices.len()]
}

fn apply(edit: [u8; EDIT_BYTES], regions: &[Range<usize>], bytes: &mut [u8]) {
    let [region, low, high, kind, operand] = edit;
    // The manifest comes last. Its numbers steer all else, so it gets a quarter of the edits.
    let region = match region {
        ..192 => pick(regions, region),
        _ => &regions[regions.len() - 1],
    };
    let start = region.start + usize::from(u16::from_le_bytes([low, high])) % region.len();
    let rest = &mut bytes[start..region.end];
    match kind % 8 {
        0 | 1 => rest[0] ^= 1 << (operand % 8),
        2 => rest[0] = rest[0].wrapping_add(operand),
        3 => rest[0] = operand,
        // Fills 2, 4 or 8 bytes, or the rest of the region.
        width @ 4..=6 => rest.iter_mut().take(2 << (width - 4)).for_each(|byte| *byte = operand),
        _ => rest.fill(operand),
    }
}
