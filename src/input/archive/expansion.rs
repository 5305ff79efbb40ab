//! Refuses an archive that unpacks to far more than it could honestly hold.
//!
//! Sizes in headers may lie, so this counts the bytes that really pass.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::input::scanner::Scanner;

/// Any archive may unpack to this much, and to `MAX_RATIO` times its own size beyond that.
const FREE_BYTES: u64 = 256 << 20;

/// Text compresses about 4 times, and zeros about 1,000 times in a zip archive.
const MAX_RATIO: u64 = 200;

/// What one input file, with all the archives inside it, may still unpack to.
#[derive(Clone)]
pub(in crate::input) struct Expansion {
    allowance: Arc<AtomicU64>,
}

impl Expansion {
    /// Starts to count the bytes of an input file.
    pub(in crate::input) fn of(file: Scanner) -> (Self, Scanner) {
        let expansion = Self { allowance: Arc::new(AtomicU64::new(FREE_BYTES)) };
        let earn = |expansion: &Self, bytes: u64| {
            expansion.allowance.fetch_add(bytes * MAX_RATIO, Ordering::Relaxed);
            Ok(())
        };
        let counted = expansion.meter(file, earn);
        (expansion, counted)
    }

    /// Counts what a compressed member decompresses to.
    pub(in crate::input) fn charge(&self, member: Scanner) -> Scanner {
        self.meter(member, Self::spend)
    }

    pub(super) fn spend(&self, bytes: u64) -> io::Result<()> {
        self.check(bytes)?;
        let less = |allowance: u64| Some(allowance.saturating_sub(bytes));
        _ = self.allowance.fetch_update(Ordering::Relaxed, Ordering::Relaxed, less);
        Ok(())
    }

    pub(super) fn check(&self, bytes: u64) -> io::Result<()> {
        if bytes <= self.allowance.load(Ordering::Relaxed) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "the archive expands past the limit of {} MiB and {MAX_RATIO} times its size; \
             if you trust it, unpack it first",
            FREE_BYTES >> 20
        )))
    }

    fn meter(&self, scanner: Scanner, count: fn(&Self, u64) -> io::Result<()>) -> Scanner {
        scanner.layer(|input| Box::new(Metered { input, expansion: self.clone(), count }))
    }
}

struct Metered {
    input: Scanner,
    expansion: Expansion,
    count: fn(&Expansion, u64) -> io::Result<()>,
}

impl Read for Metered {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(output)?;
        (self.count)(&self.expansion, bytes as u64)?;
        Ok(bytes)
    }
}
