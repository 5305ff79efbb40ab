//! The textbook's table of sorted rotations, worked out from the definition.

/// The table has as many rows and columns as the text has bytes.
pub(super) const MAX_BYTES: usize = 256;

pub(super) fn table(text: &[u8], sentinel: Option<u8>) -> String {
    // `None` is the sentinel, and sorts first.
    let symbols: Vec<Option<u8>> =
        text.iter().copied().map(Some).chain(sentinel.map(|_| None)).collect();
    let rotation = |start: usize| symbols[start..].iter().chain(&symbols[..start]).copied();
    let shown = |symbol: Option<u8>| match symbol.or(sentinel).unwrap_or_default() {
        byte @ b' '..=b'~' => char::from(byte).to_string(),
        byte => byte.escape_ascii().to_string(),
    };
    let mut starts: Vec<usize> = (0..symbols.len()).collect();
    starts.sort_by(|&a, &b| rotation(a).cmp(rotation(b)));
    let last: Vec<_> = starts.iter().filter_map(|&start| rotation(start).next_back()).collect();

    let symbol_width = symbols.iter().map(|&symbol| shown(symbol).len()).max().unwrap_or(1);
    let rotation_width = rotation(0).map(shown).collect::<String>().len().max("rotation".len());
    let line = |[row, start, first, rotation, last, next]: [String; 6]| {
        format!(
            "{row:>3} {start:>3}  {first:symbol_width$}  {rotation:rotation_width$}  \
             {last:symbol_width$} {next:>3}\n"
        )
    };
    let mut table = line(["row", "SA", "F", "rotation", "L", "LF"].map(String::from));
    for (row, (&start, &symbol)) in starts.iter().zip(&last).enumerate() {
        let next = last
            .iter()
            .enumerate()
            .filter(|&(other_row, &other)| (other, other_row) < (symbol, row))
            .count();
        let rotation = rotation(start).map(shown).collect();
        let first = shown(symbols[start]);
        let last = shown(symbol);
        table +=
            &line([row.to_string(), start.to_string(), first, rotation, last, next.to_string()]);
    }
    table
}
