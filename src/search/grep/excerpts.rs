//! Turns the lines that are wanted into decoded runs of whole lines, none of them twice.
//!
//! The stored newline counts tell between which two anchors a line starts, but not where. So a
//! *span* runs from an anchor before the wanted lines to one after them. Once it is decoded, the
//! parts of other lines at its ends are cut off, which leaves an *excerpt*.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use bstr::ByteSlice;

use super::edges::{line_end, line_start};
use crate::fm::{Stretch, TextPos};
use crate::index::{DocOffset, LineAnchor, LineMap};
use crate::ordinal::RangeLength;
use crate::{Error, Index, Result};

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// What a thread decodes between two looks at the stop flag.
pub(super) const THREAD_BYTES: usize = 512 << 10;

/// An offset in a document, and the newlines before it, as the caller is told them.
#[derive(Clone, Copy)]
pub(super) struct LineStart {
    pub(super) offset: u64,
    pub(super) newlines: u64,
}

/// Consecutive whole lines of one document.
pub(super) struct Excerpt {
    pub(super) document: u64,
    pub(super) start: LineStart,
    /// In the batch's text. It is not empty.
    pub(super) bytes: Range<usize>,
    pub(super) is_binary: bool,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) text: Vec<u8>,
    pub(super) excerpts: Vec<Excerpt>,
}

/// What lasts from one batch to the next.
pub(super) struct Excerpter {
    pub(super) before_context: u64,
    pub(super) after_context: u64,
    pub(super) binary_as_text: bool,
    /// The document and the end of the last excerpt.
    pub(super) frontier: Option<(u64, LineAnchor)>,
}

/// Text that is decoded already.
pub(super) struct Known<'a> {
    pub(super) start: LineAnchor,
    pub(super) text: &'a [u8],
    /// In the document, before the text's end.
    pub(super) newlines: u64,
}

/// A stretch of a document that covers some wanted lines, and parts of others at its ends.
struct Span<'a> {
    map: Arc<LineMap<'a>>,
    start: LineAnchor,
    /// Whether `start` is known to be the start of a line.
    starts_line: bool,
    end: DocOffset,
    /// Where it starts in the batch's text.
    first_byte: usize,
}

/// A batch in the making. Lines are asked for in order.
pub(super) struct Gathering<'a> {
    index: &'a Index,
    excerpter: &'a mut Excerpter,
    spans: Vec<Span<'a>>,
    /// It has room for the last span as far as `filled`, an offset in its document.
    text: Vec<u8>,
    filled: DocOffset,
    missing: Vec<Missing>,
}

/// Positions of a shard that are still to be decoded.
struct Missing {
    shard: usize,
    start: TextPos,
    /// Where they go in the batch's text.
    bytes: Range<usize>,
}

impl Missing {
    /// Whether only a separator lies between the two, both in the shard and in the batch's text.
    fn is_followed_by(&self, next: &Self) -> bool {
        self.shard == next.shard
            && self.start + self.bytes.len() as u64 + 1 == next.start
            && self.bytes.end + 1 == next.bytes.start
    }
}

impl<'a> Gathering<'a> {
    pub(super) fn new(index: &'a Index, excerpter: &'a mut Excerpter) -> Self {
        Self {
            index,
            excerpter,
            spans: Vec::new(),
            text: Vec::new(),
            filled: DocOffset(0),
            missing: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.text.len() as u64 + self.spans.last().map_or(0, |span| span.end.since(self.filled))
    }

    /// Asks for some lines, counted from 0, and for their context.
    pub(super) fn want(
        &mut self,
        map: &Arc<LineMap<'a>>,
        lines: RangeInclusive<u64>,
        known: Option<Known>,
    ) -> Result<()> {
        let opening = lines.start().saturating_sub(self.excerpter.before_context);
        let closing = lines.end().saturating_add(self.excerpter.after_context).saturating_add(1);
        let known_end =
            |known: &Known| map.end.offset.min(known.start.offset + known.text.len() as u64);
        let end = match &known {
            Some(known) if known.newlines >= closing => known_end(known),
            _ => map.around(closing).end.offset,
        };
        let start = match &known {
            Some(known) if known.start.newlines < opening => known.start,
            _ => map.around(opening).start,
        };
        match self.spans.last_mut() {
            Some(last) if last.map.document == map.document && start.offset <= last.end => {
                last.end = last.end.max(end)
            }
            _ => {
                let frontier =
                    self.excerpter.frontier.filter(|&(document, _)| document == map.document);
                let done = frontier.map_or(LineAnchor::default(), |(_, anchor)| anchor);
                let starts_line = start.offset <= done.offset;
                let start = if starts_line { done } else { start };
                if end <= start.offset {
                    return Ok(());
                }
                self.fill_to(DocOffset(u64::MAX))?;
                // It stands for the separator, so that neighbouring documents are decoded as one
                // stretch.
                self.text.push(0);
                self.spans.push(Span {
                    map: map.clone(),
                    start,
                    starts_line,
                    end,
                    first_byte: self.text.len(),
                });
                self.filled = start.offset;
            }
        }
        if let Some(known) = known {
            self.fill_to(known.start.offset)?;
            let end =
                known_end(&known).min(self.spans.last().map_or(DocOffset(0), |span| span.end));
            if (known.start.offset..end).contains(&self.filled) {
                let within = |offset: DocOffset| offset.since(known.start.offset) as usize;
                self.text.extend_from_slice(&known.text[within(self.filled)..within(end)]);
                self.filled = end;
            }
        }
        Ok(())
    }

    /// Makes room for the last span up to `offset`, and notes that it is still to decode.
    fn fill_to(&mut self, offset: DocOffset) -> Result<()> {
        let Some(span) = self.spans.last() else { return Ok(()) };
        let offsets = self.filled..offset.clamp(self.filled, span.end);
        let first_byte = self.text.len();
        let bytes = offsets.length();
        check_room(self.index, span.map.document, first_byte as u64 + bytes)?;
        self.text.resize(first_byte + bytes as usize, 0);
        for (shard, position, own) in span.map.stretches(offsets.clone()) {
            let place = |offset: DocOffset| first_byte + offset.since(offsets.start) as usize;
            let next = Missing { shard, start: position, bytes: place(own.start)..place(own.end) };
            match self.missing.last_mut() {
                Some(last) if last.is_followed_by(&next) => last.bytes.end = next.bytes.end,
                _ => self.missing.push(next),
            }
        }
        self.filled = offsets.end;
        Ok(())
    }

    /// Decodes what is missing, and cuts each span down to whole lines.
    pub(super) fn finish(mut self) -> Result<Batch> {
        self.fill_to(DocOffset(u64::MAX))?;
        self.decode()?;
        let mut excerpts = Vec::with_capacity(self.spans.len());
        let mut last = None;
        for Span { map, start, starts_line, end, first_byte } in self.spans {
            let mut text = &self.text[first_byte..][..end.since(start.offset) as usize];
            if end < map.end.offset {
                text = &text[..line_start(text, text.len())];
            }
            let skipped = match starts_line {
                true if start.offset == DocOffset(0) && text.starts_with(BYTE_ORDER_MARK) => {
                    BYTE_ORDER_MARK.len()
                }
                true => 0,
                false => line_end(text, 0),
            };
            if skipped == text.len() {
                continue;
            }
            last = Some((map.document, start, text));
            let is_binary = !self.excerpter.binary_as_text && map.is_binary;
            let bytes = first_byte + skipped..first_byte + text.len();
            let start = LineStart {
                offset: (start.offset + skipped as u64).0,
                newlines: start.newlines + u64::from(!starts_line),
            };
            excerpts.push(Excerpt { document: map.document, start, bytes, is_binary });
        }
        if let Some((document, start, text)) = last {
            let offset = start.offset + text.len() as u64;
            let newlines = start.newlines + newlines(text);
            self.excerpter.frontier = Some((document, LineAnchor { offset, newlines }));
        }
        Ok(Batch { text: self.text, excerpts })
    }

    /// It works in rounds, and looks at the stop flag between them.
    fn decode(&mut self) -> Result<()> {
        let round_bytes = 2 * THREAD_BYTES * rayon::current_num_threads();
        let mut rest = &mut self.text[..];
        let mut passed = 0;
        let mut round = Vec::new();
        let mut room = round_bytes;
        for Missing { shard, mut start, bytes } in std::mem::take(&mut self.missing) {
            let up_to_its_end = rest.split_off_mut(..bytes.end - passed).expect("in the text");
            let mut own = &mut up_to_its_end[bytes.start - passed..];
            passed = bytes.end;
            while !own.is_empty() {
                let output = own.split_off_mut(..own.len().min(room)).expect("within its length");
                let length = output.len();
                round.push((shard, Stretch { start, output }));
                start += length as u64;
                room -= length;
                if room == 0 {
                    self.index.stop.check()?;
                    self.index.decode(std::mem::take(&mut round));
                    room = round_bytes;
                }
            }
        }
        self.index.decode(round);
        Ok(())
    }
}

pub(super) fn newlines(text: &[u8]) -> u64 {
    // On a line or two, this is several times as fast as memchr's count.
    bytecount::count(text, b'\n') as u64
}

/// Refuses text that would not fit in memory twice: a line is held whole, and copied once.
fn check_room(index: &Index, document: u64, bytes: u64) -> Result<()> {
    const SURELY_FITS: u64 = 64 << 20;
    if bytes <= SURELY_FITS
        || crate::memory::available().is_none_or(|available| bytes <= available / 2)
    {
        return Ok(());
    }
    let name = index.document(document).map_or(&[][..], |document| document.name()).as_bstr();
    Err(Error::InvalidArgument(format!(
        "{name}: a line and its context take {bytes} bytes, over half of the free memory; \
         leave the document out with ⟨globs⟩, or use ⟨locate⟩"
    )))
}
