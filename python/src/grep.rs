//! The options of `grep`, and its lines as Python gives them.

use std::mem;
use std::ops::Range;

use lastfirst::{GrepOptions, Line};
use pyo3::prelude::*;

use crate::strings::Bytes;

/// From `Grep` of `_queries.py`, for an index that holds these `documents` of a folder.
pub fn options(query: &Bound<'_, PyAny>, documents: Range<u64>) -> PyResult<GrepOptions> {
    let mut options = GrepOptions::default();
    options.fixed_strings = query.getattr("fixed_strings")?.extract()?;
    options.ignore_case = query.getattr("ignore_case")?.extract()?;
    options.smart_case = query.getattr("smart_case")?.extract()?;
    options.word = query.getattr("word")?.extract()?;
    options.whole_line = query.getattr("whole_line")?.extract()?;
    options.invert = query.getattr("invert")?.extract()?;
    options.globs = query.getattr("globs")?.extract()?;
    options.max_count = query.getattr("max_count")?.extract()?;
    options.before_context = query.getattr("before_context")?.extract()?;
    options.after_context = query.getattr("after_context")?.extract()?;
    options.binary_as_text = query.getattr("binary_as_text")?.extract()?;
    options.no_crlf = query.getattr("no_crlf")?.extract()?;
    options.multiline = query.getattr("multiline")?.extract()?;
    options.multiline_dotall = query.getattr("multiline_dotall")?.extract()?;
    options.passthru = query.getattr("passthru")?.extract()?;

    let replacement: Option<Bytes> = query.getattr("replace")?.extract()?;
    options.replacement = replacement.map(|Bytes(text)| text);

    let wanted: Option<Vec<u64>> = query.getattr("documents")?.extract()?;
    options.documents = wanted.map(|wanted| {
        let held = wanted.into_iter().filter(|number| documents.contains(number));
        held.map(|number| number - documents.start).collect()
    });
    Ok(options)
}

/// The line with its replacements made, if it has any. `matches` then says where they are.
///
/// Python's `Line` is a tuple that programs unpack, so it cannot gain a field for them.
pub fn with_replacements(mut line: Line) -> Line {
    if line.replacements.is_empty() {
        return line;
    }
    let original = mem::take(&mut line.text);
    let mut copied = 0;
    for (range, replacement) in line.matches.iter_mut().zip(&line.replacements) {
        line.text.extend_from_slice(&original[copied..range.start]);
        copied = range.end;
        let start = line.text.len();
        line.text.extend_from_slice(replacement);
        *range = start..line.text.len();
    }
    line.text.extend_from_slice(&original[copied..]);
    line
}
