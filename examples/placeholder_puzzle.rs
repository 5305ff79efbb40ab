//! A last column has lost its sentinel. Where can it go back? `cargo run --example
//! placeholder_puzzle -- annbaa`.
//!
//! A column is a transform exactly when its LF mapping is one cycle, and `inverse` checks just
//! that.

use std::env;

fn main() {
    let column = env::args().nth(1).unwrap_or("annbaa".into()).into_bytes();
    let mut solutions = 0;
    for position in 0..=column.len() {
        let (above, below) = column.split_at(position);
        // No argument can hold a zero byte, so it is a safe sentinel.
        if let Ok(text) = lastfirst::bwt::inverse(&[above, &[0], below].concat(), 0) {
            let (above, below, text) =
                (above.escape_ascii(), below.escape_ascii(), text.escape_ascii());
            println!("position {position}: {above}${below} is the transform of {text}");
            solutions += 1;
        }
    }
    println!("{solutions} of {} positions give a transform", column.len() + 1);
}
