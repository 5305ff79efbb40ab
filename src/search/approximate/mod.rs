//! Matches that differ from the pattern: in case, by a few bytes, or by strand.
