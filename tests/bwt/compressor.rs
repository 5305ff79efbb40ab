use lastfirst::Error;
use lastfirst::bwt::{DEFAULT_BLOCK_SIZE, compress, decompress};
use proptest::prelude::*;

use crate::{noise, prose, reference_decoder, seeded, texts};

const SMALL_BLOCK: usize = 16 << 10;
const SIGNATURE: &[u8] = b"\x89LFZ\x01";

fn packed(text: &[u8], block_size: usize) -> Vec<u8> {
    let mut stream = Vec::new();
    compress(text, &mut stream, block_size).unwrap();
    stream
}

fn unpacked(stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut text = Vec::new();
    decompress(stream, &mut text).map(|()| text)
}

/// A short stream for each method: stored, sorted, and shortened then sorted.
fn one_of_each_method() -> [Vec<u8>; 3] {
    let streams =
        [noise(40), prose(900, 1), prose(300, 2).repeat(4)].map(|text| packed(&text, SMALL_BLOCK));
    assert_eq!(streams.each_ref().map(|stream| stream[SIGNATURE.len()]), [1, 2, 3]);
    streams
}

#[test]
fn texts_round_trip_around_the_ends_of_blocks_and_walks() {
    for length in [SMALL_BLOCK - 1, SMALL_BLOCK, SMALL_BLOCK + 1, 65_535, 65_536, 65_537, 200_001] {
        let text = prose(length, 3);
        for block_size in [SMALL_BLOCK, DEFAULT_BLOCK_SIZE] {
            assert!(unpacked(&packed(&text, block_size)).unwrap() == text, "{length} {block_size}");
        }
    }
}

#[test]
fn a_decoder_written_from_the_specification_agrees() {
    let with_every_byte = [noise(5000), prose(3000, 5), noise(5000), vec![0; 1000]].concat();
    for (text, block_size) in [
        (prose(70_000, 4), 1 << 20),
        (with_every_byte.repeat(2), SMALL_BLOCK),
        (noise(99), 1 << 20),
    ] {
        let stream = packed(&text, block_size);
        assert!(reference_decoder::decode(&stream) == text);
        assert!(unpacked(&stream).unwrap() == text);
    }
}

#[test]
fn threads_do_not_change_the_stream() {
    let text = prose(7 * SMALL_BLOCK, 6);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| packed(&text, SMALL_BLOCK))
    };
    assert!(on(1) == on(3));
}

#[test]
fn noise_grows_by_less_than_a_thousandth() {
    let text = noise(6 * SMALL_BLOCK);
    assert!(
        packed(&text, SMALL_BLOCK).len() <= text.len() + text.len() / 1000 + SIGNATURE.len() + 1
    );
}

#[test]
fn streams_may_follow_one_another_but_nothing_else_may() {
    let first = packed(b"first ", SMALL_BLOCK);
    let second = packed(b"second", SMALL_BLOCK);
    assert_eq!(
        unpacked(&[&first[..], &packed(b"", SMALL_BLOCK), &second].concat()).unwrap(),
        b"first second"
    );
    let error = unpacked(&[&first[..], b"\n"].concat()).unwrap_err();
    assert!(error.to_string().contains("other data follows"), "{error}");
}

#[test]
fn every_cut_and_every_changed_byte_is_an_error() {
    for stream in one_of_each_method() {
        for position in 0..stream.len() {
            assert!(
                matches!(unpacked(&stream[..position]), Err(Error::Input { .. })),
                "cut at {position}"
            );
            for mask in [0x01, 0x80, 0xff] {
                let mut changed = stream.clone();
                changed[position] ^= mask;
                assert!(
                    matches!(unpacked(&changed), Err(Error::Input { .. })),
                    "{mask:#x} at {position}"
                );
            }
        }
    }
}

#[test]
fn a_lost_block_is_an_error_and_the_blocks_before_a_cut_are_kept() {
    let text = prose(2 * SMALL_BLOCK, 7);
    let stream = packed(&text, SMALL_BLOCK);
    let second_block = packed(&text[..SMALL_BLOCK], SMALL_BLOCK).len() - 1;
    let error = unpacked(&[SIGNATURE, &stream[second_block..]].concat()).unwrap_err();
    assert!(error.to_string().contains("checksum"), "{error}");
    let mut kept = Vec::new();
    assert!(decompress(&stream[..second_block + 50], &mut kept).is_err());
    assert!(kept == text[..SMALL_BLOCK]);
}

#[test]
fn headers_that_claim_too_much_are_refused() {
    let four_gib: &[u8] = b"\xff\xff\xff\xff\x0f";
    let quarter_gib: &[u8] = b"\x80\x80\x80\x80\x01";
    let cases = [
        ([four_gib, b"\x01"], "impossible length"),
        ([b"\x01", quarter_gib], "impossible length"),
        ([quarter_gib, quarter_gib], "cut short"),
        ([quarter_gib, b"\x64"], "does not decode"),
    ];
    for (lengths, cause) in cases {
        let error =
            unpacked(&[SIGNATURE, b"\x02", &lengths.concat(), &[0x55; 104], b"\0"].concat())
                .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_text_round_trips(parts in prop::collection::vec((texts(), 1usize..4), 0..4)) {
        let repeated = parts.into_iter().flat_map(|(part, copies)| part.repeat(copies));
        let text: Vec<u8> = repeated.collect();
        prop_assert_eq!(unpacked(&packed(&text, SMALL_BLOCK)).unwrap(), text);
    }

    #[test]
    fn a_made_up_payload_is_an_error(
        method in 2u8..4,
        length in 100u8..128,
        payload in prop::collection::vec(any::<u8>(), 0..100),
    ) {
        let header = [method, length, payload.len() as u8];
        let stream = [SIGNATURE, &header, b"sum?", &payload, b"\0"].concat();
        prop_assert!(unpacked(&stream).is_err());
    }
}
