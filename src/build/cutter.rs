//! Packs a stream of documents into the texts of shards.

use super::plan::Plan;
use crate::input::DocumentHead;
use crate::memory::HugeVec;
use crate::shard::PieceTable;
use crate::{Error, Result};

/// A shard's table has 32-bit offsets.
pub(super) const MAX_TABLE_BYTES: usize = 1 << 31;
/// For a document's name and metadata together.
const MAX_HEAD_BYTES: usize = 1 << 30;

/// A shard before it is sorted.
pub(super) struct ShardText {
    /// The pieces, with a byte of no meaning between each two.
    pub(super) bytes: HugeVec<u8>,
    pub(super) len: usize,
    pub(super) table: PieceTable,
    /// Whether no text comes after it.
    pub(super) is_last: bool,
}

impl ShardText {
    fn new(capacity: usize) -> Self {
        Self {
            bytes: HugeVec::zeroed(capacity),
            len: 0,
            table: PieceTable::default(),
            is_last: false,
        }
    }

    fn extend(&mut self, text: &[u8]) {
        let end = self.len + text.len();
        if end > self.bytes.len() {
            let mut larger = HugeVec::zeroed(4 * end);
            larger[..self.len].copy_from_slice(&self.bytes[..self.len]);
            self.bytes = larger;
        }
        self.bytes[self.len..end].copy_from_slice(text);
        self.len = end;
    }

    /// Without the separators.
    pub(super) fn document_bytes(&self) -> u64 {
        (self.len + 1 - self.table.starts.len()) as u64
    }

    /// The same pieces, in shards of half the size.
    pub(super) fn halve(self, plan: &Plan) -> Result<Vec<Self>> {
        let (half, mut halves) = (self.len.div_ceil(2) as u64, Vec::new());
        let mut cutter =
            Cutter::new(Plan { target_bytes: half, max_bytes: half, ..*plan }, half, |text| {
                halves.push(text);
                Ok(())
            });
        cutter.text.table.continues = self.table.continues;
        for (piece, &start) in self.table.starts.iter().enumerate() {
            let (name, meta, upper_cased) = self.table.get(piece);
            cutter.start(DocumentHead { name, meta, upper_cased })?;
            let end = self.table.starts.get(piece + 1).map_or(self.len, |&next| next as usize - 1);
            cutter.append(&self.bytes[start as usize..end])?;
        }
        let last = cutter.finish();
        halves.extend(last);
        Ok(halves)
    }
}

/// Hands each full shard to `seal`. No piece of a document is empty, unless the whole document is.
pub(super) struct Cutter<F> {
    plan: Plan,
    text: ShardText,
    /// The text that this shard can hold, given its table.
    room: usize,
    upper_cased: bool,
    seal: F,
}

impl<F: FnMut(ShardText) -> Result<()>> Cutter<F> {
    pub(super) fn new(plan: Plan, expected_bytes: u64, seal: F) -> Self {
        let text = ShardText::new(expected_bytes.min(plan.max_bytes) as usize);
        Self { plan, text, room: 0, upper_cased: false, seal }
    }

    pub(super) fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        let entry = PieceTable::BYTES_A_PIECE + head.name.len() + head.meta.len();
        if entry > MAX_HEAD_BYTES || self.plan.text_room(entry as u64) == 0 {
            return Err(Error::InvalidArgument(format!(
                "a document's name and metadata take {entry} bytes, more than ⟨memory⟩ allows \
                 or than the limit of 1 GiB"
            )));
        }
        if !self.text.table.starts.is_empty() {
            let table = self.text.table.bytes() + entry;
            // Room for the separator and for one byte of the new document.
            let fits = self.text.len as u64 + 2 <= self.plan.text_room(table as u64)
                && table <= MAX_TABLE_BYTES;
            if fits && (self.text.len as u64) < self.plan.target_bytes {
                self.text.extend(&[0])
            } else {
                self.cut()?
            }
        }
        self.upper_cased = head.upper_cased;
        self.add_piece(head.name, head.meta);
        Ok(())
    }

    pub(super) fn append(&mut self, mut text: &[u8]) -> Result<()> {
        while self.text.len + text.len() > self.room {
            let (fitting, rest) = text.split_at(self.room - self.text.len);
            self.text.extend(fitting);
            self.cut()?;
            self.text.table.continues = true;
            self.add_piece(&[], &[]);
            text = rest;
        }
        self.text.extend(text);
        Ok(())
    }

    /// The last shard, unless there was no document.
    pub(super) fn finish(self) -> Option<ShardText> {
        Some(ShardText { is_last: true, ..self.text }).filter(|text| !text.table.starts.is_empty())
    }

    fn add_piece(&mut self, name: &[u8], metadata: &[u8]) {
        self.text.table.push(self.text.len as u64, name, metadata, self.upper_cased);
        self.room = self.plan.text_room(self.text.table.bytes() as u64) as usize;
    }

    fn cut(&mut self) -> Result<()> {
        let next = ShardText::new(self.plan.max_bytes as usize);
        (self.seal)(std::mem::replace(&mut self.text, next))
    }
}
