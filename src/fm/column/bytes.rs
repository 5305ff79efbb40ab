//! L as plain bytes again, for those who read all of it in order.

use std::ops::Range;

use super::run_length::MAX_BLOCK_ROWS;
use super::{BATCH, Column, Scratch};
use crate::bits::ByteSource;
use crate::fm::Row;
use crate::ordinal::Length;

pub(in crate::fm) struct ColumnBytes<'a> {
    pub(in crate::fm) column: &'a Column,
    pub(in crate::fm) rows: usize,
}

impl ByteSource for ColumnBytes<'_> {
    fn length(&self) -> usize {
        self.rows
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        if range.is_empty() {
            return &[];
        }
        if self.column.can_unpack() {
            let first = range.start - range.start % MAX_BLOCK_ROWS;
            buffer.resize(range.end - first, 0);
            self.column.unpack(Row(first as Length), buffer);
            return &buffer[range.start - first..];
        }
        buffer.resize(range.len(), 0);
        let mut scratch = Scratch::new(range.len());
        let mut rows = Vec::new();
        let mut next = [Row(0); BATCH];
        for (bytes, first) in buffer.chunks_mut(BATCH).zip(range.step_by(BATCH)) {
            rows.clear();
            rows.extend((first..first + bytes.len()).map(|row| Row(row as Length)));
            self.column.step(&mut scratch, &rows, &mut next[..rows.len()], bytes);
        }
        buffer
    }
}
