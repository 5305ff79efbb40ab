//! The model of a last column.
//!
//! Each byte is first one decision: does it continue the run? If not, the turns on its path down
//! the [`Tree`] follow. That makes two or three decisions a byte on text, where a bitwise model
//! makes eight. The time saved pays for mixing eight predictions in each.
//!
//! `runs.rs` predicts the first decision, and `paths.rs` the turns. Every constant and table index
//! in this folder is part of the stream's format, which `docs/stream-format.md` specifies.

mod context;
mod paths;
mod runs;

use self::context::Context;
use self::paths::PathModel;
use self::runs::RunModel;
use super::mixer::Lanes;
use super::range_coder::{BitCoder, Decoder, Encoder};
use super::tree::Tree;

/// The counters' rates are set afresh after this many bytes.
const CHUNK_BYTES: usize = 256;

/// Young counters move faster, which is what small files need. At the start every rate is higher by
/// `FIRST_HASTE`, and by half of that after `HASTE_BYTES`.
const FIRST_HASTE: usize = 9000;
const HASTE_BYTES: usize = 2048;

pub(in crate::bwt) fn encode(column: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new();
    let Some(tree) = Tree::encode(column, &mut encoder) else { return Vec::new() };
    let mut model = Model::new(tree);
    let mut chunk = [0; CHUNK_BYTES];
    for bytes in column.chunks(CHUNK_BYTES) {
        chunk[..bytes.len()].copy_from_slice(bytes);
        model.code_chunk(&mut encoder, &mut chunk[..bytes.len()]);
    }
    encoder.finish()
}

/// `None` unless `input` is exactly the code of `length` bytes. Memory grows only as they are
/// decoded.
pub(super) fn decode(input: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut decoder = Decoder::new(input);
    let mut model = Model::new(Tree::decode(&mut decoder)?);
    let mut column = Vec::new();
    for start in (0..length).step_by(CHUNK_BYTES) {
        column.resize(length.min(start + CHUNK_BYTES), 0);
        model.code_chunk(&mut decoder, &mut column[start..]);
        if decoder.is_past_the_end() {
            return None;
        }
    }
    decoder.is_finished().then_some(column)
}

struct Model {
    context: Context,
    runs: Box<RunModel>,
    paths: Box<PathModel>,
}

impl Model {
    fn new(tree: Tree) -> Self {
        Self { context: Context::START, runs: RunModel::new(), paths: PathModel::new(tree) }
    }

    /// An encoder reads `bytes`, and a decoder fills them.
    fn code_chunk(&mut self, coder: &mut impl BitCoder, bytes: &mut [u8]) {
        let mut context = self.context;
        let haste = (FIRST_HASTE * HASTE_BYTES / (context.position + HASTE_BYTES)) as u16;
        let run_rates = Lanes(runs::RATES.map(|rate| rate + haste));
        let path_rates = Lanes(paths::RATES.map(|rate| rate + haste));
        let runs = &mut *self.runs;
        let paths = &mut *self.paths;
        for byte in bytes {
            let continues = usize::from(*byte) == context.recent(0);
            if runs.code(coder, continues, context, run_rates) {
                context.run += 1;
            } else {
                context.start_run(paths.code(coder, *byte, context, path_rates));
            }
            *byte = context.recent(0) as u8;
            runs.slide_windows(context.position, *byte);
            context.position += 1;
        }
        self.context = context;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bwt::testing::{seeded, texts};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn columns_round_trip(column in texts()) {
            prop_assume!(!column.is_empty());
            prop_assert_eq!(decode(&encode(&column), column.len()), Some(column));
        }
    }
}
