use proptest::prelude::*;

use crate::baselines::{dc3, prefix_doubling};
use crate::{seeded, texts};

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_baselines_sort_suffixes(text in texts()) {
        let mut expected: Vec<u32> = (0..text.len() as u32).collect();
        expected.sort_by_key(|&start| &text[start as usize..]);
        prop_assert_eq!(&prefix_doubling(&text), &expected);
        prop_assert_eq!(&dc3(&text), &expected);
    }
}

#[cfg(feature = "internals")]
#[test]
fn sa_is_agrees_with_the_baselines_on_long_texts() {
    let fibonacci =
        (0..22).fold((b"a".to_vec(), b"ab".to_vec()), |(a, b), _| (b.clone(), [b, a].concat())).1;
    for text in [
        crate::prose(150_000, 1),
        crate::prose(9_000, 2).repeat(9),
        crate::noise(80_000),
        fibonacci,
    ] {
        let suffixes = lastfirst::internals::suffix_array(&text);
        assert!(*suffixes == *dc3(&text));
        assert!(*suffixes == *prefix_doubling(&text));
    }
}
