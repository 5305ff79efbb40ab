//! A compressed copy of a shard's text, from which any stretch is read with no LF step.
//!
//! The compression is OnPair (Gargiulo and Venturini, 2025). A dictionary has up to 65,536 *tokens*
//! of 1 to 16 bytes, and the text is a sequence of their 16-bit *codes*. Decoding a code copies 16
//! bytes and moves on by the token's length.
//!
//! No token crosses the start of a *frame* of 512 bytes, and a table says at which code each frame
//! starts. English takes a third of its size. A stretch costs two cache misses, and then under a
//! nanosecond a byte.

use std::ops::RangeInclusive;

use onpair::{Config, DEFAULT_CONFIG, Dictionary, DictionaryView, MaxDictBits, Parser, Rows};
use rayon::prelude::*;

use crate::Result;
use crate::bits::{ByteSource, Numbers, Stored, Width};
use crate::fm::Stretch;
use crate::format::{Part, ShardImage};
use crate::memory::HugeVec;
use crate::stop::Stop;

const TOKEN_BYTES: usize = 16;
const FRAME_BYTES: usize = 512;
/// The dictionary has at most one token for this many bytes of text, within the crate's limits.
const TEXT_BYTES_PER_TOKEN: usize = 128;
const MIN_CODE_BITS: u32 = 9;
/// The dictionary is trained on so many stretches of so many bytes. More would hardly improve it.
const TRAINING_STRETCHES: RangeInclusive<usize> = 256..=2048;
const TRAINING_STRETCH_BYTES: usize = 4 * FRAME_BYTES;
/// Training has one thread, so within those bounds it takes only one stretch in this many.
const TRAINING_DIVISOR: usize = 8;
/// Bytes for each parallel task, and the tasks whose output is held at once.
const TASK_BYTES: usize = if cfg!(test) { 4 * FRAME_BYTES } else { 1 << 19 };
const ROUND_TASKS: usize = 32;
/// How many stretches ahead their codes are fetched.
const LEAD: usize = 4;

pub(crate) struct TextCopy {
    /// At least one, each filled up with zeros.
    tokens: Stored<[u8; TOKEN_BYTES]>,
    /// As many as there are tokens.
    lengths: Stored<u8>,
    codes: Stored<u16>,
    /// The number of codes before each frame, and then their total.
    frames: Numbers,
}

/// A text as the rows that the `onpair` crate takes.
struct Frames<'a>(&'a [u8]);

impl Rows for Frames<'_> {
    fn num_rows(&self) -> usize {
        self.0.len().div_ceil(FRAME_BYTES)
    }

    fn total_bytes(&self) -> usize {
        self.0.len()
    }

    fn row(&self, frame: usize) -> &[u8] {
        &self.0[frame * FRAME_BYTES..self.0.len().min((frame + 1) * FRAME_BYTES)]
    }
}

fn train(text: &dyn ByteSource) -> Parser {
    let tokens = (text.length() / TEXT_BYTES_PER_TOKEN).max(1);
    let bits = tokens.ilog2().clamp(MIN_CODE_BITS, u16::BITS);
    let config = Config {
        max_dict_bits: MaxDictBits::new(bits as u8).expect("from 9 to 16"),
        threshold: onpair::Threshold::new(1.0).expect("a share of the sample"),
        ..DEFAULT_CONFIG
    };
    let stretches = text.length() / TRAINING_STRETCH_BYTES / TRAINING_DIVISOR;
    let stretches = stretches.clamp(*TRAINING_STRETCHES.start(), *TRAINING_STRETCHES.end());
    Parser::train_rows(&Frames(&text.sample(stretches, TRAINING_STRETCH_BYTES)), config)
}

impl TextCopy {
    /// Adds a copy of `text` to `image`.
    pub(crate) fn encode(
        text: &dyn ByteSource,
        width: Width,
        stop: &Stop,
        image: &mut ShardImage,
    ) -> Result<()> {
        let parser = train(text);
        // At worst each byte is a code. Only the pages that are written take memory.
        let mut codes = HugeVec::<u16>::zeroed(text.length());
        let mut frames = vec![0];
        let mut filled = 0;
        text.for_each_round(ROUND_TASKS * TASK_BYTES, stop, |round| {
            let parse = |text: &[u8]| {
                let mut parsed = (Vec::new(), Vec::<u32>::new());
                parser.parse_rows_into(&Frames(text), &mut parsed.0, &mut parsed.1);
                parsed
            };
            for (own, starts) in round.par_chunks(TASK_BYTES).map(parse).collect::<Vec<_>>() {
                frames.extend(starts[1..].iter().map(|&start| filled as u64 + u64::from(start)));
                codes[filled..][..own.len()].copy_from_slice(&own);
                filled += own.len();
            }
        })?;
        codes.shrink(filled);

        let dictionary = parser.dict.as_view();
        let mut tokens = vec![[0; TOKEN_BYTES]; dictionary.num_tokens()];
        let mut lengths = Vec::new();
        for (padded, code) in tokens.iter_mut().zip(0..=u16::MAX) {
            let token = dictionary.token(code);
            padded[..token.len()].copy_from_slice(token);
            lengths.push(token.len() as u8);
        }
        image.summary.tokens = tokens.len() as u32;
        image[Part::TextTokens] = Stored::joined(&[tokens.as_flattened(), &lengths]);
        image[Part::TextCodes] = Stored::new(codes).bytes();
        image[Part::TextFrames] = width.encode(frames);
        Ok(())
    }

    /// The image has at least one token.
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let summary = &image.summary;
        let mut dictionary = image[Part::TextTokens].clone();
        let frames = (summary.fm.text_length as usize).div_ceil(FRAME_BYTES);
        Some(Self {
            tokens: dictionary.take(summary.tokens as usize * TOKEN_BYTES)?.cast()?,
            lengths: dictionary.take(summary.tokens as usize)?,
            codes: image[Part::TextCodes].cast()?,
            frames: Numbers::take(
                &mut image[Part::TextFrames].clone(),
                frames + 1,
                summary.fm.width,
            )?,
        })
    }

    pub(super) fn extract<'a>(&self, stretches: impl IntoIterator<Item = Stretch<'a>>) {
        let stretches = Vec::from_iter(stretches);
        let frame_of = |stretch: &Stretch| stretch.start.0 as usize / FRAME_BYTES;
        stretches.iter().for_each(|stretch| self.frames.prefetch(frame_of(stretch)));
        let codes_of = |stretch: &Stretch| {
            let end = (stretch.start.0 as usize + stretch.output.len()).div_ceil(FRAME_BYTES);
            let code_at = |frame: usize| self.frames.get(frame.min(self.frames.len() - 1));
            let codes = code_at(frame_of(stretch))? as usize..code_at(end)? as usize;
            self.codes.slice(codes)
        };
        let all_codes: Vec<&[u16]> =
            stretches.iter().map(|stretch| codes_of(stretch).unwrap_or_default()).collect();
        let decoder = Decoder { tokens: self.tokens.whole(), lengths: self.lengths.whole() };
        for (number, Stretch { start, output }) in stretches.into_iter().enumerate() {
            if let Some(ahead) = all_codes.get(number + LEAD) {
                prefetch_start(ahead);
            }
            decoder.decode(all_codes[number], start.0 as usize % FRAME_BYTES, output);
        }
    }
}

/// Fetches the first few cache lines. From there on the hardware sees the pattern.
fn prefetch_start(codes: &[u16]) {
    const LINE_CODES: usize = 32;
    codes.iter().step_by(LINE_CODES).take(6).for_each(|code| crate::memory::prefetch(code));
}

/// The two arrays have one length, which is not zero.
#[derive(Clone, Copy)]
struct Decoder<'a> {
    tokens: &'a [[u8; TOKEN_BYTES]],
    lengths: &'a [u8],
}

impl<'a> Decoder<'a> {
    /// A token with its padding, and its length. Damage gives some token, and at most its size.
    #[inline(always)]
    fn token(self, code: u16) -> (&'a [u8; TOKEN_BYTES], usize) {
        let code = usize::from(code).min(self.tokens.len() - 1);
        (&self.tokens[code], usize::from(self.lengths[code]).min(TOKEN_BYTES))
    }

    /// Fills `output` with the text of `codes`, less its first `skipped` bytes.
    fn decode(self, mut codes: &[u16], mut skipped: usize, mut output: &mut [u8]) {
        /// Codes that are decoded with one check of the room.
        const GROUP: usize = 8;
        assert!(!self.tokens.is_empty() && self.tokens.len() == self.lengths.len());
        while skipped > 0
            && let Some(&code) = codes.split_off_first()
        {
            let (token, length) = self.token(code);
            if let Some(wanted) = token[..length].get(skipped..) {
                put(&mut output, wanted);
            }
            skipped = skipped.saturating_sub(length);
        }
        while let Some((group, later)) = codes.split_first_chunk::<GROUP>()
            && let Some(room) = output.first_chunk_mut::<{ GROUP * TOKEN_BYTES }>()
        {
            let mut filled = 0;
            for &code in group {
                let (token, length) = self.token(code);
                room[filled..filled + TOKEN_BYTES].copy_from_slice(token);
                filled += length;
            }
            codes = later;
            output = &mut output[filled..];
        }
        // Near the end, a token's padding would not fit. The rest goes by way of a buffer.
        let mut buffer = [0; (GROUP + 1) * TOKEN_BYTES];
        let wanted = output.len().min(GROUP * TOKEN_BYTES);
        let mut filled = 0;
        while filled < wanted
            && let Some(&code) = codes.split_off_first()
        {
            let (token, length) = self.token(code);
            buffer[filled..filled + TOKEN_BYTES].copy_from_slice(token);
            filled += length;
        }
        put(&mut output, &buffer[..filled]);
    }
}

/// Copies as much of `bytes` as fits to the start of `output`, and moves that on.
fn put(output: &mut &mut [u8], bytes: &[u8]) {
    let length = bytes.len().min(output.len());
    output.split_off_mut(..length).expect("within its length").copy_from_slice(&bytes[..length]);
}
