use std::collections::HashMap;

use lastfirst::bwt::{analyze, forward};
use proptest::prelude::*;

use crate::{prose, seeded, texts};

/// The entropy of a byte given the `order` bytes after it, and the number of such contexts.
fn naive_entropy(text: &[u8], order: usize) -> (f64, u64) {
    let context = |position: usize| &text[position + 1..text.len().min(position + 1 + order)];
    let mut contexts = HashMap::new();
    let mut pairs = HashMap::new();
    for (position, &byte) in text.iter().enumerate() {
        *contexts.entry(context(position)).or_insert(0.0) += 1.0;
        *pairs.entry((byte, context(position))).or_insert(0.0) += 1.0;
    }
    let bits: f64 = pairs
        .iter()
        .map(|((_, context), count)| count * f64::log2(contexts[context] / count))
        .sum();
    (bits / text.len().max(1) as f64, contexts.len() as u64)
}

#[test]
fn the_transform_helps_adaptive_coders_and_leaves_order_0_ones_as_they_were() {
    let analysis = analyze(&prose(50_000, 1)).unwrap();
    let entropy_bytes = analysis.entropy[0] * 50_000.0 / 8.0;
    for coder in &analysis.coders {
        match coder.name {
            "Huffman" | "arithmetic" => {
                assert!(coder.with_bwt.abs_diff(coder.without_bwt) <= 1, "{coder:?}");
                assert!(
                    (1.0..1.02).contains(&(coder.with_bwt as f64 / entropy_bytes)),
                    "{coder:?}"
                );
            }
            "Tunstall" => {
                assert!((1.0..1.3).contains(&(coder.with_bwt as f64 / entropy_bytes)), "{coder:?}")
            }
            _ => assert!(coder.with_bwt < coder.without_bwt, "{coder:?}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn runs_entropies_and_blocks_meet_their_definitions(mut text in texts()) {
        text.retain(|&byte| byte != b'$');
        let analysis = analyze(&text).unwrap();
        let last = forward(&text, b'$').unwrap();
        let boosting = &analysis.boosting;
        prop_assert_eq!(analysis.runs as usize, last.chunk_by(u8::eq).count());
        for order in 0..=5 {
            let (entropy, blocks) = naive_entropy(&text, order);
            prop_assert!((analysis.entropy[order] - entropy).abs() < 1e-9);
            prop_assert_eq!(boosting.by_order[order].blocks, blocks);
            // Ending the code rounds either size by up to a byte.
            prop_assert!(boosting.optimal.bytes <= boosting.by_order[order].bytes + 1);
        }
    }
}
