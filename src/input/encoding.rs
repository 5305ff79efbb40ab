//! Recognises encodings, and decodes them to UTF-8 as streams.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{CoderResult, Decoder, Encoding, UTF_16BE, UTF_16LE};

use super::scanner::Scanner;
use crate::{Error, Result};

/// How much of a file's start decides whether it is text, and of which kind.
pub(super) const HEAD_BYTES: usize = 64 << 10;

pub(super) fn for_label(label: &str) -> Result<&'static Encoding> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    // Python and iconv spell some labels with other punctuation: latin-1, utf_16le.
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace('-', "")];
    spellings.iter().find_map(|spelling| known(spelling)).ok_or_else(|| {
        Error::InvalidArgument(format!(
            "unknown encoding {label:?}; ⟨encoding⟩ takes a label such as latin1, \
                 windows-1251, shift_jis, gbk \
                 or utf-16le"
        ))
    })
}

pub(super) fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The UTF-16 that the stream's byte-order mark declares.
pub(super) fn marked_utf16(scanner: &mut Scanner) -> Result<Option<&'static Encoding>> {
    Ok(if scanner.starts_with(b"\xFF\xFE")? {
        Some(UTF_16LE)
    } else {
        scanner.starts_with(b"\xFE\xFF")?.then_some(UTF_16BE)
    })
}

fn code_units(head: &[u8], encoding: &'static Encoding) -> impl Iterator<Item = u16> {
    let unit = if encoding == UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
    head.as_chunks().0.iter().map(move |&pair| unit(pair))
}

/// Whether what starts like UTF-16 goes on like it. Decoding a binary file would destroy it.
pub(super) fn is_utf16_text(head: &[u8], encoding: &'static Encoding) -> bool {
    let faults = char::decode_utf16(code_units(head, encoding))
        .filter(|unit| matches!(unit, Ok('\0') | Err(_)));
    // One in 32 code units of random bytes is a lone surrogate. The allowance is for one that a cut
    // left behind.
    faults.count() <= 1 + head.len() / 1024
}

pub(super) fn is_utf32(head: &[u8]) -> bool {
    head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF")
}

/// The UTF-16 that `head` seems to be although it has no mark: mostly ASCII, with a zero beside
/// each byte.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let head = &head[..head.len().min(512)];
    if head.len() < 8 || !head.contains(&0) {
        return None;
    }
    [UTF_16LE, UTF_16BE].into_iter().find(|&encoding| {
        let ascii = code_units(head, encoding)
            .filter(|unit| matches!(unit, 9 | 10 | 13 | 32..=126))
            .count();
        ascii * 4 > head.len() && code_units(head, encoding).all(|unit| unit >= 9)
    })
}

/// Refuses lines in an encoding whose line ends would be misread. `unmarked_fix` says what to do
/// about UTF-16.
pub(super) fn refuse_wide_text(
    scanner: &Scanner,
    unmarked_fix: impl FnOnce(&str) -> String,
) -> Result<()> {
    if is_utf32(scanner.window()) {
        return Err(scanner.error("the file is UTF-32; save it as UTF-8"));
    }
    match unmarked_utf16(scanner.window()) {
        Some(encoding) => Err(scanner.error(format!(
            "the file seems to be UTF-16 with no byte-order mark; {}",
            unmarked_fix(&encoding.name().to_ascii_lowercase())
        ))),
        None => Ok(()),
    }
}

/// The length of the valid UTF-8 that `bytes` starts with, and whether the rest is at most an
/// unfinished character.
pub(super) fn valid_utf8(bytes: &[u8]) -> (usize, bool) {
    let valid = Encoding::utf8_valid_up_to(bytes);
    (valid, str::from_utf8(&bytes[valid..]).err().is_none_or(|error| error.error_len().is_none()))
}

/// Tells whether a decoder met bytes that are not of its encoding, and put U+FFFD in their place.
#[derive(Clone, Default)]
pub(super) struct Replacements(Arc<AtomicBool>);

impl Replacements {
    pub(super) fn any(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Adds a layer that decodes to UTF-8 and drops the byte-order mark.
pub(super) fn decode(scanner: Scanner, encoding: &'static Encoding) -> (Scanner, Replacements) {
    let replacements = Replacements::default();
    let decoder = Some(encoding.new_decoder_with_bom_removal());
    let scanner = scanner
        .layer(|input| Box::new(Decoded { input, decoder, replacements: replacements.clone() }));
    (scanner, replacements)
}

struct Decoded {
    input: Scanner,
    /// `None` once it has been told of the end, after which it must not be used.
    decoder: Option<Decoder>,
    replacements: Replacements,
}

impl Read for Decoded {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let input = self.input.fill_buf()?;
            let last = input.is_empty();
            let (result, read, written, replaced) = decoder.decode_to_utf8(input, output, last);
            self.input.advance(read);
            self.replacements.0.fetch_or(replaced, Ordering::Relaxed);
            if last && result == CoderResult::InputEmpty {
                self.decoder = None;
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
