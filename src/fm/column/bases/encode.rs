//! Encodes a column at two bits a base, and says beforehand what that would take.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::exceptions::OUTERMOST;
use super::{
    BaseLayout, EXCEPTION_FLAG, HALF_ROWS, LETTERS, LINE_ROWS, Line, NO_LETTER, Plane,
    SUPERBLOCK_LINES, line_count,
};
use crate::Result;
use crate::bits::{ByteSource, Stored, Width, bit_plane};
use crate::fm::Row;
use crate::fm::column::{ColumnArrays, run_length};
use crate::memory::HugeVec;
use crate::ordinal::Length;
use crate::stop::Stop;

/// Lines whose rows are read at once.
const ROUND_LINES: usize = SUPERBLOCK_LINES * if cfg!(test) { 1 } else { 256 };

/// A column's four commonest bytes, and the rows that hold others.
pub(in crate::fm::column) struct Census {
    pub(in crate::fm::column) letters: [u8; LETTERS],
    exception_share: f64,
}

impl Census {
    pub(in crate::fm::column) fn of(counts: &[Length; 256]) -> Self {
        let mut bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        bytes.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        let mut letters: [u8; LETTERS] = *bytes.first_chunk().expect("256 bytes");
        // Steps over letter 0 pay for the exceptions, so it is the rarest.
        letters.reverse();
        let exceptions: Length =
            bytes[LETTERS..].iter().map(|&byte| counts[usize::from(byte)]).sum();
        Self {
            letters,
            exception_share: exceptions as f64 / counts.iter().sum::<Length>().max(1) as f64,
        }
    }

    /// An estimate of the layout's size.
    pub(in crate::fm::column) fn bytes_per_row(&self) -> f64 {
        /// An entry in the list, and a few bits for the byte.
        const EXCEPTION_BYTES: f64 = 1.25;
        size_of::<Line>() as f64 / LINE_ROWS as f64 + EXCEPTION_BYTES * self.exception_share
    }
}

pub(in crate::fm::column) fn encode(
    last: &dyn ByteSource,
    first_rows: [Row; 256],
    letters: [u8; LETTERS],
    width: Width,
    stop: &Stop,
) -> Result<(BaseLayout, ColumnArrays)> {
    let mut layout = BaseLayout { letters, exceptions: 0, half_shift: 0 };
    let digits = layout.digits();
    let mut lines = HugeVec::<Line>::zeroed(line_count(last.length() as Length));
    let mut superblocks = Vec::new();
    let mut buffer = Vec::new();
    for (round, lines) in lines.chunks_mut(ROUND_LINES).enumerate() {
        stop.check()?;
        let first = round * ROUND_LINES * LINE_ROWS;
        let bytes =
            last.read(first..last.length().min(first + ROUND_LINES * LINE_ROWS), &mut buffer);
        superblocks.par_extend(lines.par_chunks_mut(SUPERBLOCK_LINES).enumerate().map(
            |(number, lines)| {
                Superblock::encode(&bytes[number * SUPERBLOCK_LINES * LINE_ROWS..], &digits, lines)
            },
        ));
    }

    let mut running = letters.map(|letter| first_rows[usize::from(letter)].0);
    let mut answers = running.to_vec();
    let mut list = Vec::new();
    let mut bytes = Vec::new();
    for superblock in superblocks {
        running
            .iter_mut()
            .zip(superblock.counts)
            .for_each(|(sum, count)| *sum += Length::from(count));
        answers.extend(running);
        list.extend(superblock.exception_list);
        bytes.extend(superblock.exception_bytes);
    }
    // The last line is filled up with letter 0.
    let padding = lines.len() * LINE_ROWS - last.length();
    let final_answers = answers.len() - LETTERS;
    answers[final_answers] -= padding as Length;

    let mut arrays = ColumnArrays::default();
    if !bytes.is_empty() {
        let bytes = bytes.as_slice();
        layout.exceptions = bytes.len() as Length;
        layout.half_shift = run_length::Trials::of(&bytes).balanced().half_shift;
        arrays = run_length::encode(&bytes, first_rows, layout.half_shift, width, stop)?;
    }
    arrays.lines = Stored::new(lines).bytes();
    arrays.superblocks = width.encode(answers);
    arrays.exceptions = Stored::new(list);
    Ok((layout, arrays))
}

/// What is left to store of a superblock once its lines are written.
#[derive(Default)]
struct Superblock {
    counts: [u16; LETTERS],
    exception_list: Vec<u8>,
    exception_bytes: Vec<u8>,
}

/// A half's digits, from the centre outward.
struct Half {
    low: u128,
    high: u128,
    exceptions: u128,
}

impl Superblock {
    /// `last` starts at the first of the lines.
    fn encode(last: &[u8], digits: &[u8; 256], lines: &mut [Line]) -> Self {
        let mut superblock = Self::default();
        let mut halves = last.chunks(HALF_ROWS);
        for line in lines {
            let left = superblock.add_half(halves.next().unwrap_or_default(), digits, false);
            let [a, b, c, d] = superblock.counts;
            let right = superblock.add_half(halves.next().unwrap_or_default(), digits, true);
            let flag = |half: &Half| if half.exceptions != 0 { EXCEPTION_FLAG } else { 0 };
            *line = Line([
                Plane::new(left.low, a | flag(&left)),
                Plane::new(left.high, b),
                Plane::new(right.low, c | flag(&right)),
                Plane::new(right.high, d),
            ]);
        }
        superblock
    }

    /// Counts the letters among the `bytes` of a half, and notes its exceptions.
    fn add_half(&mut self, bytes: &[u8], digits: &[u8; 256], is_right: bool) -> Half {
        let mut own = [0; u128::BITS as usize];
        own.iter_mut().zip(bytes).for_each(|(digit, &byte)| *digit = digits[usize::from(byte)]);
        if !is_right {
            own[..HALF_ROWS].reverse();
        }
        let plane = |bit: usize| {
            let words = own.as_chunks().0;
            u128::from(bit_plane(&words[0], bit)) | u128::from(bit_plane(&words[1], bit)) << 64
        };
        // The two low bits of `NO_LETTER` are clear, and its third is set.
        let half = Half { low: plane(0), high: plane(1), exceptions: plane(2) };
        let count = |rows: u128| rows.count_ones() as u16;
        self.counts[0] += HALF_ROWS as u16 - count(half.low | half.high | half.exceptions);
        self.counts[1] += count(half.low & !half.high);
        self.counts[2] += count(!half.low & half.high);
        self.counts[3] += count(half.low & half.high);

        if let Some(outermost) = half.exceptions.checked_ilog2() {
            let is_exception = |&(_, &byte): &(usize, &u8)| digits[usize::from(byte)] == NO_LETTER;
            for (row, &byte) in bytes.iter().enumerate().filter(is_exception) {
                let bit = if is_right { row } else { HALF_ROWS - 1 - row };
                let flag = if bit == outermost as usize { OUTERMOST } else { 0 };
                self.exception_list.push(bit as u8 | flag);
                self.exception_bytes.push(byte);
            }
        }
        half
    }
}
