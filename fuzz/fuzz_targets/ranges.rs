//! A range file.
#![no_main]

use std::fmt::Write;

use lastfirst::internals::input::ranges;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let trickled = ranges(file, 1 + file.len() % 7);
    let Ok(whole) = ranges(file, usize::MAX) else { return };
    assert_eq!(whole, trickled.unwrap());

    let mut written = String::new();
    for (name, offset, length) in &whole {
        for byte in name.iter().flatten() {
            write!(written, "\\x{byte:02x}").unwrap();
        }
        writeln!(written, "\t{offset} {length}").unwrap();
    }
    // Escaping could take a longer line past the limit.
    if written.len() < 1 << 20 {
        assert_eq!(ranges(written.as_bytes(), usize::MAX).unwrap(), whole);
    }
});
