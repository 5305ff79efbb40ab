//! Takes a batch of walks one step in a DNA column.
//!
//! A first pass answers the walks that meet no exception, and queues the others for a second.

use bytemuck::Pod;

use super::{
    BaseColumn, EXCEPTION_FLAG, HALF_ROWS, LETTERS, LINE_ROWS, Line, NO_LETTER, SPOTS,
    SUPERBLOCK_LINES, Spot,
};
use crate::bits::{Numbers, Stored};
use crate::fm::column::{MAX_RUN, Scratch};
use crate::fm::{Interval, Row};
use crate::memory::prefetch;

/// How many walks ahead a line is fetched.
const LEAD: usize = 32;

/// For each digit, a word for each of its two bits that is all ones where that bit is clear.
static FLIPS: [[u64; 2]; LETTERS] = [[!0, !0], [0, !0], [!0, 0], [0, 0]];

/// The arrays that the hot loops read, with answers of one width.
#[derive(Clone, Copy)]
struct Lines<'a, Answer> {
    /// At least one.
    lines: &'a [Line],
    /// `LETTERS` for each superblock of the lines.
    superblocks: &'a [Answer],
}

/// A row, and what is stored around it.
#[derive(Clone, Copy)]
struct Site<'a, Answer> {
    spot: &'static Spot,
    line_number: usize,
    line: &'a Line,
    superblock: &'a [Answer; LETTERS],
}

impl<'a, Answer> Lines<'a, Answer> {
    #[inline(always)]
    fn site(&self, row: Row) -> Site<'a, Answer> {
        let line_number = line_of(row, self.lines.len());
        let answers = line_number / SUPERBLOCK_LINES * LETTERS;
        debug_assert!(answers + LETTERS <= self.superblocks.len());
        // SAFETY: the number is that of a line, and `open` checked that every line's superblock
        // has its answers.
        let (line, superblock) = unsafe {
            (self.lines.get_unchecked(line_number), &*self.superblocks.as_ptr().add(answers).cast())
        };
        Site { spot: &SPOTS[row.0 as usize % LINE_ROWS], line_number, line, superblock }
    }

    #[inline(always)]
    fn prefetch(&self, row: Row) {
        prefetch(self.lines.as_ptr().wrapping_add(row.0 as usize / LINE_ROWS));
    }
}

impl<Answer: Copy + Into<u64>> Site<'_, Answer> {
    /// A bit for each row of the half that has this digit. Those past `HALF_ROWS` mean nothing.
    #[inline(always)]
    fn rows_with(self, digit: usize) -> u128 {
        let [low, high] = self.line.half(self.spot.is_right);
        let [flip_low, flip_high] = FLIPS[digit % LETTERS];
        let word = |word: usize| (low.0[word] ^ flip_low) & (high.0[word] ^ flip_high);
        bytemuck::cast([word(0), word(1)])
    }

    #[inline(always)]
    fn digit(self) -> usize {
        let [low, high] = self.line.half(self.spot.is_right);
        let bit = usize::from(self.spot.bit);
        let bit_of = |words: &[u64; 2]| (words[bit / 64 % 2] >> (bit % 64) & 1) as usize;
        bit_of(&low.0) + 2 * bit_of(&high.0)
    }

    #[inline(always)]
    fn is_flagged(self) -> bool {
        self.line.half(self.spot.is_right)[0].count() & EXCEPTION_FLAG != 0
    }

    #[inline(always)]
    fn at_centre(self, digit: usize) -> u64 {
        self.superblock[digit % LETTERS].into().wrapping_add(self.line.count(digit))
    }

    /// From a count at the centre, and the rows of the half that it is a count of.
    #[inline(always)]
    fn rank(self, at_centre: u64, rows: u128) -> Row {
        let between = u64::from((rows & self.spot.nearer).count_ones());
        Row(at_centre) + between.wrapping_mul(self.spot.sign)
    }

    /// How many rows from this one on are among `rows`, which has this one. It stops at the half's
    /// end.
    #[inline(always)]
    fn run(self, rows: u128) -> u8 {
        let bit = usize::from(self.spot.bit);
        let outward = ((rows & ((1 << HALF_ROWS) - 1)) >> bit).trailing_ones();
        let inward = (rows << (u128::BITS as usize - 1 - bit)).leading_ones();
        std::hint::select_unpredictable(self.spot.is_right, outward, inward).min(MAX_RUN as u32)
            as u8
    }
}

/// A row past the lines is taken to be in the last one.
#[inline(always)]
fn line_of(row: Row, lines: usize) -> usize {
    (row.0 as usize / LINE_ROWS).min(lines - 1)
}

/// The exceptions around a site.
struct Nearby {
    before_centre: u64,
    in_half: u128,
}

impl BaseColumn {
    pub(in crate::fm::column) fn extend(
        &self,
        scratch: &mut Scratch,
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        self.kernel.with_instructions(
            #[inline(always)]
            || match &self.superblocks {
                Numbers::Narrow(answers) => self.extend_in(answers, scratch, intervals, symbols),
                Numbers::Wide(answers) => self.extend_in(answers, scratch, intervals, symbols),
            },
        );
    }

    /// The runs are filled only with `RUNS`.
    pub(in crate::fm::column) fn step<const RUNS: bool>(
        &self,
        scratch: &mut Scratch,
        rows: &[Row],
        outputs: (&mut [Row], &mut [u8], &mut [u8]),
    ) {
        self.kernel.with_instructions(
            #[inline(always)]
            || match &self.superblocks {
                Numbers::Narrow(answers) => {
                    self.step_in::<_, RUNS>(answers, scratch, rows, outputs)
                }
                Numbers::Wide(answers) => self.step_in::<_, RUNS>(answers, scratch, rows, outputs),
            },
        );
    }

    #[inline(always)]
    fn lines<'a, Answer: Pod + Sync>(&'a self, answers: &'a Stored<Answer>) -> Lines<'a, Answer> {
        Lines { lines: self.lines.unchecked(), superblocks: answers.unchecked() }
    }

    /// Checks the pages that ranks at these rows read.
    #[inline(always)]
    fn check(&self, rows: &[Row]) {
        if self.lines.is_guarded() || self.superblocks.is_guarded() {
            for &row in rows {
                let line = line_of(row, self.lines.len());
                self.lines.get(line);
                // A superblock's answers lie within one page.
                self.superblocks.get(line / SUPERBLOCK_LINES * LETTERS);
            }
        }
    }

    #[inline(always)]
    fn extend_in<Answer: Pod + Sync + Into<u64>>(
        &self,
        answers: &Stored<Answer>,
        scratch: &mut Scratch,
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        self.check(bytemuck::cast_slice(intervals));
        let lines = self.lines(answers);
        let fetch = |interval: &Interval| {
            lines.prefetch(interval.start);
            lines.prefetch(interval.end);
        };
        let symbols = &symbols[..intervals.len()];
        let mut doubtful = Vec::new();
        intervals.iter().take(LEAD).for_each(fetch);
        for walk in 0..intervals.len() {
            intervals.get(walk + LEAD).inspect(|ahead| fetch(ahead));
            let digit = usize::from(self.digits[usize::from(symbols[walk])]);
            let interval = &mut intervals[walk];

            let start = lines.site(interval.start);
            let end = lines.site(interval.end);
            let is_flagged = start.is_flagged() | end.is_flagged();
            if (digit == usize::from(NO_LETTER)) | (digit == 0) & is_flagged {
                self.exceptions.prefetch(self.exceptions_before_centre(start));
                doubtful.push(walk);
                continue;
            }
            interval.start = start.rank(start.at_centre(digit), start.rows_with(digit));
            interval.end = end.rank(end.at_centre(digit), end.rows_with(digit));
        }

        let mut others = Vec::new();
        for walk in doubtful {
            let before = intervals[walk];
            let is_letter = self.digits[usize::from(symbols[walk])] != NO_LETTER;
            let [start, end] = [before.start, before.end].map(
                #[inline(always)]
                |row| {
                    let site = lines.site(row);
                    let nearby = self.exceptions_near(site);
                    match is_letter {
                        true => site.rank(site.at_centre(0), site.rows_with(0) & !nearby.in_half),
                        false => site.rank(nearby.before_centre, nearby.in_half),
                    }
                },
            );
            intervals[walk] = Interval { start, end };
            if !is_letter && start < end {
                others.push(walk);
            }
        }
        if !others.is_empty() {
            self.extend_exceptions(scratch, &others, intervals, symbols);
        }
    }

    /// The intervals of these walks count among the exceptions.
    fn extend_exceptions(
        &self,
        scratch: &mut Scratch,
        walks: &[usize],
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        let Some(column) = &self.exceptions.bytes else { return };
        let mut own: Vec<Interval> = walks.iter().map(|&walk| intervals[walk]).collect();
        let own_symbols: Vec<u8> = walks.iter().map(|&walk| symbols[walk]).collect();
        column.extend(scratch.run_length(), &mut own, &own_symbols);
        walks.iter().zip(own).for_each(|(&walk, interval)| intervals[walk] = interval);
    }

    #[inline(always)]
    fn step_in<Answer: Pod + Sync + Into<u64>, const RUNS: bool>(
        &self,
        answers: &Stored<Answer>,
        scratch: &mut Scratch,
        rows: &[Row],
        (next, symbols, runs): (&mut [Row], &mut [u8], &mut [u8]),
    ) {
        self.check(rows);
        let lines = self.lines(answers);
        let next = &mut next[..rows.len()];
        let symbols = &mut symbols[..rows.len()];
        let mut doubtful = Vec::new();
        rows.iter().take(LEAD).for_each(|&row| lines.prefetch(row));
        for (walk, &row) in rows.iter().enumerate() {
            rows.get(walk + LEAD).inspect(|&&ahead| lines.prefetch(ahead));
            let site = lines.site(row);
            let digit = site.digit();
            let alike = site.rows_with(digit);
            next[walk] = site.rank(site.at_centre(digit), alike);
            symbols[walk] = self.letters[digit % LETTERS];
            if RUNS {
                runs[walk] = site.run(alike);
            }
            if (digit == 0) & site.is_flagged() {
                self.exceptions.prefetch(self.exceptions_before_centre(site));
                doubtful.push(walk);
            }
        }

        let mut others = Vec::new();
        for walk in doubtful {
            let site = lines.site(rows[walk]);
            let nearby = self.exceptions_near(site);
            let (at_centre, alike) = if nearby.in_half >> site.spot.bit & 1 != 0 {
                others.push(walk);
                (nearby.before_centre, nearby.in_half)
            } else {
                (site.at_centre(0), site.rows_with(0) & !nearby.in_half)
            };
            next[walk] = site.rank(at_centre, alike);
            if RUNS {
                runs[walk] = site.run(alike);
            }
        }
        if !others.is_empty() {
            self.step_exceptions(scratch, &others, (next, symbols, runs));
        }
    }

    /// The `next` of each of these walks is the number of its exception.
    fn step_exceptions(
        &self,
        scratch: &mut Scratch,
        walks: &[usize],
        (next, symbols, runs): (&mut [Row], &mut [u8], &mut [u8]),
    ) {
        let Some(column) = &self.exceptions.bytes else { return };
        let numbers: Vec<Row> = walks.iter().map(|&walk| next[walk]).collect();
        let mut own_next = numbers.clone();
        let mut own_symbols = vec![0; walks.len()];
        let mut own_runs = vec![0; walks.len()];
        column.step_runs(
            scratch.run_length(),
            &numbers,
            &mut own_next,
            &mut own_symbols,
            &mut own_runs,
        );
        for (own, &walk) in walks.iter().enumerate() {
            next[walk] = own_next[own];
            symbols[walk] = own_symbols[own];
            if let Some(run) = runs.get_mut(walk) {
                *run = own_runs[own].min(*run);
            }
        }
    }

    /// The rows before the centre, less the letters among them.
    #[inline(always)]
    fn exceptions_before_centre<Answer: Copy + Into<u64>>(&self, site: Site<'_, Answer>) -> u64 {
        let letters =
            |digit: usize| site.at_centre(digit).wrapping_sub(self.letter_buckets[digit].start.0);
        let centre = (site.line_number * LINE_ROWS + HALF_ROWS) as u64;
        (0..LETTERS).fold(centre, |rest, digit| rest.wrapping_sub(letters(digit)))
    }

    #[inline(always)]
    fn exceptions_near<Answer: Copy + Into<u64>>(&self, site: Site<'_, Answer>) -> Nearby {
        let before_centre = self.exceptions_before_centre(site);
        let in_half = match site.is_flagged() {
            true => self.exceptions.in_half(before_centre, site.spot.is_right),
            false => 0,
        };
        Nearby { before_centre, in_half }
    }
}
