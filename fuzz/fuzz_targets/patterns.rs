//! A pattern file: the first byte chooses its kind, and the rest is the file.
#![no_main]

use lastfirst::internals::input::patterns;

const KINDS: [(&str, bool); 4] =
    [("p.txt", false), ("p.txt", true), ("p.fa", false), ("p.fq", false)];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [kind, file @ ..] = data else { return };
    let (path, hex) = KINDS[usize::from(*kind) % KINDS.len()];
    let trickled = patterns(path, file, 1 + file.len() % 7, hex);
    let Ok(whole) = patterns(path, file, usize::MAX, hex) else { return };
    assert_eq!(whole, trickled.unwrap());

    // ASCII without control characters can only be plain lines, unless it is bzip2's magic number.
    let is_plain = file.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n'))
        && !file.starts_with(b"BZh");
    if (path, hex) == KINDS[0] && is_plain && !file.ends_with(b"\r") {
        let lines = str::from_utf8(file).unwrap().lines().map(str::as_bytes);
        assert!(whole.iter().map(|(_, pattern)| &pattern[..]).eq(lines));
    }
});
