//! Tests of the whole layer, and what they share.

mod archives;
#[cfg(feature = "parquet")]
mod columns;
mod compressed;
mod fields;
mod folders;
mod queries;
mod records;
mod sources;
mod text;

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

use super::compression::Compression;
use super::fuzzing::{self, Collected};
use super::{InputOptions, SourceReader, list_sources};
use crate::Result;

const WHOLE: usize = usize::MAX;

/// Those that have checksums, and whose files may be joined.
const COMPRESSIONS: [(Compression, &str); 5] = [
    (Compression::Lz4, "lz4"),
    (Compression::Gzip, "gz"),
    (Compression::Zstd, "zst"),
    (Compression::Xz, "xz"),
    (Compression::Bzip2, "bz2"),
];

fn seeded() -> Config {
    Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn options(set: impl FnOnce(&mut InputOptions)) -> InputOptions {
    let mut options = InputOptions::default();
    set(&mut options);
    options
}

fn with_text(fields: &[&str]) -> InputOptions {
    options(|options| options.more_text_fields = fields.iter().map(|&at| at.to_owned()).collect())
}

/// Reads the bytes whole and one at a time, which must come to the same.
fn read_with(path: &str, bytes: impl AsRef<[u8]>, options: &InputOptions) -> Result<Collected> {
    let [whole, trickled] =
        [WHOLE, 1].map(|step| fuzzing::records(path, bytes.as_ref(), step, options));
    assert_eq!(whole.as_ref().ok(), trickled.as_ref().ok());
    whole
}

fn read(path: &str, bytes: impl AsRef<[u8]>) -> Result<Collected> {
    read_with(path, bytes, &InputOptions::default())
}

/// Lists and reads real files, as a build does.
fn read_paths(base: &Path, inputs: &[&str], options: &InputOptions) -> Result<Collected> {
    let inputs: Vec<PathBuf> = inputs.iter().map(PathBuf::from).collect();
    let listing = list_sources(base, &inputs, options, None)?;
    let mut collected = Collected::default();
    collected.notices = listing.notices;
    let mut reader = SourceReader::new(options, base, 16 << 20)?;
    for source in &listing.sources {
        reader.read(source, &mut collected)?;
    }
    Ok(collected)
}

/// Each document as `name=text`.
fn shown(collected: &Collected) -> Vec<String> {
    let lossy = String::from_utf8_lossy;
    collected
        .documents
        .iter()
        .map(|document| format!("{}={}", lossy(&document.name), lossy(&document.text)))
        .collect()
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T>, parts: &[&str]) {
    let message = result.expect_err("should fail").to_string();
    assert!(
        parts.iter().all(|part| message.contains(part)),
        "{message:?} should hold all of {parts:?}"
    );
}

#[track_caller]
fn assert_one_notice(collected: &Collected, parts: &[&str]) {
    let notices = &collected.notices;
    assert!(
        notices.len() == 1 && parts.iter().all(|part| notices[0].contains(part)),
        "{notices:?} for {parts:?}"
    );
}

fn compress(kind: Compression, bytes: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    match kind {
        Compression::Gzip => {
            flate2::write::GzEncoder::new(&mut output, flate2::Compression::fast())
                .write_all(bytes)
                .unwrap();
        }
        Compression::Zstd => {
            let mut encoder = zstd::Encoder::new(&mut output, 1).unwrap();
            encoder.include_checksum(true).unwrap();
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap();
        }
        Compression::Lz4 => {
            let checked = lz4_flex::frame::FrameInfo::new().content_checksum(true);
            let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(checked, &mut output);
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap();
        }
        Compression::Lzma => {
            let options = lzma_rust2::LzmaOptions::with_preset(0);
            let mut writer =
                lzma_rust2::LzmaWriter::new_use_header(&mut output, &options, None).unwrap();
            writer.write_all(bytes).unwrap();
            writer.finish().unwrap();
        }
        Compression::Xz => {
            let mut writer =
                lzma_rust2::XzWriter::new(&mut output, lzma_rust2::XzOptions::with_preset(0))
                    .unwrap();
            writer.write_all(bytes).unwrap();
            writer.finish().unwrap();
        }
        Compression::Bzip2 => {
            bzip2::write::BzEncoder::new(&mut output, bzip2::Compression::fast())
                .write_all(bytes)
                .unwrap();
        }
    }
    output
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// `text`, whose lines end in LF, saved in each of the ways that editors and Windows save it.
fn resaved(text: &str) -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for line_end in ["\n", "\r\n"] {
        for text in [text, text.strip_suffix('\n').unwrap()] {
            let text = text.replace('\n', line_end);
            let marked = format!("\u{FEFF}{text}");
            files.extend([utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)]);
            files.push(compress(Compression::Gzip, &utf16(&marked, u16::to_le_bytes)));
            files.extend([marked.into_bytes(), text.into_bytes()]);
        }
    }
    files
}
