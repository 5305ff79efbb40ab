//! Any bytes decompress or give an error. Any text survives a round trip, and damage never yields
//! another text.
#![no_main]

use std::io;

use lastfirst::bwt::{DEFAULT_BLOCK_SIZE, compress, decompress};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = decompress(&[b"\x89LFZ\x01", data].concat()[..], io::sink());

    // Random bytes seldom get far into a block, so a real stream is damaged too.
    let [low, high, mask, text @ ..] = data else { return };
    let (mut stream, mut restored) = (Vec::new(), Vec::new());
    compress(text, &mut stream, DEFAULT_BLOCK_SIZE).unwrap();
    decompress(&stream[..], &mut restored).unwrap();
    assert!(restored == text);

    let position = usize::from(u16::from_le_bytes([*low, *high])) % stream.len();
    stream[position] ^= mask;
    restored.clear();
    assert!(decompress(&stream[..], &mut restored).is_err() || restored == text);
});
