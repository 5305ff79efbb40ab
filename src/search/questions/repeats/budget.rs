//! Shares the memory out between the text, the marks and the table of windows.

use crate::{Error, Index, Result, memory};

const MIB: u64 = 1 << 20;
/// For the program itself, and the buffers of decoding and compressing.
const FIXED_BYTES: u64 = 24 * MIB;
/// The default budget, in tenths of a byte for each byte of text.
const DEFAULT_TENTHS: u64 = 25;
const MIN_DEFAULT_BYTES: u64 = 64 * MIB;
/// The text stays in memory if that leaves the table this fraction of its size, as a divisor.
const ROOMY_TABLE_DIVISOR: u64 = 2;
/// A smaller table than this fraction of the text would take hundreds of passes.
const MIN_TABLE_DIVISOR: u64 = 16;

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// If not, the text goes to a temporary file.
    pub(crate) holds_text: bool,
    /// What a shard may take to speed up its decoding.
    pub(crate) decoding_bytes: u64,
    pub(crate) table_slots: usize,
}

impl Budget {
    pub(super) fn new(index: &Index, memory: Option<u64>) -> Result<Self> {
        let info = index.info();
        let text = info.text_bytes;
        let marks = text / u64::from(u8::BITS);
        let fixed = FIXED_BYTES + marks + info.documents * size_of::<u64>() as u64;
        let min_bytes = fixed + MIB.max(text / MIN_TABLE_DIVISOR);
        let bytes = memory.unwrap_or_else(|| {
            let wanted = MIN_DEFAULT_BYTES.max(text * DEFAULT_TENTHS / 10).max(fixed + text);
            memory::available().map_or(wanted, |available| wanted.min(available / 4 * 3))
        });
        if bytes < min_bytes {
            let what = if memory.is_some() { "⟨memory⟩" } else { "the memory available" };
            return Err(Error::InvalidArgument(format!(
                "{what} is too small for this index; it needs at least ⟨memory = {}M⟩",
                min_bytes.div_ceil(MIB)
            )));
        }
        // The index's pages are let go before the table is made, so the two share their room.
        // Decoding reads only a part of an index that is larger than its text.
        let mapped = info.index_bytes.min(text);
        let free = bytes - fixed;
        let holds_text = free >= text + mapped.max(text / ROOMY_TABLE_DIVISOR);
        let rest = if holds_text { free - text } else { free };
        let table_slots = usize::try_from(rest).unwrap_or(usize::MAX) / size_of::<u64>();
        Ok(Self { holds_text, decoding_bytes: rest.saturating_sub(mapped), table_slots })
    }
}
