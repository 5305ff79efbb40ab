use proptest::prelude::*;

use super::*;
use crate::bwt::testing::{seeded, texts};
use crate::sais::histogram;

#[test]
fn textbook_values() {
    assert_eq!(move_to_front::encode(b"annb$aa", b"abn$".to_vec()), [0, 2, 0, 2, 3, 3, 0]);
    let counts_as_digits = |byte: u8| if byte < 10 { b'0' + byte } else { byte };
    let lazy = run_length::encode_lazy(b"oreeereoeeieeeeaooeeeee");
    assert_eq!(
        lazy.into_iter().map(counts_as_digits).collect::<Vec<_>>(),
        b"oree1reoee0iee2aoo0ee3"
    );
}

#[test]
fn huffman_reaches_the_entropy_of_dyadic_counts() {
    let text = b"aaaabbcd".repeat(8);
    let header = 1 + 1 + 4 * 2;
    assert_eq!(huffman::encode(&text, 256).len(), header + 8 * (4 + 2 * 2 + 3 + 3) / 8);
}

#[test]
fn tunstall_packs_sixteen_even_bits_into_a_code() {
    let text = b"ab".repeat(80);
    let header = 1 + 2 * 2;
    assert_eq!(tunstall::encode(&text).len(), header + 160 / 16 * 2);
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn run_lengths_round_trip(text in texts()) {
        prop_assert_eq!(&run_length::decode(&run_length::encode(&text)).unwrap(), &text);
        prop_assert_eq!(run_length::decode_lazy(&run_length::encode_lazy(&text)), Some(text));
    }

    #[test]
    fn move_to_front_round_trips(text in texts()) {
        let list: Vec<u8> = (0..=255).collect();
        let ranks = move_to_front::encode(&text, list.clone());
        prop_assert_eq!(move_to_front::decode(&ranks, list), text);
    }

    #[test]
    fn zero_runs_round_trip(ranks in texts()) {
        prop_assert_eq!(zero_run::decode(&zero_run::encode(&ranks)), ranks);
    }

    #[test]
    fn huffman_round_trips(ranks in texts()) {
        let symbols = zero_run::encode(&ranks);
        let code = huffman::encode(&symbols, zero_run::ALPHABET);
        prop_assert_eq!(huffman::decode(&code), Some(symbols));
    }

    #[test]
    fn arithmetic_round_trips(ranks in texts()) {
        let symbols = zero_run::encode(&ranks);
        let code = arithmetic::encode(&symbols, zero_run::ALPHABET);
        prop_assert_eq!(arithmetic::decode(&code, zero_run::ALPHABET), Some(symbols));
    }

    #[test]
    fn tunstall_round_trips(text in texts()) {
        prop_assert_eq!(tunstall::decode(&tunstall::encode(&text)), Some(text));
    }

    #[test]
    fn context_blocks_round_trip_at_their_stated_cost(column in texts(), block in 1usize..500) {
        let starts: Vec<_> = (0..column.len()).step_by(block).collect();
        let code = context_blocks::encode(&column, &starts);
        let counts = |bytes| {
            histogram(bytes).into_iter().filter(|&count| count > 0).map(|count| count as usize)
        };
        let alphabet = counts(&column).count();
        let cost = |bytes| context_blocks::cost(counts(bytes), alphabet);
        let bits: f64 = column.chunks(block).map(cost).sum();
        let header = if column.len() < 128 { 33 } else { 34 };
        prop_assert!(((code.len() - header) as f64 - bits / 8.0).abs() <= 1.01);
        prop_assert_eq!(context_blocks::decode(&code), Some(column));
    }
}
