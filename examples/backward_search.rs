//! Backward search, a step at a time: `cargo run --example backward_search -- banana ana`.

use std::{env, process};

fn main() {
    let text = env::args().nth(1).unwrap_or("banana".into());
    let pattern = env::args().nth(2).unwrap_or("ana".into());
    // No argument can hold a zero byte, so it is a safe sentinel, and it sorts first as a sentinel
    // must.
    let last = lastfirst::bwt::forward(text.as_bytes(), 0).unwrap_or_else(|error| {
        eprintln!("{error}");
        process::exit(2)
    });
    println!(
        "L = {}",
        last.iter()
            .map(|&byte| if byte == 0 { b'$' } else { byte }.escape_ascii().to_string())
            .collect::<String>()
    );

    // An index stores the first of these in a table, and answers the second in constant time.
    let smaller = |byte: u8| last.iter().filter(|&&other| other < byte).count();
    let rank = |byte: u8, row: usize| last[..row].iter().filter(|&&other| other == byte).count();

    let mut rows = 0..last.len();
    println!("start with all rows, {rows:?}");
    for (position, byte) in pattern.bytes().enumerate().rev() {
        let (bucket, above, through) =
            (smaller(byte), rank(byte, rows.start), rank(byte, rows.end));
        let (shown, matched) = (byte.escape_ascii(), pattern.as_bytes()[position..].escape_ascii());
        print!(
            "C[{shown}] = {bucket}, rank({shown}, {}) = {above}, rank({shown}, {}) = {through}: ",
            rows.start, rows.end
        );
        rows = bucket + above..bucket + through;
        println!("rows {rows:?} start with {matched}");
        if rows.is_empty() {
            break;
        }
    }
    println!("occurrences: {}", rows.len());
}
