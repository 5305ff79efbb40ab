//! The figures for the whole search, in ripgrep's two forms.

use std::time::Duration;

use grep_printer::Stats;
use serde_json::json;

use super::screen::Screen;
use crate::cli::exit::Failure;

/// What `--stats` prints.
pub fn print_stats(screen: &mut Screen, stats: &Stats, elapsed: Duration) -> Result<(), Failure> {
    let lines = [
        format!("{} matches", stats.matches()),
        format!("{} matched lines", stats.matched_lines()),
        format!("{} files contained matches", stats.searches_with_match()),
        format!("{} files searched", stats.searches()),
        format!("{} bytes printed", stats.bytes_printed()),
        format!("{} bytes searched", stats.bytes_searched()),
        format!("{:.6} seconds spent searching", stats.elapsed().as_secs_f64()),
        format!("{:.6} seconds total", elapsed.as_secs_f64()),
    ];
    screen.write(format!("\n{}\n", lines.join("\n")).as_bytes())
}

/// The last message of `--json`.
pub fn print_json_summary(
    screen: &mut Screen,
    stats: &Stats,
    elapsed: Duration,
) -> Result<(), Failure> {
    let elapsed = json!({
        "human": format!("{:.6}s", elapsed.as_secs_f64()),
        "nanos": elapsed.subsec_nanos(),
        "secs": elapsed.as_secs(),
    });
    let summary =
        json!({ "data": { "elapsed_total": elapsed, "stats": stats }, "type": "summary" });
    screen.write(format!("{summary}\n").as_bytes())
}
