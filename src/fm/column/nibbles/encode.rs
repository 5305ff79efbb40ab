//! Encodes a column as lines of digits.
//!
//! A line takes as many bytes as it has digits. So the digits are first written a byte each into
//! the lines' own memory, and each line is then packed where it lies.

use rayon::prelude::*;

use super::tree::{Tree, TreeView};
use super::{DIGITS, LINE_DIGITS, Line, SUPERBLOCK_LINES};
use crate::Result;
use crate::bits::{ByteSource, Stored, Width, bit_plane};
use crate::fm::Row;
use crate::fm::column::ColumnArrays;
use crate::memory::HugeVec;
use crate::ordinal::Length;
use crate::sais::histogram;
use crate::stop::Stop;

/// Rows for each parallel task.
const TASK_ROWS: usize = if cfg!(test) { 1 << 12 } else { 1 << 17 };
/// Tasks whose rows are read at once.
const ROUND_TASKS: usize = if cfg!(test) { 3 } else { 64 };

pub(in crate::fm::column) fn encode(
    last: &dyn ByteSource,
    counts: &[Length; 256],
    first_rows: [Row; 256],
    width: Width,
    stop: &Stop,
) -> Result<ColumnArrays> {
    let (tree, node_sizes) = Tree::huffman(counts, &first_rows);
    // The place after the last digit has a line too.
    let line_count = node_sizes.iter().sum::<Length>() as usize / LINE_DIGITS + 1;
    let mut lines = HugeVec::<u8>::zeroed(line_count * LINE_DIGITS);

    let mut rest = &mut lines[..];
    let mut nodes: Vec<_> =
        node_sizes.iter().map(|&size| split_off(&mut rest, size as usize)).collect();
    last.for_each_round(ROUND_TASKS * TASK_ROWS, stop, |bytes| {
        let task_counts: Vec<[u32; 256]> = bytes.par_chunks(TASK_ROWS).map(histogram).collect();
        let rooms: Vec<_> =
            task_counts.iter().map(|counts| rooms(tree.view(), counts, &mut nodes)).collect();
        let tasks = bytes.par_chunks(TASK_ROWS).zip(rooms);
        tasks.for_each(|(bytes, rooms)| write_digits(tree.view(), bytes, rooms));
    })?;

    let superblocks = lines.par_chunks_mut(SUPERBLOCK_LINES * LINE_DIGITS);
    let counts: Vec<[Length; DIGITS]> = superblocks.map(pack_superblock).collect();
    let counts_before = counts.iter().scan([0; DIGITS], |totals, counts| {
        let before = *totals;
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        Some(before)
    });
    Ok(ColumnArrays {
        lines: Stored::new(lines),
        superblocks: width.encode(counts_before.flatten()),
        tree: tree.encode(),
        ..ColumnArrays::default()
    })
}

fn split_off<'a>(bytes: &mut &'a mut [u8], count: usize) -> &'a mut [u8] {
    bytes.split_off_mut(..count).expect("sized by the same counts")
}

/// Takes from each node the room for the digits of one task, whose bytes occur so often.
fn rooms<'a>(
    tree: TreeView<'_>,
    counts: &[u32; 256],
    nodes: &mut [&'a mut [u8]],
) -> Vec<&'a mut [u8]> {
    let mut sizes = vec![0; nodes.len()];
    for (&count, byte) in counts.iter().zip(0..=u8::MAX).filter(|&(&count, _)| count > 0) {
        let child = |&node: &u8| {
            let edge = tree.edge(node, tree.digit(node, byte));
            (!edge.is_leaf()).then_some(edge.target())
        };
        for node in std::iter::successors(Some(0), child) {
            sizes[usize::from(node)] += count as usize;
        }
    }
    nodes.iter_mut().zip(sizes).map(|(node, size)| split_off(node, size)).collect()
}

/// Writes the digits of some rows into each node's room, a level at a time.
fn write_digits(tree: TreeView<'_>, bytes: &[u8], mut rooms: Vec<&mut [u8]>) {
    // The bytes whose codes go on, each with its next node. Every byte is written down, and only
    // those are kept: no branch.
    let mut unfinished = vec![(0, 0); bytes.len()];
    let mut count = 0;
    for (&byte, slot) in bytes.iter().zip(rooms[0].iter_mut()) {
        let digit = tree.digit(0, byte);
        let edge = tree.edge(0, digit);
        *slot = digit as u8;
        unfinished[count] = (byte, edge.target());
        count += usize::from(!edge.is_leaf());
    }
    let mut filled = vec![0; rooms.len()];
    while count > 0 {
        for number in 0..std::mem::take(&mut count) {
            let (byte, node) = unfinished[number];
            let digit = tree.digit(node, byte);
            let edge = tree.edge(node, digit);
            rooms[usize::from(node)][filled[usize::from(node)]] = digit as u8;
            filled[usize::from(node)] += 1;
            unfinished[count] = (byte, edge.target());
            count += usize::from(!edge.is_leaf());
        }
    }
}

/// Turns digits into lines, and returns how often each occurs.
fn pack_superblock(digits: &mut [u8]) -> [Length; DIGITS] {
    let mut counts = [0; DIGITS];
    for room in digits.as_chunks_mut::<LINE_DIGITS>().0 {
        let planes = std::array::from_fn(|bit| bit_plane(room, bit));
        let line = Line { counts: counts.map(|count| count as u16), planes };
        for (digit, count) in counts.iter_mut().enumerate() {
            *count += Length::from(line.places_of(digit).count_ones());
        }
        *room = bytemuck::cast(line);
    }
    counts
}
